"""One response: the fit is a proven optimum."""

import math

import catalogue
import numpy as np
import oracle
import pytest
from exhaustive_fit import greatest_depth
from tables import plain_decimal

from flatdepth import deepest_fit, regression_depth
from flatdepth._fit.budget import Budget
from flatdepth._fit.regression import bnb, bnb_tables, local_search
from flatdepth._fit.regression.data import RegressionData, prepare
from flatdepth._fit.regression.driver import Goal, search
from flatdepth._input.shapes import read_rows
from flatdepth._query.regression import read_regression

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


@pytest.fixture
def no_climb(monkeypatch):
    """Leave the finding to the branch and bound, so that a box dropped wrongly shows."""
    monkeypatch.setattr(local_search.LocalSearch, "stride", lambda *_: None)
    monkeypatch.setattr(local_search.LocalSearch, "polish", lambda *_, **__: None)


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


@pytest.mark.parametrize("family", CLEAR)
def test_branch_and_bound_alone_equals_exhaustive_search(family, no_climb, monkeypatch):
    for seed in range(12, 24):
        if seed == 18:
            monkeypatch.setattr(bnb_tables, "_BUNDLE_SHARE", -1)  # From here on, always shear.
        check_optimum(*small_set(family, seed))


@pytest.mark.parametrize("family", [family for family in catalogue.FAMILIES if family not in CLEAR])
@pytest.mark.filterwarnings("ignore:the fit needs more digits")
def test_bounds_hold_where_floats_blur_the_rows(family, no_climb):
    for seed in range(5):
        X, y, weights = small_set(family, seed)
        options = {"weights": weights, "rtol": 4e-15, "decimal": plain_decimal(np.column_stack([X, y]), weights)}
        fit = deepest_fit(X, y, time_limit=None, **options)
        assert fit.upper_bound >= greatest_depth(X, y, weights)
        assert fit.depth == fit.lower_bound == oracle.regression_depth(X, y, fit.coef, fit.intercept, **options)


@pytest.mark.parametrize("seed", range(4))
def test_a_search_cut_into_many_slices_misses_nothing(seed, no_climb, monkeypatch):
    monkeypatch.setattr(bnb, "_SLICE", 0)
    monkeypatch.setattr(bnb, "_HEAD_START", 0)
    data = catalogue.make(("gaussian", "rounded")[seed % 2], 20, 3, seed)
    check_optimum(data[:, :2], data[:, 2], None)


@pytest.mark.parametrize("seed", range(6))
def test_weights_too_large_for_the_kernel(seed, no_climb):
    rng = np.random.default_rng(seed)
    data = catalogue.make("grid", 10, 2 + seed % 2, rng)
    weights = rng.integers(1, 4, 10) * 2 ** rng.choice([0, 55, 55], 10) + rng.integers(0, 3, 10)
    check_optimum(data[:, :-1], data[:, -1], weights)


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


def test_bounds_of_an_unfinished_proof_hold(monkeypatch):
    data = catalogue.make("gaussian", 300, 4, 2)
    rows = prepare(read_regression(read_rows(data[:, :3], "X"), read_rows(data[:, 3], "y"), None, None, decimal=True))
    greatest = deepest_fit(data[:, :3], data[:, 3], time_limit=None).depth
    for name, value in (("_HEAD_START", 0), ("_SLICE", 10_000), ("_HIGH_SHARE", 5)):
        monkeypatch.setattr(bnb, name, value)
    with np.errstate(all="ignore"):
        incumbent = search(rows, Budget(None, 1, False), np.random.default_rng(0), Goal(proof_work=50_000_000))
    assert incumbent.best.depth <= greatest < incumbent.upper < 300


@pytest.mark.parametrize(("far_x", "far_y"), [(1e6, -1e6), (1e3, 1e7), (1e7, 0), (0, 1e9)])
def test_a_far_cluster_does_not_stall_the_proof(far_x, far_y):
    data = catalogue.make("gaussian", 200, 3)
    data[:50] += [far_x, far_x, far_y]
    rows = prepare(read_regression(read_rows(data[:, :2], "X"), read_rows(data[:, 2], "y"), None, None, decimal=True))
    with np.errstate(all="ignore"):
        incumbent = search(rows, Budget(None, 1, False), np.random.default_rng(0), Goal(proof_work=500_000_000))
    assert incumbent.is_optimal()


def test_a_poor_start_is_not_improved_one_row_at_a_time(no_climb, monkeypatch):
    calls, depth = [], RegressionData.repeatable_depth
    monkeypatch.setattr(RegressionData, "repeatable_depth", lambda *arguments: calls.append(1) or depth(*arguments))
    x, y = catalogue.make("gaussian", 20_000, 2).T
    x[:6000] += 10
    y[:6000] -= 20
    assert deepest_fit(x, x + y, time_limit=None).optimal
    assert len(calls) < 60
