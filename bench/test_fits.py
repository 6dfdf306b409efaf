"""Deepest fits: the sizes that are proven, the depths that are reached, and the error beside other estimators."""

import time
import warnings
from functools import partial

import numpy as np
import pytest
import statsmodels.api as sm
from sklearn.linear_model import HuberRegressor, LinearRegression, QuantileRegressor, RANSACRegressor, TheilSenRegressor

from bench.growth import exponent
from bench.measure import Stopwatch, repeat
from bench.mode import pick
from bench.report.text import duration
from bench.targets import Target
from flatdepth import catline, deepest_fit, regression_depth

SEEDS = range(pick(3, 1))
SHORT_LIMIT = pick(4.0, 0.2)


def make_data(n, k, m, seed, *, bad=0.0, uneven=False):
    """Every slope is 1 and every intercept 0. Bad leverage points form a cluster at x = 10, y = -10."""
    rng = np.random.default_rng(seed)
    X, noise = rng.normal(size=(n, k)), rng.normal(size=(n, m))
    y = X @ np.ones((k, m)) + noise * (np.exp(X[:, :1]) if uneven else 1)
    count = round(bad * n)
    X[:count] += 10
    y[:count] = noise[:count] - 10
    return X, y[:, 0] if m == 1 else y


def run_all(benchmark, function, sets):
    """One timed call on each data set."""
    watches = [Stopwatch(partial(function, X, y), time.perf_counter) for X, y in sets]
    benchmark.pedantic(lambda: [watch() for watch in watches], rounds=1)
    return [watch.median() for watch in watches]


def run_checked(benchmark, function, sets):
    """The same for fits, whose depths are then computed afresh."""
    runs = run_all(benchmark, function, sets)
    for (fit, _), (X, y) in zip(runs, sets, strict=True):
        assert fit.lower_bound <= regression_depth(X, y, fit.coef, fit.intercept).depth <= fit.depth <= fit.upper_bound
    return runs


def least_squares_depth(X, y):
    model = LinearRegression().fit(X, y)
    return regression_depth(X, y, model.coef_, model.intercept_).depth


def summary(runs):
    return ", ".join(f"{fit.lower_bound:,} in {duration(seconds)}" for fit, seconds in runs)


@pytest.mark.parametrize(("k", "n"), pick([(1, 100_000), (2, 10_000), (3, 1000), (4, 200)], [(1, 300), (3, 30)]))
def test_target_proven_fit(benchmark, record, k, n):
    sets = [make_data(n, k, 1, seed) for seed in SEEDS]
    runs = run_checked(benchmark, deepest_fit, sets)
    for (fit, _), data in zip(runs, sets, strict=True):
        assert least_squares_depth(*data) <= fit.upper_bound
    group = "Deepest fit, one response: widest gap between the bounds at the default time limit"
    gap = max(fit.upper_bound - fit.lower_bound for fit, _ in runs)
    record(Target(group, f"k = {k}, n = {n:,}, Gaussian", gap, "at most", 0, detail=f"depth {summary(runs)}"))


@pytest.mark.parametrize(
    ("k", "n", "bad", "least"),
    pick([(1, 1000, 0.2, 380), (2, 1000, 0.2, 374), (1, 100_000, 0.0, 49_600)], [(1, 60, 0.2, 12)]),
)
def test_target_two_responses(benchmark, record, k, n, bad, least):
    sets = [make_data(n, k, 2, seed, bad=bad) for seed in SEEDS[: 1 if n > 1000 else None]]
    runs, ordinary = run_checked(benchmark, deepest_fit, sets), [least_squares_depth(*data) for data in sets]
    assert all(fit.depth >= depth for (fit, _), depth in zip(runs, ordinary, strict=True))
    group, case = "Deepest fit, two responses: least depth reached", f"k = {k}, n = {n:,}, {bad:.0%} bad rows"
    detail = f"{summary(runs)}; least squares has at most {max(ordinary):,}"
    record(Target(group, case, min(fit.lower_bound for fit, _ in runs), "at least", least, detail=detail))


@pytest.mark.parametrize("name", ["deepest_fit", "catline"])
def test_target_fit_growth(benchmark, record, name):
    """Without a time limit, which would flatten the curve."""
    function = catline if name == "catline" else partial(deepest_fit, time_limit=None)
    sizes, seeds = pick([10_000, 100_000, 1_000_000], [100, 1000]), SEEDS[:2]
    runs = run_checked(benchmark, function, [make_data(n, 1, 1, seed) for n in sizes for seed in seeds])
    assert all(3 * fit.depth >= fit.n and (fit.optimal or name == "catline") for fit, _ in runs)
    seconds = np.reshape([seconds for _, seconds in runs], (len(sizes), -1)).mean(axis=1).tolist()
    group = "Fits with one predictor: exponent of the time"
    detail = ", ".join(f"{duration(taken)} at n = {n:,}" for n, taken in zip(sizes, seconds, strict=True))
    record(Target(group, f"`{name}`", exponent(sizes, seconds), "at most", 1.2, detail=detail))


def with_a_factor():
    """Shaped like R's airquality data: 111 rows, three whole-number predictors and five levels."""
    X, y = make_data(111, 3, 1, 0, uneven=True)
    return np.column_stack([np.rint(10 * X), np.eye(5)[np.arange(111) % 5, 1:]]), np.rint(10 * y)


UNPROVABLE = {
    "three numbers and five levels, n = 111": with_a_factor,
    "k = 4 and four responses, n = 62": partial(make_data, 62, 4, 4, 0),
    "k = 8, n = 150": partial(make_data, 150, 8, 1, 0),
}


