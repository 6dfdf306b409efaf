"""The public function."""

from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from flatdepth._data.options import read_count, read_rng
from flatdepth._errors import require
from flatdepth._regress.analysis import analyse
from flatdepth._regress.result import Regression, callers_names
from flatdepth._solve.control import Control

_DEFAULT_SEED = 0


def regress(
    formula: str,
    data: Any,
    *,
    weights: str | ArrayLike | None = None,
    weight_kind: Literal["relative", "frequency"] = "relative",
    missing: Literal["drop", "raise"] = "drop",
    n_resamples: int = 999,
    rng: "np.random.Generator | int | None" = None,
    time_limit: float | None = 60.0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Regression:
    """The deepest fit of a formula to a table, with intervals, tests, diagnostics and a summary.

    It estimates the conditional median, and needs independent rows. The noise may be heavy-tailed, and its
    spread may change from row to row. With one response it may be skewed too. It needs the extra ``formula``,
    which is formulaic and pandas.

    Parameters
    ----------
    formula : str
        In the grammar of formulaic. ``"y1 + y2 ~ x + C(g)"`` has two responses and a factor, and ``"y ~ x - 1"``
        has no intercept. It may call the caller's functions, and takes its variables from `data` alone.
    data : data frame or dict of columns
        From pandas, polars or pyarrow. Columns of text and categorical columns are factors. Text that is nearly all
        numbers is refused, unless the formula has ``C(column)``.
    weights : str or array_like of shape (n,), optional
        The name of a column, or non-negative numbers.
    weight_kind : {"relative", "frequency"}
        With relative weights, such as those of a survey, each row is one observation, and their scale does not matter.
        Frequencies are whole numbers that count independent observations, as if the rows were repeated.
        The fit is the same either way, and its intervals are not.
    missing : {"drop", "raise"}
        For rows that lack a weight, or a value in a column that the formula uses.
    n_resamples : int
        The size of the bootstrap. No p-value is below ``1 / (1 + n_resamples)``.
    rng : numpy.random.Generator or int, optional
        Draws the resamples, and has no effect on the fit. The default is a fixed seed.
    time_limit : float or None
        Seconds for the whole call, of which a tenth is planned for proving that no fit is deeper. If they are
        too few, a `TimeLimitWarning` says so, and the intervals rest on the resamples that were made. A design that
        is too large even to set up in that time is refused with `TooLargeError`.
    workers : int
        Threads, or -1 for all that the process may use. The result does not depend on it.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Is given the resamples in chunks, with the same result.
    progress : bool
        Show a bar for the fit, and one for the resamples.

    Returns
    -------
    Regression

    See Also
    --------
    deepest_fit : The fit alone, from arrays.
    depth_test : A test of coefficients that were chosen in advance.
    flatdepth.plot.outlier_map, flatdepth.plot.fit_band

    References
    ----------
    Rousseeuw and Hubert (1999). Regression depth. *Journal of the American Statistical Association* 94, 388-402.

    Van Aelst, Rousseeuw, Hubert and Struyf (2002). The deepest regression method.
    *Journal of Multivariate Analysis* 81, 138-166.

    Examples
    --------
    >>> data = {"x": range(12), "y": [1, 3, 5, 7, 9, 11, 13, 15, 17, 19, -50, None]}
    >>> result = regress("y ~ x", data)
    >>> result.params.to_dict(), result.nobs, result.n_missing
    ({'Intercept': 1.0, 'x': 2.0}, 11, 1)
    """
    for package in ("pandas", "formulaic"):
        require(package, "'flatdepth[formula]'", f"regress uses {package}, and so")
    from flatdepth._regress.model import read_model

    control = Control("regress", workers=workers, executor=executor, time_limit=time_limit, progress=progress)
    count, generator = read_count(n_resamples, "n_resamples"), read_rng(_DEFAULT_SEED if rng is None else rng)
    model = read_model(formula, data, weights, weight_kind, missing, callers_names(), control.time_limit)
    analysis = analyse(model, count, generator, control)
    return Regression(formula, analysis.fit, len(model.index), model.n_missing, analysis, time_limit, control.workers)
