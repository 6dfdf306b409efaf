"""How many vertices the clipping of a region will make, for the forecast of its work."""

import math

from flatdepth._solve.forecast import Steps

_VERTICES_PER_COLUMN = 2.5  # times as many vertices are made for each facet, with each column
_STEP = 0.05  # of the integral over a hyperplane's distance, in standard deviations
_GROWTH = 1.1  # times as many vertices at least after twice the work, in a polytope that is still growing


class Growth:
    """Keeps `steps` at the vertices that have been made, out of those that are expected.

    Tied rows can have far fewer than Gaussian ones. So none are expected of a polytope that has stopped growing.
    """

    def __init__(self, steps: Steps | None) -> None:
        assert steps is not None
        self._steps, self._expected = steps, steps.total
        self._work, self._made = 0.0, 0

    def update(self, work: float, made: int) -> None:
        """With the call's work so far."""
        self._steps.done = made
        if (work := work - self._steps.began) >= 2 * self._work:
            self._steps.total = self._expected if made >= _GROWTH * self._made else 0
            self._work, self._made = work, made


def expected_vertices(n: int, d: int, depth: float, greatest: float) -> float:
    """For n Gaussian rows, including those that are cut off again. It is 0 from the `greatest` depth on.

    The facets are among the hyperplanes through d rows that have ``depth - 1`` rows beyond them. The share of those
    that are facets, and the vertices for each, were fitted to regions of 18 to 300 rows in three to six dimensions.
    """
    beyond = max(depth - 1, 0)
    if (within := n - d - beyond) < 0 or depth >= greatest:
        return 0
    log_ways = math.lgamma(n + 1) - math.lgamma(d + 1) - math.lgamma(beyond + 1) - math.lgamma(within + 1)
    log_ways += (d - 1) * math.log(_VERTICES_PER_COLUMN)
    total = 0.0
    # The distance of a hyperplane through d Gaussian rows from their mean is normal, with a variance of 1 / d.
    for distance in (_STEP * i for i in range(-20, 120)):
        tail = math.erfc(distance / math.sqrt(2)) / 2
        log_term = log_ways + beyond * math.log(tail) + within * math.log1p(-tail) - d * distance**2 / 2
        total += math.exp(min(log_term, 200))
    return 2 * total * _STEP * math.sqrt(d / (2 * math.pi)) * (1 - depth / greatest) / (beyond + 1)
