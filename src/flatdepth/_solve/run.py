"""The one door through which the layers above reach the kernels."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from flatdepth._data.factors import Factor
from flatdepth._errors import warn_out_of_time
from flatdepth._solve.control import Control
from flatdepth._solve.distinct import solve_distinct
from flatdepth._solve.phases import are_open
from flatdepth._solve.problem import Problem
from flatdepth._solve.result import Answer, DepthResult, assemble
from flatdepth._solve.schedule import solve_batch

_ADVICE = "see lower_bound and exact in the result"


def answer(problem: Problem, control: Control) -> DepthResult:
    """The result of a public call, with a warning if the time limit left it open."""
    answers = _solve_parts(problem, control := _in_units(problem, control))
    result = assemble(problem, answers)
    if control.deadline.is_set and (control.work_limit == math.inf or control.deadline.has_passed()):
        count = sum(np.count_nonzero(are_open(each.bounds, control, problem.data.total)) for _, each in answers)
        if count and problem.many:
            warn_out_of_time(f"{count} of {len(problem.queries)} depths are only bounded; {_ADVICE}")
        elif count:
            warn_out_of_time(f"the depth is between {result.lower_bound} and {result.depth}; {_ADVICE}")
    return result


def run(problem: Problem, control: Control) -> DepthResult:
    """The result without that warning, for callers that deal with bounds themselves."""
    return assemble(problem, _solve_parts(problem, _in_units(problem, control)))


def _in_units(problem: Problem, control: Control) -> Control:
    return control if control.up_to == math.inf else control.part(up_to=problem.data.unit.at_most(control.up_to))


def _solve_parts(problem: Problem, control: Control) -> list[tuple[Problem, Answer]]:
    """Each part as it was solved, with its answer."""
    waiting, answers = len(problem.queries), []
    with control.bar(waiting, "queries"):
        for part, positions in problem.each_part():
            # A polynomial stays, since it decides how the rows are read.
            if control.method == "decomposition" and isinstance(part.structure, Factor):
                part = replace(part, structure=None)
            own = control.share(len(positions) / waiting)
            answers.append((part, solve_distinct(part, own, partial(_solve, own))))
            waiting -= len(positions)
            if own.executor is None:
                control.advance(len(positions))
    return answers


def _solve(control: Control, problem: Problem) -> Answer:
    if control.executor is None:
        return solve_batch(problem, control)
    # Its imports from the standard library would slow down `import flatdepth`.
    from flatdepth._solve.executor import solve_on_executor

    return solve_on_executor(problem, control)
