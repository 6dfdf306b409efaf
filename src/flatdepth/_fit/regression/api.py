"""The public fitting functions."""

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._fit.budget import Budget, warn_ran_out
from flatdepth._fit.regression.catline import guaranteed_line
from flatdepth._fit.regression.data import read_regression
from flatdepth._fit.regression.driver import Goal, search
from flatdepth._fit.regression.incumbent import Incumbent
from flatdepth._input.arrays import Array, read_array
from flatdepth._input.fit import Fit
from flatdepth._input.options import read_rng
from flatdepth._input.shapes import as_rows, read_rows

_DEFAULT_SEED = 0
_CATLINE_SECONDS = 60.0


def deepest_fit(
    X: ArrayLike,
    y: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    time_limit: float | None = 10.0,
    rng: "np.random.Generator | int | None" = None,
    workers: int = 1,
    progress: bool = False,
) -> Fit:
    """The linear fit with the greatest regression depth, a median for regression.

    With one response the search ends with a proof that no fit is deeper, if time allows.
    With several it is a local search, which is never shallower than least squares.

    Parameters
    ----------
    X : array_like, shape (n, k) or (n,)
        The predictors. The fit always has an intercept. A predictor that earlier
        ones determine gets a slope of zero.
    y : array_like, shape (n,) or (n, m)
        One response or several.
    weights : array_like, shape (n,), optional
        Non-negative whole numbers, the same as repeating or dropping rows.
    time_limit : float or None
        Seconds for the whole call. If they run out, the result holds the best fit
        so far with proven bounds, and a `TimeLimitWarning` says so.
    rng : numpy.random.Generator or int, optional
        Steers the search, and so chooses among equally deep fits. The same seed gives
        the same fit unless time ran out. The default is a fixed seed.
    workers : int
        Threads, or -1 for all that the process may use. The fit does not depend on it.
    progress : bool
        Show a progress bar with the bounds so far, which needs tqdm.

    Examples
    --------
    >>> fit = deepest_fit([1, 2, 3, 4, 5, 6, 50], [3, 5, 7, 9, 11, 13, 0])
    >>> fit.coef, fit.intercept, fit.depth, fit.optimal
    (array([2.]), 1.0, 6, True)
    """
    budget, generator = Budget(time_limit, workers, progress), read_rng(_DEFAULT_SEED if rng is None else rng)
    predictors, responses = read_rows(X, "X", least_columns=0), read_array(y, "y")
    data = read_regression(predictors, as_rows(responses), weights)
    with budget, np.errstate(all="ignore"):
        incumbent = search(data, budget, generator, Goal())
    return _result(incumbent, predictors, responses)


def catline(x: ArrayLike, y: ArrayLike) -> Fit:
    """A line of guaranteed depth, found quickly: ceil(n / 3) in the plane, and ceil(n / (2m + 1)) for m responses.

    In the plane it is the line that bisects both the left and the right two thirds of the
    rows, or a deepest line where ties in x leave none that is deep enough. For several
    responses a search stops when it has the guarantee, and warns if it gives up.
    No effort goes into `upper_bound`, which is usually n.

    Parameters
    ----------
    x : array_like, shape (n,) or (n, 1)
        The predictor.
    y : array_like, shape (n,) or (n, m)
        One response or several.

    Examples
    --------
    >>> line = catline([1, 2, 3, 4, 5, 6], [1, 3, 2, 5, 4, 90])
    >>> line.depth >= 2
    True
    """
    predictors, responses = read_rows(x, "x"), read_array(y, "y")
    if predictors.shape[1] != 1:
        raise ValueError(f"x has shape {predictors.shape}; a catline has one predictor, so use deepest_fit for more")
    data = read_regression(predictors, as_rows(responses), None)
    with np.errstate(all="ignore"):
        incumbent = guaranteed_line(data, Budget(_CATLINE_SECONDS, 1, False), read_rng(_DEFAULT_SEED))
    return _result(incumbent, predictors, responses)


def _result(incumbent: Incumbent, predictors: Array, responses: Array) -> Fit:
    """The fit, with a warning if the clock ended the search."""
    best, total = incumbent.best, incumbent.data.total
    upper = max(incumbent.upper, best.depth)
    if incumbent.cut_short and best.lower < upper:
        warn_ran_out("fit", best.lower, upper)
    fit = best.fit + 0.0
    coef, intercept = (fit[0, 1:], float(fit[0, 0])) if len(responses.shape) == 1 else (fit[:, 1:], fit[:, 0].copy())
    depth, lower = best.depth, best.lower
    return Fit(coef.copy(), intercept, depth, lower, depth / total, upper, lower == upper, total, predictors.labels)
