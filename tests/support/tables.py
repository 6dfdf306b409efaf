"""Batches of Tukey queries, and a check of what the shared work says about them."""

from typing import NamedTuple

import numpy as np
from cases import plain_decimal
from counting import NO_STEPS

from flatdepth import Dataset, tukey_depth
from flatdepth._solve.build import tukey_problem
from flatdepth._solve.control import Control
from flatdepth._solve.door import trace
from flatdepth._solve.witness import Witness


class Found(NamedTuple):
    bounds: np.ndarray
    wedges: list
    counts: dict


def batch_of(points, data, weights=None):
    return tukey_problem(points, Dataset(data, weights=weights, decimal=plain_decimal(data, weights))).only_part


def plan_of(batch, **options):
    return trace(batch, Control(**options), **NO_STEPS)[1]


def follow(batch, steps, **options):
    """What these steps of a plan find, without any other."""
    (bounds, wedges), _, counts = trace(batch, Control(**options), **NO_STEPS | steps)
    return Found(np.asarray(bounds), wedges, counts)


def truth(points, data, weights=None):
    return tukey_depth(points, data, weights=weights, method="decomposition", decimal=plain_decimal(data, weights))


def check(answer, batch, result, recounts=6):
    """The bounds hold the true depths, and some of the wedges weigh what is claimed."""
    upper, lower, on_flat = answer.bounds
    assert (lower <= result.depth).all() and (result.depth <= upper).all()
    assert on_flat.tolist() == result.on_flat.tolist()
    assert len(answer.wedges) == len(upper)
    assert all(low == high for low, high, wedge in zip(lower, upper, answer.wedges, strict=True) if wedge == b"")
    for query in np.linspace(0, len(upper) - 1, recounts).astype(int).tolist():
        assert Witness(batch, query, answer.wedges[query]).verify() == upper[query]
