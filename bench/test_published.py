"""Targets for the published algorithms."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

from bench.baseline import baseline_depth
from bench.cases import faster, slug, within
from bench.checks import check_alone, check_same
from bench.data import gaussian
from bench.growth import exponent
from bench.measure import peak_memory, repeat
from bench.mode import pick
from bench.problems import HEADLINE_SIZES, LINE_3, LINE_4, PLANE_4, PLANE_5, deep, in_tenths
from bench.report.text import duration, memory
from bench.targets import Target

MILLION = pick(HEADLINE_SIZES[LINE_3], 5000)
SIZES = {
    LINE_4: pick([500, 1000, 2000], [50, 100]),
    PLANE_4: pick([500, 1000, 2000], [50, 100]),
    PLANE_5: pick([80, 113, 160], [20, 30]),
}


@cache
def published(shape, n):
    """The checked run of "decomposition" on a deep Gaussian fit."""
    problem = deep(shape, n)
    run = repeat(partial(problem.solve, method="decomposition"), 1.0)
    check_same(run.result, problem.solve(method="search"))
    return run


@cache
def million_depth():
    """The checked depth of the deep line that several benchmarks solve."""
    problem = deep(LINE_3, MILLION)
    result = problem.solve()
    check_alone(problem, result)
    return result.depth


def test_target_million_time(race, record):
    problem, doubles = deep(LINE_3, MILLION), gaussian(MILLION, 1).ravel()
    ours, sort = race(problem.solve, partial(np.argsort, doubles), rounds=15)
    check_same(ours.result, million_depth())
    group = f"A deep line in R^3 at n = {MILLION:,}"
    for limit in (15, 6):
        record(within(group, "time against `np.argsort` of n doubles", ours.seconds, sort.seconds, at_most=limit))


def test_target_million_memory(benchmark, record):
    problem, results = deep(LINE_3, MILLION), []
    peak = benchmark.pedantic(peak_memory, (lambda: results.append(problem.solve()),))
    check_same(results[0], million_depth())
    if peak is None:
        pytest.skip("peak memory is measured on Linux with glibc")
    group = f"A deep line in R^3 at n = {MILLION:,}"
    record(Target(group, "peak memory a row", peak / MILLION, "at most", 300, " bytes", memory(peak)))


@pytest.mark.parametrize("shape", SIZES, ids=slug)
def test_target_exponent(benchmark, record, shape):
    sizes = SIZES[shape]
    times = benchmark.pedantic(lambda: [published(shape, n).seconds for n in sizes])
    fitted = exponent(sizes, times)
    group = 'Distance of the time exponent of `"decomposition"` from theory'
    detail = f"{fitted:.2f} against {shape.theory}, from {duration(times[0])} to {duration(times[-1])}"
    case = f"{shape}, n = {sizes[0]:,} to {sizes[-1]:,}"
    record(Target(group, case, abs(fitted - shape.theory), "at most", 0.4, detail=detail))


def test_target_sweep_exponent(race, record):
    """The sizes take turns. O(n log n) is an exponent of 1.08 here, and what is above that is due to the caches."""
    sizes = [MILLION // 10, MILLION]
    problems = [deep(LINE_3, n) for n in sizes]
    small, large = race(*(partial(problem.solve, method="decomposition") for problem in problems), rounds=7)
    check_same(small.result, problems[0].solve(method="search"))
    check_same(large.result, million_depth())
    group = 'Time exponent of `"decomposition"` for a deep line in R^3'
    fitted = exponent(sizes, [small.seconds, large.seconds])
    detail = f"from {duration(small.seconds)} to {duration(large.seconds)}"
    record(Target(group, f"n = {sizes[0]:,} to {sizes[1]:,}", fitted, "at most", 1.25, detail=detail))


@pytest.mark.parametrize("fit", ["least squares", "fit in tenths"], ids=slug)
@pytest.mark.parametrize("shape", [LINE_3, *SIZES], ids=slug)
def test_target_one_decimal(race, record, shape, fit):
    n = MILLION if shape == LINE_3 else SIZES[shape][-1]
    problem = deep(shape, n, "rounded")
    problem = in_tenths(problem) if fit == "fit in tenths" else problem
    (ours,) = race(partial(problem.solve, method="decomposition"), rounds=1)
    check_same(ours.result, problem.reversed().solve(method="search"))
    group = 'Time of `"decomposition"` on data rounded to one decimal, against Gaussian data'
    target = within(group, f"{shape}, n = {n:,}, {fit}", ours.seconds, published(shape, n).seconds, at_most=3)
    # The time of the Gaussian line in R^3 is given with its exponent.
    record(replace(target, detail=duration(ours.seconds)) if shape == LINE_3 else target)


def test_target_baseline(race, record, slow_rival):
    n = pick(400, 40)
    problem = deep(LINE_4, n)
    baseline = slow_rival(lambda: repeat(lambda: baseline_depth(*problem.sides())))
    runs = race(problem.solve, partial(problem.solve, method="decomposition"), rounds=9)
    for run, method, limit in zip(runs, ("auto", "decomposition"), (1000, 30), strict=True):
        check_same(run.result, baseline.result)
        group = f"Speed against the O(n^(d-1)) baseline, for a deep line in R^4 at n = {n}"
        record(faster(group, f'`"{method}"`', run.seconds, baseline.seconds, at_least=limit))


@pytest.mark.parametrize("shape", SIZES, ids=slug)
def test_target_pruning(race, record, shape):
    n = pick(200, 30) if shape == PLANE_5 else SIZES[shape][-1]
    (ours,) = race(deep(shape, n).solve, rounds=5)
    unpruned = published(shape, n)
    check_same(ours.result, unpruned.result)
    group = 'Speed of `"auto"` against `"decomposition"`, on deep Gaussian fits'
    record(faster(group, f"{shape}, n = {n:,}", ours.seconds, unpruned.seconds, at_least=30))