@pytest.mark.parametrize("case", UNPROVABLE)
def test_target_no_needless_waiting(benchmark, record, case):
    limit = pick(10.0, 0.3)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        ((fit, seconds),) = run_all(benchmark, partial(deepest_fit, time_limit=limit), [UNPROVABLE[case]()])
    assert fit.lower_bound <= fit.depth <= fit.upper_bound
    group = "Deepest fit with a proof out of reach: share of the default time limit that it takes"
    detail = f"depth {fit.lower_bound} to {fit.depth}, none above {fit.upper_bound}; {len(caught)} warnings"
    record(Target(group, case, seconds / limit, "at most", 0.33, detail=detail))


@pytest.mark.parametrize("k", pick([2, 3, 4], [2]))
def test_target_quick_fit(benchmark, record, k):
    n, shortfalls, ours, theirs = pick(1000, 100), [], 0.0, 0.0
    sets = [make_data(n, k, 1, seed) for seed in SEEDS]
    runs = run_checked(benchmark, partial(deepest_fit, prove=False), sets)
    for (fit, _), (X, y) in zip(runs, sets, strict=True):
        # With four predictors a bound is far quicker than the greatest depth, and can only overstate the shortfall.
        shortfalls.append(deepest_fit(X, y, gap=0.002 * (k > 3), time_limit=None).upper_bound - fit.depth)
        ours += repeat(partial(deepest_fit, X, y, prove=False), 0.1).seconds
        theirs += repeat(lambda X=X, y=y: sm.QuantReg(y, sm.add_constant(X)).fit(), 0.05).seconds
        theirs += repeat(partial(regression_depth, X, y, fit), 0.1).seconds
    case, detail = f"k = {k}, n = {n:,}, Gaussian", f"{duration(ours / len(sets))} for a fit"
    record(Target("`prove=False`: most rows short of the upper bound", case, max(shortfalls), "at most", n // 100))
    record(
        Target("`prove=False`: time over `QuantReg`'s and one depth's", case, ours / theirs, "at most", 1, "x", detail)
    )


def with_stamps(n):
    X, y = make_data(n, 1, 1, 0)
    return 1_700_000_000_000_000_000 + (1e14 * X).astype(np.int64), y


AWKWARD = {
    "400 responses, n = 1,000": partial(make_data, pick(1000, 50), 1, 400, 0),
    "199 predictors, n = 10,000": partial(make_data, pick(10_000, 400), 199, 1, 0),
    "int64 time stamps, n = 20,000": partial(with_stamps, pick(20_000, 100)),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_target_fit_keeps_its_limit(benchmark, record, case):
    limit = pick(0.5, 0.05)
    ((fit, seconds),) = run_all(benchmark, partial(deepest_fit, prove=True, time_limit=limit), [AWKWARD[case]()])
    assert fit.lower_bound <= fit.depth <= fit.upper_bound
    group = f"Deepest fit under a limit of {limit:g} s: seconds taken, with reading"
    record(Target(group, case, seconds, "at most", round(1.1 * limit + 0.1, 3), " s"))


@pytest.mark.parametrize(("k", "n"), pick([(5, 100), (10, 1000), (30, 1000)], [(10, 100)]))
def test_fit_bounds(benchmark, k, n):
    X, y = make_data(n, k, 1, 0, bad=0.1)
    ((fit, seconds),) = run_all(benchmark, partial(deepest_fit, time_limit=SHORT_LIMIT), [(X, y)])
    bounds = [fit.lower_bound, fit.depth, fit.upper_bound]
    assert bounds == sorted(bounds)
    errors = [float(np.linalg.norm(coef - 1)) for coef in (fit.coef, LinearRegression().fit(X, y).coef_)]
    benchmark.extra_info["fit bounds"] = [k, n, SHORT_LIMIT, seconds, *bounds, *errors]


def deepest_coefficients(X, y):
    fit = deepest_fit(X, y)
    return np.append(fit.coef, fit.intercept)


def coefficients_of(model, X, y):
    fitted = getattr(model.fit(X, y), "estimator_", model)
    return np.append(fitted.coef_, fitted.intercept_)


# scikit-learn's defaults, but for the penalty that would make the quantile fit something else.
ESTIMATORS = {
    "deepest_fit": deepest_coefficients,
    "least squares": partial(coefficients_of, LinearRegression()),
    "least absolute deviations": partial(coefficients_of, QuantileRegressor(alpha=0)),
    "Theil-Sen": partial(coefficients_of, TheilSenRegressor(random_state=0)),
    "Huber": partial(coefficients_of, HuberRegressor()),
    "RANSAC": partial(coefficients_of, RANSACRegressor(random_state=0)),
}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.parametrize("noise", ["even", "uneven"])
def test_fit_error(benchmark, noise, name):
    n, k, repeats, shares = pick(500, 20), 2, pick(11, 1), pick([0.0, 0.1, 0.2, 0.3], [0.0, 0.3])
    sets = [make_data(n, k, 1, seed, bad=bad, uneven=noise == "uneven") for bad in shares for seed in range(repeats)]
    found, seconds = zip(*run_all(benchmark, ESTIMATORS[name], sets), strict=True)
    errors = np.linalg.norm(np.array(found) - [*np.ones(k), 0], axis=1).reshape(len(shares), repeats)
    facts = {"estimator": name, "noise": noise, "n": n, "k": k, "repeats": repeats, "bad": shares}
    medians = {"errors": np.median(errors, axis=1).tolist(), "seconds": float(np.median(seconds))}
    benchmark.extra_info["fit error"] = facts | medians
