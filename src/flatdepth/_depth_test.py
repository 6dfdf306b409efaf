"""A test of given coefficients, by their depth."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth._input.exact_matrix import ExactMatrix
from flatdepth._input.options import read_count, read_options, read_rng
from flatdepth._query.batch import UNIT, Batch, make_form
from flatdepth._query.build import regression_request
from flatdepth._query.resamples import run_resamples
from flatdepth._query.run import answer

# Up to this many rows the exact law is summed in integers, and beyond in floats.
_MAX_INTEGER_ROWS = 5000


@dataclass(frozen=True)
class DepthTestResult:
    """What `depth_test` found. It unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic : int
        The regression depth of the coefficients.
    pvalue : float
        The chance of a depth that is no greater, under the null hypothesis.
    n : int
        The number of rows.
    null_distribution : ndarray of int, or None
        The depth of each resample; `None` if the exact law gave the p-value.
    """

    __module__ = "flatdepth"

    statistic: int
    pvalue: float
    n: int
    null_distribution: NDArray[np.int64] | None = field(repr=False, compare=False)

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))


def depth_test(
    X: ArrayLike,
    y: ArrayLike,
    coef: ArrayLike,
    intercept: ArrayLike | None,
    *,
    n_resamples: int = 9999,
    rng: "np.random.Generator | int | None" = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool = False,
) -> DepthTestResult:
    """Test whether given coefficients are the true ones. A small depth rejects them.

    The null hypothesis is that, given X, the residual vectors are independent and each is
    as likely as its negative. With one response, a median of zero is enough. The noise may
    be heavy-tailed and differ from row to row. The coefficients must not come from these rows.

    With one predictor, one response, an intercept, distinct x and no zero residual, the
    p-value is exact (Van Aelst, Rousseeuw, Hubert and Struyf 2002). Otherwise the signs of
    the residual vectors are flipped at random, and it is ``(1 + count) / (1 + n_resamples)``,
    where `count` resamples are no deeper than the data.

    Parameters
    ----------
    X, y, coef, intercept
        As for `regression_depth`, with one fit.
    n_resamples : int
        Each costs one exact depth.
    rng : numpy.random.Generator or int, optional
        The same seed gives the same p-value, whatever `workers` and `executor` are.
        The default is a fresh seed.
    workers : int
        Threads, or -1 for all that the process may use.
    executor : concurrent.futures.Executor, optional
        Is given the resamples in chunks.
    progress : bool
        Show a progress bar, which needs tqdm.

    Examples
    --------
    >>> x, y = range(10), [0.3, 0.8, 2.4, 2.9, 4.2, 4.7, 6.1, 6.6, 8.5, 8.9]
    >>> depth_test(x, y, 1, 0)
    DepthTestResult(statistic=4, pvalue=1.0, n=10)
    >>> depth_test(x, y, 0, 4.5)
    DepthTestResult(statistic=0, pvalue=0.01953125, n=10)
    """
    options = read_options(workers=workers, executor=executor, progress=progress)
    count, generator = read_count(n_resamples, "n_resamples"), read_rng(rng)
    request = regression_request(X, y, coef, intercept, None, None, decimal=True)
    if request.many:
        raise ValueError(f"coef holds a batch of {request.count} fits; depth_test takes one")
    observed = answer(request, replace(options, executor=None, progress=False))
    batch, depth, n = request.only_batch, observed.depth, observed.n
    is_line = intercept is not None and len(batch.sample.rows.decimal) == len(batch.form.a) == 2
    if is_line and observed.on_flat == 0 and _is_distinct(batch.sample.rows):
        return DepthTestResult(depth, exact_law(depth, n), n, None)
    depths = run_resamples(batch, partial(_flipped, int(generator.integers(2**63))), count, options)
    return DepthTestResult(depth, (1 + int(np.count_nonzero(depths <= depth))) / (1 + count), n, depths)


def _is_distinct(rows: ExactMatrix) -> bool:
    """Whether no value occurs twice in the first column."""
    values = np.unique(rows.columns[0]) if rows.exact is None else {rows.fraction(i, 0) for i in range(len(rows))}
    return len(values) == len(rows)


def exact_law(depth: int, n: int) -> float:
    """The chance that a line has at most that depth, when n residuals at distinct x have random signs."""
    if depth >= (n - 1) // 2:
        return 1.0
    step = n - 2 * depth
    heads = range(n - depth, n + 1, step)
    if n <= _MAX_INTEGER_ROWS:
        return 2 * step * sum(math.comb(n, count) for count in heads) / (1 << n)
    from scipy.stats import binom

    return min(2 * step * math.fsum(binom.pmf(heads, n, 0.5)), 1.0)


def _flipped(seed: int, batch: Batch, numbers: range) -> Iterator[Batch]:
    return map(Flipper(batch).flipped, random_signs(seed, numbers, len(batch.sample.rows)))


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

    def __init__(self, batch: Batch) -> None:
        rows, width = batch.sample.rows, len(batch.sample.rows.decimal)
        # Each component of a is one column of the data, or the unit, which is put last.
        sources = [*range(width), *(component[0][1] for component in batch.form.a)]
        self._width = width
        self._batch = replace(batch, form=make_form([[(1, j, UNIT)] for j in range(width, len(sources))], batch.form.b))
        self._columns = np.vstack([rows.columns, np.ones(len(rows))])[sources]
        self._decimal = tuple((*rows.decimal, False)[j] for j in sources)
        self._exact = None if rows.exact is None else np.vstack([rows.exact, np.full(len(rows), None)])[sources]

    def flipped(self, signs: NDArray[np.int8]) -> Batch:
        """The batch with each residual vector multiplied by its sign."""
        columns, exact = self._columns.copy(), self._exact
        columns[self._width :] *= signs
        if exact is not None:
            exact = exact.copy()
            for column, row in zip(*np.nonzero(exact[self._width :]), strict=True):
                exact[self._width + column, row] *= int(signs[row])
        return replace(self._batch, sample=replace(self._batch.sample, rows=ExactMatrix(columns, self._decimal, exact)))
