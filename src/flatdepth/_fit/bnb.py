"""Branch and bound for one response: find a deepest fit, and prove that none is deeper.

Moving a fit until it meets a row never lowers its depth, so some deepest fit is a vertex: the one fit
through p rows. The kernel drops the boxes that the pool refutes, and stops at the leaves, which seem to
hold one vertex at most. This module shares out the kernel's work, by counts and never by the clock, so
that the course of a proof depends on neither the machine nor the number of threads.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from flatdepth._fit import bnb_cursors
from flatdepth._fit.bnb_forecast import forecast
from flatdepth._fit.bnb_leaves import LeafSettler
from flatdepth._fit.bnb_tables import WORK_UNIT, KernelTables, Leaf, Slice
from flatdepth._fit.scoring import ExactScorer
from flatdepth._solve.control import Mapper

MAX_UNKNOWNS = 12

# The work of one call of the kernel, and what a leaf is taken to cost.
_SLICE = 2_000_000
_LEAF_WORK = 250_000
# Rounds grow to this many slices while they meet no leaf.
_MAX_SLICES = 16
# After this much work, a share goes to proving weaker bounds, in case the proof is never finished.
_HEAD_START = 20_000_000
_HIGH_SHARE = 0.15
# A start was poor if the proof gains more than this many rows.
_CLOSE_ROWS = 6
_MAX_POSTPONED = 64
# A proof that may be given up is forecast after this share of its allowance, and whenever its work has doubled.
_FIRST_LOOK = 0.01
# It is out of reach if this many forecasts exceed what is left by that factor. They err by about a factor of three.
_LOOKS, _DOUBT = 3, 1.5
# A fit that is one row deeper makes a proof many times shorter. Where the shorter one would take the whole
# allowance, the search for that fit has this share of it; and it never has more than that share.
_PATIENCE, _MAX_PATIENCE = 0.08, 0.25
# After giving up, this share goes to a weaker bound.
_WEAK_SHARE = 0.03


@dataclass(slots=True)
class _Pass:
    """A search of all boxes for a fit that is deeper than both `depth` and the best."""

    cursors: list[bytes]
    depth: int = 0
    postponed: list[bytes] = field(default_factory=list)
    """Leaves that are costly to settle, and that a deeper fit may yet refute."""
    may_postpone: bool = True
    slices: int = 1


class BranchAndBound:
    """Raises a incumbent's best fit and lowers its upper bound until they meet."""

    def __init__(self, scorer: ExactScorer, rng: np.random.Generator) -> None:
        self._scorer, self._incumbent = scorer, scorer.incumbent
        self.tables, self._leaves = KernelTables(scorer.pool, rng), LeafSettler(scorer)
        self._rng, self._depth_work = rng, self._incumbent.work
        self._design = scorer.pool.frame.design
        self._start, self._upper = self._incumbent.best.lower + self._incumbent.slack, self._incumbent.data.total
        self._unsettled = 0
        """The most that a fit could have in the leaves that were given up."""
        self._main_work = self._high_work = 0
        # The boxes hold only the fits that use the design's predictors.
        self._proves = self._design.spans_predictors()

    @property
    def work(self) -> int:
        """What has been counted so far, without the depths, in about nanoseconds."""
        return WORK_UNIT * (self._main_work + self._high_work)

    def run(self, allowance: float = math.inf, *, may_give_up: bool = False) -> None:
        """Search until the bounds meet, time is up, or that much work, in about nanoseconds, is done or foreseen."""
        main, high, next_look = (
            self._new_pass(),
            self._new_pass(),
            max(_FIRST_LOOK * allowance, WORK_UNIT * _HEAD_START),
        )
        with self._incumbent.control.threads() as threads:
            while self._goes_on(allowance):
                if may_give_up and self._spent() >= next_look:
                    if self._is_out_of_reach(main, allowance):
                        self._prove_weaker_bound(_WEAK_SHARE * allowance, threads)
                        return
                    next_look = 2 * self._spent()
                elif self._should_aim_high():
                    high.depth = max(high.depth, self._high_aim())
                    self._high_work += self._round(high, threads)
                    high = high if high.cursors else self._new_pass()
                else:
                    self._main_work += self._round(main, threads)

    def _new_pass(self, depth: int = 0) -> _Pass:
        return _Pass(bnb_cursors.faces(self._design.p + 1), depth)

    def _spent(self) -> float:
        """In about nanoseconds, with the depths of the leaves."""
        return self.work + self._incumbent.work - self._depth_work

    def _goes_on(self, allowance: float) -> bool:
        return self._upper > self._floor() and self._spent() < allowance and not self._incumbent.out_of_time()

    def _is_out_of_reach(self, main: _Pass, allowance: float) -> bool:
        data, spent, floor = self._incumbent.data, self._spent(), self._floor()

        def exceeds(depth: int, work: float) -> bool:
            return all(self._forecast_exceeds(main.cursors + main.postponed, depth, work) for _ in range(_LOOKS))

        if not exceeds(floor, _DOUBT * (allowance - spent)):
            return False
        one_row = -(-data.total // data.n)
        return spent > _MAX_PATIENCE * allowance or exceeds(floor + one_row, _PATIENCE * allowance**2 / spent)

    def _prove_weaker_bound(self, work: float, threads: Mapper) -> None:
        """Prove about the lowest bound that takes that much work, and give that up too at three times as much."""
        data, low, high, allowance = self._incumbent.data, self._floor(), self._upper, self._spent() + 3 * work
        while high - low > max(data.total // data.n, (high - self._floor()) // 8) and self._goes_on(allowance):
            middle = (low + high) // 2
            is_hard = any(self._forecast_exceeds(self._new_pass().cursors, middle, work) for _ in range(2))
            low, high = (middle, high) if is_hard else (low, middle)
        search = self._new_pass(high)
        while high < self._upper and search.cursors and self._goes_on(allowance):
            self._high_work += self._round(search, threads)

    def _forecast_exceeds(self, cursors: list[bytes], depth: int, work: float) -> bool:
        """Whether it seems to take more than that work to search some boxes for a fit deeper than `depth`."""
        self.tables.refresh()
        near = self._scorer.place

        def explore(cursor: bytes, allowance: int) -> Slice:
            if self._incumbent.out_of_time():
                return Slice(b"", 0, None)
            return self.tables.explore(cursor, depth, near, allowance)

        estimate, spent = forecast(cursors, explore, work / WORK_UNIT, self._rng)
        self._high_work += spent
        return WORK_UNIT * estimate > work

    def _should_aim_high(self) -> bool:
        """Whether to bisect: to ask only for fits that are well above the lower bound.

        From a poor start, that saves gaining one row at a time. In a long proof, it lowers the upper bound in
        case the proof is never finished.
        """
        floor = self._floor()
        poor_start = min(floor - self._start, self._upper - floor) > self._close_weight()
        is_due = self._high_work < _HIGH_SHARE * (self._main_work - _HEAD_START)
        return poor_start or (is_due and self._upper > floor + 1)

    def _high_aim(self) -> int:
        """Halfway between the bounds. For a line a pass costs much the same whatever its aim, so the aim gallops."""
        floor = self._floor()
        step = (self._upper - floor) // 2
        if self._design.p == 2:
            step = min(step, max(floor - self._start, self._close_weight()))
        return floor + step

    def _close_weight(self) -> int:
        """The weight of `_CLOSE_ROWS` average rows."""
        data = self._incumbent.data
        return _CLOSE_ROWS * data.total // data.n

    def _floor(self) -> int:
        """No box with a bound this low needs searching."""
        return max(self._incumbent.best.lower + self._incumbent.slack, self._unsettled)

    def _round(self, search: _Pass, threads: Mapper) -> int:
        """Run some slices against one pool, and then settle their leaves in order. Returns the work."""
        pool, slices = self._scorer.pool, self._explore(search, threads)
        pooled, work = pool.added, sum(done.work for done in slices)
        for done in slices:
            cursor = done.cursor
            # A leaf waits for the next round if a new witness might refute it.
            if done.leaf is not None and pool.added == pooled:
                work += _LEAF_WORK
                self._settle(done.leaf, bnb_cursors.box_only(cursor), search)
                cursor = bnb_cursors.without_box(cursor)
            if cursor:
                search.cursors.append(cursor)
        search.slices = 1 if any(done.leaf for done in slices) else min(search.slices + 1, _MAX_SLICES)
        if not search.cursors:
            search.cursors, search.postponed, search.may_postpone = search.postponed, [], False
        if not search.cursors:
            self._upper = min(self._upper, max(search.depth, self._floor()))
        if self._proves:
            self._incumbent.upper = self._upper
        self._incumbent.show()
        return work

    def _explore(self, search: _Pass, threads: Mapper) -> list[Slice]:
        self.tables.refresh()
        cursors = bnb_cursors.divide(search.cursors, search.slices)
        search.cursors, taken = cursors[: -search.slices], cursors[-search.slices :]
        depth, near = max(search.depth, self._floor()), self._scorer.place

        def explore(cursor: bytes) -> Slice:
            if self._incumbent.out_of_time():
                return Slice(cursor, 0, None)
            with np.errstate(all="ignore"):  # A new thread does not inherit it.
                return self.tables.explore(cursor, depth, near, _SLICE)

        return list(threads(explore, taken))

    def _settle(self, leaf: Leaf, box: bytes, search: _Pass) -> None:
        deepest = self._leaves.settle(leaf)
        if deepest is None and search.may_postpone and len(search.postponed) < _MAX_POSTPONED:
            self._leaves.try_all_rows(leaf)
            search.postponed.append(box)
        else:
            self._unsettled = max(self._unsettled, self._leaves.exhaust(leaf) if deepest is None else deepest)
