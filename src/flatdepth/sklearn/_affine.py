"""Recover the coefficients of a linear model from what it predicts."""

import numpy as np

from flatdepth._data.types import Floats

Affine = tuple[Floats, Floats]
"""Slopes of shape (m, k), and m intercepts."""

# Predictions are linear if they miss a linear function by less than this share of their spread, ...
_CURVATURE = 1e-6
# ... plus this many roundings of their terms.
_ROUNDINGS = 64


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
