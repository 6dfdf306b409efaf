"""Quantiles of weighted values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def order_statistic(values: NDArray[Any], weights: NDArray[Any] | None, rank: Any) -> Any:
    """The least value at which the weight of the values up to it reaches `rank`, or each of an array of ranks.

    Without weights, rank 1 is the smallest value.
    """
    if weights is None:
        ordered = values.copy()
        ordered.partition(rank - 1)
        return ordered[rank - 1]
    order = np.argsort(values)
    return values[order[np.searchsorted(np.cumsum(weights[order]), rank)]]
