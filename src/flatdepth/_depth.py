"""The public depth functions."""

from collections.abc import Hashable, Iterable, Sequence
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from flatdepth._data.dataset import Dataset, as_dataset
from flatdepth._data.fit import FROM_FIT, Fit
from flatdepth._data.options import read_flag
from flatdepth._flats import Flat
from flatdepth._solve import build
from flatdepth._solve.control import Control, Method
from flatdepth._solve.forecast import BUDGETS
from flatdepth._solve.result import DepthResult
from flatdepth._solve.run import answer

if TYPE_CHECKING:
    from concurrent.futures import Executor


def tukey_depth(
    points: ArrayLike,
    data: ArrayLike | Dataset,
    *,
    weights: ArrayLike | None = None,
    method: Method = "auto",
    workers: int = 1,
    executor: "Executor | None" = None,
    time_limit: float | None = None,
    gap: float = 0,
    up_to: float | None = None,
    work_limit: float | None = None,
    progress: bool | None = None,
    decimal: bool = True,
) -> DepthResult:
    """The fewest rows of `data` in a closed halfspace that contains a point.

    Parameters
    ----------
    points : array_like, shape (d,) or (m, d)
        One query or a batch. With `data` of shape (n,), a scalar or (m,).
    data : array_like of shape (n, d) or (n,), or Dataset
        Where both arguments have column labels, they are matched by label.
    weights : array_like, shape (n,), optional
        Non-negative numbers. Whole ones are the same as repeating or dropping rows.
    method : {"auto", "search", "decomposition"}
        The pruned search, Bern and Eppstein's algorithms without pruning, or
        the faster. All give the same depth.
    workers : int
        Threads, for a batch or one hard query; -1 for all that the process may use.
    executor : concurrent.futures.Executor, optional
        Is given the batch in chunks.
    time_limit : float, optional
        Seconds for the whole call, which may take a tenth and 0.1 s more. Reading the input
        comes on top. If they run out, the result holds proven bounds and a `TimeLimitWarning` says so.
        Without it or `work_limit`, a call that is forecast to take over a day raises `TooLargeError`.
        ``math.inf`` runs it regardless.
    gap : float
        A query may stop once ``depth - lower_bound <= gap * n``.
    up_to : int, optional
        A query may stop once ``lower_bound > up_to``, so every depth up to that is exact.
        The `depth` of a query that it stops may be as high as n.
    work_limit : float, optional
        A query stops after this much counted work of its own; 1 is about a second of one
        core. These three do not warn, and give the same proven bounds on every run.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after two seconds, in a terminal or a notebook only.
        Ctrl-C works with or without it.
    decimal : bool
        Read a column whose floats all print in 15 digits (6 for float32) as those
        decimals, and undo the rounding left by a change of units or in a computed column.
        `False` reads every float as its binary value.

    Returns
    -------
    DepthResult
        For a batch, its fields are arrays of shape (m,).

    See Also
    --------
    tukey_median : The deepest point.
    regression_depth : The depth of a fit.

    References
    ----------
    Tukey (1975). Mathematics and the picturing of data.

    Examples
    --------
    >>> square = [[0, 0], [1, 0], [0, 1], [1, 1]]
    >>> tukey_depth([[0.5, 0.5], [0.5, 0.25], [2, 2]], square).depth
    array([2, 1, 0])
    """
    control = Control(None, method, workers, executor, time_limit, gap, up_to, work_limit, progress, BUDGETS)
    return answer(build.tukey_problem(points, as_dataset(data, weights, decimal)), control)


