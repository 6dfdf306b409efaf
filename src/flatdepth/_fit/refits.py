"""Quick fits of many resamples of one table."""

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._fit.annealing import QuickFitter


class Refitter:
    """Fits that are nearly deepest, in floats and with no depth computed. It pickles, and threads may share it.

    `design` is (n, p), of full rank, with its column of ones if there is an intercept. `responses` is (n, m).
    """

    def __init__(self, design: Floats, responses: Floats, weights: Floats | None = None) -> None:
        given = np.ones(len(design)) if weights is None else np.asarray(weights, np.float64)
        shares = given / given.sum()
        with np.errstate(all="ignore"):
            self._from_a, a, sizes = _unit_rows(np.asarray(design, np.float64).T, shares)
            self._fitter = QuickFitter(a, np.asarray(responses, np.float64).T / sizes, shares, Deadline())
        annealer = self._fitter.annealer(Deadline())
        self.center: Floats = self._fitter.fit(annealer, shares)[0] @ self._from_a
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
        annealer = self._fitter.annealer(deadline or Deadline())
        fits, scores = np.empty((len(counts), *self.center.shape)), np.empty(len(counts))
        for i, weights in enumerate(counts):
            position, scores[i] = self._fitter.fit(annealer, np.ascontiguousarray(weights, np.float64))
            fits[i] = position @ self._from_a
        return fits, scores


def _unit_rows(columns: Floats, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """A matrix T, the rows T x / size, which have length 1 and are evenly spread, and their sizes."""
    largest = np.abs(columns).max(axis=1)
    matrix = np.diag(1 / np.where(largest > 0, largest, 1))
    matrix = linalg.whitening(matrix @ columns, shares) @ matrix
    whitened = matrix @ columns
    sizes = linalg.lengths(whitened)
    sizes[sizes == 0] = 1
    return matrix, np.ascontiguousarray(whitened / sizes), sizes
