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
# Neither side proves these.
DEEPER = pick([(20, 200, 0.5), (25, 400, 1.2), (30, 150, 0)], [(8, 30, 0)])
MILP_LIMIT, DEEPER_LIMIT = 10.0, 3.0


def run_milp(problem, time_limit):
    return Stopwatch(partial(milp_depth, problem.points, problem.data, time_limit), time.perf_counter).fill(0)


def case_of(d, n, distance):
    return Points(distance * np.eye(d)[0], gaussian(n, d)), f"d = {d}, n = {n}, at {distance:g} from the centre"


def no_heavier(case, ours, theirs, seconds):
    assert ours.lower_bound <= theirs.depth, "the integer program has a wedge below our lower bound"
    assert ours.lower_bound <= ours.depth == ours.witness.verify()
    group = "Rows in our wedge beyond those in the integer program's, with its time as our `time_limit`"
    detail = f"{ours.depth} against {theirs.depth}, in {duration(seconds)}"
    return Target(group, case, ours.depth - theirs.depth, "at most", 0, detail=detail)


@pytest.mark.parametrize(("d", "n", "distance"), CASES)
def test_target_milp_proof(race, record, d, n, distance):
    problem, case = case_of(d, n, distance)
    theirs, seconds = run_milp(problem, MILP_LIMIT)
    ours, limited = race(problem.solve, partial(problem.solve, time_limit=seconds), rounds=3, clock=time.perf_counter)
    check_alone(problem, ours.result)
    assert limited.result.lower_bound <= ours.result.depth <= min(limited.result.depth, theirs.depth)
    group = "Speed of proving a small depth, against a big-M integer program in `scipy.optimize.milp`"
    unproven = "" if theirs.finished else ", where it ended without a proof"
    record(faster(group, case + unproven, ours.seconds, seconds, at_least=1))
    record(no_heavier(case, limited.result, theirs, seconds))


@pytest.mark.parametrize(("d", "n", "distance"), DEEPER)
def test_target_milp_wedge(race, record, d, n, distance):
    problem, case = case_of(d, n, distance)
    theirs, seconds = run_milp(problem, DEEPER_LIMIT)
    (ours,) = race(partial(problem.solve, time_limit=seconds), rounds=1, clock=time.perf_counter)
    record(no_heavier(case, ours.result, theirs, seconds))
