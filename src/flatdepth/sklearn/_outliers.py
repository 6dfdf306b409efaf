"""The Tukey depth and the bag distance as outlier detectors."""

import math
from fractions import Fraction
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import OutlierMixin

from flatdepth._data.arrays import Array
from flatdepth._data.dataset import Dataset
from flatdepth._data.options import read_prove, read_real
from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.types import Floats
from flatdepth._errors import warn
from flatdepth._regions.bag.bag import find_bag, warn_if_cut_short
from flatdepth._regions.standardized import row_counts
from flatdepth._solve.result import DepthResult
from flatdepth._stored.state import State
from flatdepth.sklearn._base import FURTHEST, KeepsRows, limited_depths, stored_rows
from flatdepth.sklearn._input import read_training, with_counts

_ADVICE = "raise it, or use fewer features or more rows, or use BagDistance, which tells the outer rows apart"


class TukeyDepth(OutlierMixin, KeepsRows):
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

    def fit(self, X: ArrayLike | Dataset, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Keep the rows and set the threshold from their depths. `y` is not used."""
        self._fit(X, sample_weight)
        return self

    def score_samples(self, X: ArrayLike | Dataset) -> Floats:
        """The depth of each point, as a fraction. It is 0 outside the convex hull of the training rows."""
        result, _ = self._depths(self._read_points(X))
        return np.asarray(result.fraction)

    def decision_function(self, X: ArrayLike | Dataset) -> Floats:
        """``score_samples(X) - offset_``, which is negative for an outlier."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: ArrayLike | Dataset) -> NDArray[np.int64]:
        """-1 for an outlier and 1 for any other point."""
        return self._labels(self.score_samples(X))

    def fit_predict(
        self, X: ArrayLike | Dataset, y: object = None, sample_weight: ArrayLike | None = None
    ) -> NDArray[np.int64]:
        """`fit`, and then `predict` from the depths that it found."""
        return self._labels(self._fit(X, sample_weight))

    def _fit(self, X: ArrayLike | Dataset, sample_weight: ArrayLike | None) -> Floats:
        """Returns the scores of the training rows."""
        share = _read_contamination(self.contamination)
        self._dataset = data = read_training(self, X, sample_weight)
        result, self.work_limit_ = self._depths(rows := data.as_array())
        self.data_, self.sample_weight_ = rows.floats(), data.unit.weigh(row_counts(data))
        self.depth_, self.lower_bound_ = data.unit.weigh(result.depth), data.unit.weigh(result.lower_bound)
        self.offset_ = float(
            _threshold(result.depth, data, share, least="the least depth", advice=_ADVICE) / data.total
        )
        return np.asarray(result.fraction)

    def _depths(self, points: Array) -> tuple[DepthResult, float | None]:
        return limited_depths(points, self._dataset, self.time_limit, self.work_limit, self.n_jobs)

    def _labels(self, scores: Floats) -> NDArray[np.int64]:
        return np.where(scores < self.offset_, -1, 1)

    def _to_state(self) -> State:
        state = dict(vars(self))
        if (data := state.pop("_dataset", None)) is not None:
            values, digits, exact = stored_rows(data)
            # An array that is there twice is pickled once.
            values = self.data_ if np.array_equal(self.data_, values) else values
            state |= {"_rows": (values, digits, exact), "_counts": row_counts(data)}
        return state

    @classmethod
    def _from_state(cls, state: State) -> dict[str, Any]:
        if "_rows" in state:
            state["_dataset"] = with_counts(Array("X", *state.pop("_rows")), state.pop("_counts"))
        return state


class BagDistance(OutlierMixin, KeepsRows):
    """Score points by their bag distance from the training rows, and call the furthest outliers.

    Unlike depth, the distance tells apart the points on and beyond the convex hull, so it serves with many features.

    Parameters
    ----------
    contamination : float in (0, 0.5]
        The greatest share of the training rows that are called outliers. Rows at equal distances get the same label.
    depth : int, optional
        The depth of the bag, as a count. The default is half the median's depth, rounded up.
    prove : "auto" or bool
        Whether the distances are exact. "auto" decides by the size of the training rows alone, so that a point's
        score does not depend on its batch.
    time_limit : float or None
        Seconds for each call. If they run out, the scores are rougher estimates and a `TimeLimitWarning` says so.
    n_jobs : int or None
        Threads, counted as scikit-learn counts them.

    Attributes
    ----------
    center_ : ndarray, shape (d,)
        The Tukey median, or where that is out of reach, a point that is nearly as deep.
    depth_ : int
        The depth of the bag. With weights that are not whole it is a float.
    distance_ : ndarray, shape (n,)
        The distance of each training row.
    exact_ : ndarray of bool, shape (n,)
        Which of those are proven.
    offset_ : float
        A point whose score is below this is an outlier.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    See Also
    --------
    flatdepth.bag_distance, TukeyDepth

    Examples
    --------
    >>> model = BagDistance(contamination=0.15).fit([[0], [1], [2], [3], [4], [5], [60]])
    >>> model.score_samples([[2], [7], [23]]), model.predict([[2], [7], [60]])
    (array([ -0.5,  -2. , -10. ]), array([ 1, -1, -1]))
    """

    __module__ = "flatdepth.sklearn"

    def __init__(
        self,
        contamination: float = 0.1,
        *,
        depth: float | None = None,
        prove: bool | Literal["auto"] = "auto",
        time_limit: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.contamination = contamination
        self.depth = depth
        self.prove = prove
        self.time_limit = time_limit
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike | Dataset, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centre and the bag, and set the threshold from the rows' distances. `y` is not used."""
        control, share, prove = self._control(), _read_contamination(self.contamination), read_prove(self.prove)
        data = read_training(self, X, sample_weight)
        bag = find_bag(data, self.depth, prove, control)
        found = bag.measure(data.as_array(), control, as_table=True)
        warn_if_cut_short(bag.is_cut_short or found.is_cut_short, found.exact)
        self._datasets, self._bags = [data], [bag]
        self.center_, self.depth_ = bag.location, data.unit.weigh(bag.depth)
        self.distance_, self.exact_ = found.distance, found.exact
        advice = "raise it, or use fewer features or more rows"
        last = _threshold(_scores(found.distance), data, share, least="the greatest distance", advice=advice)
        # The row that sets the threshold is not an outlier, even if its last digits come out otherwise next time.
        self.offset_ = float(last) * (1 + 1e-10)
        return self

    def score_samples(self, X: ArrayLike | Dataset) -> Floats:
        """Minus the distance. A point outside the affine hull of the training rows gets -1e300."""
        points = self._read_points(X)
        found = self._bags[0].measure(points, self._control(), as_table=True)
        warn_if_cut_short(found.is_cut_short, found.exact)
        return _scores(found.distance)

    def decision_function(self, X: ArrayLike | Dataset) -> Floats:
        """``score_samples(X) - offset_``, which is negative for an outlier."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: ArrayLike | Dataset) -> NDArray[np.int64]:
        """-1 for an outlier and 1 for any other point."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def fit_predict(
        self, X: ArrayLike | Dataset, y: object = None, sample_weight: ArrayLike | None = None
    ) -> NDArray[np.int64]:
        """`fit`, and then `predict` from the distances that it found."""
        self.fit(X, sample_weight=sample_weight)
        return np.where(_scores(self.distance_) < self.offset_, -1, 1)


def _scores(distances: Floats) -> Floats:
    return 0.0 - np.minimum(distances, FURTHEST)


def _read_contamination(value: Any) -> Fraction:
    """The share as it was typed, so that 0.29 of 100 rows is 29."""
    expected = "a number above 0 and at most 0.5"
    try:
        read_real(value, "contamination", expected, minimum=math.ulp(0), maximum=0.5)
    except TypeError as error:
        raise ValueError(*error.args) from None  # As scikit-learn's own estimators do.
    return Fraction(str(value))


def _threshold(scores: NDArray[Any], data: Dataset, share: Fraction, *, least: str, advice: str) -> Any:
    """The greatest score of a row with at most that share of the weight strictly below it.

    If ties leave no row below it, a warning says so, in which the lowest score is called `least`.
    """
    weights, total = row_counts(data), data.total
    allowed = math.floor(share * total)
    score = order_statistic(scores, weights, allowed + 1)
    if allowed and not weights[scores < score].any():
        tied, whole, most = map(data.unit.weigh, (int(weights[scores == score].sum()), total, allowed))
        message = (
            f"no training row is called an outlier, since {tied} of {whole} share {least} "
            f"and contamination allows {most}; {advice}"
        )
        warn(UserWarning(message))
    return score
