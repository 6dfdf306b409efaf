"""The one door through which the layers above reach the kernels."""

import numpy as np

from flatdepth._errors import warn_out_of_time
from flatdepth._input.options import Options
from flatdepth._query.batch import Batch
from flatdepth._query.progress import Monitor
from flatdepth._query.request import Request
from flatdepth._query.result import Answer, DepthResult, assemble
from flatdepth._query.threads import solve_batch


def answer(request: Request, options: Options) -> DepthResult:
    """The result of a public call, with a warning if the time limit left it open."""
    result = run(request, options)
    if options.deadline.is_set and not np.all(result.exact):
        if request.many:
            state = f"{np.count_nonzero(~result.exact)} of {request.count} depths are only bounded"
        else:
            state = f"the depth is between {result.lower_bound} and {result.depth}"
        warn_out_of_time(f"{state}; see lower_bound and exact in the result")
    return result


def run(request: Request, options: Options, *, rounds: bool = True) -> DepthResult:
    """The result without that warning, for callers that deal with bounds themselves.

    Without `rounds`, all the time goes to one attempt and none is set aside for lower bounds. On one
    thread, the witness of an exact depth then does not depend on timing.
    """
    waiting = request.count
    monitor = Monitor(waiting, progress=options.progress)
    answers = []
    try:
        for batch, positions in request.batches:
            answers.append(_solve(batch, options.with_share(len(positions) / waiting), monitor, rounds=rounds))
            waiting -= len(positions)
        monitor.advance(waiting)
    finally:
        monitor.close()
    return assemble(request, answers)


def _solve(batch: Batch, options: Options, monitor: Monitor, *, rounds: bool) -> Answer:
    if options.executor is None:
        return solve_batch(batch, options, monitor, rounds=rounds)
    # Its imports from the standard library would slow down `import flatdepth`.
    from flatdepth._query.executor import solve_on_executor

    return solve_on_executor(batch, options, monitor)
