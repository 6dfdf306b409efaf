"""Intervals and tests from refits of resampled rows.

The refits are quick fits, which vary about as much as the deepest fit does. The estimate's error is taken to be
distributed as the distance of a refit from the quick fit of all rows. So an interval is the estimate plus or minus a
quantile of that distance, and a p-value is the share of the distances that would reach from the estimate to zero.
The two cannot disagree, and no single refit has more than its rank to say in either.

A resample that leaves a function of the coefficients undetermined, as by losing a rare level, counts as infinitely far.
"""

import math
from dataclasses import dataclass

import numpy as np

from flatdepth._input.options import Options
from flatdepth._input.types import Floats, Indices
from flatdepth._query.progress import Monitor
from flatdepth._query.resamples import map_resamples
from flatdepth._report.basis import Basis, depends_on, undetermined
from flatdepth._report.observations import Observations, QuickFits
from flatdepth._runtime.deadline import OutOfTime

# For a covariance, this share of the distances is cut back to the greatest of the others. That leaves a normal
# distribution the second number as its share of the variance.
_CLIPPED, _VARIANCE_LEFT = 0.05, 0.913
# A joint test leaves out the contrasts that are undetermined in more than this share of the resamples.
_FRAGILE = 0.01
# The most numbers that are held at once for a band.
_BLOCK = 1 << 22


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A function is a row of factors, one for each of the p coefficients. It has a value for each of m responses."""

    estimate: Floats
    """Of shape (m, p)."""
    shifts: Floats
    """From the quick fit of all rows to each refit, of shape (count, m, p)."""
    basis: Basis
    blind: Floats
    """The `undetermined` directions of all resamples."""
    owners: Indices
    """The resample of each of those."""

    def __len__(self) -> int:
        return len(self.shifts)

    def interval(self, functions: Floats, alpha: float) -> Floats:
        """Of shape (q, m, 2). It leaves out zero if and only if the p-value is at most `alpha`."""
        count, step = len(self), max(_BLOCK // (1 + self.shifts[..., 0].size), 1)
        rank = np.count_nonzero(np.arange(1, count + 1) / (1 + count) <= alpha)
        values = functions @ self.estimate.T
        reach = np.full(values.shape, np.inf)
        for start in range(0, len(functions) * (rank > 0), step):
            distances = np.abs(self._errors(functions[start : start + step]))
            reach[start : start + step] = np.partition(distances, count - rank, axis=0)[count - rank]
        return np.stack([values - reach, values + reach], axis=-1)

    def pvalues(self) -> Floats:
        """For the hypothesis that a coefficient is zero, of shape (m, p)."""
        further = np.abs(self._errors(np.eye(self.estimate.shape[1]))) >= np.abs(self.estimate.T)
        return np.asarray((1 + further.sum(axis=0).T) / (1 + len(self)))

    def covariance(self) -> Floats:
        """Of the coefficients, response by response. It is NaN for one that is too often undetermined."""
        errors = self._errors(np.eye(self.estimate.shape[1])).transpose(0, 2, 1).reshape(len(self), self.estimate.size)
        return _covariance(errors)

    def test(self, columns: list[int]) -> tuple[float, float, int]:
        """Wald's statistic for those coefficients being zero, its p-value, and the number of contrasts in it."""
        functions = self._testable(np.eye(self.estimate.shape[1])[columns])
        values = (functions @ self.estimate.T).ravel()
        errors = self._errors(functions).reshape(len(self), len(values))
        is_known = np.isfinite(errors).all(axis=1)
        lengths, rank = _squared_lengths(np.vstack([values, errors[is_known]]), _covariance(errors[is_known]))
        further = np.count_nonzero(lengths[1:] >= lengths[0]) + np.count_nonzero(~is_known)
        return float(lengths[0]), float((1 + further) / (1 + len(self))), rank

    def _errors(self, functions: Floats) -> Floats:
        """How far each function moves in each resample, of shape (count, q, m)."""
        errors = functions @ self.shifts.transpose(0, 2, 1)
        directions, which = np.nonzero(depends_on(self.basis.coordinates(functions), self.blind))
        errors[self.owners[directions], which] = np.inf
        return errors

    def _testable(self, functions: Floats) -> Floats:
        """The combinations that do not rest on a rare level, so that one such level does not blunt a whole test."""
        shares, directions = np.linalg.eigh(self.blind.T @ self.blind / max(len(self), 1))
        coordinates = self.basis.coordinates(functions)
        overlaps, sizes = coordinates @ directions[:, shares > _FRAGILE], np.linalg.norm(coordinates, axis=1)
        combinations, values, _ = np.linalg.svd(overlaps / sizes[:, None])
        rank = np.count_nonzero(values > 1e-6)
        return functions if rank in (0, len(functions)) else combinations[:, rank:].T / sizes @ functions


