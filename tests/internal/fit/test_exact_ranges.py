"""The ranges of linear functions over all fits of a given depth, and the depth that `depth_test` accepts."""

from itertools import product

import catalogue
import numpy as np
import oracle
import pytest
from exhaustive_fit import Arrangement
from routes import forced

from flatdepth import TimeLimitWarning, deepest_fit, depth_test, regression_depth
from flatdepth._fit.confidence import exact_ranges

FAMILIES = (
    *("gaussian", "cauchy", "grid", "zero_one", "likert", "tenths", "duplicates", "all_equal"),
    *("constant_column", "subspace", "collinear", "symmetric", "dummies", "fractions"),
)


class Exhaustive:
    def __init__(self, X, y, weights=None, intercept=True):
        self.arrangement = Arrangement(X, y, weights, intercept)
        self.vertices = self.arrangement.vertices()
        self.rays = [*self.arrangement.rays()] if self.arrangement.columns else []

    def bounds(self, functions, least):
        deep = [fit for fit, depth in self.vertices.items() if depth >= least]
        if not deep:
            return np.full((len(functions), 2), np.nan)
        bounds = []
        for function in functions[:, self.arrangement.columns].tolist():
            values = [float(oracle.dot(function, fit)) for fit in deep]
            moves = [oracle.dot(function, along) for along, depth in self.rays if depth >= least]
            values += [np.inf if move > 0 else -np.inf for move in moves if move]
            bounds.append((min(values), max(values)))
        return np.array(bounds)


@pytest.mark.parametrize("family", FAMILIES)
def test_equals_exhaustive_search_at_every_depth(family):
    check_family(family, range(2))
    with forced("always shear"):
        check_family(family, [2])


def check_family(family, seeds):
    for seed in seeds:
        rng, k = np.random.default_rng([seed, *family.encode()]), 1 + (seed + len(family)) % 3
        data = catalogue.make(family, (12, 10, 7)[k - 1], k + 1, rng)
        weights, intercept = rng.integers(1, 3, len(data)) if rng.random() < 0.4 else None, rng.random() < 0.75
        functions = np.vstack([np.eye(intercept + k, dtype=int), rng.integers(-2, 3, (3, intercept + k))])
        X, y = data[:, :k], data[:, k]
        exhaustive = Exhaustive(X, y, weights, intercept)
        for depth in range(max(exhaustive.vertices.values()) + 2):
            found = exact_ranges(
                X, y, functions, depth=depth, weights=weights, fit_intercept=intercept, time_limit=None
            )
            expected = exhaustive.bounds(functions, depth)
            np.testing.assert_allclose(found.bounds, expected, rtol=1e-11, atol=1e-11, err_msg=f"{seed=} {depth=}")
            assert (found.depth, found.empty, found.complete) == (depth, np.isnan(expected).all(), True)


def test_a_rare_level_is_unbounded_and_the_rest_is_not():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=22), np.arange(22) < 2])
    y, functions = rng.normal(size=22), np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 2, 1], [0, 0, 0]])
    bounds = exact_ranges(X, y, functions, depth=6, time_limit=None).bounds
    assert np.isfinite(bounds).all(axis=1).tolist() == [True, True, False, False, True]
    np.testing.assert_allclose(bounds, Exhaustive(X, y).bounds(functions, 6), rtol=1e-12)


def test_a_band_with_large_offsets():
    x, y = np.random.default_rng(1).integers(0, 100, (2, 20)) + np.array([[10**9], [10**10]])
    functions = np.column_stack([np.ones(40, int), 10**9 + 3 * np.arange(40)])
    bounds = exact_ranges(x, y, functions, depth=5, time_limit=None, workers=2).bounds
    np.testing.assert_allclose(bounds, Exhaustive(x, y).bounds(functions, 5), rtol=1e-15)


