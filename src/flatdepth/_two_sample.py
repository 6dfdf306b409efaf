"""A test of whether two samples have one law, by their depth ranks."""

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth._core.deadline import Deadline
from flatdepth._data.arrays import Array, join_columns
from flatdepth._data.dataset import Dataset, from_rows
from flatdepth._data.duplicates import equal_rows, group_numbers, merge_rows
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.options import read_count, read_int, read_rng
from flatdepth._data.shapes import match_labels, read_rows
from flatdepth._data.types import Floats, Indices, Weights
from flatdepth._errors import InputWarning, warn, warn_out_of_time
from flatdepth._regions.bag.heights import blocks
from flatdepth._regions.bag.whitening import frame_rows, whiten
from flatdepth._regions.vectors import normalised
from flatdepth._solve.build import points_problem
from flatdepth._solve.control import Control
from flatdepth._solve.resamples import before_resamples, map_resamples
from flatdepth._solve.run import run
from flatdepth._stored.state import Stored

# By dimension, the distinct rows for which the exact depths of a resample take about two milliseconds.
_EXACT_ROWS = {0: math.inf, 1: math.inf, 2: 400, 3: 150, 4: 60}
_DIRECTIONS = 64  # the least for larger samples; more only put more rows on the hull
_DIRECTIONS_PER_COLUMN = 4
# Under the null hypothesis, 1 - Q1 - Q2 has a standard deviation of about this times 1/m + 1/n, by simulation.
_SHIFT_DEVIATION = 0.8
_ORDER_WORK = 10  # for each row along each direction


@dataclass(frozen=True)
class TwoSampleResult(Stored):
    """What `two_sample_test` found. It unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic : float
        The greater of the evidence for a shift and for a change of scale, each in about standard deviations.
    pvalue : float
        The chance of a statistic that is no smaller, under the null hypothesis.
    quality : tuple of float
        Liu and Singh's index Q in both directions: the chance that a row of `second` is deeper in `first` than a
        row of `first` is, and the reverse. Both are near 1/2 under the null hypothesis. A shift lowers both. A wider
        `second` lowers the former and raises the latter.
    n_directions : int or None
        The number of directions along which the depths were taken; `None` if they are exact.
    null_distribution : ndarray
        The statistic of each resample that was made.
    """

    __module__ = "flatdepth"

    statistic: float
    pvalue: float
    quality: tuple[float, float]
    n_directions: int | None
    null_distribution: Floats = field(repr=False, compare=False)

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))


