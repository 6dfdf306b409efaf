"""One data set's centre and bag, and the choice between proving a distance and estimating it."""

import contextlib
import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatdepth._exact.decimals import round_to_digits
from flatdepth._fit.bag.centre import exact_centre
from flatdepth._fit.bag.estimate import Estimator, deep_point
from flatdepth._fit.bag.heights import blocks
from flatdepth._fit.bag.rays import Rays
from flatdepth._fit.bag.whitening import whiten
from flatdepth._fit.budget import Budget
from flatdepth._fit.tukey.cloud import Cloud, plain_cloud, spanning_cloud
from flatdepth._fit.tukey.frames import AxisFrame
from flatdepth._fit.tukey.integers import rounding_radius
from flatdepth._input.arrays import Array, nearest_float
from flatdepth._input.coordinates import Points
from flatdepth._input.exact_matrix import ExactMatrix, read_queries
from flatdepth._input.sample import Sample, equal_rows, merge_rows
from flatdepth._input.types import Floats
from flatdepth._input.weights import Unit
from flatdepth._runtime.deadline import Deadline, OutOfTime

# By dimension: for up to so many distinct rows, the exact median takes about a second, ...
_CENTRE_ROWS = {0: math.inf, 1: math.inf, 2: 50_000, 3: 20_000, 4: 2000, 5: 300, 6: 80, 7: 40, 8: 24}
# ... and the exact distances of all of them about two.
_RAY_ROWS = {0: math.inf, 1: math.inf, 2: 4000, 3: 2500, 4: 1000, 5: 300, 6: 80, 7: 40, 8: 24}
# Flat data gets an exact frame if rows times columns cubed is at most this.
_FRAME_WORK = 3e6
# The share of the time that the exact median may take.
_CENTRE_SHARE = 0.6
# Distances keep this many digits, so that those which are equal but for rounding come out equal.
_DIGITS = 12
# No coordinate in the frame counts as larger, so that whitening cannot overflow.
_HUGE = 1e280


class Centre(NamedTuple):
    """A deep point, in the coordinates of the sample."""

    location: list[Fraction]
    depth: int
    is_exact: bool
    """Whether it is a Tukey median. If not, `depth` is an estimate."""


class Measures(NamedTuple):
    """The distances of some queries."""

    distance: Floats
    exact: NDArray[np.bool_]
    is_cut_short: bool


