"""Find the deepest point by bisecting on the depth, with cutting planes at each depth."""

import contextlib
import math
from dataclasses import dataclass, replace
from fractions import Fraction

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.arrays import nearest_float
from flatdepth._data.exact_matrix import as_fraction
from flatdepth._data.rational import as_integers
from flatdepth._regions.cloud import Cloud
from flatdepth._regions.cut_pool import CutPool
from flatdepth._regions.integers import Integers
from flatdepth._regions.start import centre_of_symmetry, halving_bound, spatial_median
from flatdepth._solve.build import point_problem
from flatdepth._solve.control import Control
from flatdepth._solve.run import run
from flatdepth._solve.witness import Witness

# Shares of the time left: for the start, for one depth query, and for searching on depths that are not proven.
_START_SHARE = 0.1
_QUERY_SHARE = 0.01
_GUESS_SHARE = 0.5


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

    def __init__(self, cloud: Cloud, control: Control) -> None:
        self._cloud, self._control = cloud, control
        self.upper = halving_bound(cloud)
        self._slack = control.slack(cloud.sample.total)
        self._query_slack = self._slack // 2
        """Half of the caller's gap goes to the bounds of each depth, and the other half to the search."""
        self._widest = self.upper
        self._pool = CutPool(cloud)
        self._leader = self._proven = Candidate([], -1, -1)
        """The deepest point by its upper bound, and the deepest of those whose bounds are near enough."""
        self._query_seconds = _QUERY_SHARE * control.deadline.left()
        self._guess_until = control.deadline

    def result(self) -> Candidate:
        """The point with the best bounds."""
        best = max(self._proven, self._leader, key=lambda each: (self._is_close(each), each.lower + each.depth))
        return replace(best, depth=min(best.depth, self.upper))

    def is_done(self) -> bool:
        """Whether the best point is proven to be the deepest, or as near to that as the caller asks."""
        return self._is_close(self._proven) or self._is_close(self._leader)

    def _is_close(self, candidate: Candidate) -> bool:
        return candidate.lower >= max(self.upper - self._slack, 0)

    def _is_settled(self, candidate: Candidate) -> bool:
        return candidate.lower + self._query_slack >= candidate.depth

    def _for_depth(self, deadline: Deadline) -> Control:
        # Of a large total, a fraction in floats can stand for a little more than was meant.
        gap = (self._query_slack + 0.5) * (1 - 2.0**-50) / self._cloud.sample.total if self._query_slack else 0.0
        return self._control.for_depth(deadline=deadline, gap=gap)

    def run(self) -> None:
        """Search until that is so, or the time is up."""
        self._start()
        while not self.is_done() and not self._control.deadline.has_passed():
            self._guess_until = self._control.deadline.share(_GUESS_SHARE)
            with contextlib.suppress(OutOfTime):
                self._bisect()
            self._settle()
            self._query_seconds *= 4

    def _start(self) -> None:
        cloud = self._cloud
        if (middle := centre_of_symmetry(cloud)) is not None:
            self._query(middle)
            return
        cloud.deadline.at = self._control.deadline.share(_START_SHARE).at
        centre = spatial_median(cloud)
        point = as_integers([1, *map(Fraction, centre.tolist())])
        self._query(cloud.frame.outward(self._rounded(point)))
        # A heavy row is much deeper than any point beside it, and a row lies in the hull however thin that is.
        if not self._control.deadline.has_passed():
            self._query(cloud.sample.rows.row(cloud.nearest_row(centre)))

    def _settle(self) -> None:
        """Give the leader the rest of the time to prove its depth."""
        leader = self._leader
        if not self._is_settled(leader) and not self.is_done() and not self._control.deadline.has_passed():
            result = run(point_problem(self._cloud.sample, leader.location), self._for_depth(self._control.deadline))
            lower, depth = max(leader.lower, result.lower_bound), min(leader.depth, result.depth)
            self._leader = self._proven
            self._record(Candidate(leader.location, lower, depth))

    def _bisect(self) -> None:
        while self._leader.depth + self._slack - self._query_slack < self.upper and not self.is_done():
            self._set_deadline()
            self._decide((max(self._leader.depth, 0) + self.upper + 1) // 2)

    def _decide(self, target: int) -> None:
        """Find a point of that depth, or prove that there is none."""
        relaxation = self._pool.relaxation(target, range(max(self._proven.lower, 0) + 1, self.upper + 1))
        while (point := relaxation.centre()) is not None:
            rounded = self._rounded(point)
            point = rounded if relaxation.holds(rounded) else point
            depth, witness = self._query(self._cloud.frame.outward(point))
            if depth >= target:
                return
            self._set_deadline()
            self._pool.cut_off(relaxation, point, witness)
        self.upper = target - 1

    def _rounded(self, point: Integers) -> Integers:
        """A point close by whose location is short: in doubles, unless rounding would leave the rows' hull."""
        cloud = self._cloud
        location = [nearest_float(x) for x in cloud.frame.outward(point)]
        if not cloud.frame.is_open() or not all(map(math.isfinite, location)):
            return as_integers([1, *(Fraction(x / point[0]) for x in point[1:])])
        flags = cloud.sample.rows.decimal
        return cloud.frame.inward([as_fraction(x, decimal=flag) for x, flag in zip(location, flags, strict=True)])

    def _query(self, location: list[Fraction]) -> tuple[int, Witness]:
        control = self._for_depth(self._control.deadline.within(self._query_seconds))
        result = run(point_problem(self._cloud.sample, location), control.part(single_attempt=True))
        self._record(Candidate(location, result.lower_bound, result.depth))
        return result.depth, result.witness

    def _record(self, candidate: Candidate) -> None:
        if self._is_settled(candidate) and candidate.depth > self._proven.depth:
            self._proven = candidate
        self._leader = max(self._proven, self._leader, candidate, key=lambda other: other.depth)
        lower = max(self._proven.lower, self._leader.lower)
        self._control.show_bounds(lower, self.upper, 1 - math.log1p(self.upper - lower) / math.log1p(self._widest))

    def _set_deadline(self) -> None:
        """Keep time in hand for a leader that has yet to prove its depth."""
        settled = self._is_settled(self._leader)
        self._cloud.deadline.at = (self._control.deadline if settled else self._guess_until).at
        self._cloud.deadline.check()
