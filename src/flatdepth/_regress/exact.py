"""Intervals that hold at any n: the range of a function over the fits that `depth_test` does not reject."""

from typing import Any

import numpy as np

from flatdepth._data.types import Floats
from flatdepth._regress.analysis import Analysis


def exact_intervals(
    analysis: Analysis, functions: Floats, alpha: float, options: dict[str, Any]
) -> tuple[Floats, dict[str, Any]]:
    """By function, response and end; and what a caller has to know about them."""
    from flatdepth._fit.confidence import exact_ranges

    model = analysis.model
    if model.responses.shape[1] > 1:
        raise ValueError(
            f"method='exact' is for one response, and the formula has {model.responses.shape[1]}; "
            "use method='bootstrap', or regress each response by itself"
        )
    # Whole weights would be read as counts, so relative ones are brought below 1, by a power of ten to stay exact.
    is_scaled = model.weights is not None and not model.are_counts and (model.weights % 1 == 0).all()
    factor = 10 ** len(str(int(model.weights.max()))) if model.weights is not None and is_scaled else 1
    ranges = exact_ranges(
        *model.arguments(),
        functions,
        alpha=alpha,
        fit=None if is_scaled else analysis.fit,
        fit_intercept=model.terms.has_intercept,
        weights=None if model.weights is None else model.weights / factor,
        rng=analysis.seed,
        **options,
    )
    is_bounded = not np.isinf(ranges.bounds).any()
    depth = round(ranges.depth * factor) if is_scaled else ranges.depth
    facts = {"depth": depth, "empty": ranges.empty, "bounded": is_bounded, "complete": ranges.complete}
    return ranges.bounds[:, None], facts
