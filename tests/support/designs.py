"""Regressions on a factor or a polynomial, with their depths by brute force. Case i depends only on its seed."""

from fractions import Fraction

import numpy as np
import oracle

from flatdepth import min_coverage, regression_depth

CODINGS = ("treatment", "sum", "helmert", "one_hot", "rescaled", "orthogonal")
NUMERIC = ("gaussian", "ratings", "binary", "logs", "tenths", "thirds", "by_level", "copy", "wild")


def coding(name, count):
    """A row for each of so many levels."""
    eye = np.eye(count)
    if name == "sum":
        return eye[:, :-1] - eye[:, -1:]
    if name == "helmert":
        return np.diag(np.arange(count))[:, 1:] - np.triu(np.ones((count, count)), 1)[:, 1:]
    if name == "rescaled":
        return (eye[:, 1:] - 1 / 3) / np.sqrt(np.arange(2, count + 1))
    if name == "orthogonal":
        return np.linalg.qr(np.vander(np.linspace(-1, 1, count), increasing=True))[0][:, 1:]
    return eye if name == "one_hot" else eye[:, 1:]


def numeric_column(name, levels, before, rng):
    n = len(levels)
    ratings = rng.integers(1, 5, n)
    if name == "copy" and before:
        return before[0] * 2
    return {
        "ratings": ratings,
        "binary": ratings // 4,
        "logs": np.log(2.0**ratings * rng.choice([1, 3], n)),
        "tenths": rng.integers(0, 12, n) / 10,
        "thirds": np.array([Fraction(int(x), 3) for x in ratings]),
        "by_level": levels**2,
        "wild": rng.normal(size=n) * 10.0 ** rng.integers(-9, 9, n),
    }.get(name, rng.normal(size=n))


