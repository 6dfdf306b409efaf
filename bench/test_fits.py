"""Deepest fits: the sizes that are proven, the bounds beyond them, and the quick fit."""

import statistics
from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.linear_model import LinearRegression

from bench.measure import on_the_wall, race
from bench.mode import pick
from flatdepth import catline, deepest_fit, regression_depth

SEEDS = range(pick(3, 1))
DATA = "The predictors and the noise are standard normal, and every slope is 1."


def make_data(n, k, m, seed, *, bad=0.0, uneven=False):
    """Every slope is 1 and every intercept 0. Bad leverage points form a cluster at x = 10, y = -10."""
    rng = np.random.default_rng(seed)
    X, noise = rng.normal(size=(n, k)), rng.normal(size=(n, m))
    y = X @ np.ones((k, m)) + noise * (np.exp(X[:, :1]) if uneven else 1)
    count = round(bad * n)
    X[:count] += 10
    y[:count] = noise[:count] - 10
    return X, y[:, 0] if m == 1 else y


def run_checked(function, X, y, **options):
    """The timed run of a fit, whose depth is then computed afresh."""
    fit, _ = run = on_the_wall(partial(function, X, y, **options))
    assert fit.lower_bound <= regression_depth(X, y, fit.coef, fit.intercept).depth <= fit.depth <= fit.upper_bound
    return run


def least_squares_depth(X, y):
    model = LinearRegression().fit(X, y)
    return regression_depth(X, y, model.coef_, model.intercept_).depth


PROVEN = [(1, 100), (1, 100_000), (2, 100), (2, 10_000), (3, 50), (3, 1000), (4, 50), (4, 200)]


@pytest.mark.parametrize(("k", "n"), pick(PROVEN, [(1, 300), (3, 30)]))
def test_proven_fit(publish, k, n):
    sets = [make_data(n, k, 1, seed) for seed in SEEDS]
    fits, seconds = zip(*(run_checked(deepest_fit, *data) for data in sets), strict=True)
    assert all(least_squares_depth(*data) <= fit.upper_bound for fit, data in zip(fits, sets, strict=True))
    method = (
        f"`deepest_fit` with its defaults, on {len(sets)} data sets. {DATA} The gap is between `lower_bound` and "
        "`upper_bound`, so 0 is a proof. The time includes listing the deepest fits, to return the central one."
    )
    row = {"k": k, "n": n, "median time (s)": statistics.median(seconds), "longest (s)": max(seconds)}
    row["widest gap"] = max(fit.upper_bound - fit.lower_bound for fit in fits)
    row["sets with the central fit"] = sum(fit.coef_range is not None for fit in fits)
    publish("Deepest fits of one response", method, [row])


@pytest.mark.parametrize("n", pick([10_000, 1_000_000], [100]))
def test_one_predictor(publish, n):
    data = make_data(n, 1, 1, 0)
    deepest, cat = run_checked(deepest_fit, *data, time_limit=None), run_checked(catline, *data)
    assert deepest.result.optimal and n <= 3 * cat.result.depth <= 3 * deepest.result.depth
    row = {"n": n, "`deepest_fit` (s)": deepest.seconds, "its depth": deepest.result.depth}
    row |= {"`catline` (s)": cat.seconds, "the catline's depth": cat.result.depth}
    publish("Fits with one predictor", f"The proven deepest line, with no time limit, and the catline. {DATA}", [row])


@pytest.mark.parametrize(
    ("k", "m", "n"), pick([(5, 1, 100), (10, 1, 1000), (30, 1, 1000), (2, 2, 1000), (4, 4, 62)], [(10, 1, 100)])
)
def test_fit_bounds(publish, k, m, n):
    X, y = make_data(n, k, m, 0, bad=0.1)
    fit, seconds = on_the_wall(partial(deepest_fit, X, y, **pick({}, {"time_limit": 0.2})))
    assert fit.lower_bound <= fit.depth <= fit.upper_bound
    method = (
        f"With more columns the proof is given up, and `deepest_fit` with its defaults returns bounds. {DATA} A tenth "
        "of the rows are bad leverage points, with every x near 10 and every y near -10. The error is the distance of "
        "the slopes from the true ones."
    )
    row = {"k": k, "m": m, "n": n, "time (s)": seconds, "`lower_bound`": fit.lower_bound, "`depth`": fit.depth}
    row |= {"`upper_bound`": fit.upper_bound, "error": np.linalg.norm(fit.coef - 1)}
    row["error of least squares"] = np.linalg.norm(LinearRegression().fit(X, y).coef_ - 1)
    publish("Deepest fits beyond a proof", method, [row])


@pytest.mark.parametrize("k", pick([2, 3, 4], [2]))
def test_quick_fit(publish, k):
    n, shortfalls, times = pick(1000, 100), [], []
    for X, y in (make_data(n, k, 1, seed) for seed in SEEDS):
        median_regression = sm.QuantReg(y, sm.add_constant(X))
        ours, theirs = race(partial(deepest_fit, X, y, prove=False), median_regression.fit, seconds=0.3)
        depth = regression_depth(X, y, ours.result).depth
        assert ours.result.lower_bound <= depth <= ours.result.depth
        # With four predictors a bound is far quicker than the greatest depth, and can only overstate the shortfall.
        shortfalls.append(deepest_fit(X, y, gap=0.002 * (k > 3), time_limit=None).upper_bound - depth)
        times.append([ours.seconds, theirs.seconds])
    method = (
        f"`deepest_fit(prove=False)`, with its bounds, beside statsmodels' `QuantReg`, on {len(SEEDS)} data sets. "
        f"{DATA} The shortfall is from a proven upper bound on the depth of every fit."
    )
    row = {"k": k, "n": n} | dict(zip(["mean time (s)", "`QuantReg` (s)"], np.mean(times, axis=0), strict=True))
    publish("The quick fit", method, [row | {"largest shortfall in rows": max(shortfalls)}])
