"""The targets of a proof's passes, chosen from the counted work of the earlier ones.

A pass aims some distance above the best fit. Its work grows as a power of 1 / distance, and that power rises towards
the number of coefficients as the distance shrinks. Each pass starts anew, so each is planned to take a few times the
work of the last: then little is repeated, and little is lost when one is cut off.
"""

import math

# The first pass aims above the best fit by this share of the weight, times the square root of 2 for each coefficient,
# and by this many rows, times the square root of their number.
_FIRST_SHARE, _FIRST_NOISE = 0.005, 0.3
# The first pass goes straight to the caller's gap if that is no more than this many times nearer.
_NEARLY_AS_EASY = 3
_GROWTH = 5.0
# A pass is taken to need this many times what the last two suggest.
_CAUTION = 1.3
# Measured on Gaussian rows: a bound below those of the single responses takes at least this many boxes, times 3 for
# each coefficient. A box takes this much work, and this much more for each entry of the rows that steer.
_LEAST_BOXES, _BOX_WORK, _ENTRY_WORK = 8, 1000, 0.5
_MAX_STEERING_ROWS = 4096


def least_work(n: int, m: int, p: int) -> float:
    """Below this, a proof is unlikely to be of any use."""
    boxes = _LEAST_BOXES * 3.0 ** min(m * p, 100)
    return boxes * (_BOX_WORK + _ENTRY_WORK * min(n, _MAX_STEERING_ROWS) * (2 * p + m))


class Schedule:
    """Depths here are counts in the frame's units."""

    def __init__(self, total: int, row_weight: float, axes: int) -> None:
        self._total, self._row_weight, self._axes = total, row_weight, axes
        self._passes: list[tuple[int, int]] = []

    def record(self, target: int, work: int) -> None:
        """Note a finished pass."""
        self._passes.append((target, max(work, 1)))

    def next_target(self, best: int, floor: int, upper: int, work_left: float) -> int | None:
        """A target from `floor` to below `upper`, or `None` if none of them seems to be within the work left."""
        if not self._passes:
            noise = math.sqrt(self._total * self._row_weight)
            distance = self._total * _FIRST_SHARE * 2 ** min(self._axes / 2, 10) + _FIRST_NOISE * noise
            distance = min(distance, (upper - best) / 2)
            return floor if _NEARLY_AS_EASY * (floor - best) >= distance else best + int(distance)
        last, work = self._passes[-1]
        distance, power = self._distance(last, best), self._power(best)

        def reached(growth: float) -> float:
            return best - self._row_weight + distance / math.pow(growth, 1 / power)

        target = min(round(reached(_GROWTH)), upper - self._least_step(upper - floor))
        target = max(target, floor)
        if work_left < math.inf:
            target = max(target, math.ceil(reached(max(work_left, 1) / (_CAUTION * work))))
        return target if target <= upper - self._least_step(upper - floor) else None

    def _least_step(self, gap: int) -> int:
        """A smaller gain is not worth a pass: half a row, or a twentieth of the gap."""
        return min(max(round(self._row_weight / 2), gap // 20, 1), gap)

    def _distance(self, target: int, best: int) -> float:
        """Even a pass that aims at the best fit itself has a margin of one row."""
        return max(target - best, 0) + self._row_weight

    def _power(self, best: int) -> float:
        """That of the next pass: somewhat more than between the last two."""
        if len(self._passes) < 2:
            return self._axes / 3
        (earlier, less), (later, more) = self._passes[-2:]
        ratio = self._distance(earlier, best) / self._distance(later, best)
        seen = math.log(more / less) / math.log(ratio) if ratio > 1 else self._axes
        return min(max(seen, 1) + self._axes / 6, self._axes + 1)
