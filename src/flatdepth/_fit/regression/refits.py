"""Quick fits of many resamples of one table."""

import numpy as np

from flatdepth._fit.regression import linalg
from flatdepth._fit.regression.annealing import Wedges
from flatdepth._fit.regression.annealing_kernel import Annealer
from flatdepth._input.types import Floats
from flatdepth._runtime.deadline import Deadline

# Rounds of reweighting: from nothing, and from the fit of the whole sample.
_FIRST_ROUNDS, _ROUNDS = 20, 6
_SEED = 0


class Refitter:
    """Fits that are nearly deepest, in floats and with no depth computed. It pickles, and threads may share it.

    `design` is (n, p), of full rank, with its column of ones if there is an intercept. `responses` is (n, m).
    """

    def __init__(self, design: Floats, responses: Floats, weights: Floats | None = None) -> None:
        given = np.ones(len(design)) if weights is None else np.asarray(weights, np.float64)
        shares = given / given.sum()
        with np.errstate(all="ignore"):
            self._from_a, self._a, sizes = _unit_rows(np.asarray(design, np.float64).T, shares)
            y = np.asarray(responses, np.float64).T / sizes
            self._origin, self._to_y = np.zeros((len(y), len(self._a))), np.eye(len(y))
            self._y = y
            # The first pass finds the residuals' spread, which the second needs in order to weigh the responses.
            for _ in range(min(len(y), 2)):
                self._move_origin(shares)
        self._wedges = Wedges(self._a, shares, len(y), np.random.default_rng(_SEED))
        annealer = Annealer(self._a, self._y, np.inf)
        self.center, _ = self._fit(annealer, shares)
        """The fit of the whole sample, (m, p)."""
        self.work = annealer.work
        """That of one fit, in about nanoseconds."""

    def refit(self, counts: Floats, deadline: Deadline | None = None) -> Floats:
        """A fit for each row of `counts`, which weighs the rows of the table, and on which alone it depends.

        A coefficient that a resample leaves undetermined is finite, and means nothing. Raises `OutOfTime`.
        """
        return self.refit_and_score(counts, deadline)[0]

    def refit_and_score(self, counts: Floats, deadline: Deadline | None = None) -> tuple[Floats, Floats]:
        """The same, with each fit's share of the weight in the shallowest of some fixed wedges.

        That is above its true depth, the more so the more unknowns there are, so compare it only with its like.
        """
        annealer = Annealer(self._a, self._y, np.inf if deadline is None else deadline.left())
        fits, scores = np.empty((len(counts), *self.center.shape)), np.empty(len(counts))
        for i, weights in enumerate(counts):
            fits[i], scores[i] = self._fit(annealer, np.ascontiguousarray(weights, np.float64))
        return fits, scores

    def _fit(self, annealer: Annealer, weights: Floats) -> tuple[Floats, float]:
        place = np.zeros_like(self._origin)
        annealer.start(weights, place)
        annealer.reweight(_ROUNDS)
        score = self._wedges.balance(annealer)
        return (self._origin + self._to_y @ place) @ self._from_a, score

    def _move_origin(self, shares: Floats) -> None:
        """Make the responses the evenly spread residuals of their spatial median fit."""
        self._spread(shares)
        annealer, place = Annealer(self._a, self._y, np.inf), np.zeros_like(self._origin)
        annealer.start(shares, place)
        annealer.reweight(_FIRST_ROUNDS)
        self._origin += self._to_y @ place
        self._y = self._y - place @ self._a
        self._spread(shares)

    def _spread(self, shares: Floats) -> None:
        matrix = linalg.spreading(self._y, shares)
        self._y, self._to_y = np.ascontiguousarray(matrix @ self._y), self._to_y @ np.linalg.inv(matrix)


def _unit_rows(columns: Floats, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """A matrix T, the rows T x / size, which have length 1 and are evenly spread, and their sizes."""
    largest = np.abs(columns).max(axis=1)
    matrix = np.diag(1 / np.where(largest > 0, largest, 1))
    matrix = linalg.whitening(matrix @ columns, shares) @ matrix
    whitened = matrix @ columns
    sizes = linalg.lengths(whitened)
    sizes[sizes == 0] = 1
    return matrix, np.ascontiguousarray(whitened / sizes), sizes
