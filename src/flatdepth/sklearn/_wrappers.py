"""Find the linear model inside pipelines, searches, ensembles and transforms of the responses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.arrays import Array
from flatdepth._data.shapes import read_rows
from flatdepth._data.types import Floats
from flatdepth.sklearn._affine import recover, reproduces

# Where scikit-learn's wrappers keep one fitted model. Ensembles keep several in `estimators_`.
_INNER_MODELS = ("estimator_", "regressor_", "final_estimator_")
# A transform and its inverse may round a residual of this many epsilons of the response to either sign.
_ROUNDINGS = 1024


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
    is_clear = np.abs(residuals) > _ROUNDINGS * eps * (sizes + np.median(sizes))
    agreement = (np.sign(residuals) * np.sign(after[0] - after[1]))[is_clear]
    return bool((agreement > 0).all() or (agreement < 0).all())
