"""A dataset's distinct rows in standardized coordinates, exactly and in floats, and what the dataset keeps of them."""

from collections.abc import Callable, Hashable
from copy import copy
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.deadline import Deadline
from flatdepth._data.dataset import Dataset, from_rows
from flatdepth._data.duplicates import merge_rows
from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.rational import dot
from flatdepth._data.subsample import preparation_budget, sample_rows, sample_size
from flatdepth._data.types import Floats, Indices, Mask, Weights
from flatdepth._data.weights import Unit
from flatdepth._regions.frames import Placed, along_axes, along_simplex
from flatdepth._regions.lp import Integers, to_floats
from flatdepth._solve.control import Control
from flatdepth._solve.witness import Witness

# Rows get an exact frame if their width over their length is below this, or their rounding over their width above it.
_THIN = 1e-5
_SORT_SECONDS = 1.2e-8  # per entry, to merge equal rows
_ROW_OVERHEAD = 5  # entries that a row costs beyond its own
_PREPARE_COST = 3.3  # of merging and standardizing the rows, in sorts
_OVERRUN_FRACTION = 0.05  # of time_limit, by which a last step may end late
_SAMPLE_ENTRIES = 2**16  # of the sample that stands for a table that is too large for its time
_LEAST_SAMPLE_ROWS = 1024

Result = TypeVar("Result")


@dataclass(frozen=True, slots=True)
class Heights:
    """Proven bounds on the height of each row along a normal."""

    low: Floats
    high: Floats


