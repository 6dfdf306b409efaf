"""The default tolerance on residuals absorbs rounding and nothing else."""

from fractions import Fraction

import numpy as np
import pytest
from cases import Case
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from flatdepth import deepest_fit, depth_test, regression_depth


def track(seed):
    """A straight path in float32 degrees, whose noise is a few units of its last digit."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(47.600, 47.602, 500)
    y = -122.33 + 0.5 * (x - 47.6) + rng.normal(0, 5e-5, 500)
    return x.astype(np.float32), y.astype(np.float32)


def least_absolute_deviations(X, y):
    design, identity = np.column_stack([np.ones(len(y)), X]), np.eye(len(y))
    p = design.shape[1]
    bounds = [(None, None)] * p + [(0, None)] * 2 * len(y)
    program = linprog([0] * p + [1] * 2 * len(y), A_eq=np.hstack([design, identity, -identity]), b_eq=y, bounds=bounds)
    met = np.argsort(np.abs(y - design @ program.x[:p]))[:p]
    intercept, *slopes = np.linalg.solve(design[met], y[met])
    return slopes, intercept


@pytest.mark.parametrize("seed", range(5))
class TestFloat32BesideAnOffset:
    def test_a_raised_line_is_shallow(self, seed):
        x, y = track(seed)
        fit = 0.5, -122.33 - 0.5 * 47.6 + 1.2e-4
        result = regression_depth(x, y, *fit)
        assert result.depth == regression_depth(x, y, *fit, rtol=0).depth <= 15
        assert result.witness.verify() == result.depth
        assert depth_test(x, y, *fit, n_resamples=99, rng=0).pvalue == 0.01

    def test_an_explicit_tolerance_keeps_its_formula(self, seed):
        x, y = track(seed)
        assert regression_depth(x, y, 0.5, -122.33 - 0.5 * 47.6 + 1.2e-4, rtol=5e-7).depth > 400

    def test_the_deepest_fit_does_not_claim_every_row(self, seed):
        x, y = track(seed)
        fit = deepest_fit(x, y, time_limit=None)
        assert 230 <= fit.depth <= 290
        assert regression_depth(x, y, fit).depth == fit.depth

    def test_no_fit_is_deeper_than_the_bound(self, seed):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=200).astype(np.float32)
        y = (101325 + x + rng.normal(size=200)).astype(np.float32)
        fit = deepest_fit(x, y, time_limit=None)
        slopes, intercepts = fit.coef + rng.normal(0, 0.03, (400, 1)), fit.intercept + rng.normal(0, 0.03, 400)
        assert fit.optimal
        assert regression_depth(x, y, slopes, intercepts).depth.max() <= fit.upper_bound


def test_fill_values_do_not_set_the_tolerance():
    x, y = np.arange(100.0), np.zeros(100)
    y[::10], y[[3, 14, 25, 36, 47]] = 1e20, 0.01
    result = regression_depth(x, y, 5.0, 1000.0)
    assert (result.depth, result.on_flat) == (9, 0)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("k", [1, 2, 3])
def test_least_absolute_deviations_keeps_its_zero_residuals(k, offset, dtype):
    rng = np.random.default_rng(k)
    X = (rng.normal(size=(60, k)) + offset).astype(dtype)
    y = (X.sum(axis=1) + rng.normal(size=60)).astype(dtype)
    assert regression_depth(X, y, *least_absolute_deviations(X.astype(float), y.astype(float))).on_flat == k + 1


@pytest.mark.parametrize("x_power", [-1000, 0, 1023])
@pytest.mark.parametrize("y_power", [-1020, 0, 1023])
def test_zero_residuals_survive_at_the_ends_of_the_doubles(x_power, y_power):
    rng, x_unit, y_unit = np.random.default_rng(0), Fraction(2) ** x_power, Fraction(2) ** y_power
    for _ in range(60):
        X, y = np.hsplit(rng.uniform(0.25, 2, (12, 3)) * rng.choice([-1, 1], (12, 3)), [2])
        intercept, *slopes = np.linalg.solve(np.column_stack([np.ones(3), X[:3]]), y[:3, 0])
        plain = regression_depth(X, y[:, 0], slopes, intercept)
        slopes, intercept = [Fraction(slope) * y_unit / x_unit for slope in slopes], Fraction(intercept) * y_unit
        scaled = regression_depth(np.ldexp(X, x_power), np.ldexp(y[:, 0], y_power), slopes, intercept)
        assert (scaled.depth, scaled.on_flat) == (plain.depth, 3)


def test_a_mostly_zero_response_takes_no_tolerance_from_its_other_rows():
    x, y = np.arange(100.0), np.zeros(100)
    y[::10] = 1e20
    assert regression_depth(x, y, 0.0, 0.0).on_flat == 90
    assert regression_depth(x, y, 0.0, 1000.0).on_flat == 0


def mostly_zero(kind, n):
    rng = np.random.default_rng(0)
    others = {"amounts": rng.lognormal(size=n), "counts": 1.0 + rng.poisson(1, n), "changes": rng.normal(size=n)}
    return rng.normal(size=n), np.where(np.arange(n) < 0.7 * n, 0, others[kind])


@pytest.mark.parametrize("kind", ["amounts", "counts", "changes"])
@pytest.mark.parametrize(("n", "unit"), [(100, 1), (100, 1e-200), (100, 1e30), (2000, 1)])
def test_rounding_does_not_take_a_fit_off_the_zeros_of_a_mostly_zero_response(kind, n, unit):
    x, y = mostly_zero(kind, n)
    exact = regression_depth(x, y * unit, 0, 0, rtol=0)
    for slope, intercept in unit * np.array([(0, 1e-17), (1e-17, 0), (-2e-16, 3e-16)]):
        result = regression_depth(x, y * unit, slope, intercept)
        assert (result.depth, result.on_flat) == (exact.depth, 0.7 * n)
        assert result.witness.verify() == result.depth
    assert regression_depth(x, y * unit, 0, 1e-10 * unit).on_flat == 0


def test_rounding_does_not_take_a_fit_off_the_zeros_of_an_indicator():
    x, y = mostly_zero("amounts", 100)
    assert [regression_depth(x, np.sign(y), 0, intercept).on_flat for intercept in (0, 1e-17, 1e-10)] == [70, 70, 0]


def test_fill_values_among_the_other_rows_of_a_mostly_zero_response_set_no_tolerance():
    x, y = mostly_zero("amounts", 100)
    y[-20:] = 1e20
    assert [regression_depth(x, y, 0, intercept).on_flat for intercept in (1e-17, 1e-9, 1000.0)] == [70, 0, 0]


@pytest.mark.parametrize("kind", ["amounts", "counts", "changes"])
@pytest.mark.parametrize("unit", [1, 1e20])
def test_the_deepest_fit_of_a_mostly_zero_response_is_zero_itself(kind, unit):
    x, y = mostly_zero(kind, 100)
    fit = deepest_fit(x, y * unit)
    assert (fit.coef[0], fit.intercept, fit.depth) == (0, 0, regression_depth(x, y * unit, 0, 0, rtol=0).depth)


@pytest.mark.parametrize(
    "case",
    [Case("regression", "huge", 2, 2, 30, seed=5919), Case("regression", "subnormal", 2, 3, 12, seed=8587)],
    ids=["terms that overflow", "a tolerance that underflows"],
)
def test_extreme_fits_through_rows_match_the_brute_force(case):
    assert case.arguments[1]["rtol"] is None and case.problem.on_flat()
    case.check(case.run(), case.problem.depth())


def panel(seed, levels=78, n=200):
    """A slope of 1 beside a factor with few rows in each level."""
    rng = np.random.default_rng(seed)
    unit, x = rng.integers(0, levels, n), rng.normal(size=n)
    return np.c_[x, unit[:, None] == np.unique(unit)[1:]], x + rng.normal(size=levels)[unit] + rng.normal(size=n)


def exact_residuals(X, y, coef, intercept):
    fit = [Fraction(float(b)) for b in (intercept, *coef)]
    rows = np.c_[y, np.ones(len(y)), X].tolist()
    return np.array(
        [float(Fraction(y) - sum(b * Fraction(x) for b, x in zip(fit, xs, strict=True))) for y, *xs in rows]
    )


@settings(max_examples=80)
@given(st.integers(0, 2**32), st.integers(8, 22), st.sampled_from(["dummies", "twin", "constant"]), st.booleans())
def test_terms_that_cancel_turn_no_real_residual_into_zero(seed, power, kind, decimal):
    rng, huge = np.random.default_rng(seed), 10.0**power
    x, noise = rng.normal(size=60), rng.normal(size=60) * 10.0 ** -rng.integers(4)
    X, coef, intercept = {
        "dummies": (np.c_[x, np.eye(3)[rng.integers(3, size=60)]], [1, huge, huge, huge], -huge),
        "twin": (np.c_[x, noise[::-1], noise[::-1]], [1, huge, -huge], 0),
        "constant": (np.c_[x, np.ones(60)], [1, huge], -huge),
    }[kind]
    result = regression_depth(X, x + noise, coef, intercept, decimal=decimal)
    assert result.on_flat == 0
    assert result.depth == regression_depth(X, x + noise, coef, intercept, decimal=decimal, rtol=0).depth


@pytest.mark.filterwarnings("ignore:the fit needs more digits")
@settings(max_examples=30)
@given(st.integers(0, 2**32), st.sampled_from([0, 1e4, 1e9]), st.sampled_from([1, 1e-3, 1e-5]), st.integers(0, 9))
def test_the_rows_on_a_fit_are_negligible_beside_its_scatter(seed, offset, noise, collinear):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=60)
    X, y = np.c_[x + offset, x + 10.0**-collinear * rng.normal(size=60)], offset + x + noise * rng.normal(size=60)
    fit = deepest_fit(X, y, gap=0.1, time_limit=None)
    sizes = np.sort(np.abs(exact_residuals(X, y, fit.coef, fit.intercept)))
    assert sizes[: regression_depth(X, y, fit).on_flat].max(initial=0) <= np.median(sizes) / 50
    assert fit.depth <= 40


@pytest.mark.parametrize("options", [{}, {"decimal": False}, {"rtol": 1e-12}], ids=str)
def test_no_search_gains_by_the_tolerance(options, idle_machine):
    X, y = panel(2)
    fit = deepest_fit(X, y, time_limit=4, **options)
    assert np.abs(fit.coef).max() < 100 and abs(fit.coef[0] - 1) < 0.6
    assert regression_depth(X, y, fit, **options).on_flat <= X.shape[1] + 1


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_a_fit_through_raw_powers_keeps_its_rows(degree):
    rng = np.random.default_rng(degree)
    year = np.arange(1975.0, 2025)
    X, y = year[:, None] ** np.arange(1, degree + 1), np.cos((year - 2000) / 9) + rng.normal(size=50) / 5
    assert regression_depth(X, y, deepest_fit(X, y, prove=False, time_limit=None)).on_flat == degree + 1


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("offset", [0, 100, 1e4])
def test_a_computed_response_lies_on_its_fit(dtype, offset):
    X = (np.random.default_rng(0).normal(size=(200, 3)) + offset).astype(dtype)
    coef = np.array([0.3, -1.7, 1.1], dtype)
    assert regression_depth(X, X @ coef + dtype(0.1), coef, dtype(0.1)).on_flat == 200
