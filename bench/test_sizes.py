"""How far "auto" reaches in each dimension, and how memory grows at ten times the benchmark sizes."""

import math
from functools import partial

import pytest

from bench.cases import slug
from bench.checks import check_alone, check_witness
from bench.growth import climb
from bench.measure import RESOLUTION, Stopwatch, peak_memory
from bench.mode import pick
from bench.problems import LINE_3, LINE_4, LINE_5, PLANE_4, PLANE_5, Shape, deep, ordinary_points
from bench.report.text import memory, number
from bench.targets import Target

POINTS = [Shape(0, d) for d in range(2, 9)]
HYPERPLANES = [Shape(d - 1, d) for d in range(2, 7)]
# test_scaling.py has the lines and planes in fewer dimensions.
FLATS = [Shape(3, 5), Shape(1, 6), Shape(3, 6)]
QUERIES = 5
TIME_LIMIT = pick(2.0, 0.1)
SLACK = 0.2
# Long enough that most figures for one second are measured, and not estimated.
PATIENCE = 6.0
# The first size that takes this many seconds is the last that the table needs.
ENOUGH = 1.0


def reach(problem_at):
    steps = []
    for step, result in climb(lambda n: problem_at(n).solve, PATIENCE, enough=ENOUGH):
        check_alone(problem_at(step.n), result)
        steps.append(step)
    return steps


@pytest.mark.parametrize("shape", POINTS + HYPERPLANES + FLATS, ids=slug)
def test_reach_deep(benchmark, shape):
    steps = benchmark.pedantic(reach, (partial(deep, shape),))
    benchmark.extra_info["reach"] = {"question": f"deep {shape}", "shape": shape, "steps": steps}


@pytest.mark.parametrize("shape", POINTS[:5], ids=slug)
def test_reach_ordinary(benchmark, shape):
    steps = benchmark.pedantic(reach, (lambda n: ordinary_points(n, shape.d, QUERIES),))
    request = f"{QUERIES} ordinary points in R^{shape.d}"
    benchmark.extra_info["reach"] = {"question": request, "shape": shape, "steps": steps}


def checked_peak(shape, n, **options):
    problem = deep(shape, n)
    watch = Stopwatch(partial(problem.solve, **options))
    peak = peak_memory(watch)
    if peak is None:
        pytest.skip("peak memory is measured on Linux with glibc")
    check_witness(problem, watch.result)
    return peak, watch.result.exact


# By method and request: a size at which it is benchmarked, the documented exponent of memory, and the time limit
# for those that would take minutes at ten times that size.
TENFOLD = {
    ("auto", Shape(0, 2)): (20_000, 1, None),
    ("auto", Shape(0, 3)): (100_000, 1, TIME_LIMIT),
    ("auto", Shape(0, 9)): (3000, 1, TIME_LIMIT),
    ("auto", LINE_3): (1_000_000, 1, None),
    ("auto", LINE_4): (100_000, 1, TIME_LIMIT),
    ("auto", LINE_5): (2000, 1, TIME_LIMIT),
    ("auto", PLANE_4): (2000, 1, TIME_LIMIT),
    ("auto", PLANE_5): (1000, 1, TIME_LIMIT),
    ("decomposition", LINE_4): (400, 2, None),
    ("decomposition", PLANE_5): (200, 2, TIME_LIMIT),
}


@pytest.mark.parametrize(("method", "shape"), TENFOLD, ids=slug)
def test_target_tenfold_memory(benchmark, record, method, shape):
    size, documented, time_limit = TENFOLD[method, shape]
    sizes = pick([size, 10 * size], [20, 200])
    options = {"method": method, "time_limit": time_limit}
    (small, _), (large, exact) = benchmark.pedantic(lambda: [checked_peak(shape, n, **options) for n in sizes])
    grown = math.log10(max(large, RESOLUTION) / max(small, RESOLUTION))
    case = f'`"{method}"`, deep {shape}, n = {sizes[0]:,} to {sizes[1]:,}'
    detail = f"from {memory(small)} to {memory(large)}, or {number(large / sizes[1])} bytes a row"
    detail += "" if exact else f"; stopped after {TIME_LIMIT:g} s"
    group = "Exponent of peak memory, up to ten times the benchmark size"
    record(Target(group, case, grown, "at most", documented + SLACK, detail=detail))
