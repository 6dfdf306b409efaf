"""Find the linear model inside pipelines and other wrappers, and recover its coefficients from what it predicts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.arrays import Array
from flatdepth._data.shapes import read_rows
from flatdepth._data.types import Floats

# Where scikit-learn's wrappers keep one fitted model. Ensembles keep several in `estimators_`.
_INNER_MODELS = ("estimator_", "regressor_", "final_estimator_")
# A transform and its inverse may round a residual of this many epsilons of the response to either sign.
_TRANSFORM_ROUNDINGS = 1024

Affine = tuple[Floats, Floats]
"""Slopes of shape (m, k), and m intercepts."""

_CURVATURE = 1e-6  # of their spread, by which predictions may miss a linear function
_ROUNDINGS = 64  # of their terms, by which they may miss it too


def steps_of(estimator: Any) -> list[Any]:
    """The transformers that `predict` runs, and then the model, from inside any pipelines and searches."""
    if hasattr(estimator, "named_steps"):
        *first, last = (step for _, step in estimator.steps if step not in (None, "passthrough"))
        return [*first, *steps_of(last)]
    return steps_of(estimator.best_estimator_) if hasattr(estimator, "best_estimator_") else [estimator]


def has_intercept(estimator: Any) -> bool:
    """A wrapper has an intercept term if any model in it has. A model that does not say is taken to have one."""
    model = steps_of(estimator)[-1]
    parts = [
        *(getattr(model, name) for name in _INNER_MODELS if hasattr(model, name)),
        *getattr(model, "estimators_", ()),
    ]
    return any(map(has_intercept, parts)) if parts else bool(getattr(model, "fit_intercept", True))


def without_target_transforms(
    steps: list[Any], X: Any, responses: Array, prediction: NDArray[Any]
) -> tuple[list[Any], Array, NDArray[Any]]:
    """The steps with a `TransformedTargetRegressor` replaced by its regressor, whose responses and prediction follow.

    Depth is the same on both sides of a transform that keeps the residuals' directions. Any other stays in place.
    """
    *first, model = steps
    if not (hasattr(model, "regressor_") and hasattr(model, "transformer_")):
        return steps, responses, prediction
    for step in first:
        X = step.transform(X)
    y, inner = responses.finite_floats(), np.asarray(model.regressor_.predict(X))
    with np.errstate(all="ignore"):
        transformed = read_rows(model.transformer_.transform(y), "the transformed y")
    before = np.stack([y, prediction.reshape(y.shape)])
    after = np.stack([transformed.floats(), inner.reshape(transformed.shape)])
    eps = max(responses.epsilon(), read_rows(inner, "the prediction").epsilon())
    if before.shape != after.shape or not _keeps_directions(before, after, eps):
        return steps, responses, prediction
    rest, transformed, inner = without_target_transforms(steps_of(model.regressor_), X, transformed, inner)
    return [*first, *rest], transformed, inner


def _keeps_directions(before: Floats, after: Floats, eps: float) -> bool:
    """Each holds the responses and the predictions. One response needs a monotone map, and several a linear one."""
    if before.shape[2] > 1:
        rows, images = np.vstack(list(before)), np.vstack(list(after))
        return reproduces(recover(rows, images, intercept=True), rows, images, eps, closely=False)
    residuals, sizes = before[0] - before[1], np.abs(before).sum(axis=0)
    is_clear = np.abs(residuals) > _TRANSFORM_ROUNDINGS * eps * (sizes + np.median(sizes))
    agreement = (np.sign(residuals) * np.sign(after[0] - after[1]))[is_clear]
    return bool((agreement > 0).all() or (agreement < 0).all())


def recover(x: Floats, predicted: Floats, *, intercept: bool) -> Affine:
    """The linear function nearest to (n, m) predictions, with each row's error small beside its own terms."""
    centre = np.median(x, axis=0) if intercept else np.zeros(x.shape[1])
    design = np.column_stack([np.full(len(x), float(intercept)), x - centre])
    units = np.array([_typical(column) for column in design.T])
    design /= units
    sizes = np.maximum(np.abs(design).max(axis=1, keepdims=True), 1)
    coef, offset = np.zeros((predicted.shape[1], x.shape[1])), np.zeros(predicted.shape[1])
    # The later rounds take out the rounding of the first.
    for _ in range(3):
        step = np.linalg.lstsq(design / sizes, (predicted - x @ coef.T - offset) / sizes, rcond=None)[0].T / units
        coef, offset = coef + step[:, 1:], offset + (step[:, 0] - step[:, 1:] @ centre) * intercept
    return coef, offset


def reproduces(fit: Affine, x: Floats, predicted: Floats, eps: float, *, closely: bool) -> bool:
    """Whether a fit gives the predictions up to rounding, or if not `closely` up to a trace of curvature."""
    coef, offset = fit
    sizes = np.abs(x) @ np.abs(coef.T) + np.abs(offset)
    allowed = _ROUNDINGS * eps * (sizes + np.median(sizes, axis=0))
    if not closely:
        allowed += _CURVATURE * np.array([_typical(column - np.median(column), 0) for column in predicted.T])
    return bool((np.abs(predicted - x @ coef.T - offset) <= allowed).all())


def _typical(values: Floats, otherwise: float = 1) -> float:
    """The median of the magnitudes that are not zero."""
    return float(np.median(np.abs(values[values != 0]))) if values.any() else otherwise
