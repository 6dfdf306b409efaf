"""Exact arithmetic in Python. That of the kernels is in `_core/base`.

rational           Linear algebra on small matrices of Python's fractions, for flats, fits and witnesses
sparse             Sparse linear equations in those fractions, for the coding of a factor
order_statistics   Weighted quantiles, which compare values and never round them
"""
