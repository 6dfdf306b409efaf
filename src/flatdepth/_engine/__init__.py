"""The border between Python and the kernels. Only `_query` imports it.

job       A batch of queries as Python sees it, and each thread's run through it
worker    The loop that takes a query, solves it, and stores its bounds and its wedge
solve     Presolves one problem, refuses it if it is hopeless, and chooses its solver
testing   Reaches single kernels, for the tests and for the baseline of the benchmarks
"""