def bootstrap(rows: Observations, basis: Basis, estimate: Floats, count: int, seed: int, options: Options) -> Bootstrap:
    """Refit `count` resamples, or as many as there is time for."""
    outcomes, center = [], estimate
    if not options.deadline.has_passed():
        refit = QuickFits(rows, rows.responses, rows.weights)
        center, job = refit.center, _Job(refit, rows, basis.orthonormal(rows.design), seed)
        outcomes = map_resamples(_refit, job, count, options)
    shifts = np.reshape([fit - center for fit, _ in outcomes], (-1, *estimate.shape))
    blind = np.vstack([np.empty((0, estimate.shape[1])), *(directions for _, directions in outcomes)])
    owners = np.repeat(np.arange(len(outcomes)), [len(directions) for _, directions in outcomes] or 0)
    return Bootstrap(estimate, shifts, basis, blind, owners)


@dataclass(frozen=True, eq=False)
class _Job:
    refit: QuickFits
    rows: Observations
    orthonormal: Floats
    seed: int


def _refit(job: _Job, numbers: range, options: Options, monitor: Monitor) -> list[tuple[Floats, Floats]]:
    """Each resample has a stream of its own, so that it does not matter who makes it."""
    outcomes = []
    for number in numbers:
        weights = job.rows.drawn(np.random.default_rng([job.seed, number]))
        try:
            fit, _ = job.refit(weights, options.deadline)
        except OutOfTime:
            break
        outcomes.append((fit, undetermined(job.orthonormal[weights > 0])))
        monitor.advance(1)
    return outcomes


def _covariance(errors: Floats) -> Floats:
    """About zero, from winsorized errors. An infinite error has no sign, and so no say in a correlation."""
    if len(errors) == 0:
        return np.full((errors.shape[1],) * 2, np.nan)
    caps = np.sort(np.abs(errors), axis=0)[math.ceil((1 - _CLIPPED) * len(errors)) - 1]
    caps[np.isinf(caps)] = np.nan
    clipped = np.clip(errors, -caps, caps)
    signed = np.where(np.isinf(errors), 0 * caps, clipped)
    return np.asarray((signed.T @ signed + np.diag(np.sum(clipped**2 - signed**2, 0))) / (_VARIANCE_LEFT * len(errors)))


def _squared_lengths(vectors: Floats, covariance: Floats) -> tuple[Floats, int]:
    """Mahalanobis lengths, and the rank of the covariance. Where nothing varies, any length at all is infinite."""
    sizes = np.sqrt(covariance.diagonal())
    varies = sizes > 0
    variances, axes = np.linalg.eigh(covariance[varies][:, varies] / np.outer(sizes[varies], sizes[varies]))
    is_real = variances > 1e-13
    lengths = ((vectors[:, varies] / sizes[varies] @ axes[:, is_real]) ** 2 / variances[is_real]).sum(axis=1)
    return np.where(vectors[:, sizes == 0].any(axis=1), np.inf, lengths), int(is_real.sum() + np.sum(sizes == 0))
