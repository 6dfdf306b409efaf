"""Projection pursuit: directions along which outliers show, chosen by affine invariants of some whitened rows."""

import numpy as np

from flatdepth._data.types import Floats, Indices, Mask
from flatdepth._regions.vectors import lengths

TIED = 1e-8
"""The relative difference of numbers that are equal but for rounding."""

_MOST_STARTS = 128  # rows whose directions start the pursuit
_PURSUIT_STEPS = 7
_HUMP_CLIP = 0.7  # deviations, beyond which a row pulls no harder towards two humps
_OVERSTEP = 0.8  # of a step's part along its own direction, which is taken away
_SPLIT = 0.8  # of the variance along a direction, which lies between two clear groups
_SPLIT_ROWS_PER_COLUMN = 10  # that this share needs
_FEW_ROWS_SPLIT = 0.014  # of the variance that may lie within the groups otherwise, for each row per column beyond 2
_LARGEST_GROUP = 0.8  # of the rows; a lesser group does not hide from the shortest half
_LEAST_SPREAD = 1e-6  # along any direction
_SUBSET_COLUMNS = range(4, 17)  # with fewer the pursuit is enough, and with more a subset is seldom clean
_SUBSET_ROWS_PER_COLUMN = 16  # with more, the pursuit is enough
_MOST_SUBSETS = 256
_SUBSET_STEPS = 3


class Projections:
    """The heights of whitened rows along some rows' directions, and along skewed and two-humped ones near those."""

    def __init__(self, white: Floats, blur: Floats) -> None:
        (n, dim), ranked = white.shape, white[inside_out(white, np.ones(len(white)))]
        directions = _pursued(ranked)
        if dim in _SUBSET_COLUMNS and n < _SUBSET_ROWS_PER_COLUMN * dim:
            directions = np.vstack([directions, _from_subsets(ranked)])
        self._heights, self._blurs = directions @ white.T, lengths(directions @ blur.T)
        self._ordered = np.sort(self._heights)

    def outlyingness(self, half: int) -> Floats:
        """Each row's greatest distance from the middle of a direction's shortest half, in lengths of that half."""
        ordered = self._ordered
        spans = ordered[:, half - 1 :] - ordered[:, : ordered.shape[1] - half + 1]
        shortest = spans.min(axis=1)
        first = np.argmax(spans <= shortest[:, None] + TIED, axis=1)
        middles = ordered[np.arange(len(first)), first] + shortest / 2
        # The shortest half of a normal law is 1.35 deviations long.
        scales = np.hypot(shortest, 1.35 * self._blurs) + _LEAST_SPREAD
        return np.asarray((np.abs(self._heights - middles[:, None]) / scales[:, None]).max(axis=0))

    def larger_group(self, half: int, rows_per_column: float) -> Mask | None:
        """If some direction parts two clear groups. Any few rows can be parted, so theirs must be clearer."""
        ordered, n = self._ordered, self._ordered.shape[1]
        below = np.arange(1, n)
        between = np.square(ordered.cumsum(axis=1)[:, :-1]) * (n / (below * (n - below)))
        shares = between.max(axis=1) / (np.square(lengths(ordered)) + n * np.square(self._blurs + _LEAST_SPREAD))
        line = np.argmax(shares >= shares.max() - TIED)
        place = np.argmax(between[line])
        larger = (self._heights[line] <= ordered[line, place]) == (2 * (place + 1) > n)
        is_few = rows_per_column < _SPLIT_ROWS_PER_COLUMN
        is_clear = shares[line] > (1 - _FEW_ROWS_SPLIT * (rows_per_column - 2) if is_few else _SPLIT)
        return larger if is_clear and half <= np.count_nonzero(larger) <= _LARGEST_GROUP * n else None


def inside_out(white: Floats, weights: Floats) -> Indices:
    """By radius, and equal radii by the side of the skew. Only symmetric rows are left to their coordinates."""
    radii = lengths(white)
    units = white / np.maximum(radii, 1)[:, None]
    keys = np.log1p(radii) + 1e-3 * (units @ (weights @ units / weights.sum()))
    return np.argsort(keys + 1e-12 * (units @ np.sqrt(np.arange(2, white.shape[1] + 2))))


def _pursued(ranked: Floats) -> Floats:
    """Power steps towards skewed directions, and towards two-humped ones."""
    n, dim = ranked.shape
    count = min(dim * (dim + 2), _MOST_STARTS, n)
    starts = skewed = humped = _unit(ranked[(np.arange(1, count + 1) * n - 1) // count])
    for _ in range(_PURSUIT_STEPS):
        skewed = _unit(np.square(skewed @ ranked.T) @ ranked + skewed)
        # Most of a step's length is along the direction itself. Without that part it turns several times as far.
        step = (humped @ ranked.T).clip(-_HUMP_CLIP, _HUMP_CLIP) @ ranked
        humped = _unit(step - _OVERSTEP * np.einsum("ij,ij->i", step, humped)[:, None] * humped)
    return np.vstack([starts, skewed, humped])


def _from_subsets(ranked: Floats) -> Floats:
    """Among few rows the pursuit follows noise. These directions part the rows as concentrated small subsets do.

    Only the directions are kept, since the half of least determinant is the one that holds a tight cluster.
    """
    n, dim = ranked.shape
    rows, half = np.column_stack([np.ones(n), ranked]), (n + dim + 1) // 2
    products = np.einsum("ij,ik->ijk", rows, rows).reshape(n, -1)
    chosen = np.random.default_rng(0).random((min(dim**3 // 3, _MOST_SUBSETS), n)).argsort() < dim + 2
    for _ in range(_SUBSET_STEPS):
        moments = (chosen @ products).reshape(-1, dim + 1, dim + 1) + 1e-4 * np.eye(dim + 1)
        leverages = np.linalg.inv(moments).reshape(len(chosen), -1) @ products.T
        chosen = leverages <= np.partition(leverages, half - 1)[:, [half - 1]] * (1 + 100 * TIED)
    # Two-means clustering along each direction takes in the rest of the half's group.
    for _ in range(_SUBSET_STEPS):
        heights, counts = _unit(chosen @ ranked) @ ranked.T, chosen.sum(axis=1).clip(1, n - 1)
        chosen = heights > ((heights * chosen).sum(axis=1) * (1 / counts - 1 / (n - counts)) / 2 + TIED)[:, None]
    return _unit(chosen @ ranked)


def _unit(vectors: Floats) -> Floats:
    """A line that is zero but for rounding stays so."""
    return np.asarray(vectors / (lengths(vectors) + TIED**0.5)[:, None])
