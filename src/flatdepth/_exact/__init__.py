"""Exact numbers: the last stage of every predicate, behind the floating-point filters.

A double is a dyadic rational, an odd integer times a power of two. Sums and products of those are dyadic
too, so the kernels need no fractions. A decimal is a dyadic times a power of five, which is cleared row by
row, since only the direction of a row matters.

dyadic             Dyadic rationals of any length, without the GIL
decimals           Which short decimal, if any, a double prints as
table              A matrix of the user's numbers: doubles for the filters, and digits where those fall short
rational           Linear algebra on small matrices of Python's fractions, for flats, fits and witnesses
sparse             Sparse linear equations in those fractions, for the coding of a factor
order_statistics   Weighted quantiles, which compare values and never round them
"""
