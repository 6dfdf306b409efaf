"""Where the search starts: a bound on the depth of any point, and a robust point."""

import contextlib
from fractions import Fraction

import numpy as np

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.types import Floats
from flatdepth._regions.cloud import Cloud, Heights

_ROUNDS = 4
_STEPS = 8
_MAX_ROWS = 10_000
_MAX_WHITENED = 200


def halving_bound(cloud: Cloud) -> int:
    """Every point lies on one side of a hyperplane, and is no deeper than the weight on that side."""
    heights = _skew_heights(cloud)
    middle = cloud.quantile(heights.low, (cloud.sample.total + 1) // 2)
    return int(max(cloud.weights.sum(where=heights.low <= middle), cloud.weights.sum(where=heights.high >= middle)))


def centre_of_symmetry(cloud: Cloud) -> list[Fraction] | None:
    """If the rows seem to come in opposite pairs, their exact centre.

    There they cancel, while a query that only comes close is of the slowest kind.
    """
    heights = _skew_heights(cloud)
    if not _has_even_quartiles(heights):
        return None
    up = np.argsort(heights.low)
    down = up[::-1]
    if (heights.low[up] + heights.low[down]).max() > (heights.high[up] + heights.high[down]).min():
        return None
    if (cloud.weights[up] != cloud.weights[down]).any():
        return None
    lowest, highest = (cloud.sample.rows.row(int(row)) for row in (up[0], up[-1]))
    return [(x + y) / 2 for x, y in zip(lowest, highest, strict=True)]


def _has_even_quartiles(heights: Heights) -> bool:
    """Whether the quartiles may have the same midpoint as the extremes. It spares most data a sort."""
    last = len(heights.low) - 1
    quartiles = [last // 4, last - last // 4]
    low, high = (
        (values.min() + values.max(), np.partition(values, quartiles)[quartiles].sum())
        for values in (heights.low, heights.high)
    )
    return bool(max(low) <= min(high))


def _skew_heights(cloud: Cloud) -> Heights:
    """Along a direction in which the rows of a grid do not tie."""
    return cloud.heights(np.sqrt(np.arange(cloud.dim) + np.pi))


def spatial_median(cloud: Cloud) -> Floats:
    """Weiszfeld's steps, as many as the time allows, in a metric that the nearer half of the rows gives.

    Tyler's metric would let a share of 1 / (d + 1) of the rows carry the point away.
    """
    rows, weights = cloud.floats[:_MAX_ROWS, 1:], cloud.weights[:_MAX_ROWS].astype(np.float64)
    centre, white = np.zeros(cloud.dim), rows
    with contextlib.suppress(OutOfTime):
        for _ in range(_ROUNDS):
            for _ in range(_STEPS):
                cloud.deadline.check()
                lengths = np.maximum(np.sqrt(np.einsum("ij,ij->i", white, white)), 1e-6)
                pulls = weights / lengths
                pulls /= pulls.sum()
                centre, white = pulls @ rows, white - pulls @ white
            if cloud.dim <= min(_MAX_WHITENED, len(rows) // 4):
                offsets, near = rows - centre, lengths <= np.median(lengths)
                white = offsets @ _whitener(offsets[near])
    return centre


def _whitener(rows: Floats) -> Floats:
    """A matrix that spreads the rows evenly, and shortens no vector."""
    spreads, axes = np.linalg.eigh(rows.T @ rows)
    spreads = np.maximum(spreads, 1e-12 * spreads[-1] + 1e-300)
    whitener: Floats = axes * np.sqrt(spreads[-1] / spreads)
    return whitener
