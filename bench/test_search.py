"""The pruned search on data that is not Gaussian, and on two threads."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from bench.checks import check_alone, check_same
from bench.data import REAL, make
from bench.measure import race
from bench.mode import pick
from bench.problems import LINE_4, PLANE_4, PLANE_5, Points, Shape, deep, in_tenths, ordinary_points, own_rows, slug
from bench.report import titles

N = pick(1000, 30)
QUERIES = pick(50, 3)
DIMENSIONS = [3, 4, 5]

TWO_FITS = f"""\
The time of one call with two deep fits among {N:,} rows: least squares, whose residuals have 17 digits, and the same \
rounded to one decimal, whose residuals tie."""


def two_fits(kind, shape):
    fit = deep(shape, N, kind)
    rounded = in_tenths(fit)
    return replace(fit, coef=np.stack([fit.coef, rounded.coef]), intercept=np.stack([fit.intercept, rounded.intercept]))


def beside_gaussian(kinds, shapes):
    """A row for Gaussian data and for each kind, with a column of times for each shape."""
    rows = [{"data": kind} for kind in ["Gaussian", *kinds]]
    for shape in shapes:
        problems = [two_fits(r["data"], shape) if shape.k else own_rows(r["data"], N, shape.d, QUERIES) for r in rows]
        runs = race(*(problem.solve for problem in problems), rounds=15, seconds=4)
        for row, problem, run in zip(rows, problems, runs, strict=True):
            check_alone(problem, run.result)
            row[f"{shape} (s)"] = run.seconds
    return rows


def test_awkward_rows(publish):
    kinds = [*REAL, "Likert", "standardised Likert", "0/1", "rounded", "standardised rounded", "Cauchy"]
    kinds += ["nearly collinear", "30% outliers at 1e9", "40% on a line", "40% on a hyperplane"]
    method = (
        f"The time of one call for the Tukey depth of {QUERIES} rows among {N:,}. The ratings, assays and earthquakes "
        "are real. Likert data is simulated: correlated answers from 1 to 5. Rounded data has one decimal."
    )
    publish(titles.AWKWARD_ROWS, method, beside_gaussian(kinds, [Shape(0, d) for d in DIMENSIONS]))


def test_tied_predictors(publish):
    kinds = ["Likert", "rounded", "dummy predictors", "one 0/1 predictor", "two 0/1 predictors"]
    publish(titles.AWKWARD_HYPERPLANES, TWO_FITS, beside_gaussian(kinds, [Shape(d - 1, d) for d in DIMENSIONS]))


def test_tied_responses(publish):
    shapes = [Shape(k, d) for d in DIMENSIONS for k in range(1, d - 1)]
    publish(titles.AWKWARD_FLATS, TWO_FITS, beside_gaussian(["Likert", "0/1", "rounded"], shapes))


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        *((kind, Shape(0, d)) for kind in ("symmetric", "40% on a line up to rounding") for d in DIMENSIONS),
        ("symmetric responses", LINE_4),
        ("40% on a line up to rounding", PLANE_4),
    ],
    ids=slug,
)
def test_no_pruning(publish, kind, shape):
    n = pick(400 if shape.k else {3: 600, 4: 100, 5: 40}[shape.d], 20)
    if shape.k == 0 and kind != "symmetric":
        data = make(kind, n, shape.d)
        problem = Points(0.1 * data[0], data)
    else:
        problem = deep(shape, n, kind)
    ours, unpruned = race(problem.solve, partial(problem.solve, method="decomposition"), rounds=5, seconds=2)
    check_same(ours.result, unpruned.result)
    method = "The query is the centre of symmetry, lies on the line, or is least squares. Floats then decide few signs."
    row = {"data": kind, "question": str(shape), "n": n}
    publish(
        titles.NO_PRUNING, method, [row | {'`"auto"` (s)': ours.seconds, '`"decomposition"` (s)': unpruned.seconds}]
    )


THREADED = {
    "200 points among 1,000 rows in R^4": lambda: ordinary_points(pick(1000, 40), 4, pick(200, 10)),
    "the centre of 2,000 rows in R^5": lambda: deep(Shape(0, 5), pick(2000, 40)),
    "a deep plane among 1,500 rows in R^5": lambda: deep(PLANE_5, pick(1500, 40)),
}


@pytest.mark.parametrize("work", THREADED, ids=slug)
def test_threads(publish, work):
    problem = THREADED[work]()
    one, two = race(problem.solve, partial(problem.solve, workers=2), seconds=3, clock=time.perf_counter)
    check_same(two.result, one.result)
    row = {"work": work, "one thread (s)": one.seconds, "two (s)": two.seconds, "speed-up": one.seconds / two.seconds}
    publish("Threads", "One call on Gaussian data with `workers=2`, by the wall clock.", [row])
