"""Several responses: a search, with true depths and proven bounds."""

import math

import catalogue
import numpy as np
import oracle
import pytest

from flatdepth import deepest_fit, regression_depth


def least_squares_depth(X, y):
    fit = np.linalg.lstsq(np.column_stack([np.ones(len(X)), X]), y, rcond=None)[0]
    return regression_depth(X, y, fit[1:].T, fit[0]).depth


@pytest.mark.parametrize("family", catalogue.FAMILIES)
@pytest.mark.filterwarnings("ignore:the fit needs more digits")
def test_depth_is_true_and_bound_is_no_more_than_that_of_a_single_response(family):
    for k, m, n in ((1, 2, 10), (2, 2, 8)):
        data = catalogue.make(family, n, k + m, k)
        X, y = data[:, :k], data[:, k:]
        if (family, k) == ("extreme_units", 1):  # A slope of about 1e-600.
            with pytest.raises(ValueError, match="beyond the range of floats"):
                deepest_fit(X, y, time_limit=None)
            continue
        fit = deepest_fit(X, y, time_limit=None)
        rtol = None if oracle.absorbs_only_rounding(X, y, fit.coef, fit.intercept) else 4e-15
        fit = fit if rtol is None else deepest_fit(X, y, rtol=rtol, time_limit=None)
        assert fit.depth == fit.lower_bound == oracle.regression_depth(X, y, fit.coef, fit.intercept, rtol=rtol)
        assert k > 1 or fit.upper_bound <= max(fit.depth, deepest_fit(X, y[:, 0], rtol=rtol).upper_bound)


@pytest.mark.parametrize("family", ["gaussian", "cauchy", "grid", "zero_one", "likert", "duplicates", "collinear"])
@pytest.mark.parametrize("m", [2, 3])
def test_a_line_meets_its_guarantee_and_beats_least_squares(family, m):
    for n in (11, 36):
        data = catalogue.make(family, n, m + 1, n)
        fit = deepest_fit(data[:, :1], data[:, 1:], gap=0.1, time_limit=None)
        assert fit.depth >= math.ceil(n / (2 * m + 1))
        assert fit.depth >= least_squares_depth(data[:, :1], data[:, 1:])


@pytest.mark.parametrize(("k", "least"), [(1, 380), (2, 374)])
def test_a_fifth_of_bad_leverage_points(k, least):
    rng = np.random.default_rng(3)
    X = rng.normal(size=(1000, k))
    y = X @ np.ones((k, 2)) + rng.normal(size=(1000, 2))
    X[:200] += 10
    y[:200] = rng.normal(-10, 1, (200, 2))
    fit = deepest_fit(X, y, time_limit=None)
    assert least <= fit.depth == regression_depth(X, y, fit.coef, fit.intercept).depth <= fit.upper_bound < 500
    assert np.abs(fit.coef - 1).max() < 0.7


@pytest.mark.parametrize("scale", [1, 100])
def test_responses_that_add_up_to_a_constant_keep_their_depth(scale):
    rng = np.random.default_rng(0)
    x, parts = rng.normal(size=200), rng.integers(0, 3000, (200, 2))
    y = np.column_stack([parts, 10_000 - parts.sum(axis=1)]) / scale
    fit = deepest_fit(x, y, time_limit=None)
    assert fit.depth == regression_depth(x, y, fit.coef, fit.intercept).depth
    assert fit.depth >= deepest_fit(x, y[:, :2], time_limit=None).depth - 2


def test_a_relation_with_thirds_and_sevenths_keeps_the_depth():
    x, s, t = catalogue.make("integers", 120, 3).T
    free = np.column_stack([3 * s + x + 1, 7 * t + 2 * x])
    fit = deepest_fit(x, np.column_stack([free, s + t]), time_limit=None)
    assert fit.depth >= deepest_fit(x, free, time_limit=None).depth - 4


def test_shares_that_add_up_to_one_up_to_rounding_are_fitted_deeply():
    data = catalogue.make("gaussian", 150, 4)
    x, y = data[:, 0], np.exp(data[:, 1:])
    y /= y.sum(axis=1, keepdims=True)
    fit = deepest_fit(x, y, time_limit=None)
    assert fit.depth == regression_depth(x, y, fit.coef, fit.intercept).depth >= 150 / 5


def test_a_line_among_far_outliers_meets_its_guarantee():
    data = catalogue.make("outliers", 9, 4, 83)
    assert deepest_fit(data[:, 0], data[:, 1:], time_limit=None).depth >= 2


def test_a_constant_response_leaves_the_proof_for_the_other():
    x, y = catalogue.make("rounded", 60, 2).T
    fit = deepest_fit(x, np.column_stack([np.full(60, 0.7), y]), time_limit=None)
    alone = deepest_fit(x, y, time_limit=None)
    assert fit.optimal
    assert fit.depth == alone.depth
    assert (fit.coef[0, 0], fit.intercept[0]) == (0, 0.7)
