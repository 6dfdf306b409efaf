"""Samples of the rows. Their size follows from counted work and never from the clock, so every run takes the same."""

import numpy as np

from flatdepth._data.types import Floats, Indices, Weights

_PREPARE_FRACTION = 0.4  # of time_limit
_PREPARE_GRACE = 0.04  # seconds on top of that
_SEED = 0


def preparation_budget(time_limit: float) -> float:
    """The seconds that may go to passes over the rows that nothing interrupts. If they need more, take a sample."""
    return _PREPARE_FRACTION * time_limit + _PREPARE_GRACE


def sample_size(rows: int, seconds_per_row: float, seconds: float, least: int) -> int:
    """How many of the rows a step can take in that time, and no fewer than `least` if there are as many."""
    return int(min(max(seconds / seconds_per_row, least), rows))


def sample_rows(rows: int, size: int) -> Indices:
    """A seeded random choice among rows that may be in any order."""
    return np.random.default_rng(_SEED).choice(rows, size, replace=False, shuffle=False)


def evenly_spaced(weights: Weights | Floats, size: int, offset: float = 0.5) -> Indices:
    """A systematic sample: the rows at `size` equal steps of the cumulative weight. A heavy row is repeated.

    The first is `offset` steps from the start. An irregular one keeps the steps off the borders between rows.
    """
    return np.asarray(np.searchsorted(np.cumsum(weights), (np.arange(size) + offset) * (weights.sum() / size)))


def weighted_sample(weights: Weights | Floats, size: int) -> tuple[Indices, Floats]:
    """At most `size` of some shuffled rows, with weights that add up to 1 and stand for the whole."""
    if len(weights) <= size:
        return np.arange(len(weights)), weights / weights.sum()
    reached = np.cumsum(weights, dtype=np.float64)
    rows, counts = np.unique(np.searchsorted(reached, (np.arange(size) + 0.5) / size * reached[-1]), return_counts=True)
    return rows, counts / size
