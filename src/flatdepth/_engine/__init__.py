"""The border between Python and the kernels. Only `_query` imports it.

job       A batch of queries as Python sees it, and each thread's run through it
phase     The loop that takes the open queries, and stores the bounds and the wedge of each
worker    Sets up one query's problem, and recounts its incumbent
screen    Dismisses a query that a sample shows to be deeper than `up_to`
solve     Presolves one problem, refuses it if it is hopeless, and chooses its solver
table     The work that a batch of Tukey queries shares
testing   Reaches single kernels, for the tests and for the baseline of the benchmarks
"""
