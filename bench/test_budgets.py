"""Targets for time limits: that they hold, that they waste little, and that the bounds they leave are of use."""

import time
import warnings
from functools import partial

import numpy as np
import pytest
from scipy.stats import spearmanr
from statsmodels.datasets import randhie

import flatdepth
from bench.cases import slug, within
from bench.checks import check_same
from bench.data import gaussian
from bench.measure import Stopwatch
from bench.mode import pick
from bench.problems import LINE_4, Fits, Points, Shape, deep, own_rows
from bench.report.text import duration
from bench.targets import Target


def every_row(n, d):
    return own_rows("Gaussian", n, d, n)


def many_fits(n, count):
    data = gaussian(n, 4)
    return Fits(data[:, :2], data[:, 2:], 0.1 * gaussian(count, 4, seed=1).reshape(-1, 2, 2), np.zeros((count, 2)))


def limited(call, seconds):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", flatdepth.TimeLimitWarning)
        return call(time_limit=seconds)


def large_flat(n, d):
    rows = gaussian(n + d // 2 + 1, d)
    return partial(flatdepth.flat_depth, flatdepth.Flat.through(rows[n:]), rows[:n])


def fit_of(n, k, m):
    return partial(flatdepth.deepest_fit, *np.hsplit(gaussian(n, k + m), [k]))


TOO_LONG = {
    "every row of 100,000 in R^3": lambda: every_row(pick(100_000, 2000), 3).solve,
    "every row of 1,000,000 in the plane": lambda: every_row(pick(1_000_000, 2000), 2).solve,
    "20,000 fits of 20,000 rows": lambda: many_fits(pick(20_000, 200), pick(20_000, 200)).solve,
    "a 30-flat among 1,000 rows in R^60": lambda: large_flat(1000, pick(60, 12)),
    "the deepest fit of 400 responses": lambda: fit_of(1000, 1, pick(400, 10)),
    "the deepest fit with 199 predictors": lambda: fit_of(1000, pick(199, 10), 1),
    "the median of 1,000,000 rows in R^3": lambda: partial(flatdepth.tukey_median, gaussian(pick(10**6, 2000), 3)),
}


@pytest.mark.parametrize("case", TOO_LONG, ids=slug)
def test_target_the_limit_holds(race, record, case):
    limit = pick(0.5, 0.05)
    (ours,) = race(partial(limited, TOO_LONG[case](), limit), rounds=3, clock=time.perf_counter)
    assert np.all(ours.result.lower_bound <= ours.result.depth)
    record(Target(f"Time under `time_limit={limit:g}`", case, ours.seconds, "at most", 1.1 * limit + 0.1, " s"))


WITHIN_REACH = {
    "every row of 6,000 in R^3": lambda: every_row(pick(6000, 200), 3),
    "every row of 30,000 in the plane": lambda: every_row(pick(30_000, 500), 2),
    "400 fits of 2,000 rows": lambda: many_fits(pick(2000, 100), pick(400, 20)),
    "the centre of 2,500 rows in R^5": lambda: deep(Shape(0, 5), pick(2500, 100)),
    "a deep line among 100,000 rows in R^4": lambda: deep(LINE_4, pick(100_000, 300)),
}


@pytest.mark.parametrize("case", WITHIN_REACH, ids=slug)
def test_target_a_limit_wastes_little(race, record, case):
    problem = WITHIN_REACH[case]()
    unlimited, shares = Stopwatch(problem.solve, time.perf_counter), []

    def with_limit():
        result = limited(problem.solve, 1.3 * unlimited.median().seconds)
        shares.append(np.mean(result.exact))

    race(with_limit, unlimited, rounds=3)
    group = "Exact depths under a limit of 1.3 times the unlimited time"
    detail = f"unlimited, {duration(unlimited.median().seconds)}"
    record(Target(group, case, 100 * float(np.median(shares)), "at least", 100, "%", detail))


def test_target_useful_bounds(race, record):
    table = randhie.load_pandas().data.to_numpy()[: pick(None, 500)]
    problem, step = Points(table, table), pick(140, 25)
    (ours,) = race(partial(limited, problem.solve, pick(2, 0.2)), rounds=1, clock=time.perf_counter)
    reference = flatdepth.tukey_depth(table[::step], table, work_limit=pick(0.1, 0.001))
    assert (reference.lower_bound <= ours.result.depth[::step]).all()
    case = f"rank correlation under `time_limit=2` with a long run, for the {len(table):,} rows of randhie in R^10"
    correlation = spearmanr(ours.result.depth[::step], reference.depth).statistic
    record(Target("Finishing", case, float(correlation), "at least", 0.9))


@pytest.mark.parametrize("d", [2, 3], ids="d{}".format)
def test_target_repeated_rows(race, record, d):
    distinct = gaussian(pick(1000, 50), d)
    which = np.random.default_rng(0).integers(len(distinct), size=pick(100_000, 2000))
    table, weights = distinct[which], np.bincount(which, minlength=len(distinct))
    ours, merged, sort = race(
        Points(table, table).solve,
        partial(Points(distinct, distinct).solve, weights=weights),
        lambda: np.lexsort(table.T),
        rounds=9,
    )
    check_same(ours.result, merged.result.depth[which])
    case = f"{len(table):,} rows of which {len(distinct):,} differ, d = {d}"
    group = "Time of every row against twice the distinct rows with weights, plus a sort"
    record(within(group, case, ours.seconds, 2 * merged.seconds + sort.seconds, at_most=1))