class Standardized:
    """The rows of a dataset in a frame, which is an exact affine map: `frame.outward` leads back to the dataset.

    A row is worked out exactly only when floating point cannot decide about it. Long loops end at the `deadline`.
    """

    def __init__(self, data: Dataset, placed: Placed, deadline: Deadline) -> None:
        self.data, self.deadline = data, deadline
        self.frame, self.floats, self.radius = placed
        self.dim = self.floats.shape[1] - 1
        self.weights = data.each_weight()
        self._points: dict[int, Integers] = {}

    def until(self, deadline: Deadline) -> "Standardized":
        """The same rows under another deadline."""
        other = copy(self)
        other.deadline = deadline
        return other

    def point(self, row: int) -> Integers:
        """One row, exactly."""
        if row not in self._points:
            self._points[row] = self.frame.inward(self.data.rows.row(row))
        return self._points[row]

    def heights(self, normal: Floats) -> Heights:
        """Along a normal whose entries are exact or correctly rounded, and not all below 1 in size."""
        values, errors = self.floats[:, 1:] @ normal, self.radius * np.abs(normal).sum()
        return Heights(values - errors, values + errors)

    def ranked(self, values: Floats, first: int, last: int) -> tuple[Floats, NDArray[np.int64]]:
        """The values of ranks `first` to `last` by weight, in order, and the highest rank of each. Ranks start at 1."""
        if self.data.weights is None:
            head = np.partition(values, last - 1)[:last]
            return np.sort(np.partition(head, first - 1)[first - 1 :]), np.arange(first, last + 1)
        order = np.argsort(values)
        ranks = np.cumsum(self.weights[order])
        start, stop = np.searchsorted(ranks, [first, last])
        return values[order[start : stop + 1]], ranks[start : stop + 1].copy()

    def quantile(self, values: Floats, rank: int) -> float:
        """The value of one rank."""
        return float(order_statistic(values, self.data.weights, rank))

    def beyond(self, normal: Integers, target: int) -> Indices:
        """The rows that are left when the lowest along a normal are taken off, up to a weight of `target` - 1."""
        self.deadline.check()
        heights = self.heights(to_floats(normal))
        below = heights.high < self.quantile(heights.low, target)
        self.deadline.check()
        left = heights.low > self.quantile(heights.high, target)
        unsure = np.flatnonzero(~(below | left))
        if len(unsure) > 1:
            unsure = unsure[self._exact_order([0, *normal], unsure)]
        room = target - 1 - self.weights.sum(where=below)
        left[unsure[np.cumsum(self.weights[unsure]) > room]] = True
        return np.flatnonzero(left)

    def _exact_order(self, functional: Integers, rows: Indices) -> list[int]:
        ratios = []
        for row in rows.tolist():
            self.deadline.check()
            point = self.point(row)
            ratios.append((dot(functional, point), point[0]))
        # Ratios that differ do so by at least 1 over the product of their denominators.
        shift = 2 * max(bottom for _, bottom in ratios).bit_length()
        keys = [(top << shift) // bottom for top, bottom in ratios]
        return sorted(range(len(keys)), key=keys.__getitem__)

    def inside(self, cut: Integers) -> Mask:
        """Which rows a closed halfspace holds."""
        floats = to_floats(cut)
        values, errors = self.floats @ floats, self.radius * np.abs(floats).sum()
        inside: Mask = values > errors
        for row in np.flatnonzero(np.abs(values) <= errors).tolist():
            inside[row] = dot(cut, self.point(row)) >= 0
        return inside

    def normal_of(self, witness: Witness) -> Integers:
        """The normal that points out of a witness's halfspace."""
        u, v = witness.exact_u, witness.exact_v
        assert u is not None and v is not None
        return self.frame.normal(v if u[0] > 0 else [-x for x in v])

    def nearest_row(self, centre: Floats | float) -> int:
        """A row close to a point."""
        return int(np.argmin(np.abs(self.floats[:, 1:] - centre).sum(axis=1)))

    def is_simplex(self) -> bool:
        """Whether the rows are proven to be affinely independent, by a matrix that is nearly a right inverse."""
        if len(self.floats) > self.dim + 1:
            return False
        sizes = np.abs(self.floats).max(axis=1)
        rows = np.ldexp(self.floats, -np.frexp(sizes)[1][:, None])
        with np.errstate(all="ignore"):
            try:
                inverse = np.linalg.solve(rows @ rows.T, rows).T
            except np.linalg.LinAlgError:
                return False
            misses = np.abs(rows @ inverse - np.eye(len(rows))).sum(axis=1)
            return bool((misses + self.radius / sizes * np.abs(inverse).sum() < 0.5).all())

    def is_well_placed(self) -> bool:
        """Whether the rows fill the frame, and the floats show their shape."""
        if len(self.floats) <= self.dim:
            return False
        sizes = np.abs(self.floats).max(axis=1)
        rows = self.floats / sizes[:, None]
        spreads = np.linalg.eigvalsh(rows.T @ rows)
        width = np.sqrt(max(spreads[0], 0) / spreads[-1])
        return bool(width > _THIN and (self.radius < _THIN * width * sizes).all())


def keep(data: Dataset, key: Hashable, compute: Callable[[], Result], is_final: Callable[[Result], bool]) -> Result:
    """`Dataset.cached` for a result that a limit may cut short. It is kept only if it `is_final`."""
    kept: list[Result] = data.cached(key, list)
    if not kept:
        if not is_final(result := compute()):
            return result
        kept.append(result)
    return kept[0]


def counted(data: Dataset) -> Dataset:
    """A copy in which weights, and so depths, are plain counts of the dataset's unit."""
    return data.replace(unit=Unit())


def row_counts(data: Dataset) -> Weights:
    """The count of each row of the input, with those of weight zero."""
    counts = np.zeros(data.shape[0], np.int64)
    counts[slice(None) if data.kept is None else data.kept] = data.each_weight()
    return counts


def distinct(data: Dataset) -> Dataset:
    """The `counted` dataset with equal rows merged. The searches work on this."""
    return data.cached("distinct", lambda: counted(merge_rows(data)))


def by_columns(data: Dataset, deadline: Deadline) -> Standardized | None:
    """The rows with each column centred and scaled, if doubles can hold them."""
    placed = data.cached("along axes", lambda: along_axes(data.rows))
    return None if placed is None else Standardized(data, placed, deadline)


def by_simplex(data: Dataset, first: int, deadline: Deadline) -> Standardized:
    """The rows along the edges of a simplex of rows, one of which is `first`. Leaves by `OutOfTime`."""
    placed = data.cached(("along simplex", first), lambda: along_simplex(data.rows, first, deadline))
    return Standardized(data, placed, deadline)


def standardize(data: Dataset, deadline: Deadline) -> Standardized:
    """The rows in a frame with the dimension of their affine hull. Leaves by `OutOfTime`."""
    plain = by_columns(data, deadline)
    if plain is not None and plain.is_well_placed():
        return plain
    return by_simplex(data, 0 if plain is None else plain.nearest_row(0.0), deadline)


def subsample(data: Dataset, control: Control, *, cost: float = _PREPARE_COST, least: int = 0) -> Dataset | None:
    """Some rows with the weight of all, if the time limit has no room for `cost` sorts of them all.

    The extremes of each column are among them, so that a rare value does not leave them flat.
    """
    n, d = len(data.rows), len(data.rows.decimal)
    size = max(_SAMPLE_ENTRIES // d, _LEAST_SAMPLE_ROWS, least)
    if sample_size(n, cost * _sort_seconds(data) / n, preparation_budget(control.time_limit), 2 * size) == n:
        return None
    columns = data.rows.floats()
    chosen = np.unique(np.concatenate([sample_rows(n, size), columns.argmin(axis=1), columns.argmax(axis=1)]))
    reached = np.cumsum(data.each_weight()[chosen]).astype(object)
    weights = np.diff(reached * data.total // reached[-1], prepend=0).astype(np.int64)
    return from_rows(data.rows.take(chosen), weights)


def with_time_to_stop(control: Control, data: Dataset) -> Control:
    """A part that ends so early that a last pass over the rows, which nothing interrupts, ends in time."""
    reserve = _sort_seconds(data) - _OVERRUN_FRACTION * control.time_limit
    return control.until(Deadline(control.deadline.at - reserve)) if reserve > 0 else control


def _sort_seconds(data: Dataset) -> float:
    return _SORT_SECONDS * len(data.rows) * (len(data.rows.decimal) + _ROW_OVERHEAD)
