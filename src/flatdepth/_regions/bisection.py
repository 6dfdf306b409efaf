"""Find the deepest point by bisecting on the depth, with cutting planes at each depth."""

import contextlib
import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.arrays import nearest_float
from flatdepth._data.exact_matrix import as_fraction
from flatdepth._data.rational import as_integers
from flatdepth._data.types import Floats
from flatdepth._regions.lp import Integers
from flatdepth._regions.relaxation import CutPool
from flatdepth._regions.standardized import Heights, Standardized
from flatdepth._solve.build import point_problem
from flatdepth._solve.control import Control
from flatdepth._solve.run import run
from flatdepth._solve.witness import Witness

_START_FRACTION = 0.1  # of the time left, for the starting point
_QUERY_FRACTION = 0.01  # of the time, for one depth query at first
_GUESS_FRACTION = 0.5  # of the time left, for searching on depths that are not proven
_DEEP_QUERIES = 2  # for each dimension: a search takes at least so many times the work of its first query
_HEAVY = 10  # a row with the total weight over this is heavy
_WHITENINGS = 4  # of the rows, on the way to the starting point
_WEISZFELD_STEPS = 8  # after each
_MAX_START_ROWS = 10_000
_MAX_WHITENED_DIM = 200


@dataclass(frozen=True, slots=True)
class Candidate:
    """A point in the data's coordinates, with bounds on its depth."""

    location: list[Fraction]
    lower: int
    depth: int


