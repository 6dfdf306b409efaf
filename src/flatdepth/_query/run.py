"""The one door through which the layers above reach the kernels."""

import math
from functools import partial

import numpy as np

from flatdepth._errors import warn_out_of_time
from flatdepth._query.batch import Batch
from flatdepth._query.control import Control
from flatdepth._query.distinct import solve_distinct
from flatdepth._query.phases import are_open
from flatdepth._query.request import Request
from flatdepth._query.result import Answer, DepthResult, assemble
from flatdepth._query.schedule import solve_batch

_ADVICE = "see lower_bound and exact in the result"


def answer(request: Request, control: Control) -> DepthResult:
    """The result of a public call, with a warning if the time limit left it open."""
    request, control = _for_method(request, control), _in_units(request, control)
    answers = _solve_request(request, control)
    result = assemble(request, answers)
    if control.deadline.is_set and (control.work_limit == math.inf or control.deadline.has_passed()):
        count = sum(np.count_nonzero(are_open(each.bounds, control, request.sample.total)) for each in answers)
        if count and request.many:
            warn_out_of_time(f"{count} of {request.count} depths are only bounded; {_ADVICE}")
        elif count:
            warn_out_of_time(f"the depth is between {result.lower_bound} and {result.depth}; {_ADVICE}")
    return result


def run(request: Request, control: Control) -> DepthResult:
    """The result without that warning, for callers that deal with bounds themselves."""
    request = _for_method(request, control)
    return assemble(request, _solve_request(request, _in_units(request, control)))


def _for_method(request: Request, control: Control) -> Request:
    return request.without_factors() if control.method == "decomposition" else request


def _in_units(request: Request, control: Control) -> Control:
    return control if control.up_to == math.inf else control.part(up_to=request.sample.unit.at_most(control.up_to))


def _solve_request(request: Request, control: Control) -> list[Answer]:
    waiting, answers = request.count, []
    with control.bar(waiting, "queries"):
        for batch, positions in request.batches:
            own = control.share(len(positions) / waiting)
            answers.append(solve_distinct(batch, own, partial(_solve, own)))
            waiting -= len(positions)
            if own.executor is None:
                control.advance(len(positions))
    return answers


def _solve(control: Control, batch: Batch) -> Answer:
    if control.executor is None:
        return solve_batch(batch, control)
    # Its imports from the standard library would slow down `import flatdepth`.
    from flatdepth._query.executor import solve_on_executor

    return solve_on_executor(batch, control)
