"""The deepest fit to a factor alone."""

import designs
import numpy as np
import pytest
from exhaustive_fit import Arrangement

from flatdepth import deepest_fit, regression_depth


@pytest.mark.parametrize("seed", range(40))
def test_the_fit_is_the_mean_of_the_deepest_vertices(seed):
    rng = np.random.default_rng(seed)
    count, intercept = 3 + seed % 2, seed % 3 > 0
    levels = np.append(range(count), rng.integers(0, count, 6))
    X = designs.coding(("treatment", "sum", "helmert", "one_hot")[seed // 2 % 4], count)[levels]
    if not intercept and seed // 2 % 4 in (1, 2):
        X = np.column_stack([X, np.ones(len(X))])
    y, weights = rng.integers(0, 9, len(X)) / 4, rng.integers(1, 3, len(X))
    fit = deepest_fit(X, y, weights=weights, fit_intercept=intercept)
    arrangement = Arrangement(X, y, weights, intercept)
    depths = arrangement.vertices()
    deepest = arrangement.widened([vertex for vertex, depth in depths.items() if depth == max(depths.values())])
    assert fit.optimal and fit.depth == fit.upper_bound == max(depths.values())
    assert np.allclose([*[fit.intercept] * intercept, *fit.coef], deepest.mean(axis=0), atol=1e-14)
    ranges = [*[fit.intercept_range] * intercept, *fit.coef_range]
    assert np.allclose(ranges, np.column_stack([deepest.min(axis=0), deepest.max(axis=0)]), atol=1e-14)


@pytest.mark.parametrize("name", designs.CODINGS)
@pytest.mark.parametrize(("count", "size", "depth"), [(8, 4, 16), (30, 5, 90)])
def test_many_levels_are_proven_at_their_medians(name, count, size, depth):
    y = np.random.default_rng(0).normal(size=(count, size))
    X = designs.coding(name, count).repeat(size, axis=0)
    fit = deepest_fit(X, y.ravel(), time_limit=None)
    assert fit.optimal and fit.depth == depth == regression_depth(X, y.ravel(), fit).depth
    assert np.allclose(fit.predict(X[::size]), np.median(y, axis=1))


def test_an_offset_in_the_response_keeps_the_ranges():
    X, y = np.eye(2)[[0, 0, 1, 1, 1], 1:], 1e9 + np.array([1, 3, 5, 6, 9])
    fit = deepest_fit(X, y)
    assert (fit.intercept - 1e9, *fit.coef, fit.depth, fit.optimal) == (2, 4, 3, True)
    assert fit.coef_range.tolist() == [[3, 5]] and (fit.intercept_range - 1e9).tolist() == [1, 3]


def test_the_quick_fit_is_the_same_without_its_proof():
    X, y = np.eye(4)[np.arange(20) % 4, 1:], np.arange(20.0) ** 2
    quick = deepest_fit(X, y, prove=False)
    assert quick.upper_bound == 20 and np.array_equal(quick.coef, deepest_fit(X, y).coef)
