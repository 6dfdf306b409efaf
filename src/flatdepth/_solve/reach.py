"""A lone query that is solved exactly if some amount of work is enough, and otherwise is given up early."""

import math

from flatdepth._data.factors import Factor
from flatdepth._data.polynomials import Polynomial
from flatdepth._solve.phases import Phases
from flatdepth._solve.result import bounds_of

# A first attempt has this share of the work, or this many times what is expected if that is within reach.
_FIRST_SHARE, _LEEWAY = 0.03, 30
# Rounds of lower bounds: the share of the work for each, and the share of the upper bound that it has to reach for
# more to follow. An exact depth seldom takes more than several times the work of the last round, if that succeeds.
_LOWER_ROUNDS = ((0.04, 0.7), (0.15, 0.85))


def expected_work(rows: int, a_rank: int, b_rank: int, structure: Factor | Polynomial | None) -> float:
    """That of a deep fit's depth among Gaussian rows. Ties can make it far less.

    It was within a factor of ten for n from 60 to 10,000, with up to eight predictors and four responses.
    """
    if structure is not None and b_rank == 1:
        a_rank = len(structure.numeric) + 2 if isinstance(structure, Factor) else 2
    axes = a_rank + b_rank - 2
    return 9 * math.pow(rows, 0.4) * math.exp(min(axes * math.log(1.1 * rows**0.5), 100))


def solve_within_reach(phases: Phases, work: float) -> None:
    """An attempt that is cut short proves little, so lower bounds come before one that may not end."""
    problem, deadline = phases.problem, phases.control.deadline
    expected = expected_work(len(problem.data.rows), len(problem.form.a), len(problem.form.b), problem.structure)
    first = min(max(_LEEWAY * expected if 2 * expected < work else 0, _FIRST_SHARE * work), work)
    phases.run(deadline, query_work=first)
    for share, near in _LOWER_ROUNDS:
        phases.run(deadline, query_work=share * work, bounds_only=True)
        (upper,), (lower,), _ = bounds_of(phases.job).tolist()
        if lower < near * min(upper, phases.control.up_to + 1):
            return
    if first < work:
        phases.run(deadline, query_work=work)
