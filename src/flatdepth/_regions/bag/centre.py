"""The centre of a bag: a deepest point that an affine map of the data carries along, or an estimate of one.

Counted work would depend a little on the order of the columns, so the choice of a proof goes by the size of the data.
The sizes were measured on Gaussian and on Poisson columns. bench/test_outliers.py times the largest.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.dataset import Dataset
from flatdepth._data.duplicates import equal_rows
from flatdepth._data.exact_matrix import from_fractions
from flatdepth._data.rational import as_integers, dot, null_space
from flatdepth._data.types import Floats, Indices
from flatdepth._regions.bag.estimate import deep_point
from flatdepth._regions.bag.facets import PRECISION
from flatdepth._regions.bag.queries import place
from flatdepth._regions.bag.whitening import Whitening, frame_rows, whiten
from flatdepth._regions.bisection import Candidate
from flatdepth._regions.cutting_planes import Direction, refute, separating_facet
from flatdepth._regions.lp import Integers, LinearProgram, to_floats
from flatdepth._regions.median import find_median
from flatdepth._regions.standardized import Standardized, by_simplex, counted, distinct, subsample
from flatdepth._regions.vectors import normalised
from flatdepth._solve.control import Control

# By dimension, the distinct rows whose exact median takes about a second.
_CENTRE_ROWS = {0: math.inf, 1: math.inf, 2: 50_000, 3: 10_000, 4: 1500, 5: 200, 6: 50, 7: 14, 8: 11}
# Those whose exact distances all take that long.
_RAY_ROWS = _CENTRE_ROWS | {3: 2000, 4: 600}
# The same for both on tied data, which has many rows on the hyperplanes near a median.
_TIED_ROWS = {3: 1500, 4: 400, 5: 100, 6: 36, 7: 14, 8: 11}
_TIED_FRACTION = 0.15  # of the distinct rows; data is tied if one value has more in each of two columns

# A centre is rounded to this many binary places of the frame, if that leaves it as deep.
_PLACES = 60
# A direction that is normal to a face is tilted by this much, so that rounding does not choose among its vertices.
_TILT = 1e-4
_CENTRE_FRACTION = 0.7  # of the time left, for the exact median
_PREPARE_COST = 9  # of merging, standardizing and whitening the rows, in sorts
_SAMPLE_ROWS = 10_000  # that stand for a table that is too large for its time
# Floats prove most distances if their errors are below this fraction of the precision that is asked for.
_SHARP = 1 / 64


class Centre(NamedTuple):
    """A deep point, in the dataset's coordinates."""

    location: list[Fraction]
    depth: int
    is_exact: bool
    """Whether it is a Tukey median. If not, `depth` is the weight of the lightest halfspace that was seen."""


class Centred:
    """A dataset's rows, whitened about their centre. The bags of all depths share it, and nothing changes it."""

    def __init__(self, data: Dataset, prove: bool | None, control: Control, centre: Centre | None = None) -> None:
        """`prove` is `None` to decide by the size of the data. A `centre` that was found before is taken as it is."""
        sample, deadline = subsample(data, control, cost=_PREPARE_COST, least=_SAMPLE_ROWS), control.deadline
        self.data, self.prove, rows = counted(data), prove if sample is None else False, sample or data
        self.cloud, self.is_spanned, is_cut_short = frame_rows(distinct(rows), deadline, insist=bool(self.prove))
        positions = np.minimum.reduceat(*equal_rows(rows.rows))
        self.whitening, self.effort = whiten(self.cloud, positions), Effort.of(self.cloud)
        self.is_spanned &= self.whitening.dim == self.cloud.dim
        if self.is_spanned and (self.effort.can_afford_centre() if self.prove is None else self.prove):
            self._sharpen(positions)
            centre = centre or self._exact_centre(data, control.share(_CENTRE_FRACTION).quiet())
            is_cut_short |= centre is None
        self.centre = centre or self._estimated_centre(deadline)
        self._middle = place(self.cloud, from_fractions([self.centre.location])).floats[0]
        self.is_cut_short = is_cut_short or sample is not None or (self.whitening.dim > 0 and deadline.has_passed())

    def offsets(self, points: Floats) -> Floats:
        """Of points of the frame from the centre, whitened."""
        return np.asarray((points - self._middle) @ self.whitening.matrix)

    def _sharpen(self, positions: Indices) -> None:
        """Large offsets and strong correlations cost the floats some digits, which an exact frame gives back."""
        if self.cloud.dim > 2 and self.whitening.blur > _SHARP * PRECISION:
            with suppress(OutOfTime):
                cloud = by_simplex(self.cloud.data, int(self.whitening.order[0]), self.cloud.deadline)
                if (whitening := whiten(cloud, positions)).dim == cloud.dim and whitening.blur < self.whitening.blur:
                    self.cloud, self.whitening = cloud, whitening

    def _exact_centre(self, data: Dataset, control: Control) -> Centre | None:
        """`None` if the time runs out."""
        best, _, finished, _ = find_median(data, control)
        with suppress(OutOfTime):
            if finished:
                location = _equivariant(self.cloud.until(control.deadline), self.whitening, best, control)
                return Centre(location, best.depth, is_exact=True)
        return None

    def _estimated_centre(self, deadline: Deadline) -> Centre:
        cloud, whitening, order = self.cloud, self.whitening, self.whitening.order
        if not whitening.dim:
            return Centre(cloud.data.rows.row(int(order[0])), cloud.data.total, is_exact=False)
        point, row, depth = deep_point(whitening(cloud.floats[order, 1:]), cloud.weights[order], deadline)
        if row is not None:
            return Centre(cloud.data.rows.row(int(order[row])), depth, is_exact=False)
        inward = as_integers([1, *map(Fraction, whitening.back(point).tolist())])
        return Centre(cloud.frame.outward(inward), depth, is_exact=False)


