"""A test of given coefficients, by their depth."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth._data.arrays import DIGITS, Array
from flatdepth._data.dataset import from_rows
from flatdepth._data.duplicates import merge_rows
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.fit import FROM_FIT, Fit
from flatdepth._data.options import read_count, read_flag, read_rng
from flatdepth._errors import warn_out_of_time
from flatdepth._solve.control import Control
from flatdepth._solve.forms import UNIT, make_form
from flatdepth._solve.problem import Kind, Problem
from flatdepth._solve.regression import LinearModel, read_scoring
from flatdepth._solve.resamples import before_resamples, run_resamples
from flatdepth._solve.run import run
from flatdepth._stored.state import Stored

# Up to this many rows the exact law is summed in integers, and beyond in floats.
_MAX_INTEGER_ROWS = 5000


@dataclass(frozen=True)
class DepthTestResult(Stored):
    """What `depth_test` found. It unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic : int
        The regression depth of the coefficients, or an upper bound if time ran out on it.
    pvalue : float
        The chance of a depth that is no greater, under the null hypothesis.
    n : int
        The total weight of the rows. With weights that are not whole, it and the depths are floats.
    null_distribution : ndarray of int, or None
        The depth of each resample that was made; `None` if the exact law gave the p-value.
    """

    __module__ = "flatdepth"

    statistic: int
    pvalue: float
    n: int
    null_distribution: NDArray[Any] | None = field(repr=False, compare=False)

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))


def depth_test(
    X: ArrayLike,
    y: ArrayLike,
    coef: ArrayLike | Fit,
    intercept: ArrayLike | None = FROM_FIT,
    *,
    rtol: float | None = None,
    weights: ArrayLike | None = None,
    n_resamples: int = 9999,
    rng: "np.random.Generator | int | None" = None,
    workers: int = 1,
    executor: Executor | None = None,
    time_limit: float | None = None,
    progress: bool | None = None,
    decimal: bool = True,
) -> DepthTestResult:
    """Test whether given coefficients are the true ones. A small depth rejects them.

    The null hypothesis is that, given X, the residual vectors are independent and each is
    as likely as its negative. With one response, a median of zero is enough, also for counts
    and ratings. The noise may be heavy-tailed and differ from row to row. The coefficients
    must not come from these rows.

    With one predictor, one response, an intercept and distinct x, the p-value is from the exact
    law of Van Aelst, Rousseeuw, Hubert and Struyf (2002). Otherwise each resample gives the
    residuals random signs, and it is ``(1 + count) / (1 + n_resamples)``, where `count` resamples
    are no deeper than the data. With one response, a residual of zero gets a sign too.

    Parameters
    ----------
    X, y, coef, intercept, rtol, decimal
        As for `regression_depth`, with one fit. A `Fit` to other rows may stand for ``coef, intercept``.
    weights : array_like, shape (n,), optional
        Non-negative numbers. Whole ones count independent observations, and each of those gets its own sign.
        With other weights a row is one observation, and the depths are floats.
    n_resamples : int
        Each costs one exact depth.
    rng : numpy.random.Generator or int, optional
        The same seed gives the same p-value, whatever `workers` and `executor` are.
        The default is a fresh seed.
    workers : int
        Threads, or -1 for all that the process may use.
    executor : concurrent.futures.Executor, optional
        Is given the resamples in chunks.
    time_limit : float, optional
        Seconds for the whole call. If they run out, a `TimeLimitWarning` says so, and the
        p-value is that of the resamples made. It is 1 if there are none.
    progress : bool, optional
        Whether to show a progress bar.
        By default one appears after two seconds, in a terminal or a notebook only.

    Returns
    -------
    DepthTestResult
        It unpacks as ``statistic, pvalue``.

    See Also
    --------
    regress : Intervals and tests for coefficients that are fitted to the rows.

    Examples
    --------
    >>> x, y = range(10), [0.3, 0.8, 2.4, 2.9, 4.2, 4.7, 6.1, 6.6, 8.5, 8.9]
    >>> depth_test(x, y, 1, 0)
    DepthTestResult(statistic=4, pvalue=1.0, n=10)
    >>> depth_test(x, y, 0, 4.5)
    DepthTestResult(statistic=0, pvalue=0.01953125, n=10)
    """
    control = Control("depth_test", workers=workers, executor=executor, time_limit=time_limit, progress=progress)
    count, generator = read_count(n_resamples, "n_resamples"), read_rng(rng)
    model, fits, many = read_scoring(X, y, coef, intercept, rtol, weights, decimal=read_flag(decimal, "decimal"))
    if many:
        raise ValueError(f"coef holds a batch of {fits.shape[0]} fits; depth_test takes one")
    problem = model.problem(fits)
    # A line may have the exact law, and then needs no resample.
    first = before_resamples(0 if model.k == model.m == 1 else count, control)
    observed = run(problem, first.part(single_attempt=True))
    batch, depth, n = problem.only_part, observed.depth, observed.n
    sample = batch.data
    if _has_exact_law(model, batch):
        depths, pvalue = None, exact_law(sample.unit.at_most(depth), sample.total)
    else:
        resampler = partial(_flipped, int(generator.integers(2**63)))
        null = _positive_residuals(batch) if model.m == 1 and observed.on_flat else batch
        depths = sample.unit.weigh(run_resamples(null, resampler, count, control))
        pvalue = (1 + int(np.count_nonzero(depths <= depth))) / (1 + len(depths))
    if not observed.exact:
        # Both p-values grow with the depth, so an upper bound keeps them valid.
        warn_out_of_time(f"the depth is between {observed.lower_bound} and {depth}; the p-value is that of {depth}")
    elif depths is not None and len(depths) < count:
        warn_out_of_time(f"{len(depths)} of {count} resamples were made; the p-value is valid for those")
    return DepthTestResult(depth, pvalue, n, depths)


def least_accepted_depth(
    model: LinearModel, alpha: float, count: int, rng: np.random.Generator, control: Control
) -> tuple[int, bool]:
    """The least depth of one response, as a count, whose p-value is above alpha. And were resamples left out?"""
    if model.data.unit.size is None:
        model = replace(model, data=merge_rows(model.data))  # So that the order of the rows does not matter.
    batch = model.problem(Array("coef", np.zeros((1, model.has_intercept + model.k)), DIGITS[8])).only_part
    if _has_exact_law(model, batch):
        n = batch.data.total
        return bisect_left(range(n), True, key=lambda depth: exact_law(depth, n) > alpha), False
    resampler = partial(_flipped, int(rng.integers(2**63)))
    depths = np.sort(run_resamples(_positive_residuals(batch), resampler, count, control))
    needed = np.count_nonzero(np.arange(1, len(depths) + 2) / (1 + len(depths)) <= alpha)
    return int(depths[needed - 1]) if needed else 0, len(depths) < count


def _positive_residuals(batch: Problem) -> Problem:
    """The rows of one response with every residual set to 1. Flipped at random, they give the law of its depth.

    Residuals with a median of zero are fair signs of which some have become zero, and zeros only add to a depth. So
    that law is valid for them. Keeping the zeros would not be, since the other residuals need not be balanced.
    """
    return replace(batch, kind=Kind.COVERAGE, form=make_form(batch.form.a, [[(1, UNIT, UNIT)]]), tolerance=None)


def _has_exact_law(model: LinearModel, batch: Problem) -> bool:
    """Whether the fit is a line with an intercept, and the rows have distinct x and equal weights."""
    is_line = model.has_intercept and model.k == model.m == len(batch.form.a) - 1 == 1
    return is_line and batch.data.total == len(batch.data.rows) and _is_distinct(batch.data.rows)


def _is_distinct(rows: ExactMatrix) -> bool:
    """Whether no value occurs twice in the first column."""
    values = np.unique(rows.columns[0]) if rows.exact is None else {rows.fraction(i, 0) for i in range(len(rows))}
    return len(values) == len(rows)


def exact_law(depth: int, n: int) -> float:
    """The chance that a line has at most that depth, when n residuals at distinct x have random signs.

    For a depth k below (n - 1) // 2 it is 2 (n - 2k) 2^-n times the sum over j >= 0 of C(n, n - k + j (n - 2k)).
    """
    if depth >= (n - 1) // 2:
        return 1.0
    step = n - 2 * depth
    heads = range(n - depth, n + 1, step)
    if n <= _MAX_INTEGER_ROWS:
        return 2 * step * sum(math.comb(n, count) for count in heads) / (1 << n)
    from scipy.stats import binom

    return min(2 * step * math.fsum(binom.pmf(heads, n, 0.5)), 1.0)


def _flipped(seed: int, batch: Problem, numbers: range) -> Iterator[Problem]:
    sample, n = batch.data, len(batch.data.rows)
    if sample.total == n or sample.unit.size is not None:
        return map(Flipper(batch).flipped, random_signs(seed, numbers, n))
    return _split(seed, batch, numbers)


def _split(seed: int, batch: Problem, numbers: range) -> Iterator[Problem]:
    """Each row twice, as it is and flipped, with its whole weight dealt out between the two by a fair coin."""
    sample, weights, n = batch.data, batch.data.each_weight(), len(batch.data.rows)
    twice = np.tile(np.arange(n), 2)
    doubled = batch.with_rows(from_rows(sample.rows.take(twice)), twice)
    both = Flipper(doubled).flipped(np.repeat(np.array([1, -1], np.int8), n))
    for number in numbers:
        heads = np.random.default_rng([seed, number]).binomial(weights, 0.5)
        counts = np.concatenate([heads, weights - heads])
        rows = np.flatnonzero(counts)
        yield both.with_rows(from_rows(both.data.rows.take(rows), counts[rows]), rows)


def random_signs(seed: int, numbers: range, n: int) -> Iterator[NDArray[np.int8]]:
    """The n signs of each resample. Its number picks its stretch of the stream, so that chunks do not matter."""
    words = -(-n // 64)
    stream = np.random.PCG64(seed).advance(numbers.start * words)
    for _ in numbers:
        bits = stream.random_raw(words).astype("<u8")
        yield 1 - 2 * np.unpackbits(bits.view(np.uint8), count=n).view(np.int8)
        stream.advance((numbers.step - 1) * words)


class Flipper:
    """Makes the batch in which some residual vectors b are negated, without ever rounding one.

    Negating a row's a = (1, x) in place of its b puts it in the same wedges. So a gets
    columns of its own, which carry the signs, and b and its tolerance stay as they are.
    """

    def __init__(self, batch: Problem) -> None:
        rows, width = batch.data.rows, len(batch.data.rows.decimal)
        # Each component of a is one column of the data, or the unit, which is put last.
        sources = [*range(width), *(component[0][1] for component in batch.form.a)]
        self._width = width
        self._problem = replace(
            batch,
            kind=Kind.COVERAGE,
            form=make_form([[(1, j, UNIT)] for j in range(width, len(sources))], batch.form.b),
        )
        self._columns = np.vstack([rows.columns, np.ones(len(rows))])[sources]
        self._decimal = tuple((*rows.decimal, False)[j] for j in sources)
        self._exact = None if rows.exact is None else np.vstack([rows.exact, np.full(len(rows), None)])[sources]

    def flipped(self, signs: NDArray[np.int8]) -> Problem:
        """The batch with each residual vector multiplied by its sign."""
        columns, exact = self._columns.copy(), self._exact
        columns[self._width :] *= signs
        if exact is not None:
            exact = exact.copy()
            for column, row in zip(*np.nonzero(exact[self._width :]), strict=True):
                exact[self._width + column, row] *= int(signs[row])
        batch, rows = self._problem, ExactMatrix(columns, self._decimal, exact)
        structure = batch.structure and batch.structure.flipped(signs)
        return replace(batch, data=from_rows(rows, batch.data.weights), structure=structure)
