"""Factors and polynomials are found among the predictors, and their solvers agree with the general search."""

import designs
import numpy as np
import pytest
from counting import one_round
from public.query.test_designs import depth_at_zero, table
from routes import forced

from flatdepth import depth_test, min_coverage
from flatdepth._data.factors import Factor
from flatdepth._solve.regression import read_scoring


def model_of(X, intercept=0, *, decimal=True):
    y = np.random.default_rng(99).normal(size=len(X))
    return read_scoring(X, y, np.zeros(X.shape[1]), intercept, None, None, decimal=decimal)[:2]


@pytest.mark.parametrize("numeric", [4, 5, 6])
@pytest.mark.parametrize("digits", [0, 9])
@forced("factors among few rows")
def test_more_numeric_predictors_match_the_general_search(numeric, digits):
    X, y = table(32, numeric, 4)
    X = np.round(2 * X, digits)
    assert len(model_of(X)[0].structure.numeric) == numeric
    assert depth_at_zero(X, y).depth == min_coverage(np.column_stack([np.ones(32), X]), y).depth


@pytest.mark.parametrize("name", designs.CODINGS)
@pytest.mark.parametrize("count", [3, 12])
def test_a_factor_is_found_under_any_coding_beside_other_discrete_columns(name, count):
    rng = np.random.default_rng(count)
    X, _ = table(400, 1, count, name=name)
    X = np.column_stack([X, rng.integers(0, 3, 400), rng.random(400) < 0.01])
    for order in (rng.permutation(X.shape[1]) for _ in range(4)):
        factor = model_of(X[:, order])[0].structure
        assert isinstance(factor, Factor) and factor.level_count >= count and len(factor.numeric) <= 3


@pytest.mark.parametrize("name", designs.CODINGS)
def test_the_larger_of_two_factors_is_taken(name):
    X = np.column_stack([table(500, 0, 3, 1, name)[0], table(500, 1, 9, 2, name)[0]])
    assert model_of(X)[0].structure.level_count == 9


def test_ordinary_predictors_have_no_structure():
    rng = np.random.default_rng(0)
    x = rng.normal(size=100)
    outlying = np.append(x[1:], 1e7)
    for X in (
        rng.normal(size=(100, 3)),
        rng.integers(0, 7, (100, 3)),
        rng.normal(size=(100, 99)),
        rng.integers(0, 2, (100, 60)),
        np.column_stack([x, x**3]),
        np.column_stack([x, np.round(x**2, 6)]),
        np.column_stack([x, x**2 + 1e-9 * (np.arange(100) == 57)]),
        np.column_stack([outlying, outlying**2 + rng.normal(size=100) / 100]),
        np.column_stack([np.arange(100) * 10**5, np.arange(100) ** 2 * 10**11 + rng.integers(0, 2, 100)]),
    ):
        assert model_of(X)[0].structure is None


@pytest.mark.parametrize("name", designs.CODINGS)
def test_many_levels_need_a_coding_that_is_quick_to_solve(name):
    X, y = table(300, 1, 100, name=name)
    X = X[:, np.random.default_rng(0).permutation(X.shape[1])]
    assert (model_of(X)[0].structure is None) == (name == "orthogonal")
    if name != "orthogonal":
        result = depth_at_zero(X, y)
        assert len(result.witness.indices) == result.depth


@pytest.mark.parametrize("kind", designs.NUMERIC[:5])
def test_the_work_stays_small_where_rows_tie(kind):
    rng = np.random.default_rng(0)
    X, _ = table(500, 2, 6)
    model, fits = model_of(np.column_stack([designs.numeric_column(kind, X[:, 0], [], rng), X]))
    ((upper, lower, _), _), _ = one_round(model.problem(fits), work=3e8)
    assert np.array_equal(upper, lower)


@pytest.mark.parametrize("weighted", [False, True])
def test_resamples_have_the_depths_of_the_general_search(weighted):
    x = np.arange(-12, 13)
    weights = 1 + np.arange(25) % 3 if weighted else None
    for X, intercept in ((table(25, 1, 3)[0], 0), (table(25, 2, 3)[0], None), (np.column_stack([x, x**2]), None)):
        arguments = X, np.cos(x**2), np.zeros(X.shape[1]), intercept
        assert model_of(X, intercept)[0].structure is not None
        ours = depth_test(*arguments, weights=weights, n_resamples=20, rng=0)
        with forced("no structure"):
            general = depth_test(*arguments, weights=weights, n_resamples=20, rng=0)
        assert np.array_equal(ours.null_distribution, general.null_distribution)


def test_exact_powers_are_a_polynomial_also_in_binary():
    x = np.arange(50) / 4
    assert model_of(np.column_stack([x**3, x, x**2]), decimal=False)[0].structure.powers == (0, 2)


@pytest.mark.parametrize("step", [1 / 365.25, 1 / 52])
def test_dates_on_a_grid_are_a_variable(step):
    x = 1958 + step * np.random.default_rng(0).integers(0, 43 / step, 2000)
    model = model_of(designs.polynomial_columns("raw", x, 4))[0]
    assert 0 in model.data.coordinates.grids and model.structure.powers == (1, 2, 3)