@dataclass(frozen=True, slots=True)
class Effort:
    """The size of the distinct rows, as far as the cost of a depth goes."""

    rows: int
    dim: int
    is_tied: bool

    @classmethod
    def of(cls, cloud: Standardized) -> "Effort":
        rows, dim = len(cloud.weights), cloud.dim
        columns = cloud.data.rows.floats() if dim in _TIED_ROWS and rows <= _CENTRE_ROWS[dim] else ()
        commonest = [np.unique(column, return_counts=True)[1].max() for column in columns]
        return cls(rows, dim, sum(rows > count > max(_TIED_FRACTION * rows, dim) for count in commonest) >= 2)

    def can_afford_centre(self) -> bool:
        return self.rows <= self._most(_CENTRE_ROWS)

    def can_afford_rays(self, count: int) -> bool:
        """Where those of the rows themselves are affordable, any number is."""
        most = self._most(_RAY_ROWS)
        # A query costs the rows to the power of about half the dimension.
        return self.rows <= most or bool(count * (self.rows / most) ** max(self.dim / 2, 1) <= most)

    def _most(self, table: dict[int, float]) -> float:
        return _TIED_ROWS[self.dim] if self.is_tied else max(table.get(self.dim, 0), self.dim + 1)


def _equivariant(cloud: Standardized, whitening: Whitening, best: Candidate, control: Control) -> list[Fraction]:
    """A point as deep as a Tukey median, which does not depend on the units. Leaves by `OutOfTime`.

    Where `tukey_median` gives the centroid of the deepest region, it is that. Elsewhere it is the mean of
    some vertices that span that region.
    """
    location = best.location
    if cloud.dim > 2 and len(cloud.weights) > cloud.dim + 1:
        ends = _spanning_ends(cloud, _Region(cloud, best.depth, control), whitening.matrix)
        location = [sum(column, Fraction()) / len(ends) for column in zip(*ends, strict=True)]
    point = cloud.frame.inward(location)
    if point[0] >> _PLACES:
        # Its numbers enter every query, so they should be short.
        short = cloud.frame.outward([1 << _PLACES, *((x << _PLACES) // point[0] for x in point[1:])])
        if refute(cloud, [short], best.depth, control) == [None]:
            return short
    return location


def _spanning_ends(cloud: Standardized, region: "_Region", matrix: Floats) -> list[list[Fraction]]:
    """Both ends along each whitened axis in turn, less its part along the span of the ends so far.

    Rounding in the axes does not change which vertices those are.
    """
    ends: list[list[Fraction]] = []
    open_part, unspanned = np.eye(cloud.dim), cloud.dim
    for axis in np.eye(cloud.dim):
        direction = matrix @ (normalised((open_part @ axis)[None])[0] + _TILT * axis)
        ends += [region.end(direction), region.end(-direction)]
        normals = null_space([cloud.frame.inward(end) for end in ends], cloud.dim + 1)
        if len(normals) in (0, unspanned):
            break
        basis = np.linalg.qr(np.linalg.solve(matrix, np.array([to_floats(normal[1:]) for normal in normals]).T))[0]
        open_part, unspanned = basis @ basis.T, len(normals)
    return ends


class _Region:
    """A depth region that is not empty, known by the cuts found so far."""

    def __init__(self, cloud: Standardized, depth: int, control: Control) -> None:
        self._cloud, self._depth, self._control = cloud, depth, control
        axes = np.eye(cloud.dim)
        self._cuts = [Direction(cloud, axis, depth, depth).cut(depth) for axis in (*axes, *-axes)]
        self._deep: set[tuple[int, ...]] = set()

    def end(self, direction: Floats) -> list[Fraction]:
        """The vertex that is least along a direction."""
        cloud = self._cloud
        normal = as_integers([Fraction(x) for x in direction.tolist()])
        # The program takes its objective as a constraint too, so that is set beyond every row.
        offset = 2 * int(np.abs(cloud.floats).max() + 1) * sum(map(abs, normal))
        program = LinearProgram([offset, *normal], cloud.deadline)
        while True:
            while (cut := self._most_violated(program.vertex)) is not None:
                if not program.add(cut):
                    raise AssertionError("the deepest region is empty")
            vertex = as_integers(program.vertex)
            location = cloud.frame.outward(vertex)
            if tuple(vertex) in self._deep:
                return location
            if (out := refute(cloud, [location], self._depth, self._control)[0]) is None:
                self._deep.add(tuple(vertex))
            else:
                self._cuts.append(separating_facet(cloud, vertex, out, self._depth))

    def _most_violated(self, vertex: Integers) -> Integers | None:
        violated = [(value // max(map(abs, cut[1:])), cut) for cut in self._cuts if (value := dot(cut, vertex)) < 0]
        return min(violated)[1] if violated else None
