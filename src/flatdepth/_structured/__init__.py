"""Solvers for one response whose predictors hold a factor, or are a polynomial. docs/designs.md has the methods.

Both put each row in a group: a level of the factor, or a value of the polynomial's variable.

structure          The groups, and the rows' weights signed by their residuals
polynomial         The least coverage of a polynomial, by dynamic programming
factor_search      Branch and bound over the slopes of a wedge, in which each level chooses its own pivot
factor_heuristic   Its primal heuristic
factor_leaf        Its exact end, where rows tie
windows            The bound of a box, and the rows that still matter in it
pivots             The best wedge with given slopes, exactly
factor_rows        The numeric predictors by level: merged, cut to their rank and whitened
"""
