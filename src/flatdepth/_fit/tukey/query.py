"""The depth of one exact point in a sample that is already read."""

import math
from fractions import Fraction

from flatdepth._input.exact_matrix import from_fractions
from flatdepth._input.options import Options
from flatdepth._query.batch import Batch, Sample, tukey_form
from flatdepth._query.build import Question
from flatdepth._query.progress import Monitor
from flatdepth._query.result import DepthResult, assemble
from flatdepth._query.run import answer_quietly
from flatdepth._query.threads import solve_round


def depth_at(sample: Sample, location: list[Fraction], options: Options) -> DepthResult:
    """The depth, or the best bounds on it that the time allows."""
    return answer_quietly(_question(sample, location), options)


def try_depth_at(sample: Sample, location: list[Fraction], options: Options) -> DepthResult:
    """The depth or an upper bound: all of the time goes to one attempt, and none is set aside for a lower bound."""
    question = _question(sample, location)
    job = question.batches[0][0].job()
    solve_round(job, options, Monitor(1, progress=False), math.inf)
    return assemble(question, [job.answer()])


def _question(sample: Sample, location: list[Fraction]) -> Question:
    batch = Batch(sample, tukey_form(len(location)), from_fractions([location]))
    return Question(sample, 1, False, [(batch, range(1))])
