"""Shallow points in many dimensions, beside an integer program."""

import time
from functools import partial

import numpy as np
import pytest

from bench.checks import check_alone
from bench.data import gaussian
from bench.integer_program import milp_depth
from bench.measure import Stopwatch, on_the_wall
from bench.mode import pick
from bench.problems import Points

# d, n and the distance from the centre.
CASES = pick([(10, 50, 0), (10, 100, 1), (12, 200, 1.3), (15, 50, 0), (15, 100, 1)], [(7, 25, 0)])
# Neither side proves these.
DEEPER = pick([(20, 200, 0.5), (25, 400, 1.2), (30, 150, 0)], [(8, 30, 0)])
MILP_LIMIT, DEEPER_LIMIT = 10.0, 3.0

METHOD = f"""\
The Tukey depth of a point at some distance from the centre of Gaussian rows, beside a big-M integer program in \
`scipy.optimize.milp`, whose halfspace is recounted exactly. Up to d = 15 the program has {MILP_LIMIT:g} s and \
flatdepth no limit. Beyond that both have {DEEPER_LIMIT:g} s, and the depths are upper bounds unless proven."""


@pytest.mark.parametrize(("d", "n", "distance"), CASES + DEEPER)
def test_beside_milp(publish, d, n, distance):
    problem = Points(distance * np.eye(d)[0], gaussian(n, d))
    limit = DEEPER_LIMIT if (d, n, distance) in DEEPER else None
    program = partial(milp_depth, problem.points, problem.data, limit or MILP_LIMIT)
    theirs, their_seconds = Stopwatch(program, time.perf_counter).fill(0)
    ours, seconds = on_the_wall(partial(problem.solve, time_limit=limit))
    assert ours.lower_bound <= theirs.depth, "the integer program has a wedge below our lower bound"
    assert ours.lower_bound <= ours.depth == ours.witness.verify()
    if limit is None:
        check_alone(problem, ours)
    row = {"d": d, "n": n, "distance": distance, "`lower_bound`": ours.lower_bound, "`depth`": ours.depth}
    row |= {"time (s)": seconds, "milp's depth": theirs.depth, "proven by milp": "yes" if theirs.finished else "no"}
    publish("Shallow points in many dimensions", METHOD, [row | {"milp's time (s)": their_seconds}])
