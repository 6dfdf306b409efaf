"""Take a question through the solvers to its result."""

import math
import time
from dataclasses import replace

import numpy as np

from flatdepth._errors import TimeLimitWarning, warn
from flatdepth._input.options import Options
from flatdepth._query.batch import Batch
from flatdepth._query.build import Question
from flatdepth._query.progress import Monitor
from flatdepth._query.result import Answer, DepthResult, assemble
from flatdepth._query.threads import solve_batch


def answer(question: Question, options: Options) -> DepthResult:
    """The result, with a warning if it is not exact."""
    result = answer_quietly(question, options)
    if options.deadline != math.inf and not np.all(result.exact):
        if question.many:
            state = f"{np.count_nonzero(~result.exact)} of {question.count} depths are only bounded"
        else:
            state = f"the depth is between {result.lower_bound} and {result.depth}"
        warn(TimeLimitWarning(f"time_limit ran out, and {state}; see lower_bound and exact in the result"))
    return result


def answer_quietly(question: Question, options: Options) -> DepthResult:
    """The result, for callers inside the package that deal with bounds themselves."""
    waiting = question.count
    monitor = Monitor(waiting, progress=options.progress)
    answers = []
    try:
        for batch, positions in question.batches:
            answers.append(_solve(batch, with_share(options, len(positions) / waiting), monitor))
            waiting -= len(positions)
        monitor.advance(waiting)
    finally:
        monitor.close()
    return assemble(question, answers)


def _solve(batch: Batch, options: Options, monitor: Monitor) -> Answer:
    if options.executor is None:
        return solve_batch(batch, options, monitor)
    # Its imports from the standard library would slow down `import flatdepth`.
    from flatdepth._query.executor import solve_on_executor

    return solve_on_executor(batch, options, monitor)


def with_share(options: Options, share: float) -> Options:
    """The options with that share of the time that is left."""
    if share == 1 or options.deadline == math.inf:
        return options
    now = time.monotonic()
    return replace(options, deadline=now + share * (options.deadline - now))
