"""`fit_intercept=False`: the same proofs, for fits through the origin."""

import pickle

import catalogue
import numpy as np
import oracle
import pytest
from exhaustive_fit import greatest_depth

from flatdepth import deepest_fit, depth_test, regression_depth

FAMILIES = ("gaussian", "grid", "zero_one", "likert", "tenths", "duplicates", "all_equal", "constant_column")


EXHAUSTED = [*FAMILIES, "subspace", "collinear", "symmetric", "dummies", "fractions"]


@pytest.mark.parametrize("family", EXHAUSTED)
def test_equals_exhaustive_search(family):
    check_family(family, range(4))


def check_family(family, seeds):
    for seed in seeds:
        rng, k = np.random.default_rng([seed, *family.encode()]), 1 + seed % 4
        data = catalogue.make(family, 14 - k, k + 1, rng)
        X, y, weights = data[:, :k], data[:, k], rng.integers(1, 5, len(data)) if seed % 3 == 0 else None
        fit = deepest_fit(X, y, fit_intercept=False, weights=weights, time_limit=None)
        assert fit.intercept is None
        assert fit.depth == fit.lower_bound == fit.upper_bound == greatest_depth(X, y, weights, intercept=False)
        assert fit.depth == oracle.regression_depth(X, y, fit.coef, None, weights=weights)


def test_one_predictor_gives_the_median_ratio():
    x, y = np.random.default_rng(0).normal(size=(2, 1001))
    fit = deepest_fit(x, y, fit_intercept=False, time_limit=None)
    assert (fit.depth, fit.optimal) == (501, True)
    assert fit.coef[0] == pytest.approx(np.median(y / x), rel=1e-14)


def test_a_column_of_ones_is_an_intercept():
    data = catalogue.make("gaussian", 120, 3)
    usual = deepest_fit(data[:, :2], data[:, 2], time_limit=None)
    fit = deepest_fit(np.column_stack([data[:, :2], np.ones(120)]), data[:, 2], fit_intercept=False, time_limit=None)
    assert (fit.depth, fit.optimal) == (usual.depth, True)


def test_rows_over_the_origin_are_in_every_wedge():
    fit = deepest_fit([0, 0, 1, 2, 3], [5, -7, 1, 4, 9], fit_intercept=False, weights=[2, 1, 1, 1, 1])
    assert (fit.coef.tolist(), fit.depth, fit.optimal) == ([2], 5, True)
    fit = deepest_fit([0, 0, 0], [5, -7, 1], fit_intercept=False)
    assert (fit.coef.tolist(), fit.depth, fit.optimal) == ([0], 3, True)


@pytest.mark.parametrize("dependent", [False, True])
def test_several_responses(dependent):
    rng = np.random.default_rng(1)
    x = rng.integers(-9, 10, 30)
    Y = np.outer(x, [20, -10]) + rng.integers(-9, 10, (30, 2))
    Y = np.column_stack([Y[:, 0], 3 * x - Y[:, 0]]) if dependent else Y
    fit = deepest_fit(x, Y, fit_intercept=False, time_limit=None)
    assert fit.intercept is None
    assert 10 <= fit.depth == oracle.regression_depth(x, Y, fit.coef, None) <= fit.upper_bound
    np.testing.assert_allclose(fit.coef[:, 0], [20, -17 if dependent else -10], atol=1)


def test_the_fit_is_used_like_any_other():
    X, y = np.arange(20.0).reshape(10, 2) ** 2, np.arange(10.0) ** 3
    fit = deepest_fit(X, y, fit_intercept=False)
    assert regression_depth(X, y, fit).depth == depth_test(X, y, fit, n_resamples=9).statistic == fit.depth
    np.testing.assert_array_equal(fit.predict(X), X @ fit.coef)
    assert pickle.loads(pickle.dumps(fit)) == fit != deepest_fit(X, y)
    assert deepest_fit([1, 2, 3], [2, 4, 6], fit_intercept=False).predict(5) == 10


def test_bad_input():
    with pytest.raises(ValueError, match="X"):
        deepest_fit(np.empty((3, 0)), [1, 2, 3], fit_intercept=False)
    with pytest.raises(TypeError, match="fit_intercept"):
        deepest_fit([1, 2, 3], [1, 2, 3], fit_intercept="no")
