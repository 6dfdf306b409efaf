"""The bulk of a table: the rows that are not outlying, and coordinates in which they are round.

The half of the rows with the greatest projection depth is the start. Concentration steps tighten it (Rousseeuw and Van
Driessen 1999), and reweighting takes back every row that is near it. All of that works on a sample of bounded size.

Nothing depends on the units or on the order of the rows or columns: every choice goes by affine invariants, and a cut
by rank keeps all the rows that tie with the last. Without tied columns, no affine map changes the result.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.types import Floats, Indices
from flatdepth._regions.ties import Ties
from flatdepth._regions.vectors import drawn_in, lengths

Mask = NDArray[np.bool_]

_TAIL = 0.025  # of normal rows lie outside the core
_SAMPLE_ROWS = 4096
_LEAST_RESAMPLED = 512  # rows of the sample that stands for rows whose weights are not whole
_OFF_CENTRE = 0.4871  # of a step of the sample, so that none lands on the border between two rows
_FAR = 1e4  # usual deviations; a row beyond counts as if it were there, or it would drown the others in its rounding
_FLAT = 1e-10  # of a column's deviation; an axis with less spread is a relation among the columns
_ROUNDINGS = 16  # of the entries, that an axis must exceed too
_COLLAPSED = 1e-12  # of the variance of all rows; some rows with less along an axis lie in a hyperplane
_LONGEST_BLUR = 30  # deviations of all rows; more would only cost digits
_TIED = 1e-8  # relative difference of numbers that are equal but for rounding

_STARTS = 24  # rows whose directions start the pursuit
_PURSUIT_STEPS = 6
_SPLIT = 0.8  # of the variance along a direction, which lies between two clear groups
_SPLIT_ROWS_PER_COLUMN = 10  # with fewer, some direction parts any rows
_GROSS = 8  # lengths of the shortest half; a row beyond may have drawn every direction to itself
_PEELS = 2  # times that the search starts again without a group or the gross rows
_CONCENTRATIONS = 2
_REWEIGHTINGS = 4


@dataclass(frozen=True, slots=True)
class Bulk:
    """What `find_bulk` found. ``(new - origin) @ matrix`` is whitened by the core, up to a rotation."""

    core: Mask
    """Which rows are not outlying: about 97.5% of normal rows."""
    distances: Floats
    """The length of each whitened row. On normal rows it is about chi(dim), and the core ends at its 97.5% point."""
    origin: Floats
    matrix: Floats
    """(d, dim)"""
    blur: Floats
    """Whitened lines whose squares were added to the core's covariance, since ties had left it too thin."""

    @property
    def dim(self) -> int:
        """Of the affine hull of all rows, as far as floats can tell."""
        return int(self.matrix.shape[1])


def find_bulk(rows: Floats, weights: Floats | None = None) -> Bulk:
    """Of finite (n, d) rows. Whole weights repeat rows, and others count in proportion."""
    counted, weights = (rows, None) if weights is None else (rows[weights > 0], weights[weights > 0])
    count = len(counted) if weights is None or (weights % 1).any() else float(weights.sum())
    middle, units = _column_units(counted)
    scaled = (counted - middle) / units
    origin, matrix, inverse = _whiten_all(scaled, weights, np.abs(middle) / units)
    dim, reach, blur = len(inverse), np.inf, np.empty((0, len(inverse)))
    if dim and count > dim + 2:
        white = drawn_in((scaled - origin) @ matrix, _FAR**2)
        chosen = _sample(white, weights)
        search = _Search(white[chosen], Ties(np.clip(scaled[chosen], -_FAR, _FAR)), matrix)
        centre, step = search.run(min(count, len(white[chosen])))
        origin, matrix, blur = origin + centre @ inverse, matrix @ step, search.blur @ step
        reach = normal_radius(dim, _TAIL)
    distances = lengths(((scaled if counted is rows else (rows - middle) / units) - origin) @ matrix)
    return Bulk(distances <= reach, distances, middle + origin * units, matrix / units[:, None], blur)


@lru_cache(256)
def normal_radius(dim: int, tail: float) -> float:
    """Beyond which that share of a standard normal distribution lies."""
    from scipy.special import chdtri

    return float(np.sqrt(chdtri(dim, tail)))


