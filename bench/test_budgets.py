"""Budgets: how closely a time limit holds, and the bounds that a limit or a gap leaves."""

from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure

import flatdepth
from bench.checks import check_witness
from bench.data import gaussian
from bench.measure import on_the_wall
from bench.mode import pick
from bench.problems import LINE_4, Fits, Shape, deep, every_row, slug
from flatdepth import plot

TITLE = "Time limits"
METHOD = "The wall-clock time of calls on Gaussian data that would take far longer, with the reading of the input."


def many_fits(n, count):
    data = gaussian(n, 4)
    return Fits(data[:, :2], data[:, 2:], 0.1 * gaussian(count, 4, seed=1).reshape(-1, 2, 2), np.zeros((count, 2)))


def large_flat(n, d):
    rows = gaussian(n + d // 2 + 1, d)
    return partial(flatdepth.flat_depth, flatdepth.Flat.through(rows[n:]), rows[:n])


def fit_of(n, k, m):
    return partial(flatdepth.deepest_fit, *np.hsplit(gaussian(n, k + m), [k]), prove=True)


def fit_on_time_stamps(n):
    x, noise = gaussian(n, 2).T
    return partial(flatdepth.deepest_fit, 17 * 10**17 + (1e14 * x).astype(np.int64), x + noise, prove=True)


TOO_LONG = {
    "every row of 100,000 in R^3": lambda: every_row("Gaussian", pick(100_000, 2000), 3).solve,
    "every row of 1,000,000 in the plane": lambda: every_row("Gaussian", pick(1_000_000, 2000), 2).solve,
    "20,000 fits of 20,000 rows": lambda: many_fits(pick(20_000, 200), pick(20_000, 200)).solve,
    "a 30-flat among 1,000 rows in R^60": lambda: large_flat(1000, pick(60, 12)),
    "the deepest fit of 400 responses, n = 1,000": lambda: fit_of(1000, 1, pick(400, 10)),
    "the deepest fit with 199 predictors, n = 10,000": lambda: fit_of(pick(10_000, 400), pick(199, 10), 1),
    "the deepest fit on int64 time stamps, n = 20,000": lambda: fit_on_time_stamps(pick(20_000, 100)),
    "the median of 1,000,000 rows in R^3": lambda: partial(flatdepth.tukey_median, gaussian(pick(10**6, 2000), 3)),
}


@pytest.mark.parametrize("case", TOO_LONG, ids=slug)
def test_time_limit(publish, case):
    limit = pick(0.5, 0.05)
    result, seconds = on_the_wall(partial(TOO_LONG[case](), time_limit=limit))
    assert np.all(result.lower_bound <= result.depth)
    publish(TITLE, METHOD, [{"call": case, "`time_limit` (s)": limit, "time (s)": seconds}])


@pytest.mark.parametrize("name", ["tukey_median", "tukey_polytope", "dd_plot"])
def test_time_limit_on_many_rows(publish, name):
    data, limit = gaussian(pick(10_000_000 if name == "tukey_median" else 2_000_000, 50_000), 3), pick(2.0, 0.05)
    calls = {
        "tukey_median": lambda: flatdepth.tukey_median(data, time_limit=limit),
        "tukey_polytope": lambda: flatdepth.tukey_polytope(data, len(data) // 10, time_limit=limit),
        "dd_plot": lambda: plot.dd_plot(data[::2], data[1::2], time_limit=limit, ax=Figure().subplots()),
    }
    with pytest.warns(flatdepth.TimeLimitWarning):
        _, seconds = on_the_wall(calls[name])
    case = f"`{name}` of {len(data):,} rows in R^3"
    publish(TITLE, METHOD, [{"call": case, "`time_limit` (s)": limit, "time (s)": seconds}])


@pytest.mark.parametrize(
    ("shape", "n", "budget", "value"),
    [(Shape(0, 9), 3000, "time_limit", pick(1, 0.1)), (LINE_4, 100_000, "gap", 0.01), (LINE_4, 1_000_000, "gap", 0.01)],
    ids=slug,
)
def test_bounds(publish, shape, n, budget, value):
    n = pick(n, 200)
    problem = deep(shape, n)
    result, seconds = on_the_wall(partial(problem.solve, **{budget: value}))
    assert 0 <= result.depth - result.lower_bound <= (value * n if budget == "gap" else n)
    check_witness(problem, result)
    row = {"question": str(shape), "n": n, "budget": f"`{budget}={value:g}`", "time (s)": seconds}
    row |= {"`lower_bound`": result.lower_bound, "`depth`": result.depth}
    publish("Bounds under a budget", "One deep query on Gaussian data. Its witness is recounted.", [row])
