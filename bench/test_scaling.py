"""The baseline, "decomposition" and "auto" side by side as n grows."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
import pytest

from bench.baseline import baseline_depth
from bench.cases import slug
from bench.checks import check_alone, check_same
from bench.data import gaussian
from bench.growth import climb
from bench.problems import HEADLINE_SIZES, LINE_3, LINE_4, LINE_5, PLANE_4, PLANE_5, Crossing, deep, in_tenths

SHIFT = 1.5


def fit(shape, kind, depth, n):
    problem = deep(shape, n, "rounded" if kind == "tied" else kind)
    if depth == "shallow":
        problem = replace(problem, intercept=problem.intercept + SHIFT * np.eye(shape.d - shape.k)[0])
    return in_tenths(problem) if kind == "tied" else problem


def crossing(n):
    """Two planes in R^5."""
    flats = gaussian(6, 6, seed=3)
    return Crossing(flats[:3], flats[3:], gaussian(n, 6))


def side_by_side(problem_at, *, tied, without=None):
    """Each method's steps. Where a slower method has been, its depth is the reference."""

    def baseline_at(n):
        # Tenths times tenths are whole hundredths, in which the baseline sees the same ties.
        return partial(baseline_depth, *(np.rint(100 * rows) if tied else rows for rows in problem_at(n).sides()))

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


@pytest.mark.parametrize("depth", ["deep", "shallow"])
@pytest.mark.parametrize("kind", ["Gaussian", "tied"])
@pytest.mark.parametrize("shape", [LINE_3, LINE_4, LINE_5, PLANE_4, PLANE_5], ids=slug)
def test_flats_as_n_grows(benchmark, shape, kind, depth):
    # The last problem is kept, since its check asks for it again.
    problem_at = lru_cache(1)(partial(fit, shape, kind, depth))
    without = HEADLINE_SIZES.get(shape) if (kind, depth) == ("Gaussian", "deep") else None
    series = benchmark.pedantic(lambda: side_by_side(problem_at, tied=kind == "tied", without=without))
    facts = {"question": str(shape), "shape": shape, "kind": kind, "depth": depth, "theory": shape.theory}
    benchmark.extra_info["scaling"] = {**facts, "series": series}


def test_crossing_as_n_grows(benchmark):
    series = benchmark.pedantic(lambda: side_by_side(crossing, tied=False))
    facts = {"question": "crossing distance of two planes in R^5", "kind": "Gaussian", "theory": 3}
    benchmark.extra_info["scaling"] = {**facts, "series": series}