def factor_case(seed, rows, most_levels, most_numeric):
    """The arguments of `regression_depth` for the fit 0, whose residuals are y. Every level is present."""
    rng = np.random.default_rng(seed)
    count, width = int(rng.integers(2, most_levels + 1)), int(rng.integers(0, most_numeric + 1))
    n = int(rng.integers(max(count + 2, rows // 2), rows + 1))
    levels = rng.permutation([*range(count), *rng.choice(count, n - count, p=rng.dirichlet(np.ones(count)))])
    columns, same = [], rng.choice(NUMERIC) if rng.random() < 0.4 else None
    for _ in range(width):
        columns.append(numeric_column(same or rng.choice(NUMERIC), levels, columns, rng))
    columns += list(coding(CODINGS[seed % len(CODINGS)], count)[levels].T)
    X = np.column_stack([columns[j] for j in rng.permutation(len(columns))])
    y = rng.choice([-1, 0, 1], n, p=[0.47, 0.06, 0.47])
    weights = rng.integers(1, rng.choice([3, 9, 2**40]), n) if rng.random() < 0.4 else None
    return (X, y, np.zeros(X.shape[1]), 0 if rng.random() < 0.7 else None), weights


def factor_failure(seed, *, small):
    """What went wrong, or None. Beyond the brute force, the general search has the depth to match."""
    arguments, weights = factor_case(seed, 13, 3, 3) if small else factor_case(seed, 60, 3, 3)
    X, y, _, intercept = arguments
    # A rule that reads rounded columns as exact would set the two sides different problems.
    options = {"weights": weights, "decimal": seed % 4 == 0}
    result = regression_depth(*arguments, **options, workers=1 + (seed % 7 == 0))
    if any(result.grid_columns + result.derived_columns):
        options["decimal"] = False
        result = regression_depth(*arguments, **options)
    a = X if intercept is None else np.column_stack([np.ones(len(y)), X])
    depth = oracle.min_coverage(a, y, **options) if small else min_coverage(a, y, **options).depth
    problem = oracle.regression_problem(*arguments, **options)
    held = problem.wedge(result.witness.exact_u, result.witness.exact_v)
    found = result.lower_bound, result.depth, result.witness.verify(), result.on_flat, held
    expected = depth, depth, depth, problem.on_flat(), result.witness.indices.tolist()
    return None if found == expected else f"factor_failure({seed}, small={small}): {found}, but expected {expected}"


def least_over_slopes(x, levels, signed):
    """For two whole predictors: next to each direction in which two rows tie, each level takes its best pivot."""
    pairs = (levels[:, None] == levels) & (signed[:, None] > 0) & (signed < 0)
    ties = np.unique(np.vstack([(x[:, None] - x)[pairs], [[1, 0]]]), axis=0)
    ties = ties[ties.any(axis=1)]
    near = np.vstack([ties[:, ::-1] * [10**6, -(10**6)] + side * ties for side in (1, -1)])
    total = 0
    for level in np.unique(levels):
        points, which = np.unique(x[levels == level], axis=0, return_inverse=True)
        weights = signed[levels == level]
        order = np.argsort(np.vstack([near, -near]) @ points.T, axis=1)
        prefixes = np.bincount(which.ravel(), weights).astype(int)[order].cumsum(axis=1)
        total = total + prefixes.min(axis=1, initial=0) - weights[weights < 0].sum()
    return int(total.min())


def many_levels_failure(seed):
    """What went wrong, or None, with hundreds of rows on a coarse or a fine grid."""
    rng = np.random.default_rng(seed)
    n, count = int(rng.integers(50, 250)), int(rng.integers(3, 30))
    levels, x = np.arange(n) % count, rng.integers(0, rng.choice([2, 5, 20, 200], 2), (n, 2))
    signed = rng.choice([-1, 1], n) * rng.integers(1, rng.choice([2, 5]), n)
    X = np.column_stack([x, coding(CODINGS[seed % len(CODINGS)], count)[levels]])
    result = regression_depth(X, signed, np.zeros(X.shape[1]), 0, weights=np.abs(signed))
    found = result.lower_bound, result.depth, int(np.abs(signed)[result.witness.indices].sum())
    depth = least_over_slopes(x, levels, signed)
    return None if found == (depth,) * 3 else f"many_levels_failure({seed}): {found}, but expected {depth}"


def polynomial_columns(basis, x, degree):
    """Columns that span the polynomials of a degree, together with a constant."""
    t = (x - x.mean()) / x.std()
    powers = np.vander(x, degree + 1, increasing=True)[:, 1:]
    return {
        "raw": powers,
        "centred": np.column_stack([x, *((x - x.mean()) ** j for j in range(2, degree + 1))]),
        "standardised": (powers - powers.mean(axis=0)) / powers.std(axis=0),
        "chebyshev": np.polynomial.chebyshev.chebvander(t / np.abs(t).max(), degree)[:, 1:],
    }[basis]


def polynomial_failure(seed):
    """What went wrong, or None. The brute force has the exact powers of the variable as it was typed."""
    rng = np.random.default_rng(seed)
    degree, basis = 2 + seed % 3, ("raw", "centred", "standardised", "chebyshev")[seed % 4]
    distinct = rng.choice(np.arange(-30, 60), 2 * degree + 3, replace=False)
    tenths = rng.permutation([*distinct, *rng.choice(distinct, 4)])
    has_intercept = basis != "raw" or seed % 8 == 0
    X = polynomial_columns(basis, tenths / rng.choice([1, 10, 7]), degree)[:, rng.permutation(degree)]
    y, weights = rng.choice([-1, 0, 1], len(X), p=[0.47, 0.06, 0.47]), rng.integers(1, 4, len(X))
    result = regression_depth(X, y, np.zeros(degree), 0 if has_intercept else None, weights=weights)
    exact = np.vander(tenths, degree + 1, increasing=True)[:, not has_intercept :]
    depth = oracle.min_coverage(exact, y, weights=weights)
    found = result.lower_bound, result.depth, result.witness.verify(), int(weights[result.witness.indices].sum())
    if found == (depth,) * 4 and sum(result.derived_columns) == degree - 1:
        return None
    return f"polynomial_failure({seed}): {found} with {result.derived_columns}, but expected {depth}"


def failure(seed):
    """Each kind in turn."""
    case, kind = divmod(seed, 4)
    if kind < 2:
        return factor_failure(case, small=kind == 0)
    return polynomial_failure(case) if kind == 2 else many_levels_failure(case)
