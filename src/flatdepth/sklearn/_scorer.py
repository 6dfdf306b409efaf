"""Regression depth as a score of any linear regressor."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.pipeline import Pipeline

from flatdepth import regression_depth
from flatdepth._input.arrays import DIGITS
from flatdepth._input.shapes import read_rows
from flatdepth._input.types import Floats
from flatdepth._query.tolerance import SINGLE_RTOL
from flatdepth.sklearn._affine import recover, reproduces
from flatdepth.sklearn._options import read_sample_weight


def depth_scorer(
    estimator: Any,
    X: Any,
    y: ArrayLike,
    *,
    sample_weight: ArrayLike | None = None,
    time_limit: float | None = 10.0,
) -> float:
    """The regression depth of a fitted linear regressor in (X, y), as a fraction. Use it as ``scoring=``.

    The fit is the function that `predict` computes. With ``fit_intercept=False`` the depth
    is that of a model without an intercept term. A pipeline is scored on `X` if it is linear
    in `X`, and otherwise on the output of its first steps, as few as make the rest linear.

    Parameters
    ----------
    estimator : fitted regressor
        One whose predictions are not linear raises `ValueError`.
    X : array_like, shape (n, k)
    y : array_like, shape (n,) or (n, m)
    sample_weight : array_like, shape (n,), optional
        Whole numbers, the same as repeating rows.
    time_limit : float or None
        Seconds. If they run out, the score is an upper bound and a `TimeLimitWarning` says so.

    Examples
    --------
    >>> from sklearn.linear_model import LinearRegression
    >>> from flatdepth.sklearn import DeepestRegressor
    >>> X, y = [[1], [2], [3], [4], [5], [50]], [3, 5, 7, 9, 11, 0]
    >>> depth_scorer(DeepestRegressor().fit(X, y), X, y), depth_scorer(LinearRegression().fit(X, y), X, y)
    (0.8333333333333334, 0.16666666666666666)
    """
    prediction = np.asarray(estimator.predict(X))
    predicted, shape = read_rows(prediction, "the prediction").floats(), read_rows(y, "y").shape
    if predicted.shape != shape:
        raise ValueError(f"y has shape {np.shape(y)} and the prediction has {prediction.shape}; they must agree")
    weights, single = read_sample_weight(sample_weight, shape[0]), prediction.dtype == np.float32
    *steps, model = _steps(estimator)
    while (fit := _linear_fit(model, features := _dense(X), predicted, single=single)) is None:
        if not steps:
            raise ValueError(
                f"the predictions of {type(model).__name__} are not a linear function of its numeric input; "
                "depth_scorer needs a linear regressor, or a pipeline that ends in one"
            )
        X = steps.pop(0).transform(X)
    rtol, y = SINGLE_RTOL if single else None, np.reshape(np.asarray(y), shape)
    return float(regression_depth(features, y, *fit, rtol=rtol, weights=weights, time_limit=time_limit).fraction)


def _steps(estimator: Any) -> list[Any]:
    """The transformers that `predict` runs, and then the model, from inside any pipelines and searches."""
    if isinstance(estimator, Pipeline):
        *first, last = (step for _, step in estimator.steps if step not in (None, "passthrough"))
        return [*first, *_steps(last)]
    return _steps(estimator.best_estimator_) if hasattr(estimator, "best_estimator_") else [estimator]


def _dense(X: Any) -> Any:
    return X.toarray() if issparse(X) else X


def _linear_fit(model: Any, X: Any, predicted: Floats, *, single: bool) -> tuple[Any, Any] | None:
    """The (coef, intercept) that give the predictions from X, if any do."""
    try:
        rows = read_rows(X, "X")
    except (TypeError, ValueError):
        # Text or missing values, which a later step of a pipeline deals with.
        return None
    x, eps = rows.floats(), float(np.finfo(np.float32 if single or DIGITS[4] in rows.precisions() else np.float64).eps)
    # RANSAC and RFE keep their linear model in `estimator_`.
    model = getattr(model, "estimator_", model)
    has_intercept = bool(getattr(model, "fit_intercept", True))
    # The model's own numbers keep the exact ties among residuals, which recovered ones could break.
    fit = _held_fit(model, x.shape[1], predicted.shape[1])
    if fit is None or not reproduces(fit, x, predicted, eps, closely=True):
        fit = recover(x, predicted, intercept=has_intercept)
        if not reproduces(fit, x, predicted, eps, closely=False):
            return None
    return fit[0], fit[1] if has_intercept else None


def _held_fit(model: Any, k: int, m: int) -> tuple[Any, Any] | None:
    """`coef_` and `intercept_`, if they have the right sizes. They may still not be what `predict` uses."""
    coef, intercept = np.asarray(_dense(getattr(model, "coef_", ()))), np.asarray(getattr(model, "intercept_", ()))
    if coef.size != m * k or intercept.size not in (1, m):
        return None
    return coef.reshape(m, k), intercept.reshape(-1)
