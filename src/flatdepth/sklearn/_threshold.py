"""Which training rows an outlier detector calls outliers."""

import math
from fractions import Fraction
from typing import Any

from numpy.typing import NDArray

from flatdepth._data.options import read_real
from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.types import Weights
from flatdepth._data.weights import Unit
from flatdepth._errors import warn


def read_contamination(value: Any) -> Fraction:
    """The share as it was typed, so that 0.29 of 100 rows is 29."""
    expected = "a number above 0 and at most 0.5"
    try:
        read_real(value, "contamination", expected, minimum=math.ulp(0), maximum=0.5)
    except TypeError as error:
        raise ValueError(*error.args) from None  # As scikit-learn's own estimators do.
    return Fraction(str(value))


def threshold(scores: NDArray[Any], weights: Weights, unit: Unit, share: Fraction, *, least: str, advice: str) -> Any:
    """The greatest score of a row with at most that share of the weight strictly below it.

    If ties leave no row below it, a warning says so, in which the lowest score is called `least`.
    """
    total = int(weights.sum())
    allowed = math.floor(share * total)
    score = order_statistic(scores, weights, allowed + 1)
    if allowed and not weights[scores < score].any():
        tied, whole, most = map(unit.weigh, (int(weights[scores == score].sum()), total, allowed))
        message = (
            f"no training row is called an outlier, since {tied} of {whole} share {least} "
            f"and contamination allows {most}; {advice}"
        )
        warn(UserWarning(message))
    return score
