"""Shallow points in many dimensions, beside an integer program."""

import time
from functools import partial

import numpy as np
import pytest

from bench.cases import faster
from bench.checks import check_alone
from bench.data import gaussian
from bench.integer_program import milp_depth
from bench.measure import Stopwatch
from bench.mode import pick
from bench.problems import Points
from bench.report.text import duration
from bench.targets import Target

# d, n and the distance from the centre.
CASES = pick([(10, 50, 0), (10, 100, 1), (12, 200, 1.3), (15, 50, 0), (15, 100, 1)], [(7, 25, 0)])
MILP_LIMIT = 10.0
PEER = "a big-M integer program in `scipy.optimize.milp`"


@pytest.mark.parametrize(("d", "n", "distance"), CASES)
def test_target_milp(race, record, d, n, distance):
    problem = Points(distance * np.eye(d)[0], gaussian(n, d))
    theirs, seconds = Stopwatch(partial(milp_depth, problem.points, problem.data, MILP_LIMIT), time.perf_counter).fill(
        0
    )
    ours, limited = race(problem.solve, partial(problem.solve, time_limit=seconds), rounds=3, clock=time.perf_counter)
    check_alone(problem, ours.result)
    depth = ours.result.depth
    assert depth <= theirs.depth, "the integer program has a lighter wedge"
    assert limited.result.lower_bound <= depth <= limited.result.depth == limited.result.witness.verify()
    case = f"d = {d}, n = {n}, at {distance:g} from the centre"
    unproven = "" if theirs.finished else ", which ended without a proof"
    record(
        faster(f"Speed of proving a small depth, against {PEER}", case + unproven, ours.seconds, seconds, at_least=1)
    )
    group = "Rows in our wedge beyond those in the integer program's, with its time as our `time_limit`"
    detail = f"{limited.result.depth} against {theirs.depth}, in {duration(seconds)}"
    record(Target(group, case, limited.result.depth - theirs.depth, "at most", 0, detail=detail))