def two_sample_test(
    first: ArrayLike | Dataset,
    second: ArrayLike | Dataset,
    *,
    n_resamples: int = 999,
    n_directions: int | Literal["auto"] | None = "auto",
    rng: "np.random.Generator | int | None" = None,
    time_limit: float | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> TwoSampleResult:
    """Test whether two samples come from one law. It notices a shift and a change of scale.

    Each sample ranks all rows by their Tukey depth in it, and the test asks whether the other sample's rows rank as
    its own do. The rows are dealt out again at random for the p-value, which is ``(1 + count) / (1 + n_resamples)``.
    So it is valid at any size and on tied data, if the rows are independent. An affine map does not change it.

    Parameters
    ----------
    first, second : array_like of shapes (m, d) and (n, d) or (m,) and (n,), or Dataset
        At least two rows each. Where both have column labels, they are matched by label. The rows are pooled and
        dealt out one by one, so a `Dataset` with weights or ``decimal=False`` is refused.
    n_resamples : int
        The number of random permutations.
    n_directions : int, None or "auto"
        `None` uses exact depths. A number takes each depth as the least along so many directions, which depend
        only on the pooled rows, so that the p-value is as valid. "auto" is exact where that is quick.
    rng : numpy.random.Generator or int, optional
        The same seed gives the same p-value, whatever `workers` and `executor` are. The default is a fresh seed.
    time_limit : float, optional
        Seconds for the whole call. If they run out, a `TimeLimitWarning` says so, and the
        p-value is that of the resamples made. It is 1 if there are none.
    workers : int
        Threads, or -1 for all that the process may use.
    executor : concurrent.futures.Executor, optional
        Is given the resamples in chunks.
    progress : bool, optional
        Whether to show a progress bar.
        By default one appears after two seconds, in a terminal or a notebook only.

    Returns
    -------
    TwoSampleResult
        The statistic, the p-value and both quality indices.

    See Also
    --------
    tukey_depth, depth_test

    Notes
    -----
    With the indices Q1 and Q2 and h = 1/m + 1/n, the statistic is the greater of ``|Q1 - Q2| * sqrt(3 / h)`` and
    ``(1 - Q1 - Q2) / (0.8 * h)``. A row does not count itself in its own sample. Equal depths and equal rows
    count half.

    References
    ----------
    Liu and Singh (1993). A quality index based on data depth and multivariate rank tests.
    *Journal of the American Statistical Association* 88, 252-260.

    Examples
    --------
    >>> import numpy as np
    >>> first, second = np.random.default_rng(0).normal(size=(2, 40, 2))
    >>> two_sample_test(first, second, n_resamples=99, rng=0).pvalue > 0.05
    True
    >>> two_sample_test(first, 3 * second, n_resamples=99, rng=0).pvalue
    0.01
    """
    control = Control("two_sample_test", workers=workers, executor=executor, time_limit=time_limit, progress=progress)
    count, seed = read_count(n_resamples, "n_resamples"), int(read_rng(rng).integers(2**63))
    if n_directions is not None and not (isinstance(n_directions, str) and n_directions == "auto"):
        read_int(
            n_directions, "n_directions", "a whole number from 1 to 2**53, 'auto' or None", minimum=1, maximum=2**53
        )
    rows, size = _read_pooled(first, second)
    pool = _pool(rows, size, n_directions, seed, control.deadline)
    quality, is_finished = pool.quality(np.arange(rows.shape[0]), before_resamples(2 * count, control))
    statistic, is_finished = pool.statistic(quality), is_finished and len(pool.orders) >= (pool.n_directions or 0)
    null = np.array(map_resamples(_resample, pool, count, control) if is_finished else [], np.float64)
    if not is_finished:
        warn_out_of_time(
            "the statistic comes from upper bounds on the depths; no resample was made, so the p-value is 1"
        )
    elif len(null) < count:
        warn_out_of_time(f"{len(null)} of {count} resamples were made; the p-value is valid for those")
    pvalue = (1 + int(np.count_nonzero(null >= statistic))) / (1 + len(null))
    indices = quality[0] / pool.pairs, quality[1] / pool.pairs
    return TwoSampleResult(statistic, pvalue, indices, pool.n_directions, null)


def _read_pooled(first: object, second: object) -> tuple[Array, int]:
    """The rows of both, and how many are the first's."""
    one, other = read_rows(first, "first"), read_rows(second, "second")
    if one.shape[1] != other.shape[1]:
        raise ValueError(
            f"first has {one.shape[1]} columns and second has {other.shape[1]}; give both the same columns"
        )
    for rows in one, other:
        if rows.shape[0] < 2:
            raise ValueError(f"{rows.name} has one row; a depth rank needs at least two")
    parts = [rows.arrange(np.transpose) for rows in (one, match_labels(other, one.labels))]
    return join_columns(parts, "the samples").arrange(np.transpose), one.shape[0]


@dataclass(frozen=True, slots=True)
class _Pool:
    """The distinct rows of both samples. Nothing but `places` and `size` knows which sample a row came from."""

    rows: ExactMatrix
    places: Indices
    """The distinct row that each given row is."""
    size: int
    """Of the first sample."""
    seed: int
    orders: NDArray[np.int32]
    """The distinct rows in order along each direction. Without directions, the kernels find the depths."""
    n_directions: int | None
    """`None` if the depths are exact."""

    @property
    def pairs(self) -> int:
        """Twice the pairs of a row of each sample."""
        return 2 * self.size * (len(self.places) - self.size)

    def quality(self, permutation: Indices, control: Control) -> tuple[tuple[int, int], bool]:
        """Both indices as counts out of `pairs`, and whether the time was enough."""
        parts = np.split(self.places[permutation], [self.size])
        counts = [np.bincount(part, minlength=len(self.rows)) for part in parts]
        (ones, is_finished), (others, is_finished_too) = (self._depths(each, control) for each in counts)
        # Equal rows tie, though `_wins` has taken one of them out of its own sample.
        equal = int(counts[0] @ counts[1])
        return (_wins(ones, *parts) - equal, _wins(others, *parts[::-1]) - equal), is_finished and is_finished_too

    def statistic(self, quality: tuple[int, int]) -> float:
        """Equal counts give equal floats, so that ties with the observed statistic are seen."""
        rate = 1 / self.size + 1 / (len(self.places) - self.size)
        scale = abs(quality[0] - quality[1]) / self.pairs * math.sqrt(3 / rate)
        return max(scale, (self.pairs - sum(quality)) / self.pairs / (_SHIFT_DEVIATION * rate))

    def _depths(self, counts: Weights, control: Control) -> tuple[Weights, bool]:
        """Of every distinct row, in the sample that has those `counts` of them."""
        total = int(counts.sum())
        if not len(self.orders):
            held = np.flatnonzero(counts)
            sample = from_rows(self.rows.take(held), None if len(held) == total else counts[held])
            result = run(points_problem(sample, self.rows), control.part(single_attempt=True))
            return result.depth, bool(result.exact.all())
        depths = np.full(len(counts), total)
        control.count_work(_ORDER_WORK * self.orders.size)
        for block in blocks(len(self.orders), len(counts)):
            orders = self.orders[block]
            own = counts[orders]
            below = np.cumsum(own, axis=1)
            np.minimum.at(depths, orders.ravel(), np.minimum(below, total - below + own).ravel())
            if block.stop < len(self.orders) and control.deadline.has_passed():
                return depths, False
        return depths, True


def _wins(depths: Weights, own: Indices, other: Indices) -> int:
    """Twice the pairs in which the other sample's row is the deeper, with ties as halves."""
    # A row counts itself in its own sample, where a row of the other does not.
    tally = np.bincount(depths[own] - 1, minlength=len(own) + 1)
    return int((2 * np.cumsum(tally) - tally)[depths[other]].sum())


def _pool(given: Array, size: int, n_directions: int | str | None, seed: int, deadline: Deadline) -> _Pool:
    data = Dataset(given)
    order, starts = equal_rows(data.rows)
    cloud = frame_rows(merge_rows(data), deadline).cloud
    whitening = whiten(cloud, np.arange(len(starts)))
    if len(starts) == len(order) <= whitening.dim + 1:
        message = f"{len(order)} rows are too few for {given.shape[1]} columns: every split of them looks the same"
        warn(InputWarning(f"{message}, so the test has no power; use fewer columns"))
    dim = whitening.dim
    if isinstance(n_directions, str):
        is_cheap = len(starts) <= max(_EXACT_ROWS.get(cloud.dim, 0), cloud.dim + 1)
        n_directions = None if is_cheap else max(_DIRECTIONS, _DIRECTIONS_PER_COLUMN * dim)
    directions = normalised(np.random.default_rng(2).standard_normal((n_directions or 0, dim)))
    orders = _along(directions, whitening(cloud.floats[:, 1:]), deadline)
    if n_directions is None and cloud.dim == 1:
        orders = _along_line(cloud.data.rows)[None].astype(np.int32)
    return _Pool(cloud.data.rows, group_numbers(order, starts), size, seed, orders, n_directions)


def _along(directions: Floats, points: Floats, deadline: Deadline) -> NDArray[np.int32]:
    """The order of the points along each direction, or along as many as there is time for."""
    orders = np.empty((len(directions), len(points)), np.int32)
    for block in blocks(len(directions), len(points)):
        orders[block] = np.argsort(directions[block] @ points.T, axis=1)
        if deadline.has_passed():
            return orders[: block.stop]
    return orders


def _along_line(rows: ExactMatrix) -> Indices:
    """The exact order of rows on a line."""
    if rows.exact is None:
        return np.lexsort(rows.columns)
    return np.array(sorted(range(len(rows)), key=rows.row), np.intp)


def _resample(pool: _Pool, numbers: range, control: Control) -> list[float]:
    """The statistics of as many as there is time for. A number picks its own permutation, so chunks do not matter."""
    statistics, quiet = [], control.for_depth()
    for number in numbers:
        if control.deadline.has_passed():
            break
        permutation = np.random.default_rng([pool.seed, number]).permutation(len(pool.places))
        quality, is_finished = pool.quality(permutation, quiet)
        if not is_finished:
            break
        statistics.append(pool.statistic(quality))
        control.advance()
    return statistics
