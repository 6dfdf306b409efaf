"""How much a fit does: the quick fit, gaps, proofs that are given up, and limits that are very short."""

import catalogue
import numpy as np
import pytest

from flatdepth import TimeLimitWarning, deepest_fit, regression_depth


def table(n, k, m=1, bad=0, seed=0):
    """Every slope is 1, and the first rows are bad leverage points."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, k))
    y = X.sum(axis=1, keepdims=True) + rng.normal(size=(n, m)) / 4
    X[:bad] += 10
    y[:bad] -= 10
    return X, y[:, 0] if m == 1 else y


@pytest.mark.parametrize("k", [1, 2, 3])
def test_the_quick_fit_is_nearly_deepest(k):
    X, y = table(1000, k)
    deepest = deepest_fit(X, y, time_limit=None)
    fit = deepest_fit(X, y, prove=False, time_limit=None)
    assert deepest.depth - 10 <= fit.lower_bound == fit.depth == regression_depth(X, y, fit).depth
    assert (fit.upper_bound, fit.optimal, fit.coef_range) == (1000, False, None)


@pytest.mark.filterwarnings("ignore:the fit needs more digits")
@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_the_quick_fit_reports_its_true_depth_on_any_data(family):
    for k, m, intercept in ((2, 1, True), (2, 1, False), (1, 2, True)):
        X, y = np.split(catalogue.make(family, 30, k + m), [k], axis=1)
        fit = deepest_fit(X, y, fit_intercept=intercept, prove=False, time_limit=None)
        assert fit.lower_bound == fit.depth == regression_depth(X, y, fit).depth <= fit.upper_bound == 30


@pytest.mark.parametrize("time_limit", [600, None])
@pytest.mark.parametrize(("n", "k", "m"), [(150, 10, 1), (2000, 5, 1), (300, 4, 3)])
def test_the_quick_fit_only_bounds_a_depth_that_would_be_slow(n, k, m, time_limit):
    fit = deepest_fit(*table(n, k, m), prove=False, time_limit=time_limit)
    assert fit.lower_bound < fit.depth < n / 2


def test_the_bounds_on_the_depth_of_a_quick_fit_hold():
    X, y = table(1500, 4)
    fit = deepest_fit(X, y, prove=False)
    assert fit.lower_bound < fit.depth
    assert fit.lower_bound <= regression_depth(X, y, fit).depth <= fit.depth


@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize("bad", [0, 60])
def test_the_quick_fit_lands_on_a_flat_that_most_rows_share(m, bad):
    X, y = table(200, 2, m, bad)
    y[bad:].T[:] = X[bad:] @ [0.3, -1.7] + 0.1
    assert deepest_fit(X, y, prove=False, time_limit=None).depth >= 200 - bad


@pytest.mark.parametrize(("k", "n"), [(1, 2000), (2, 300), (3, 100)])
@pytest.mark.parametrize("family", ["gaussian", "likert"])
def test_a_gap_ends_the_proof_with_bounds_that_hold(family, k, n):
    X, y = np.split(catalogue.make(family, n, k + 1), [k], axis=1)
    greatest = deepest_fit(X, y, time_limit=None).depth
    for gap in (0.01, 0.05, 1):
        fit = deepest_fit(X, y, gap=gap, time_limit=None)
        assert fit.depth <= greatest <= fit.upper_bound <= fit.lower_bound + gap * n


def test_a_proof_out_of_reach_is_given_up_with_a_weaker_bound(idle_machine):
    X, y = table(40, 6)
    fit = deepest_fit(X, y, time_limit=4)
    assert fit == deepest_fit(X, y, time_limit=4, workers=2)
    assert fit.lower_bound == fit.depth < fit.upper_bound < 40


def test_a_proof_within_reach_outlasts_its_forecasts(idle_machine):
    assert deepest_fit(*table(200, 4), time_limit=3).optimal


def test_a_depth_out_of_reach_is_given_up_without_a_warning(idle_machine):
    X, y = table(150, 8)
    fit = deepest_fit(X, y, time_limit=1)
    assert fit == deepest_fit(X, y, time_limit=1)
    assert 9 <= fit.lower_bound < fit.depth < fit.upper_bound == 150
    assert np.abs(fit.coef - 1).max() < 0.2


@pytest.mark.parametrize("m", [1, 2])
def test_no_time_at_all_still_gives_a_robust_fit(m):
    X, y = table(1000, 2, m, bad=100)
    with pytest.warns(TimeLimitWarning):
        fit = deepest_fit(X, y, time_limit=0)
    assert regression_depth(X, y, fit).depth >= deepest_fit(X, y, gap=0.05, time_limit=None).depth - 20


def stamps():
    rng = np.random.default_rng(0)
    ticks = rng.integers(0, 10**15, 10_000)
    return 1_700_000_000_000_000_000 + ticks, ticks / 1e14 + rng.normal(size=10_000)


@pytest.mark.parametrize(
    "make", [lambda: table(3000, 2, 400), lambda: table(3000, 199), stamps], ids=["responses", "predictors", "stamps"]
)
def test_a_limit_too_short_to_prepare_all_rows_still_gives_a_fit(make):
    X, y = make()
    with pytest.warns(TimeLimitWarning):
        fit = deepest_fit(X, y, time_limit=0)
    assert fit.lower_bound <= fit.depth <= fit.upper_bound == len(X)
    assert np.isfinite(fit.predict(X)).all()
    if make is stamps:
        assert fit.coef * 1e14 == pytest.approx([1], abs=0.05)


def test_hundreds_of_dependent_responses_are_completed_in_floats(idle_machine):
    X, y = table(40, 1, 2)
    y = y @ np.random.default_rng(0).integers(-3, 4, (2, 400)).astype(float)
    fit = deepest_fit(X, y, time_limit=0.2, prove=False)
    assert np.median(np.abs(fit.predict(X) - y)) < np.median(np.abs(y)) / 2


@pytest.mark.filterwarnings("ignore::flatdepth.TimeLimitWarning")
@pytest.mark.parametrize("seconds", [0, 0.3])
@pytest.mark.parametrize(("n", "k", "m"), [(1000, 250, 1), (300, 120, 2), (20_000, 40, 1)])
def test_the_shortest_limit_on_a_wide_table_still_fits(n, k, m, seconds):
    fit = deepest_fit(*table(n, k, m), time_limit=seconds)
    assert np.abs(fit.coef - 1).max() < 0.25


@pytest.mark.filterwarnings("ignore::flatdepth.TimeLimitWarning")
@pytest.mark.parametrize("m", [1, 2])
def test_a_sample_of_the_rows_leaves_no_rare_level_at_zero(m):
    rng = np.random.default_rng(0)
    level, x = np.append(np.arange(40).repeat(2), rng.integers(37, 40, 20_000)), rng.normal(size=20_080)
    y = (x + 10 * level)[:, None] + rng.normal(size=(20_080, m)) / 4
    fit = deepest_fit(np.c_[x, np.eye(40)[level, 1:]], y, time_limit=0)
    assert np.abs(fit.coef - [1, *range(10, 400, 10)]).max() < 3


@pytest.mark.parametrize("unit", [1e-300, 1e300])
def test_slopes_beyond_the_floats_are_refused(unit):
    X, y = table(30, 1)
    with pytest.raises(ValueError, match="beyond the range of floats"):
        deepest_fit(X * unit, y / unit)
