"""Targets for the pruned search: large n, awkward data, threads and the time limit."""

import time
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest

from bench.cases import faster, slug, within
from bench.checks import check_alone, check_same
from bench.data import make
from bench.growth import exponent
from bench.measure import repeat
from bench.mode import pick
from bench.problems import LINE_4, PLANE_4, PLANE_5, Points, Shape, deep, in_tenths, ordinary_points, own_rows
from bench.report.text import duration
from bench.targets import Target

N = pick(1000, 30)
QUERIES = pick(50, 3)
DIMENSIONS = [3, 4, 5]
# A case whose Gaussian reference takes fewer seconds gets more rounds.
CHEAP = 0.1
COLUMNS = {
    **dict.fromkeys(["Likert", "0/1", "rounded", "Cauchy", "nearly collinear"], 2),
    **dict.fromkeys(["standardised Likert", "standardised rounded"], 2),
    **dict.fromkeys(["30% outliers at 1e9", "40% on a line", "40% on a hyperplane"], 4),
}


def test_target_large_line(race, record):
    n = pick(100_000, 300)
    problem = deep(LINE_4, n)
    (ours,) = race(problem.solve, rounds=1)
    check_alone(problem, ours.result)
    gap = ours.result.depth - ours.result.lower_bound
    case = f"gap between the bounds for a deep line in R^4 at n = {n:,}"
    record(Target("Finishing", case, gap, "at most", 0, detail=f"in {duration(ours.seconds)}"))


def test_target_time_limit(race, record):
    n, limit = pick((3000, 1.0), (200, 0.1))
    (ours,) = race(partial(deep(Shape(0, 9), n).solve, time_limit=limit), rounds=1, clock=time.perf_counter)
    result = ours.result
    assert result.lower_bound <= result.depth == result.witness.verify()
    case = f"`time_limit={limit:g}` at the centre of n = {n:,}, d = 9"
    record(Target("Finishing", f"{case}: time", ours.seconds, "at most", 1.3, " s"))
    detail = f"the witness verifies, with {result.depth:,} rows"
    record(Target("Finishing", f"{case}: lower bound", result.lower_bound, "at least", 1, detail=detail))


def two_fits(kind, shape):
    """Least squares, whose residuals have 17 digits, and the same in tenths, whose residuals tie."""
    fit = deep(shape, N, kind)
    rounded = in_tenths(fit)
    return replace(fit, coef=np.stack([fit.coef, rounded.coef]), intercept=np.stack([fit.intercept, rounded.intercept]))


def awkward(kind, shape):
    return two_fits(kind, shape) if shape.k else own_rows(kind, N, shape.d, QUERIES)


@cache
def gaussian_run(shape):
    problem = awkward("Gaussian", shape)
    run = repeat(problem.solve)
    check_alone(problem, run.result)
    return run


@pytest.fixture
def against_gaussian(race, record):
    def run(subject, kind, shape, limit):
        problem, known = awkward(kind, shape), gaussian_run(shape)
        rounds = 15 if known.seconds < CHEAP else 5
        ours, reference = race(problem.solve, awkward("Gaussian", shape).solve, rounds=rounds)
        check_same(reference.result, known.result)
        check_alone(problem, ours.result)
        group = f"Time against Gaussian data at n = {N:,}: {subject}"
        record(within(group, f"{kind}, {shape}", ours.seconds, reference.seconds, at_most=limit))

    return run


@pytest.mark.parametrize("d", DIMENSIONS, ids="d{}".format)
@pytest.mark.parametrize("kind", COLUMNS, ids=slug)
def test_target_columns(against_gaussian, kind, d):
    against_gaussian(f"the Tukey depth of {QUERIES} of the rows", kind, Shape(0, d), COLUMNS[kind])


@pytest.mark.parametrize("d", DIMENSIONS, ids="d{}".format)
@pytest.mark.parametrize("kind", ["dummy predictors", "one 0/1 predictor", "two 0/1 predictors"], ids=slug)
def test_target_dummies(against_gaussian, kind, d):
    against_gaussian("two deep fits of one response", kind, Shape(d - 1, d), 2)


@pytest.mark.parametrize("shape", [Shape(k, d) for d in DIMENSIONS for k in range(1, d - 1)], ids=slug)
@pytest.mark.parametrize("kind", ["Likert", "0/1", "rounded"], ids=slug)
def test_target_tied_responses(against_gaussian, kind, shape):
    against_gaussian("two deep fits of several responses", kind, shape, 5)


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        *((kind, Shape(0, d)) for kind in ("symmetric", "40% on a line up to rounding") for d in DIMENSIONS),
        ("symmetric responses", LINE_4),
        ("40% on a line up to rounding", PLANE_4),
    ],
    ids=slug,
)
def test_target_no_pruning(race, record, kind, shape):
    n = pick(400 if shape.k else {3: 600, 4: 100, 5: 40}[shape.d], 20)
    if shape.k == 0 and kind != "symmetric":
        data = make(kind, n, shape.d)
        problem = Points(0.1 * data[0], data)
    else:
        problem = deep(shape, n, kind)
    ours, unpruned = race(problem.solve, partial(problem.solve, method="decomposition"), rounds=5)
    check_same(ours.result, unpruned.result)
    group = 'Time of `"auto"` against `"decomposition"`, on input that defeats pruning'
    record(within(group, f"{kind}, {shape}, n = {n}", ours.seconds, unpruned.seconds, at_most=3))


@pytest.mark.parametrize("work", ["batch", "one query"], ids=slug)
def test_target_threads(race, record, work):
    count = pick(200, 10)
    n = pick(1000 if work == "batch" else 2000, 40)
    problem = ordinary_points(n, 4, count) if work == "batch" else deep(Shape(0, 5), n)
    two, one = race(partial(problem.solve, workers=2), problem.solve, rounds=9, clock=time.perf_counter)
    check_same(two.result, one.result)
    case = f"a batch of {count} points, d = 4" if work == "batch" else "one query, the centre at d = 5"
    record(faster("Speed of two threads against one", f"{case}, n = {n:,}", two.seconds, one.seconds, at_least=1.6))


def test_target_threads_on_a_plane(race, record):
    n = pick(1500, 40)
    problem = deep(PLANE_5, n)
    two, one = race(partial(problem.solve, workers=2), problem.solve, rounds=9, clock=time.perf_counter)
    check_same(two.result, one.result)
    case = f"one query, a deep {PLANE_5}, n = {n:,}"
    record(faster("Speed of two threads against one", case, two.seconds, one.seconds, at_least=1.7))


def test_target_gap(race, record):
    sizes = pick([100_000, 1_000_000], [300, 3000])
    runs = race(*(partial(deep(LINE_4, n).solve, gap=0.01) for n in sizes), rounds=1)
    assert all(0 <= run.result.depth - run.result.lower_bound <= 0.01 * run.result.n for run in runs)
    case = f"time exponent of `gap=0.01` for a deep {LINE_4}, up to n = {sizes[-1]:,}"
    growth = exponent(sizes, [run.seconds for run in runs])
    record(Target("Finishing", case, growth, "at most", 1.2, detail=f"in {duration(runs[-1].seconds)}"))
