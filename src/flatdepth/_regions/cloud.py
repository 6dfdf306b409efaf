"""The distinct rows of a sample, as exact points with floating-point approximations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.deadline import Deadline
from flatdepth._data.dataset import Dataset
from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.rational import dot
from flatdepth._data.types import Floats, Indices
from flatdepth._regions.frames import Placed, along_axes, along_simplex
from flatdepth._regions.integers import Integers, to_floats
from flatdepth._solve.witness import Witness

# Rows get a frame of their own if their width is a smaller share of their length than this,
# or if the error of their doubles is a larger share of their width.
_THIN = 1e-5


@dataclass(frozen=True, slots=True)
class Heights:
    """Proven bounds on the height of each row along a normal."""

    low: Floats
    high: Floats


class Cloud:
    """Merged rows in a frame. A row is worked out exactly only when floating point cannot decide about it."""

    def __init__(self, sample: Dataset, placed: Placed, deadline: Deadline) -> None:
        self.sample, self.deadline = sample, deadline
        self.frame, self.floats, self.radius = placed
        self.dim = self.floats.shape[1] - 1
        self.weights = sample.each_weight()
        self._points: dict[int, Integers] = {}

    def point(self, row: int) -> Integers:
        """One row, exactly."""
        if row not in self._points:
            self._points[row] = self.frame.inward(self.sample.rows.row(row))
        return self._points[row]

    def heights(self, normal: Floats) -> Heights:
        """Along a normal whose entries are exact or correctly rounded, and not all below 1 in size."""
        values, errors = self.floats[:, 1:] @ normal, self.radius * np.abs(normal).sum()
        return Heights(values - errors, values + errors)

    def ranked(self, values: Floats, first: int, last: int) -> tuple[Floats, NDArray[np.int64]]:
        """The values of ranks `first` to `last` by weight, in order, and the highest rank of each. Ranks start at 1."""
        if self.sample.weights is None:
            head = np.partition(values, last - 1)[:last]
            return np.sort(np.partition(head, first - 1)[first - 1 :]), np.arange(first, last + 1)
        order = np.argsort(values)
        ranks = np.cumsum(self.weights[order])
        start, stop = np.searchsorted(ranks, [first, last])
        return values[order[start : stop + 1]], ranks[start : stop + 1].copy()

    def quantile(self, values: Floats, rank: int) -> float:
        """The value of one rank."""
        return float(order_statistic(values, self.sample.weights, rank))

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

    def inside(self, cut: Integers) -> NDArray[np.bool_]:
        """Which rows a closed halfspace holds."""
        floats = to_floats(cut)
        values, errors = self.floats @ floats, self.radius * np.abs(floats).sum()
        inside: NDArray[np.bool_] = values > errors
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


def plain_cloud(sample: Dataset, deadline: Deadline) -> Cloud | None:
    """Merged rows in their own columns, if doubles can hold them."""
    placed = along_axes(sample.rows)
    return None if placed is None else Cloud(sample, placed, deadline)


def spanning_cloud(sample: Dataset, plain: Cloud | None, deadline: Deadline) -> Cloud:
    """Merged rows in a frame with the dimension of their affine hull: that of `plain` if it will do."""
    if plain is not None and plain.is_well_placed():
        return plain
    return Cloud(sample, along_simplex(sample.rows, 0 if plain is None else plain.nearest_row(0.0), deadline), deadline)
