"""One response: the fit is a proven optimum."""

import math

import catalogue
import numpy as np
import oracle
import pytest
from exhaustive_fit import greatest_depth

from flatdepth import deepest_fit, regression_depth

# Data that floats separate well, or that is exactly tied: the search has to finish its proof.
CLEAR = (
    *("gaussian", "cauchy", "grid", "zero_one", "likert", "tenths", "rounded", "duplicates", "all_equal"),
    *("constant_column", "subspace", "collinear", "symmetric", "dummies", "quadratic", "sphere", "integers"),
    "fractions",
)
SIZES = {1: 16, 2: 11, 3: 9, 4: 8}


def small_set(family, seed):
    rng = np.random.default_rng([seed, *family.encode()])
    k = (1, 2, 1, 2, 3, 4)[seed % 6]
    data = catalogue.make(family, rng.integers(SIZES[k] // 2, SIZES[k] + 1), k + 1, rng)
    weights = rng.integers(0, 5, len(data)) + (np.arange(len(data)) == 0) if seed % 5 < 2 else None
    return data[:, :k], data[:, k], weights


def check_optimum(X, y, weights):
    fit = deepest_fit(X, y, weights=weights, time_limit=None)
    assert fit.optimal
    assert fit.depth == fit.lower_bound == fit.upper_bound == greatest_depth(X, y, weights)
    assert fit.depth == oracle.regression_depth(X, y, fit.coef, fit.intercept, weights=weights)
    assert fit.depth >= math.ceil(fit.n / (X.shape[1] + 2))


@pytest.mark.parametrize("family", CLEAR)
def test_equals_exhaustive_search(family):
    for seed in range(12):
        check_optimum(*small_set(family, seed))


@pytest.mark.parametrize(("k", "n"), [(1, 20_000), (2, 400), (3, 100), (4, 25)])
@pytest.mark.parametrize("family", ["gaussian", "likert", "dummies", "collinear", "correlated"])
def test_larger_sets_are_proven_from_any_start(family, k, n):
    data = catalogue.make(family, n, k + 1, 1)
    X, y = data[:, :k], data[:, k]
    fit = deepest_fit(X, y, time_limit=None)
    assert fit.optimal
    assert fit.depth == regression_depth(X, y, fit.coef, fit.intercept).depth >= math.ceil(n / (k + 2))
    # Reflections keep every depth, and change the order of the rows and every step of the search.
    assert deepest_fit(-X[:, ::-1], -y, time_limit=None, rng=5).depth == fit.depth


def test_a_majority_on_one_plane_up_to_rounding_is_found():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 2))
    y = X @ [0.3, -1.7] + 0.1
    X[:90] += 8
    y[:90] += rng.normal(30, 5, 90)
    fit = deepest_fit(X, y, time_limit=None)
    assert fit.optimal
    assert fit.depth >= 210
    np.testing.assert_allclose([*fit.coef, fit.intercept], [0.3, -1.7, 0.1], rtol=1e-12)


@pytest.mark.parametrize(("far_x", "far_y"), [(1e6, -1e6), (1e3, 1e7), (1e7, 0), (0, 1e9)])
def test_a_far_cluster_does_not_stall_the_proof(far_x, far_y, idle_machine):
    data = catalogue.make("gaussian", 200, 3)
    data[:50] += [far_x, far_x, far_y]
    assert deepest_fit(data[:, :2], data[:, 2], time_limit=1).optimal
