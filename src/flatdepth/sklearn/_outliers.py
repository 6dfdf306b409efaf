"""Tukey depth as an outlier detector."""

import math
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from flatdepth._errors import warn
from flatdepth._exact.order_statistics import order_statistic
from flatdepth._input.options import read_options, read_real
from flatdepth._input.types import Floats, Weights
from flatdepth.sklearn._bounded import bounded_depths
from flatdepth.sklearn._options import read_n_jobs, read_sample_weight


class TukeyDepth(OutlierMixin, BaseEstimator):
    """Score points by their Tukey depth in the training rows, and call the shallowest outliers.

    Parameters
    ----------
    contamination : float in (0, 0.5]
        The greatest share of the training rows that are called outliers. Rows of equal
        depth get the same label, so the share can be smaller, and `fit` warns if it is zero.
    time_limit : float or None
        Seconds for each call. If they run out, the scores are upper bounds and
        a `TimeLimitWarning` says so.
    n_jobs : int or None
        Threads, counted as scikit-learn counts them.

    Attributes
    ----------
    depth_ : ndarray of int, shape (n,)
        The depth of each training row, as a count. The row itself counts.
    offset_ : float
        A point whose score is below this is an outlier.
    data_, sample_weight_ : ndarray
        Copies of the training rows and of their weights.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    Examples
    --------
    >>> model = TukeyDepth(contamination=0.25).fit([[x] for x in range(8)])
    >>> model.score_samples([[3], [7], [20]]), model.predict([[3], [7], [20]])
    (array([0.5  , 0.125, 0.   ]), array([ 1, -1, -1]))
    """

    __module__ = "flatdepth.sklearn"

    def __init__(
        self, *, contamination: float = 0.1, time_limit: float | None = 10.0, n_jobs: int | None = None
    ) -> None:
        self.contamination = contamination
        self.time_limit = time_limit
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Keep the rows and set the threshold from their depths. `y` is not used."""
        share = _read_contamination(self.contamination)
        self.data_ = validate_data(self, X, copy=True)
        weights = read_sample_weight(sample_weight, len(self.data_))
        self.sample_weight_ = np.ones(len(self.data_), np.int64) if weights is None else weights
        self.depth_ = self._depths(self.data_)
        self.offset_ = float(self._scores(_threshold(self.depth_, self.sample_weight_, share)))
        return self

    def score_samples(self, X: ArrayLike) -> Floats:
        """The depth of each point, as a fraction. It is 0 outside the convex hull of the training rows."""
        check_is_fitted(self)
        return self._scores(self._depths(validate_data(self, X, reset=False)))

    def decision_function(self, X: ArrayLike) -> Floats:
        """``score_samples(X) - offset_``, which is negative for an outlier."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: ArrayLike) -> NDArray[np.int64]:
        """-1 for an outlier and 1 for any other point."""
        return self._labels(self.score_samples(X))

    def fit_predict(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> NDArray[np.int64]:
        """`fit`, and then `predict` from the depths that it found."""
        return self._labels(self._scores(self.fit(X, sample_weight=sample_weight).depth_))

    def _labels(self, scores: Floats) -> NDArray[np.int64]:
        return np.where(scores < self.offset_, -1, 1)

    def _scores(self, depths: Weights | int) -> Floats:
        return np.asarray(depths / self.sample_weight_.sum())

    def _depths(self, points: NDArray[Any]) -> Weights:
        options = read_options(workers=read_n_jobs(self.n_jobs), time_limit=self.time_limit)
        return bounded_depths(points, self.data_, self.sample_weight_, options)


def _read_contamination(value: Any) -> Fraction:
    """The share as it was typed, so that 0.29 of 100 rows is 29."""
    expected = "a number above 0 and at most 0.5"
    try:
        read_real(value, "contamination", expected, minimum=math.ulp(0), maximum=0.5)
    except TypeError as error:
        raise ValueError(*error.args) from None  # As scikit-learn's own estimators do.
    return Fraction(str(value))


def _threshold(depths: Weights, weights: Weights, share: Fraction) -> int:
    """The greatest depth of a row with at most that share of the weight strictly below it."""
    total = int(weights.sum())
    allowed = math.floor(share * total)
    threshold = int(order_statistic(depths, weights, allowed + 1))
    if allowed and not weights[depths < threshold].any():
        message = (
            f"no training row is called an outlier, since {weights[depths == threshold].sum()} of {total} share the "
            f"least depth and contamination allows {allowed}; raise it, or use fewer features or more rows"
        )
        warn(UserWarning(message))
    return threshold
