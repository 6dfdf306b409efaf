"""The baseline, "decomposition" and "auto" side by side as n grows."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import pytest

from bench.baseline import baseline_depth, baseline_sides
from bench.checks import check_alone, check_same
from bench.data import gaussian
from bench.growth import PATIENCE, TAIL, climb, time_exponent
from bench.problems import HEADLINE_SIZES, LINE_3, LINE_4, LINE_5, PLANE_4, PLANE_5, Crossing, deep_fit, slug
from bench.report import titles

SHIFT = 1.5

METHOD = f"""\
The baseline fixes the signs for each cell of the smaller sphere, and solves the other sphere, in O(n^(d-1)) (times \
log n in R^3). It runs on the same compiled kernels as `"decomposition"`, so the comparison is of algorithms. It is \
handed its rows ready made, with no input checks and no witness, and its memory is mostly the list of sign vectors. \
`"auto"` prunes, and has no bound of its own. Each method goes on until the next size is expected to take over \
{PATIENCE:g} s. The exponent is fitted to its last {TAIL} sizes. Theory leaves out logarithms and caches, and is an \
upper bound on tied data, which has fewer cells. Tied data and its fits are rounded to one decimal. A shallow fit is \
least squares with one intercept moved by {SHIFT:g} standard deviations."""


def fit(shape, n, *, tied, shallow):
    problem = deep_fit(shape, n, tied=tied)
    if not shallow:
        return problem
    intercept = problem.intercept + SHIFT * np.eye(shape.d - shape.k)[0]
    return replace(problem, intercept=intercept.round(1) if tied else intercept)


def crossing(n):
    """Two planes in R^5."""
    flats = gaussian(6, 6, seed=3)
    return Crossing(flats[:3], flats[3:], gaussian(n, 6))


def side_by_side(problem_at, *, tied, without=None):
    """Each method's steps. Where a slower method has been, its depth is the reference."""

    def baseline_at(n):
        return partial(baseline_depth, *baseline_sides(problem_at(n), tied=tied))

    def call_at(method, n):
        return partial(problem_at(n).solve, method=method)

    series = {"baseline": [step for step, _ in climb(baseline_at, without=without)]}
    known = {step.n: step.depth for step in series["baseline"]}
    for method in ("decomposition", "auto"):
        series[method] = []
        for step, result in climb(partial(call_at, method), without=without):
            if step.n in known:
                check_same(result, known[step.n])
            elif method == "auto":
                check_alone(problem_at(step.n), result)
            else:
                check_same(result, problem_at(step.n).solve(method="search"))
            known[step.n] = step.depth
            series[method].append(step)
    return series


def publish_series(publish, series, question, data, theory, *, shallow=False):
    """A row for each method, and every step for the picture."""
    shared = min(map(len, series.values())) - 1
    for method, steps in series.items():
        row = {
            "question": question,
            "data": f"{data}, shallow" if shallow else data,
            "method": method if method == "baseline" else f'`"{method}"`',
            "shared n": steps[shared].n,
            "time there (s)": steps[shared].seconds,
            "largest n": steps[-1].n,
            "its time (s)": steps[-1].seconds,
            "its memory (bytes)": steps[-1].peak,
            "exponent": time_exponent(steps),
            "theory": {"baseline": theory + 1, "decomposition": theory}.get(method),
        }
        publish(titles.GROWTH, METHOD, [row])
        curve = {"question": question, "data": data, "shallow": shallow, "method": method}
        publish(titles.STEPS, "", [curve | {"n": step.n, "seconds": step.seconds} for step in steps])


@pytest.mark.parametrize("shallow", [False, True], ids=["deep", "shallow"])
@pytest.mark.parametrize("data", ["Gaussian", "tied"])
@pytest.mark.parametrize("shape", [LINE_3, LINE_4, LINE_5, PLANE_4, PLANE_5], ids=slug)
def test_flats_as_n_grows(publish, shape, data, shallow):
    # The last problem is kept, since its check asks for it again.
    problem_at = lru_cache(1)(partial(fit, shape, tied=data == "tied", shallow=shallow))
    series = side_by_side(problem_at, tied=data == "tied", without=None if shallow else HEADLINE_SIZES.get(shape))
    publish_series(publish, series, str(shape), data, shape.theory, shallow=shallow)


def test_crossing_as_n_grows(publish):
    series = side_by_side(crossing, tied=False)
    publish_series(publish, series, "crossing distance of two planes in R^5", "Gaussian", theory=3)
