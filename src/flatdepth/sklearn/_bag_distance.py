"""The bag distance as an outlier detector."""

from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import OutlierMixin

from flatdepth._data.options import read_prove
from flatdepth._data.types import Floats
from flatdepth._data.weights import read_region_depth
from flatdepth._regions.bag.api import warn_if_cut_short
from flatdepth.sklearn._data import read_features
from flatdepth.sklearn._kept import FURTHEST, KeepsRows, Kept, read_counts
from flatdepth.sklearn._threshold import read_contamination, threshold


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

    def fit(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centre and the bag, and set the threshold from the rows' distances. `y` is not used."""
        control, share, prove = self._control(), read_contamination(self.contamination), read_prove(self.prove)
        rows = read_features(self, X, reset=True)
        counts, unit = read_counts(rows, sample_weight)
        kept = Kept.of(rows, counts)
        depth = None if self.depth is None else read_region_depth(self.depth, "depth", unit, int(counts.sum()))
        control.unit = unit
        bag = kept.find_bag(prove, control, depth)
        found = bag.measure(rows, control, as_table=True)
        warn_if_cut_short(bag.is_cut_short or found.is_cut_short, found.exact)
        self._kept, self.center_, self.depth_ = [kept], bag.location, unit.weigh(bag.depth)
        self.distance_, self.exact_ = found.distance, found.exact
        advice = "raise it, or use fewer features or more rows"
        last = threshold(_scores(found.distance), counts, unit, share, least="the greatest distance", advice=advice)
        # The row that sets the threshold is not an outlier, even if its last digits come out otherwise next time.
        self.offset_ = float(last) * (1 + 1e-10)
        return self

    def score_samples(self, X: ArrayLike) -> Floats:
        """Minus the distance. A point outside the affine hull of the training rows gets -1e300."""
        points, bag = self._read_points(X), self._kept[0].bag
        assert bag is not None
        found = bag.measure(points, self._control(), as_table=True)
        warn_if_cut_short(found.is_cut_short, found.exact)
        return _scores(found.distance)

    def decision_function(self, X: ArrayLike) -> Floats:
        """``score_samples(X) - offset_``, which is negative for an outlier."""
        return self.score_samples(X) - self.offset_

    def predict(self, X: ArrayLike) -> NDArray[np.int64]:
        """-1 for an outlier and 1 for any other point."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def fit_predict(self, X: ArrayLike, y: object = None, sample_weight: ArrayLike | None = None) -> NDArray[np.int64]:
        """`fit`, and then `predict` from the distances that it found."""
        self.fit(X, sample_weight=sample_weight)
        return np.where(_scores(self.distance_) < self.offset_, -1, 1)


def _scores(distances: Floats) -> Floats:
    return 0.0 - np.minimum(distances, FURTHEST)
