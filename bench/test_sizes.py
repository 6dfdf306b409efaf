"""How many rows the default method takes in a second and in a minute, in each dimension."""

from functools import lru_cache, partial

import pytest

from bench.checks import check_alone
from bench.growth import TAIL, climb, rows_in, time_exponent
from bench.problems import Shape, deep, every_row, ordinary_points, slug
from bench.report import titles

PATIENCE = 4.0  # seconds for a step; long enough that most figures for one second are measured
ENOUGH = 1.0  # seconds; the first step that takes so long is the last
TIMES = {"10 ms": 0.01, "1 s": 1.0, "1 minute": 60.0}

# What is asked of n rows in d dimensions, and in which dimensions.
QUESTIONS = {
    "every row": (lambda d, n: every_row("Gaussian", n, d), range(2, 7)),
    "5 ordinary points": (lambda d, n: ordinary_points(n, d, 5), range(2, 7)),
    "the centre": (lambda d, n: deep(Shape(0, d), n), range(2, 9)),
    "a fit, 1 response": (lambda d, n: deep(Shape(d - 1, d), n), range(2, 7)),
    "a fit, 2 responses": (lambda d, n: deep(Shape(d - 2, d), n), range(3, 6)),
    "a fit, 3 responses": (lambda d, n: deep(Shape(d - 3, d), n), range(4, 7)),
    "a fit, 1 predictor": (lambda d, n: deep(Shape(1, d), n), range(5, 7)),
}

METHOD = f"""\
The measurements behind [Time and size](../docs/sizes.md): the number of Gaussian rows at which one call takes so \
long. A fit is least squares, and d counts its predictors and responses. An ordinary point is 0.7 times a standard \
normal. Each question is timed at growing n until a call takes {ENOUGH:g} s, or the next would take over \
{PATIENCE:g} s. A figure within the measured sizes is interpolated. One in *italics* is extrapolated with the \
exponent of the last {TAIL} sizes, or with 1 if that is more, and can be far off."""


@pytest.mark.parametrize(("question", "d"), [(name, d) for name, (_, ds) in QUESTIONS.items() for d in ds], ids=slug)
def test_feasible_size(publish, question, d):
    # The last problem is kept, since its check asks for it again.
    problem_at, steps = lru_cache(1)(partial(QUESTIONS[question][0], d)), []
    for step, result in climb(lambda n: problem_at(n).solve, PATIENCE, enough=ENOUGH):
        check_alone(problem_at(step.n), result)
        steps.append(step)
    row = {"question": question, "d": d} | {f"rows in {name}": rows_in(time, steps) for name, time in TIMES.items()}
    publish(titles.SIZES, METHOD, [row | {"measured up to": steps[-1].n, "exponent": time_exponent(steps)}])