def regression_depth(
    X: ArrayLike,
    y: ArrayLike,
    coef: ArrayLike | Fit,
    intercept: ArrayLike | None = FROM_FIT,
    *,
    rtol: float | None = None,
    weights: ArrayLike | None = None,
    method: Method = "auto",
    workers: int = 1,
    executor: "Executor | None" = None,
    time_limit: float | None = None,
    gap: float = 0,
    up_to: float | None = None,
    work_limit: float | None = None,
    progress: bool | None = None,
    decimal: bool = True,
) -> DepthResult:
    """The fewest rows that a linear fit has to pass through to become vertical.

    Parameters
    ----------
    X : array_like, shape (n, k) or (n,)
        The predictors.
    y : array_like, shape (n,) or (n, m)
        One response or several.
    coef : array_like or Fit
        As scikit-learn holds it: (k,) for one response, or a scalar if k is 1 too, and (m, k)
        for `y` of shape (n, m). One more leading axis makes a batch of fits. A square `coef`
        that is transposed, as ``np.linalg.lstsq`` returns it, cannot be detected.
        A `Fit` stands for `coef` and `intercept`.
    intercept : array_like or None
        Broadcasts to the shape of `coef` without its last axis. `None` says that
        the model has no intercept term, which is another depth than an intercept
        of 0. scikit-learn's ``fit_intercept=False`` leaves 0.0: pass `None` then.
    rtol : float, optional
        A component r of a residual is zero when ``|r| <= rtol * (|y| + |intercept|
        + sum(|coef * x|) + t)``, where t is the median of that response's non-zero
        ``|y|``. The default absorbs rounding and nothing else: at most 4e-15, or 5e-7
        if an argument is float32, and less where that would reach the scatter of y.
    weights, method, workers, executor, time_limit, gap, up_to, work_limit, progress, decimal
        As for `tukey_depth`.

    Returns
    -------
    DepthResult

    See Also
    --------
    deepest_fit : The fit with the greatest depth.
    depth_test : Whether a depth is too small to be chance.
    flat_depth : The same depth for a `Flat`, with no tolerance.

    References
    ----------
    Rousseeuw and Hubert (1999). Regression depth. *Journal of the American Statistical Association* 94.

    Bern and Eppstein (2000). Computing the depth of a flat. arXiv cs/0009024.

    Examples
    --------
    >>> x, y = [1, 2, 3, 4, 5, 6], [1.1, 1.9, 3.2, 3.8, 5.1, 5.9]
    >>> regression_depth(x, y, 1, 0).depth
    2
    >>> regression_depth(x, y, 0, 3.5).depth
    0
    """
    control = Control(None, method, workers, executor, time_limit, gap, up_to, work_limit, progress, BUDGETS)
    decimal = read_flag(decimal, "decimal")
    problem = build.regression_problem(X, y, coef, intercept, rtol, weights, decimal=decimal)
    return answer(problem, control)


def flat_depth(
    flat: Flat | Iterable[Flat],
    data: ArrayLike | Dataset,
    *,
    explanatory: Sequence[Hashable] | None = None,
    weights: ArrayLike | None = None,
    method: Method = "auto",
    workers: int = 1,
    executor: "Executor | None" = None,
    time_limit: float | None = None,
    gap: float = 0,
    up_to: float | None = None,
    work_limit: float | None = None,
    progress: bool | None = None,
    decimal: bool = True,
) -> DepthResult:
    """The regression depth of a k-flat, for any k from 0 to d - 1. A vertical flat has depth 0.

    Parameters
    ----------
    flat : Flat or sequence of Flat
        With coordinates in the order of the data's columns. A sequence is a batch.
    data : array_like of shape (n, d), or Dataset
    explanatory : sequence of int or label, optional
        The k explanatory columns. The default is the first k.
    weights, method, workers, executor, time_limit, gap, up_to, work_limit, progress, decimal
        As for `tukey_depth`.

    Returns
    -------
    DepthResult

    See Also
    --------
    regression_depth : The same depth for coefficients, with a tolerance for their rounding.
    crossing_distance : The distance of which this is a special case.

    References
    ----------
    Bern and Eppstein (2000). Computing the depth of a flat. arXiv cs/0009024.

    Examples
    --------
    >>> data = [[0, 0, 0], [1, 2, 0], [2, 1, 3], [3, 3, 3]]
    >>> flat_depth(Flat.through([[0, 0, 0], [3, 3, 3]]), data).depth
    2
    """
    control = Control(None, method, workers, executor, time_limit, gap, up_to, work_limit, progress, BUDGETS)
    return answer(build.flat_problem(flat, as_dataset(data, weights, decimal), explanatory), control)


