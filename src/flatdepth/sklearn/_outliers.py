"""Tukey depth as an outlier detector."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils.validation import check_is_fitted

from flatdepth._data.arrays import Array
from flatdepth._data.dataset import Dataset
from flatdepth._data.types import Floats, Weights
from flatdepth._solve.result import DepthResult
from flatdepth._stored.state import Stored
from flatdepth.sklearn._data import read_features
from flatdepth.sklearn._kept import read_counts
from flatdepth.sklearn._limits import limited_depths
from flatdepth.sklearn._threshold import read_contamination, threshold

_ADVICE = "raise it, or use fewer features or more rows, or use BagDistance, which tells the outer rows apart"


class TukeyDepth(OutlierMixin, Stored, BaseEstimator):
    """Score points by their Tukey depth in the training rows, and call the shallowest outliers.

    Parameters
    ----------
    contamination : float in (0, 0.5]
        The greatest share of the training rows that are called outliers. Rows of equal
        depth get the same label, so the share can be smaller, and `fit` warns if it is zero.
    time_limit : float, None or "auto"
        Seconds for each call. If they run out, the scores are upper bounds and a `TimeLimitWarning`
        says so. `None` gives exact depths, however long they take. "auto" leaves it to `work_limit`.
    work_limit : float, None or "auto"
        Counted work for each point, after which its score is an upper bound, without a warning and
        the same on every run. 1 is about a second of one core. "auto" shares about ten seconds among
        the distinct training rows; it sets no limit in the plane, or if `time_limit` is given.
    n_jobs : int or None
        Threads, counted as scikit-learn counts them.

    Attributes
    ----------
    depth_ : ndarray, shape (n,)
        The depth of each training row, as a count, or a float if the weights are not whole.
        The row itself counts. It is an upper bound where a limit ended the search.
    lower_bound_ : ndarray, shape (n,)
        Proven, and equal to `depth_` where that is exact.
    work_limit_ : float or None
        The work limit that `fit` used.
    offset_ : float
        A point whose score is below this is an outlier.
    data_, sample_weight_ : ndarray
        The training rows as doubles, and their weights.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    See Also
    --------
    BagDistance : Ranks the rows on and beyond the convex hull too.

    Examples
    --------
    >>> model = TukeyDepth(contamination=0.25).fit([[x] for x in range(8)])
    >>> model.score_samples([[3], [7], [20]]), model.predict([[3], [7], [20]])
    (array([0.5  , 0.125, 0.   ]), array([ 1, -1, -1]))
    """

    __module__ = "flatdepth.sklearn"

    def __init__(
        self,
        *,
        contamination: float = 0.1,
        time_limit: float | Literal["auto"] | None = "auto",
        work_limit: float | Literal["auto"] | None = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.contamination = contamination
        self.time_limit = time_limit
        self.work_limit = work_limit
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Keep the rows and set the threshold from their depths. `y` is not used."""
        self._fit(X, sample_weight)
        return self

    def score_samples(self, X: ArrayLike) -> Floats:
        """The depth of each point, as a fraction. It is 0 outside the convex hull of the training rows."""
        check_is_fitted(self)
        points = read_features(self, X, reset=False)
        result, _ = self._depths(points)
        return np.asarray(result.fraction)

    def decision_function(self, X: ArrayLike) -> Floats:
        """``score_samples(X) - offset_``, which is negative for an outlier."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: ArrayLike) -> NDArray[np.int64]:
        """-1 for an outlier and 1 for any other point."""
        return self._labels(self.score_samples(X))

    def fit_predict(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> NDArray[np.int64]:
        """`fit`, and then `predict` from the depths that it found."""
        return self._labels(self._fit(X, sample_weight))

    def _fit(self, X: ArrayLike, sample_weight: ArrayLike | None) -> Floats:
        """Returns the scores of the training rows."""
        share = read_contamination(self.contamination)
        rows = read_features(self, X, reset=True)
        counts, unit = read_counts(rows, sample_weight)
        self.data_ = rows.floats()
        self._keep(rows, counts)
        result, self.work_limit_ = self._depths(rows)
        self.sample_weight_ = unit.weigh(self._counts)
        self.depth_, self.lower_bound_ = unit.weigh(result.depth), unit.weigh(result.lower_bound)
        least = threshold(result.depth, self._counts, unit, share, least="the least depth", advice=_ADVICE)
        self.offset_ = float(least / self._counts.sum())
        return np.asarray(result.fraction)

    def _keep(self, rows: Array, counts: Weights) -> None:
        """`data_` has one dtype, so keep each entry's own too: as plain arrays, which any later version can load."""
        is_same = self.data_.dtype == np.float64 and np.array_equal(self.data_, rows.values)
        self._rows = self.data_ if is_same else rows.values.copy(), rows.digits, rows.exact
        self._counts = counts

    def _depths(self, points: Array) -> tuple[DepthResult, float | None]:
        """The depths in units of `_counts`, and the work limit under which they were found."""
        cloud = Dataset(Array("X", *self._rows), weights=None if (self._counts == 1).all() else self._counts)
        return limited_depths(points, cloud, self.time_limit, self.work_limit, self.n_jobs)

    def _labels(self, scores: Floats) -> NDArray[np.int64]:
        return np.where(scores < self.offset_, -1, 1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
