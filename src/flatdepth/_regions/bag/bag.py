"""One data set's centre and bag, and the course of a call on them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.base import round_to_digits
from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.arrays import Array, nearest_float
from flatdepth._data.dataset import Dataset, from_rows
from flatdepth._data.duplicates import equal_rows, group_numbers, merge_rows
from flatdepth._data.exact_matrix import from_fractions
from flatdepth._data.points import exact_points
from flatdepth._data.rational import as_integers
from flatdepth._data.types import Floats, Indices
from flatdepth._data.weights import Unit
from flatdepth._regions.bag.centre import exact_centre
from flatdepth._regions.bag.deep_point import deep_point
from flatdepth._regions.bag.effort import Effort
from flatdepth._regions.bag.estimate import Estimator
from flatdepth._regions.bag.heights import blocks
from flatdepth._regions.bag.planar_rays import PlanarRays
from flatdepth._regions.bag.queries import Queries, place, place_rows
from flatdepth._regions.bag.rays import PRECISION, Rays
from flatdepth._regions.bag.whitening import whiten
from flatdepth._regions.cloud import Cloud
from flatdepth._regions.frames import along_simplex
from flatdepth._regions.subsample import pilot_if_short_of_time
from flatdepth._solve.control import Control

# The share of the time left that the exact median may take.
_CENTRE_SHARE = 0.7
# If sorting and placing all rows would take more than this share, so many rows stand for them.
_SETUP_SHARE, _THINNED_ROWS = 0.15, 10_000
# Floats prove most distances if their errors are below this share of the precision that is asked for.
_SHARP = 1 / 64
# Distances keep this many digits, so that those which are equal but for rounding come out equal.
_DIGITS = 12
# From so many queries on, the whole polygon of a planar bag costs less than their rays.
_QUERIES_PER_POLYGON = 300
# Rays are proven in blocks of up to 256, and each block starts from the facets of the earlier ones.
_LEAST_WIDTH = 512


class Centre(NamedTuple):
    """A deep point, in the coordinates of the sample."""

    location: list[Fraction]
    depth: int
    is_exact: bool
    """Whether it is a Tukey median. If not, `depth` is the weight of the lightest halfspace that was seen."""


@dataclass(slots=True)
class Measures:
    """The distances of some queries."""

    distance: Floats
    exact: NDArray[np.bool_]
    is_cut_short: bool = False


class Bag:
    """What is worked out once for the data. Depths are counts of the weights' unit. Queries do not change it."""

    def __init__(self, points: Dataset, prove: bool | None, control: Control, centre: Centre | None = None) -> None:
        """`prove` is `None` to decide by the size of the data. A `centre` that was found before is taken as it is."""
        self._points, self.prove = points, prove
        sample = points.replace(unit=Unit())
        if is_thinned := pilot_if_short_of_time(sample, control.deadline.share(_SETUP_SHARE)) is not None:
            sample, self.prove = _thinned(sample), False
        order, starts = equal_rows(sample.rows)
        cloud, self._is_spanned, is_cut_short = place_rows(
            merge_rows(sample), control.deadline, insist=bool(self.prove)
        )
        self.is_cut_short = is_cut_short or is_thinned
        self._cloud, positions = cloud, np.minimum.reduceat(order, starts)
        self._whitening, self._effort = whiten(cloud, positions), Effort.of(cloud)
        self._is_spanned &= self._whitening.dim == cloud.dim
        if cloud.dim > 2 and self._wants_proof() and self._whitening.blur > _SHARP * PRECISION:
            self._sharpen(positions, control.deadline)
        self.centre = centre or self._exact_centre(control) or self._estimated_centre(control.deadline)
        self._middle = place(self._cloud, from_fractions([self.centre.location])).floats[0]

    @property
    def location(self) -> Floats:
        """The centre in the caller's coordinates."""
        return np.array([nearest_float(x) for x in self._points.coordinates.outward(self.centre.location)])

    @property
    def dim(self) -> int:
        """Of the rows' affine hull."""
        return self._whitening.dim

    @property
    def distinct_rows(self) -> int:
        return self._effort.rows

    def set_depth(self, depth: int | None, control: Control) -> None:
        """Choose the region, before any query. `None` is half the centre's depth."""
        most, weigh = self.centre.depth, control.unit.weigh
        if depth is not None and depth > most:
            which = "no point is deeper than" if self.centre.is_exact else "the deepest point that was found has depth"
            raise ValueError(f"depth is too great, since {which} {weigh(most)}; lower it, or leave it out")
        self.depth = (most + 1) // 2 if depth is None else depth
        order = self._whitening.order
        white, weights = self._offsets(self._cloud.floats[order, 1:]), self._cloud.weights[order]
        self._estimator = Estimator(white, weights, self.depth, control.deadline) if white.size else None
        self.is_cut_short |= white.size > 0 and control.deadline.has_passed()

    def _wants_proof(self) -> bool:
        return self._is_spanned and (self._effort.can_afford_centre() if self.prove is None else self.prove)

    def _sharpen(self, positions: Indices, deadline: Deadline) -> None:
        """Large offsets and strong correlations cost the floats some digits, which an exact frame gives back."""
        sample = self._cloud.sample
        with suppress(OutOfTime):
            cloud = Cloud(sample, along_simplex(sample.rows, int(self._whitening.order[0]), deadline), deadline)
            if (whitening := whiten(cloud, positions)).dim == cloud.dim and whitening.blur < self._whitening.blur:
                self._cloud, self._whitening = cloud, whitening

    def _offsets(self, points: Floats) -> Floats:
        """From the centre, whitened."""
        return np.asarray((points - self._middle) @ self._whitening.matrix)

    def _cloud_until(self, deadline: Deadline) -> Cloud:
        """A search changes its cloud's deadline, so each has its own."""
        cloud = self._cloud
        return Cloud(cloud.sample, (cloud.frame, cloud.floats, cloud.radius), replace(deadline))

    def _exact_centre(self, control: Control) -> Centre | None:
        if not self._wants_proof():
            return None
        own = control.quiet(deadline=control.deadline.share(_CENTRE_SHARE))
        try:
            return Centre(*exact_centre(self._cloud_until(own.deadline), self._whitening, own), is_exact=True)
        except OutOfTime:
            self.is_cut_short = True
            return None

    def _estimated_centre(self, deadline: Deadline) -> Centre:
        cloud, order = self._cloud, self._whitening.order
        if not self._whitening.dim:
            return Centre(cloud.sample.rows.row(int(order[0])), cloud.sample.total, is_exact=False)
        point, row, depth = deep_point(self._whitening(cloud.floats[order, 1:]), cloud.weights[order], deadline)
        if row is not None:
            return Centre(cloud.sample.rows.row(int(order[row])), depth, is_exact=False)
        inward = as_integers([1, *map(Fraction, self._whitening.back(point).tolist())])
        return Centre(cloud.frame.outward(inward), depth, is_exact=False)

    def measure(self, points: Array, control: Control, *, as_table: bool = False) -> Measures:
        """The distances of (m, d) points. With `as_table` they are proven only if those of all the rows would be."""
        exact = exact_points(points, self._points)
        order, starts = equal_rows(exact)
        places = group_numbers(order, starts)
        prove = bool(self.prove) or self._effort.can_afford_rays(self._effort.rows if as_table else len(starts))
        queries = place(self._cloud, exact.take(order[starts]))
        found = self._measure(queries, control, prove=prove and self.centre.is_exact)
        is_moderate = found.distance < 1e300
        rounded = found.distance[is_moderate]
        round_to_digits(rounded, _DIGITS)
        found.distance[is_moderate] = rounded
        return Measures(found.distance[places], found.exact[places], found.is_cut_short)

    def _measure(self, queries: Queries, control: Control, *, prove: bool) -> Measures:
        """Each pass over the queries improves on the one before, so that the clock may end any."""
        is_off = queries.is_off_frame | (not self._is_spanned and self._whitening.is_off_hull(queries.floats))
        found = Measures(np.where(is_off, np.inf, 0.0), (is_off | (self._estimator is None)) & self.centre.is_exact)
        if (estimator := self._estimator) is None:
            return found
        waiting, offsets = np.flatnonzero(~is_off), self._offsets(queries.floats)
        found.distance[waiting], normals = estimator.rough(offsets[waiting]), np.zeros_like(offsets)

        def estimate(chosen: Indices, *, is_first: bool = False) -> None:
            own = offsets[chosen]
            normals[chosen] = estimator.first_normals(own) if is_first else estimator.normals(own, normals[chosen])
            # Where the ray left the bag at once, the point is still outside it.
            beyond = prove and not is_first
            found.distance[chosen] = beyond + np.maximum(np.einsum("ij,ij->i", normals[chosen], own), 0)

        try:
            self._in_blocks(lambda chosen: estimate(chosen, is_first=True), waiting, control, 0, 0.05)
            if prove:
                self._prove_rays(queries, waiting, normals, found, control)
            self._in_blocks(estimate, waiting[~found.exact[waiting]], control, 0.95 if prove else 0.05, 1)
        except OutOfTime:
            found.is_cut_short = True
        return found

    def _in_blocks(
        self, work: Callable[[Indices], None], chosen: Indices, control: Control, start: float, end: float
    ) -> None:
        """While the bar goes from `start` to `end`. The work is in matrix products, which threads can share."""
        assert self._estimator is not None

        def checked(block: slice) -> int:
            control.deadline.check()
            work(chosen[block])
            return int(block.stop)

        with control.threads() as in_threads:
            for done in in_threads(checked, blocks(len(chosen), self._estimator.width)):
                control.show_bounds(self.depth, self.depth, start + (end - start) * done / len(chosen))

    def _prove_rays(
        self, queries: Queries, waiting: Indices, normals: Floats, found: Measures, control: Control
    ) -> None:
        dim, own = self._cloud.dim, control.quiet()
        kind = PlanarRays if dim == 1 or (dim == 2 and len(waiting) >= _QUERIES_PER_POLYGON) else Rays
        rays = kind(self._cloud_until(control.deadline), self.centre.location, self.depth, own)
        for block in blocks(len(waiting), max(rays.width, _LEAST_WIDTH)):
            control.deadline.check()
            chosen = waiting[block]
            distances = rays.distances(queries.take(chosen), normals[chosen] @ self._whitening.matrix.T)
            found.exact[chosen] = np.isfinite(distances)
            found.distance[chosen] = np.where(found.exact[chosen], distances, found.distance[chosen])
            control.show_bounds(self.depth, self.depth, 0.05 + 0.9 * block.stop / len(waiting))


def _thinned(sample: Dataset) -> Dataset:
    """Some rows, each with the weight of those up to the next. The columns' extremes keep them from being flat."""
    columns = sample.rows.floats()
    spaced = np.arange(0, len(sample.rows), max(len(sample.rows) // _THINNED_ROWS, 1))
    chosen = np.unique(np.concatenate([spaced, columns.argmin(axis=1), columns.argmax(axis=1)]))
    return from_rows(sample.rows.take(chosen), np.add.reduceat(sample.each_weight(), chosen))