def crossing_distance(
    flat1: Flat,
    flat2: Flat,
    *,
    hyperplanes: ArrayLike | None = None,
    points: ArrayLike | Dataset | None = None,
    weights: ArrayLike | None = None,
    method: Method = "auto",
    workers: int = 1,
    executor: "Executor | None" = None,
    time_limit: float | None = None,
    gap: float = 0,
    up_to: float | None = None,
    work_limit: float | None = None,
    progress: bool | None = None,
    decimal: bool = True,
) -> DepthResult:
    """The crossing distance of two flats, among either hyperplanes or points.

    Parameters
    ----------
    flat1, flat2 : Flat
    hyperplanes : array_like, shape (n, d + 1), optional
        A row ``(w_1, ..., w_d, b)`` is ``w . x + b = 0``. The distance is the fewest of
        them that one segment from `flat1` to `flat2` meets, and 0 if the flats meet.
        A segment may pass through infinity; a heavily weighted row
        ``(0, ..., 0, 1)`` rules that out.
    points : array_like of shape (n, d), or Dataset, optional
        The distance is the fewest of them in a closed double wedge with one flat in
        each boundary, and 0 if the flats lie in one hyperplane.
    weights, method, workers, executor, time_limit, gap, up_to, work_limit, progress, decimal
        As for `tukey_depth`.

    Returns
    -------
    DepthResult
        The distance is its `depth`.

    References
    ----------
    Bern and Eppstein (2000). Computing the depth of a flat. arXiv cs/0009024.

    Examples
    --------
    >>> walls = [[1, -1], [1, -2], [1, -3], [0, 1]]
    >>> crossing_distance(Flat([0]), Flat([4]), hyperplanes=walls[:3]).depth
    0
    >>> crossing_distance(Flat([0]), Flat([4]), hyperplanes=walls, weights=[1, 1, 1, 9]).depth
    3
    """
    control = Control(None, method, workers, executor, time_limit, gap, up_to, work_limit, progress, BUDGETS)
    decimal = read_flag(decimal, "decimal")
    problem = build.crossing_problem(flat1, flat2, hyperplanes, points, weights, decimal=decimal)
    return answer(problem, control)


def min_coverage(
    a: ArrayLike,
    b: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    method: Method = "auto",
    workers: int = 1,
    executor: "Executor | None" = None,
    time_limit: float | None = None,
    gap: float = 0,
    up_to: float | None = None,
    work_limit: float | None = None,
    progress: bool | None = None,
    decimal: bool = True,
) -> DepthResult:
    """The least weight of rows that a double wedge covers: the problem behind every depth.

    The wedge of non-zero vectors u and v covers the rows with ``(u . a[i]) * (v . b[i]) <= 0``.

    Parameters
    ----------
    a : array_like, shape (n, p) or (n,)
    b : array_like, shape (n, q) or (n,)
    weights, method, workers, executor, time_limit, gap, up_to, work_limit, progress, decimal
        As for `tukey_depth`.

    Returns
    -------
    DepthResult
        The `u` and `v` of its witness are the minimising vectors.

    Examples
    --------
    >>> min_coverage([[1, 0], [0, 1], [-1, -1]], [1, 1, 1]).depth
    1
    """
    control = Control(None, method, workers, executor, time_limit, gap, up_to, work_limit, progress, BUDGETS)
    problem = build.coverage_problem(a, b, weights, decimal=read_flag(decimal, "decimal"))
    return answer(problem, control)
