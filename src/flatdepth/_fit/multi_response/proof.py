"""Branch and bound for several responses: pass after pass over all charts, each with a lower target.

A finished pass lowers the upper bound, so a proof can be left at any time. Depths are counts in the kernels' units.
"""

import math
from collections.abc import Iterator

import numpy as np

from flatdepth._core.deadline import OutOfTime
from flatdepth._fit.multi_response.charts import Chart, KernelRows
from flatdepth._fit.multi_response.kernels import Status
from flatdepth._fit.multi_response.schedule import Schedule
from flatdepth._fit.scoring import ExactScorer

_SLICE = 5_000_000  # ns in one call of the kernel, after which the clock is read
_SCORING_SHARE = 0.25  # of the work; beyond it a fit is scored only where the search is stuck
_SAMPLE_FACTOR = 1.5  # (factor / share)**2 rows steer a pass whose target is a share of the weight above the best fit
_LEAST_SAMPLE = 2048  # rows
_PATIENCE = 1024  # boxes on a plateau, times 2 for each coefficient
_INSISTENCE = 16  # the factor on that if the caller insists
_RETREAT_SHARE = 0.15  # of the planned work, by which a pass may overrun it after each retreat
_MAX_RETREATS = 2
_MAX_KEPT_CHARTS = 256  # later ones forget their wedges after each pass


class Proof:
    """Lowers an incumbent's upper bound, and gives it the deeper fits that turn up on the way."""

    def __init__(
        self, scorer: ExactScorer, rng: np.random.Generator, *, insists: bool, forecasts: bool = False
    ) -> None:
        self._scorer, self._incumbent, self._standard = scorer, scorer.incumbent, scorer.pool.standard
        self._rows, self._seed = KernelRows(self._standard), int(rng.integers(2**63))
        self._forecasts = forecasts
        self._total = int(self._standard.counts.sum())
        self._schedule = Schedule(self._total, self._standard.n, self._standard.origin.size)
        self._patience = (_INSISTENCE if insists else 1) * _PATIENCE * 2 ** min(self._standard.origin.size, 40)
        self._charts: dict[tuple[int, ...], Chart] = {}
        self._pass: Iterator[None] | None = None
        self._target = self._margin = 0
        """That of the current pass, and how far it stays above the best fit if that gets deeper."""
        self._unresolved = 0
        """The bound of the boxes that were not halved any further, below which no pass can get."""
        self._scoring_work, self._retreats = 0.0, 0
        self.work = 0.0
        """Counted so far."""

    def run(self, planned: float, pause: float = math.inf) -> None:
        """Go on until the bounds are close enough, time is up, or no more can be gained with the planned work.

        A later call goes on from where this one has reached the work `pause`.
        """
        while self._floor() < self._upper() and self.work < pause and not self._incumbent.out_of_time():
            if self._pass is None:
                best = self._best()
                target = self._schedule.next_target(best, self._floor(), self._upper(), planned - self.work)
                if target is None:
                    return
                if self._forecasts:
                    self._incumbent.control.forecast(self.work, self._schedule.rest(best, self._floor()))
                self._pass = self._search_charts(target)
            elif self.work > planned * (1 + _RETREAT_SHARE * self._retreats) and not self._retreat():
                return
            try:
                next(self._pass)
            except (StopIteration, OutOfTime):
                self._pass = None
            self._incumbent.show()

    def _retreat(self) -> bool:
        """Let a pass that overruns aim only half as low, so that it may still finish. Is that worth trying?"""
        self._target, self._retreats = (self._target + self._upper() + 1) // 2, self._retreats + 1
        return self._retreats <= _MAX_RETREATS and self._target < self._upper()

    def _best(self) -> int:
        """The depth of the best fit, or the estimate of it where exact depths are out of reach."""
        return self._incumbent.best.depth // self._standard.unit

    def _floor(self) -> int:
        """No box with a bound this low needs searching."""
        enough = (self._incumbent.best.lower + self._incumbent.gap) // self._standard.unit
        return max(enough, self._best(), self._unresolved)

    def _upper(self) -> int:
        return -(-self._incumbent.upper // self._standard.unit)

    def _search_charts(self, target: int) -> Iterator[None]:
        """One pass, which yields after each call of the kernel."""
        self._target, bound, began = target, 0, self.work - self._scoring_work
        self._margin = (target - self._best()) // 2
        for columns in self._rows.unit_columns():
            chart = self._charts.get(columns) or Chart(self._rows, columns, self._seed)
            if len(self._charts) < _MAX_KEPT_CHARTS:
                self._charts[columns] = chart
            yield from self._search_chart(chart)
            bound = max(bound, chart.search.bound)
        self._schedule.record(self._target, self.work - self._scoring_work - began)
        self._incumbent.upper = min(self._incumbent.upper, bound * self._standard.unit)

    def _search_chart(self, chart: Chart) -> Iterator[None]:
        search, hint = chart.search, chart.coordinates(self._scorer.position)
        share = max(self._target - self._best(), 1) / self._total
        sample = min(max(int((_SAMPLE_FACTOR / share) ** 2), _LEAST_SAMPLE), self._rows.weights.size)
        search.restart(sample, self._patience, self._incumbent.control.deadline.left())
        while True:
            self._raise_target()
            before = search.work
            may_score = self._scoring_work <= _SCORING_SHARE * self.work
            status = search.explore(self._target, self._best() if may_score else self._total, hint, _SLICE)
            if status == Status.CANDIDATE:
                self._score_centre(chart)
            elif status == Status.STUCK:
                self._settle(chart)
            self.work += search.work - before
            if status == Status.FINISHED:
                return
            yield

    def _raise_target(self) -> None:
        """The boxes that a pass has dropped stay dropped at a higher target."""
        clear = min(self._best() + self._margin, self._upper() - 1)
        self._target = max(self._target, self._floor(), clear)

    def _score_centre(self, chart: Chart, pins: list[int] | None = None) -> None:
        """Score the fit at the centre of the current box, and let the search try its witness."""
        if (position := chart.centre()) is None:
            return
        before = self._incumbent.work
        result = self._scorer.update(self._standard.fit(position, pins or []))
        if (wedge := self._scorer.wedge) is not None:
            chart.adopt(wedge.u, wedge.v)
        elif result is not None and result.exact and result.witness.exact_u is not None:
            chart.adopt(self._standard.side(result.witness.exact_u), self._standard.direction(result.witness.exact_v))
        spent = self._incumbent.work - before
        self._scoring_work, self.work = self._scoring_work + spent, self.work + spent

    def _settle(self, chart: Chart) -> None:
        """Raise the floor to the box at which the search is stuck, by a fit in it if possible.

        The fit may have to pass through rows, or have residuals that are exactly opposite, which floats seldom do.
        """
        self._score_centre(chart)
        if pins := chart.pins():
            self._score_centre(chart, pins)
        self._raise_target()
        if (bound := chart.search.refute(self._target)) > self._target:
            self._unresolved = bound