def _column_units(rows: Floats) -> tuple[Floats, Floats]:
    """Each column's median, and the median size of its deviations that are not zero."""
    n, ordered = len(rows), np.array(rows.T, order="C")
    ordered.sort()
    middle = ordered[:, (n - 1) // 2] / 2 + ordered[:, n // 2] / 2
    np.abs(ordered - middle[:, None], out=ordered).sort()
    units = ordered[np.arange(len(middle)), (n - 1 + (ordered == 0).sum(axis=1)) // 2]
    return middle, np.where(units > 0, units, 1 + np.abs(middle))


def _whiten_all(scaled: Floats, weights: Floats | None, offsets: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean, a matrix that whitens all rows within their affine hull, and the matrix that leads back."""
    roots = np.sqrt(1 / len(scaled) if weights is None else weights / weights.sum())
    roots = roots * (_FAR / np.maximum(lengths(scaled), _FAR))
    mean = roots @ (scaled * roots[:, None]) / (roots @ roots)
    triangle = np.asarray(np.linalg.qr((scaled - mean) * roots[:, None], mode="r"))
    deviations = lengths(triangle.T)
    deviations[deviations == 0] = 1
    _, spreads, axes = np.linalg.svd(triangle / deviations, full_matrices=False)
    is_live = spreads > np.maximum(_FLAT, _ROUNDINGS * 2.0**-53 * (np.abs(axes) @ (offsets / deviations)))
    spreads, axes = spreads[is_live, None], axes[is_live]
    return mean, (axes / deviations / spreads).T, axes * deviations * spreads


def _sample(white: Floats, weights: Floats | None) -> Indices | slice:
    """Rows that stand for all with equal weights: evenly spaced by weight, from the inside out."""
    if weights is None:
        if len(white) <= _SAMPLE_ROWS:
            return slice(None)
        weights = np.ones(len(white))
    total, order = weights.sum(), _inside_out(white, weights)
    size = int(min(max(len(white), _LEAST_RESAMPLED) if (weights % 1).any() else total, _SAMPLE_ROWS))
    ranks = (np.arange(size) + _OFF_CENTRE) * (total / size)
    return np.asarray(order[np.searchsorted(np.cumsum(weights[order]), ranks)])


def _inside_out(white: Floats, weights: Floats) -> Indices:
    """By radius, and equal radii by the side of the skew. Only symmetric rows are left to their coordinates."""
    radii = lengths(white)
    units = white / np.maximum(radii, 1)[:, None]
    keys = np.log1p(radii) + 1e-3 * (units @ (weights @ units / weights.sum()))
    return np.argsort(keys + 1e-12 * (units @ np.sqrt(np.arange(2, white.shape[1] + 2))))


class _Search:
    """For the core of a sample, in coordinates that whiten all rows."""

    def __init__(self, white: Floats, ties: Ties, matrix: Floats) -> None:
        """The `matrix` whitens the columns in which the `ties` were found."""
        self._white, self._ties, self._matrix = white, ties, matrix
        self._flat = self.blur = np.empty((0, white.shape[1]))

    def run(self, count: float) -> tuple[Floats, Floats]:
        """The core's mean, and the matrix that whitens it. The sample stands for `count` independent rows."""
        from scipy.special import fdtri

        n, dim = self._white.shape
        half = int(n * ((count + dim + 1) // 2) / count)
        kept = self._deepest_half(half, count >= _SPLIT_ROWS_PER_COLUMN * dim)
        for _ in range(_CONCENTRATIONS):
            kept = _least(self._fit(kept, 1 - half / n)[2], half)
        tail = 1 - half / n
        for _ in range(_REWEIGHTINGS):
            centre, step, distances = self._fit(kept, tail)
            # A new normal row is beyond this as rarely, however few rows the mean and covariance come from.
            m = max(np.count_nonzero(kept) * count / n, dim + 1)
            reach = np.sqrt(dim * (m + 1) / (m - dim) * fdtri(dim, m - dim, 1 - _TAIL))
            before, kept = kept, distances <= reach
            if tail == _TAIL and (kept == before).all():
                break
            tail = _TAIL
        return centre, step * (normal_radius(dim, _TAIL) / reach)

    def _fit(self, kept: Mask, tail: float) -> tuple[Floats, Floats, Floats]:
        """The mean of some rows, the matrix that whitens them, and the distance of every row.

        Their covariance is widened as if that `tail` had been cut from normal rows. If they lie in a hyperplane,
        its normal keeps the spread of all rows from then on.
        """
        rows = self._white[kept]
        centre = rows.sum(axis=0) / len(rows)
        rows -= centre
        if self._ties and tail <= _TAIL:
            self.blur = np.vstack([drawn_in(self._ties.blur(kept) @ self._matrix, _LONGEST_BLUR), self._flat])
        covariance = rows.T @ rows / (len(rows) * _variance_left(len(centre), tail))
        values, axes = np.linalg.eigh(covariance + self.blur.T @ self.blur)
        if values[0] < _COLLAPSED:
            is_flat = values < _COLLAPSED
            self._flat, self.blur = (np.vstack([lines, axes.T[is_flat]]) for lines in (self._flat, self.blur))
            values[is_flat] = 1
        step = axes / np.sqrt(values)
        return centre, step, lengths((self._white - centre) @ step)

    def _deepest_half(self, half: int, may_split: bool) -> Mask:
        """The rows of greatest projection depth, among those that are neither gross nor in a smaller group."""
        among = np.ones(len(self._white), np.bool_)
        for peel in range(_PEELS + 1):
            centre, step, _ = self._fit(among, 0)
            heights, blurs = _projections((self._white[among] - centre) @ step, self.blur @ step)
            ordered = np.sort(heights)
            outlyingness = _outlyingness(heights, ordered, blurs, half)
            left = _larger_group(heights, ordered, blurs, half) if may_split else None
            left = outlyingness <= _GROSS if left is None else left
            if peel == _PEELS or left.all() or np.count_nonzero(left) < half:
                break
            among[among] = left
        among[among] = _least(outlyingness, half)
        return among


def _projections(white: Floats, blur: Floats) -> tuple[Floats, Floats]:
    """The rows' heights along the directions of some rows, and along skewed and two-humped directions near those.

    Also the standard deviation of the blur along each.
    """
    count = min(_STARTS, len(white))
    order = _inside_out(white, np.ones(len(white)))
    starts = skewed = humped = _unit(white[order[(np.arange(1, count + 1) * len(white) - 1) // count]])
    for _ in range(_PURSUIT_STEPS):
        skewed = _unit(np.square(skewed @ white.T) @ white + skewed)
        humped = _unit(np.clip(humped @ white.T, -0.1, 0.1) @ white)
    directions = np.vstack([starts, skewed, humped])
    return directions @ white.T, lengths(directions @ blur.T)


def _unit(vectors: Floats) -> Floats:
    """A line that is zero but for rounding stays so."""
    return np.asarray(vectors / (lengths(vectors) + _TIED**0.5)[:, None])


def _outlyingness(heights: Floats, ordered: Floats, blurs: Floats, half: int) -> Floats:
    """The greatest distance of each row from the middle of a direction's shortest half, in lengths of that half."""
    spans = ordered[:, half - 1 :] - ordered[:, : ordered.shape[1] - half + 1]
    shortest = spans.min(axis=1)
    first = np.argmax(spans <= shortest[:, None] + _TIED, axis=1)
    middles = ordered[np.arange(len(first)), first] + shortest / 2
    scales = np.hypot(shortest, 1.35 * blurs) + _COLLAPSED**0.5
    return np.asarray((np.abs(heights - middles[:, None]) / scales[:, None]).max(axis=0))


def _larger_group(heights: Floats, ordered: Floats, blurs: Floats, half: int) -> Mask | None:
    """If some direction parts two clear groups, and the smaller is large enough to hide from the shortest half."""
    n = ordered.shape[1]
    below = np.arange(1, n)
    between = np.square(ordered.cumsum(axis=1)[:, :-1]) * (n / (below * (n - below)))
    shares = between.max(axis=1) / (np.square(lengths(ordered)) + n * (np.square(blurs) + _COLLAPSED))
    line = np.argmax(shares >= shares.max() - _TIED)
    place = np.argmax(between[line])
    larger = (heights[line] <= ordered[line, place]) == (2 * (place + 1) > n)
    return larger if shares[line] > _SPLIT and half <= np.count_nonzero(larger) <= 0.8 * n else None


def _least(values: Floats, count: int) -> Mask:
    """That many of the least values, and all that tie with them."""
    return np.asarray(values <= np.partition(values, count - 1)[count - 1] * (1 + _TIED) + _TIED)


@lru_cache(256)
def _variance_left(dim: int, tail: float) -> float:
    """Of a standard normal distribution that has lost that share of its mass, from the outside in."""
    from scipy.special import chdtr, chdtri

    return float(chdtr(dim + 2, chdtri(dim, tail)) / (1 - tail))
