"""The work that is left of a proof, estimated from a sample of its boxes.

This is Knuth's estimate of the size of a search tree (1975), with a population as in Chen's (1992). Each generation
halves its boxes and keeps a random few, which then stand for the others too. It proves nothing.
"""

from collections.abc import Callable

import numpy as np

from flatdepth._fit import bnb_cursors
from flatdepth._fit.bnb_tables import Slice

_POPULATION = 24
# A box is searched with this much work before it counts as one to be halved.
_PROBE = 10_000
# What Python adds to the work of a call.
_CALL = 4000


def forecast(
    cursors: list[bytes], explore: Callable[[bytes, int], Slice], enough: float, rng: np.random.Generator
) -> tuple[float, int]:
    """The work of searching the cursors, or some figure above `enough`; and the work that it took to tell."""
    estimate, spent, multiple = 0.0, 0, 1.0
    while cursors and estimate <= enough:
        if len(cursors) > _POPULATION:
            multiple *= len(cursors) / _POPULATION
            cursors = [cursors[i] for i in rng.permutation(len(cursors))[:_POPULATION]]
        following = []
        for cursor in cursors:
            rest = cursor
            if bnb_cursors.box_only(cursor) == cursor:
                done = explore(cursor, _PROBE)
                estimate, spent = estimate + multiple * done.work, spent + done.work + _CALL
                rest = done.cursor if done.leaf is None else bnb_cursors.without_box(done.cursor)
            following += bnb_cursors.divide([rest], 2) if rest else []
        cursors = following
    return estimate, spent