class Bisection:
    """No point is deeper than `upper`, and `result` is the best one found, at whatever moment the time ends.

    A query that is cut short gives a depth that may be too high. The search goes on as if it were right, since
    cuts hold regardless, and the *leader* has to prove its depth afterwards.
    """

    def __init__(self, cloud: Standardized, control: Control) -> None:
        self._cloud, self._control = cloud, control
        self.upper = _halving_bound(cloud)
        self._gap = control.slack(cloud.data.total)
        self._query_gap = self._gap // 2
        """Half of the caller's gap goes to the bounds of each depth, and the other half to the search."""
        self._widest = self.upper
        self._pool = CutPool(cloud)
        self._leader = self._proven = Candidate([], -1, -1)
        """The deepest point by its upper bound, and the deepest of those whose bounds are near enough."""
        self._query_seconds = _QUERY_FRACTION * control.deadline.left()
        self._guess_until = control.deadline

    def result(self) -> Candidate:
        """The point with the best bounds."""
        best = max(self._proven, self._leader, key=lambda each: (self._is_close(each), each.lower + each.depth))
        return replace(best, depth=min(best.depth, self.upper))

    def is_done(self) -> bool:
        """Whether the best point is proven to be the deepest, or as near to that as the caller asks."""
        return self._is_close(self._proven) or self._is_close(self._leader)

    def _is_close(self, candidate: Candidate) -> bool:
        return candidate.lower >= max(self.upper - self._gap, 0)

    def _is_settled(self, candidate: Candidate) -> bool:
        return candidate.lower + self._query_gap >= candidate.depth

    def _for_depth(self, deadline: Deadline) -> Control:
        # Of a large total, a fraction in floats can stand for a little more than was meant.
        gap = (self._query_gap + 0.5) * (1 - 2.0**-50) / self._cloud.data.total if self._query_gap else 0.0
        return self._control.for_depth(deadline=deadline, gap=gap)

    def run(self) -> None:
        """Search until that is so, or the time is up."""
        self._start()
        while not self.is_done() and not self._control.deadline.has_passed():
            self._guess_until = self._control.deadline.share(_GUESS_FRACTION)
            with contextlib.suppress(OutOfTime):
                self._bisect()
            self._settle()
            self._query_seconds *= 4

    def _start(self) -> None:
        cloud = self._cloud
        if (middle := centre_of_symmetry(cloud)) is not None:
            self._query(middle)
            return
        centre = _spatial_median(cloud.until(self._control.deadline.share(_START_FRACTION)))
        point = as_integers([1, *map(Fraction, centre.tolist())])
        # A gap or a heavy row may end the search at once. Otherwise this query forecasts the others that are as deep.
        is_plain = not self._gap and _HEAVY * int(cloud.weights.max()) < cloud.data.total
        self._query(cloud.frame.outward(self._rounded(point)), _DEEP_QUERIES * cloud.dim if is_plain else 1)
        # A heavy row is much deeper than any point beside it, and a row lies in the hull however thin that is.
        if not self._control.deadline.has_passed():
            self._query(cloud.data.rows.row(cloud.nearest_row(centre)))

    def _settle(self) -> None:
        """Give the leader the rest of the time to prove its depth."""
        leader = self._leader
        if not self._is_settled(leader) and not self.is_done() and not self._control.deadline.has_passed():
            result = run(point_problem(self._cloud.data, leader.location), self._for_depth(self._control.deadline))
            lower, depth = max(leader.lower, result.lower_bound), min(leader.depth, result.depth)
            self._leader = self._proven
            self._record(Candidate(leader.location, lower, depth))

    def _bisect(self) -> None:
        while self._leader.depth + self._gap - self._query_gap < self.upper and not self.is_done():
            self._decide((max(self._leader.depth, 0) + self.upper + 1) // 2)

    def _decide(self, target: int) -> None:
        """Find a point of that depth, or prove that there is none."""
        undecided = range(max(self._proven.lower, 0) + 1, self.upper + 1)
        relaxation = self._pool.relaxation(target, undecided, self._deadline())
        while (point := relaxation.centre()) is not None:
            rounded = self._rounded(point)
            point = rounded if relaxation.holds(rounded) else point
            depth, witness = self._query(self._cloud.frame.outward(point))
            if depth >= target:
                return
            self._deadline().check()
            self._pool.cut_off(relaxation, point, witness)
        self.upper = target - 1

    def _rounded(self, point: Integers) -> Integers:
        """A point close by whose location is short: in doubles, unless rounding would leave the rows' hull."""
        cloud = self._cloud
        location = [nearest_float(x) for x in cloud.frame.outward(point)]
        if not cloud.frame.is_open() or not all(map(math.isfinite, location)):
            return as_integers([1, *(Fraction(x / point[0]) for x in point[1:])])
        flags = cloud.data.rows.decimal
        return cloud.frame.inward([as_fraction(x, decimal=flag) for x, flag in zip(location, flags, strict=True)])

    def _query(self, location: list[Fraction], steps: int = 1) -> tuple[int, Witness]:
        control = self._for_depth(self._control.deadline.within(self._query_seconds))
        result = run(point_problem(self._cloud.data, location), control.part(single_attempt=True).in_steps(steps))
        self._record(Candidate(location, result.lower_bound, result.depth))
        return result.depth, result.witness

    def _record(self, candidate: Candidate) -> None:
        if self._is_settled(candidate) and candidate.depth > self._proven.depth:
            self._proven = candidate
        self._leader = max(self._proven, self._leader, candidate, key=lambda other: other.depth)
        lower = max(self._proven.lower, self._leader.lower)
        self._control.show_bounds(lower, self.upper, 1 - math.log1p(self.upper - lower) / math.log1p(self._widest))

    def _deadline(self) -> Deadline:
        """For the cuts. It keeps time in hand for a leader that has yet to prove its depth."""
        return self._control.deadline if self._is_settled(self._leader) else self._guess_until


def _halving_bound(cloud: Standardized) -> int:
    """Every point lies on one side of a hyperplane, and is no deeper than the weight on that side."""
    heights = _skew_heights(cloud)
    middle = cloud.quantile(heights.low, (cloud.data.total + 1) // 2)
    return int(max(cloud.weights.sum(where=heights.low <= middle), cloud.weights.sum(where=heights.high >= middle)))


def centre_of_symmetry(cloud: Standardized) -> list[Fraction] | None:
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
    lowest, highest = (cloud.data.rows.row(int(row)) for row in (up[0], up[-1]))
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


def _skew_heights(cloud: Standardized) -> Heights:
    """Along a direction in which the rows of a grid do not tie."""
    return cloud.heights(np.sqrt(np.arange(cloud.dim) + np.pi))


def _spatial_median(cloud: Standardized) -> Floats:
    """Weiszfeld's steps, as many as the time allows, in a metric that the nearer half of the rows gives.

    Tyler's metric would let a share of 1 / (d + 1) of the rows carry the point away.
    """
    rows, weights = cloud.floats[:_MAX_START_ROWS, 1:], cloud.weights[:_MAX_START_ROWS].astype(np.float64)
    centre, white = np.zeros(cloud.dim), rows
    with contextlib.suppress(OutOfTime):
        for _ in range(_WHITENINGS):
            for _ in range(_WEISZFELD_STEPS):
                cloud.deadline.check()
                lengths = np.maximum(np.sqrt(np.einsum("ij,ij->i", white, white)), 1e-6)
                pulls = weights / lengths
                pulls /= pulls.sum()
                centre, white = pulls @ rows, white - pulls @ white
            if cloud.dim <= min(_MAX_WHITENED_DIM, len(rows) // 4):
                offsets, near = rows - centre, lengths <= np.median(lengths)
                white = offsets @ _whitener(offsets[near])
    return centre


def _whitener(rows: Floats) -> Floats:
    """A matrix that spreads the rows evenly, and shortens no vector."""
    spreads, axes = np.linalg.eigh(rows.T @ rows)
    spreads = np.maximum(spreads, 1e-12 * spreads[-1] + 1e-300)
    whitener: Floats = axes * np.sqrt(spreads[-1] / spreads)
    return whitener