def test_a_larger_set_holds_every_deep_fit_and_does_not_depend_on_the_search():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(150, 2)), rng.standard_t(3, 150)
    found = exact_ranges(X, y, np.eye(3), depth=58, time_limit=None)
    fits = rng.uniform(*(1.2 * found.bounds.T), (2000, 3))
    deep = fits[regression_depth(X, y, fits[:, 1:], fits[:, 0]).depth >= 58]
    assert len(deep) > 50
    assert ((found.bounds[:, 0] <= deep) & (deep <= found.bounds[:, 1])).all()
    mirrored = exact_ranges(X[:, ::-1], -y, -np.eye(3)[[0, 2, 1]], depth=58, rng=1, time_limit=None)
    np.testing.assert_allclose(mirrored.bounds, found.bounds, rtol=1e-14)


def test_a_search_that_is_cut_short_is_never_too_narrow():
    X, y = np.split(catalogue.make("gaussian", 60, 3), [2], axis=1)
    rounds, widths = [], []
    with forced("time ends among vertices", count=np.inf, made=rounds):
        whole = exact_ranges(X, y, np.eye(3), depth=19, time_limit=None).bounds
    for count in np.linspace(0, len(rounds) - 1, 4):
        with forced("time ends among vertices", count=count, made=[]), pytest.warns(TimeLimitWarning, match="too wide"):
            found = exact_ranges(X, y, np.eye(3), depth=19, time_limit=None)
        assert not (found.complete or found.empty)
        assert ((found.bounds[:, 0] <= whole[:, 0]) & (whole[:, 1] <= found.bounds[:, 1])).all()
        widths.append(np.diff(found.bounds).sum())
    assert widths == sorted(widths, reverse=True)
    assert widths[-1] < widths[0] == np.inf


def test_a_curve_has_no_linear_fit():
    x = np.arange(100.0)
    for fit in (None, deepest_fit(x, x**2)):
        found = exact_ranges(x, x**2, np.eye(2), fit=fit, time_limit=None)
        assert found.empty
        assert found.complete
        assert np.isnan(found.bounds).all()


@pytest.mark.parametrize("alpha", [0.5, 0.05, 0.001])
def test_the_depth_of_a_line_is_the_least_that_depth_test_accepts(alpha):
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(2, 40))
    least = exact_ranges(x, y, np.eye(2), alpha=alpha, time_limit=None).depth
    tests = [depth_test(x, y, slope, 0.01) for slope in np.tan(np.linspace(-1.3, 1.3, 150))]
    assert {least - 1, least} <= {test.statistic for test in tests}
    assert all((test.pvalue > alpha) == (test.statistic >= least) for test in tests)


@pytest.mark.parametrize("weights", [None, [3, 1, 1, 2, 1, 1, 1], [0.5, 0.5, 1, 1, 1, 2, 2]])
def test_the_depth_is_a_quantile_of_all_patterns_of_signs(weights):
    X = np.array([0, 0, 1, 2, 2, 3, 4, 5, 5, 6])[: len(weights or range(10))]
    is_whole = weights is None or all(isinstance(weight, int) for weight in weights)
    rows, own = (np.repeat(X, weights or 1), None) if is_whole else (X, weights)
    depths = [regression_depth(rows, signs, 0, 0, weights=own).depth for signs in product((1, -1), repeat=len(rows))]
    values, counts = np.unique(depths, return_counts=True)
    shares, y = np.cumsum(counts) / len(depths), np.arange(len(X)) ** 2 % 7
    for value, alpha in zip(values[1:3], shares[:-1] + np.diff(shares) / 2, strict=False):
        assert exact_ranges(X, y, np.eye(2), alpha=alpha, weights=weights, time_limit=None).depth == value


def test_too_few_resamples_reject_nothing():
    found = exact_ranges([0, 0, 1, 1, 2, 2], [1, 2, 3, 4, 5, 7], np.eye(2), n_resamples=18)
    assert (found.depth, found.bounds.tolist()) == (0, [[-np.inf, np.inf]] * 2)


def test_bad_input():
    x = np.arange(5.0)
    with pytest.raises(ValueError, match="one response"):
        exact_ranges(x, np.ones((5, 2)), np.eye(2))
    with pytest.raises(ValueError, match=r"expected \(q, 2\)"):
        exact_ranges(x, x, np.eye(3))
    with pytest.raises(ValueError, match="alpha"):
        exact_ranges(x, x, np.eye(2), alpha=1)
