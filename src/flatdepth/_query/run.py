"""The one door through which the layers above reach the kernels."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from flatdepth._errors import warn_out_of_time
from flatdepth._input.options import Options
from flatdepth._query.batch import Batch
from flatdepth._query.distinct import solve_distinct
from flatdepth._query.phases import are_open, solve_one
from flatdepth._query.progress import Monitor
from flatdepth._query.request import Request
from flatdepth._query.result import Answer, DepthResult, assemble
from flatdepth._query.schedule import solve_batch

_ADVICE = "see lower_bound and exact in the result"


def answer(request: Request, options: Options) -> DepthResult:
    """The result of a public call, with a warning if the time limit left it open."""
    request, options = _for_method(request, options), _in_units(request, options)
    answers = _solve_request(request, options, rounds=True)
    result = assemble(request, answers)
    if options.deadline.is_set and (options.work_limit == math.inf or options.deadline.has_passed()):
        count = sum(np.count_nonzero(are_open(each.bounds, options, request.sample.total)) for each in answers)
        if count and request.many:
            warn_out_of_time(f"{count} of {request.count} depths are only bounded; {_ADVICE}")
        elif count:
            warn_out_of_time(f"the depth is between {result.lower_bound} and {result.depth}; {_ADVICE}")
    return result


def run(request: Request, options: Options, *, rounds: bool = True) -> DepthResult:
    """The result without that warning, for callers that deal with bounds themselves.

    Without `rounds`, all the time goes to one attempt and none is set aside for lower bounds. On one
    thread, the witness of an exact depth then does not depend on timing.
    """
    request = _for_method(request, options)
    return assemble(request, _solve_request(request, _in_units(request, options), rounds=rounds))


def _for_method(request: Request, options: Options) -> Request:
    return request.without_factors() if options.method == "decomposition" else request


def _in_units(request: Request, options: Options) -> Options:
    return options if options.up_to == math.inf else replace(options, up_to=request.sample.unit.at_most(options.up_to))


def _solve_request(request: Request, options: Options, *, rounds: bool) -> list[Answer]:
    waiting = request.count
    monitor = Monitor(waiting, progress=options.progress)
    if waiting == 1 and request.batches and options.is_plain:
        return [solve_one(request.only_batch, options, monitor)]
    answers = []
    try:
        for batch, positions in request.batches:
            own = options.with_share(len(positions) / waiting)
            answers.append(solve_distinct(batch, own, partial(_solve, own, monitor, rounds)))
            waiting -= len(positions)
            monitor.advance(request.count - waiting - monitor.finished)
        monitor.advance(waiting)
    finally:
        monitor.close()
    return answers


def _solve(options: Options, monitor: Monitor, rounds: bool, batch: Batch) -> Answer:
    if options.executor is None:
        return solve_batch(batch, options, monitor, rounds=rounds)
    # Its imports from the standard library would slow down `import flatdepth`.
    from flatdepth._query.executor import solve_on_executor

    return solve_on_executor(batch, options, monitor)
