"""Measure the search's cost model: ``python -m bench.cost_model``.

Each line is a problem on which one solver does most of the work. A unit of work should take about a
nanosecond in all of them; the constants are in src/flatdepth/_core/search/cost.pxi.
"""

import time

import numpy as np

from bench.problems import LINE_3, LINE_4, PLANE_5, Points, Problem, Shape, deep, own_rows
from flatdepth import Dataset
from flatdepth._solve.build import coverage_problem, tukey_problem
from flatdepth._solve.control import Control
from flatdepth._solve.door import trace
from flatdepth._solve.problem import Problem as Coverage

HEAVY = 2**15
"""A weight that is too large for the short filter."""

CASES: list[tuple[str, Problem, str, int]] = [
    ("points from the data", own_rows("Gaussian", 1000, 3, 1000), "auto", 1),
    ("short filter, 3 axes", deep(Shape(3, 4), 5000), "auto", 1),
    ("short filter, 5 axes", deep(Shape(5, 6), 200), "auto", 1),
    ("short filter, two spheres", deep(PLANE_5, 600), "auto", 1),
    ("box filter", deep(Shape(3, 4), 3000), "auto", HEAVY),
    ("box filter, on a circle", deep(LINE_4, 20_000), "auto", 1),
    ("presolve", own_rows("Likert", 1000, 3, 500), "auto", 1),
    ("exact leaves", own_rows("standardised Likert", 1000, 4, 50), "auto", 1),
    ("cell enumeration", deep(PLANE_5, 1000, "Likert"), "auto", 1),
    ("decomposition", deep(Shape(0, 3), 500), "decomposition", 1),
    ("torus sweep", deep(LINE_3, 100_000), "decomposition", 1),
]


def request_of(problem: Problem, weight: int) -> Coverage:
    """The problem with all its rows at one weight."""
    a, b = problem.sides()
    weights = np.full(len(a), weight)
    if isinstance(problem, Points):
        return tukey_problem(problem.points, Dataset(problem.data, weights=weights, decimal=True))
    return coverage_problem(a, b, weights, decimal=False)


def main() -> None:
    """Print the work that each case counts, and the time that a unit takes."""
    print(f"{'Solver':28}{'Work':>10}{'ns a unit':>12}")
    for name, problem, method, weight in CASES:
        posed = request_of(problem, weight).only_part
        began = time.process_time()
        _, _, counts = trace(posed, Control(method=method))
        seconds, work = time.process_time() - began, counts["work"]
        print(f"{name:28}{work:10.2g}{seconds * 1e9 / work:12.2f}")


if __name__ == "__main__":
    main()
