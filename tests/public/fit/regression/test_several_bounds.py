"""The proven bounds of a fit to several responses."""

import pickle

import numpy as np
import oracle
import pytest
from exhaustive_flat import greatest_depth

from flatdepth import TimeLimitWarning, deepest_fit, regression_depth


def tied(seed, n, k, m, *, intercept=True):
    """Few distinct values, with independent predictors, and weights for odd seeds."""
    rng = np.random.default_rng([seed, n, k, m])
    while True:
        X, Y = rng.integers(-1, 2 + seed % 3, (n, k)), rng.integers(-2, 1 + seed % 3, (n, m))
        A = np.column_stack([np.ones((n, int(intercept))), X])
        if A.any(axis=1).all() and np.linalg.matrix_rank(np.hstack([A, Y])) == A.shape[1] + m:
            return X, Y, rng.integers(1, 2 + 3 * (seed % 2), n)


def noisy(n, k, m, seed=0, noise="normal"):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, k))
    return X, X @ np.ones((k, m)) + getattr(rng, noise)(size=(n, m))


def test_the_exhaustive_search_agrees_with_the_oracle():
    for m in (2, 3):
        X, Y, weights = tied(1, 7, 1, m)
        pairs = [(i, j) for i in range(7) for j in range(i) if X[i, 0] != X[j, 0]]
        slopes = [(Y[i] - Y[j]) / (X[i, 0] - X[j, 0]) for i, j in pairs]
        depths = [
            oracle.regression_depth(X, Y, slope[:, None], Y[i] - slope * X[i, 0], weights=weights)
            for slope, (i, _) in zip(slopes, pairs, strict=True)
        ]
        found = greatest_depth(X, Y, weights)
        assert found == max(depths) if m == 3 else max(depths) <= found <= weights.sum()


@pytest.mark.parametrize(
    ("n", "m", "gap", "noise"), [(200, 2, 2, "normal"), (1000, 2, 4, "normal"), (1000, 3, 10, "standard_cauchy")]
)
def test_the_bounds_of_a_line_are_close(n, m, gap, noise):
    X, Y = noisy(n, 1, m, noise=noise)
    fit = deepest_fit(X, Y, gap=gap / n, time_limit=None)
    assert fit.depth == regression_depth(X, Y, fit).depth
    assert 0 <= fit.upper_bound - fit.lower_bound <= gap


def test_a_gap_is_proven_among_many_rows():
    """Skewed noise keeps the deepest line far below n / 2, so that no simpler bound would do."""
    n = 30_000
    fit = deepest_fit(*noisy(n, 1, 2, noise="exponential"), gap=0.01, time_limit=None)
    assert fit.upper_bound - fit.lower_bound <= 0.01 * n and fit.upper_bound < 0.47 * n


def test_a_proof_that_is_out_of_reach_does_not_hold_up_the_call():
    fit = deepest_fit(*noisy(14, 4, 4), time_limit=None)
    assert fit.upper_bound < 14


def test_a_proof_keeps_to_its_planned_work_and_repeats(idle_machine):
    first, second = (deepest_fit(*noisy(150, 1, 3), time_limit=0.6) for _ in range(2))
    assert not first.optimal
    assert pickle.dumps(first) == pickle.dumps(second)


def test_insisting_ends_with_the_time_limit():
    with pytest.warns(TimeLimitWarning):
        fit = deepest_fit(*noisy(100, 3, 3), prove=True, time_limit=0.3)
    assert fit.lower_bound < fit.upper_bound


def test_real_weights_are_bounded_in_their_own_units():
    X, Y = noisy(40, 1, 2)
    weights = np.random.default_rng(0).random(40)
    fit = deepest_fit(X, Y, weights=weights, time_limit=None)
    assert fit.depth == regression_depth(X, Y, fit, weights=weights).depth
    assert fit.depth <= fit.upper_bound <= fit.depth + 1