class Bag:
    """What is worked out once for the data. Depths are counts of the weights' unit. Queries do not change it."""

    def __init__(
        self, points: Points, depth: int | None, prove: bool | None, budget: Budget, centre: Centre | None = None
    ) -> None:
        """`prove` is `None` to decide by the size of the data. A `centre` that was found before is taken as it is."""
        self._points, self._prove, self.is_cut_short = points, prove, False
        order, starts = equal_rows(points.sample.rows)
        self._place(merge_rows(replace(points.sample, unit=Unit())), budget.deadline)
        cloud = self._cloud
        self._whitening = whiten(cloud, np.minimum.reduceat(order, starts))
        self._is_spanned &= self._whitening.dim == cloud.dim
        white, weights = self._whitening(cloud.floats[self._whitening.order, 1:]), cloud.weights[self._whitening.order]
        self.centre = centre or self._exact_centre(budget) or self._estimated_centre(white, budget.deadline)
        self.depth = self._checked(depth)
        self._middle = self._whitening(self._in_frame(self.centre.location)[None])[0]
        self._estimator = Estimator(white - self._middle, weights, self.depth, budget.deadline) if white.size else None
        self.is_cut_short |= budget.deadline.has_passed()

    @property
    def location(self) -> Floats:
        """The centre in the caller's coordinates."""
        return np.array([nearest_float(x) for x in self._points.coordinates.outward(self.centre.location)])

    @property
    def row_count(self) -> int:
        """Of the distinct rows."""
        return len(self._cloud.weights)

    def _place(self, sample: Sample, deadline: Deadline) -> None:
        plain = plain_cloud(sample, Deadline())
        self._is_spanned = plain is not None and plain.is_well_placed()
        is_cheap = len(sample.rows) * len(sample.rows.decimal) ** 3 <= _FRAME_WORK
        if plain is None or (not self._is_spanned and (is_cheap or self._prove)):
            try:
                plain = spanning_cloud(sample, plain, Deadline() if plain is None else deadline.share(_CENTRE_SHARE))
                self._is_spanned = True
            except OutOfTime:
                self.is_cut_short = True
        assert plain is not None
        self._cloud, plain.deadline = plain, deadline

    def _until(self, deadline: Deadline) -> Cloud:
        cloud = self._cloud
        return Cloud(cloud.sample, (cloud.frame, cloud.floats, cloud.radius), deadline)

    def _exact_centre(self, budget: Budget) -> Centre | None:
        cloud = self._cloud
        is_cheap = self.row_count <= max(_CENTRE_ROWS.get(cloud.dim, 0), cloud.dim + 1)
        if not self._is_spanned or not (is_cheap if self._prove is None else self._prove):
            return None
        # The bar is for the queries, and threads would cost more than these few depths take.
        own = Budget(None, budget.workers, progress=False).until(budget.deadline.share(_CENTRE_SHARE))
        try:
            return Centre(*exact_centre(self._until(replace(own.deadline)), self._whitening, own), is_exact=True)
        except OutOfTime:
            self.is_cut_short = True
            return None

    def _estimated_centre(self, white: Floats, deadline: Deadline) -> Centre:
        cloud, order = self._cloud, self._whitening.order
        if not white.size:
            return Centre(cloud.sample.rows.row(int(order[0])), cloud.sample.total, is_exact=False)
        point, row, depth = deep_point(white, cloud.weights[order], deadline)
        if row is not None:
            return Centre(cloud.sample.rows.row(int(order[row])), depth, is_exact=False)
        ratios = [Fraction(x) for x in self._whitening.back(point).tolist()]
        scale = max(x.denominator for x in ratios)
        return Centre(cloud.frame.outward([scale, *(int(x * scale) for x in ratios)]), depth, is_exact=False)

    def _checked(self, depth: int | None) -> int:
        most, weigh = self.centre.depth, self._points.sample.unit.weigh
        if depth is not None and depth > most:
            which = "no point is deeper than" if self.centre.is_exact else "the deepest point that was found has only"
            raise ValueError(
                f"depth is too great, since {which} {weigh(most)}; lower it, or leave it out for half that"
            )
        return (most + 1) // 2 if depth is None else depth

    def can_prove(self, count: int) -> bool:
        """Whether the distances of so many queries are to be exact. More queries than rows are never refused."""
        rows, dim = self.row_count, self._cloud.dim
        # A query costs the rows to the power of about half the dimension.
        most = max(_RAY_ROWS.get(dim, 0), dim + 1)
        is_cheap = rows <= most or count * (rows / most) ** max(dim / 2, 1) <= most
        return self.centre.is_exact and (is_cheap or bool(self._prove))

    def measure(self, points: Array, budget: Budget, *, as_table: bool = False) -> Measures:
        """The distances of (m, d) points. With `as_table` each is found as those of the data's own rows would be."""
        queries = self._read(points)
        order, starts = equal_rows(queries)
        places = np.empty(len(order), np.intp)
        places[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(order)))
        prove = self.can_prove(self.row_count if as_table else len(starts))
        distance, exact, is_cut_short = self._measure_distinct(queries.take(order[starts]), budget, prove=prove)
        is_finite = distance < _HUGE
        rounded = distance[is_finite]
        round_to_digits(rounded, _DIGITS)
        distance[is_finite] = rounded
        return Measures(distance[places], exact[places], is_cut_short)

    def _read(self, points: Array) -> ExactMatrix:
        _, coordinates, given = self._points
        queries = read_queries(points, given, range(points.shape[1]), decimal=True)
        return queries if coordinates.are_given else coordinates.points(queries, points.epsilon())

    def _measure_distinct(self, queries: ExactMatrix, budget: Budget, *, prove: bool) -> Measures:
        floats, radius, is_off = self._all_in_frame(queries)
        distance, exact = np.where(is_off, np.inf, 0.0), np.full(len(queries), self.centre.is_exact) & is_off
        if self._estimator is None:
            return Measures(distance, np.full(len(queries), self.centre.is_exact), is_cut_short=False)
        on, offsets = np.flatnonzero(~is_off), self._whitening(floats) - self._middle
        distance[on] = self._estimator.rough(offsets[on])
        normals, depth = np.zeros_like(offsets), self.depth
        with contextlib.suppress(OutOfTime):
            for block in blocks(len(on), self._estimator.width):
                budget.deadline.check()
                chosen = on[block]
                normals[chosen] = self._estimator.normals(offsets[chosen])
                distance[chosen] = np.einsum("ij,ij->i", normals[chosen], offsets[chosen])
                budget.show(depth, depth, block.stop / len(on) * (0.2 if prove else 1))
            rays = Rays(self._until(budget.deadline), self.centre.location, depth, budget) if prove else None
            for block in blocks(len(on) if rays else 0, max(self.row_count, 256)):
                assert rays is not None
                chosen = on[block]
                starts = normals[chosen] @ self._whitening.matrix.T
                found = rays.distances(queries.take(chosen), floats[chosen], radius[chosen], starts)
                exact[chosen] = np.isfinite(found)
                distance[chosen] = np.where(exact[chosen], found, 1 + distance[chosen])
                budget.show(depth, depth, 0.2 + 0.8 * block.stop / len(on))
            return Measures(distance, exact, is_cut_short=False)
        return Measures(distance, exact, is_cut_short=True)

    def _in_frame(self, location: list[Fraction]) -> Floats:
        scale, *point = self._cloud.frame.inward(location)
        return np.clip([nearest_float(Fraction(x, scale)) for x in point], -_HUGE, _HUGE)

    def _all_in_frame(self, queries: ExactMatrix) -> tuple[Floats, Floats, NDArray[np.bool_]]:
        """The queries in floats, their errors as for `Cloud.radius`, and which are outside the rows' affine hull."""
        frame, count = self._cloud.frame, len(queries)
        if isinstance(frame, AxisFrame):
            values, kept = queries.floats().T, list(frame.units)
            origin = np.array([nearest_float(x) for x in frame.origin])
            units = np.array([nearest_float(unit) for unit in frame.units.values()])
            with np.errstate(over="ignore"):
                floats = np.clip((values[:, kept] - origin[kept]) / units, -_HUGE, _HUGE)
                # A double is within half an ulp of the decimal or the fraction that it stands for.
                ulps = ((np.abs(values[:, kept]) + np.abs(origin[kept])) * 2.0**-52 + 2.0**-1073) / units
            errors, is_off = ulps.max(axis=1, initial=0), np.delete(values != origin, kept, axis=1).any(axis=1)
        else:
            rows = [queries.row(i) for i in range(count)]
            floats = np.array([self._in_frame(row) for row in rows]).reshape(count, self._cloud.dim)
            errors = np.zeros(count)
            is_off = np.array(
                [not frame.is_open() and frame.outward(frame.inward(row)) != row for row in rows], np.bool_
            )
        if not self._is_spanned:
            is_off |= self._whitening.is_off_hull(floats)
        errors[(np.abs(floats) == _HUGE).any(axis=1)] = np.inf
        return floats, errors + rounding_radius(np.column_stack([np.ones(count), floats])), is_off
