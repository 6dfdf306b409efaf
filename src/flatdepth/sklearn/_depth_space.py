"""The depths in the classes, or the distances to them, as features."""

from numbers import Real
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import _check_feature_names_in, check_consistent_length, check_is_fitted, validate_data

from flatdepth._data.arrays import Array, nearest_float, read_array
from flatdepth._data.options import read_prove, shown
from flatdepth._data.types import Floats, Indices, Weights
from flatdepth._regions.bag.api import warn_if_cut_short
from flatdepth._regions.bag.bag import Bag
from flatdepth._solve.control import Control
from flatdepth.sklearn._data import read_features
from flatdepth.sklearn._kept import FURTHEST, KeepsRows, Kept, read_counts
from flatdepth.sklearn._limits import limited_depths
from flatdepth.sklearn._pooling import Pooling, merge_close

# With this many distinct rows for each dimension, a class trusts its own bag as much as the pooled one.
_ROWS_PER_COLUMN = 5


class DepthSpace(TransformerMixin, KeepsRows):
    """Turn each point into one number for each class: its bag distance to the class, or its Tukey depth in it.

    Neither depends on the units of the features, or on any other affine map, so they need no scaling first.

    Parameters
    ----------
    measure : {"distance", "depth"}
        Depths are fractions, found as by the default `TukeyDepth`. They are 0 outside a class's convex hull, and
        with more than a few features that is where most new points are. Distances keep growing there.
    pooling : float in [0, 1], or "auto"
        The share that the *pooled bag* has in each distance, on the scale of ``log(1 + distance)``. That is the bag of
        all rows about the centres of their classes, and it steadies small classes. "auto" gives a class of n distinct
        rows in d dimensions the share 5d / (5d + n), and 1 if it is flatter than the others together.
    prove : "auto" or bool
        Whether a class's own distances are exact, as for `BagDistance`. Pooled ones are estimates.
    time_limit : float or None
        Seconds for each call. If they run out, the values are rougher and a `TimeLimitWarning` says so.
    n_jobs : int or None
        Threads, counted as scikit-learn counts them.

    Attributes
    ----------
    classes_ : ndarray, shape (k,)
        The labels that have some weight, in the order of the output's columns.
    centers_ : ndarray, shape (k, d)
        The centre of each class. Only for distances.
    pooling_ : ndarray, shape (k,)
        The share of the pooled bag for each class. Only for distances.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    See Also
    --------
    DepthClassifier, flatdepth.bag_distance, flatdepth.tukey_depth

    Notes
    -----
    The output is always finite. A point outside the affine hull of a class gets 1 plus its pooled distance.

    Examples
    --------
    >>> X, y = [[0], [1], [2], [10], [12], [14]], ["a", "a", "a", "b", "b", "b"]
    >>> DepthSpace().fit(X, y).transform([[1], [6]])
    array([[0. , 5.5],
           [5. , 3. ]])
    """

    __module__ = "flatdepth.sklearn"

    def __init__(
        self,
        *,
        measure: Literal["distance", "depth"] = "distance",
        pooling: float | Literal["auto"] = 0.0,
        prove: bool | Literal["auto"] = "auto",
        time_limit: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.measure = measure
        self.pooling = pooling
        self.prove = prove
        self.time_limit = time_limit
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Keep the rows of each class, and find its centre and its bag."""
        control = self._control()
        rows, labels = read_labelled(self, X, y)
        return self._fit(rows, labels, read_counts(rows, sample_weight)[0], control)

    def _fit(self, rows: Array, labels: NDArray[Any], counts: Weights, control: Control) -> Self:
        prove, share = read_prove(self.prove), _read_pooling(self.pooling)
        if not isinstance(self.measure, str) or self.measure not in ("distance", "depth"):
            raise ValueError(f"measure is {self.measure!r}; expected 'distance' or 'depth'")
        rows, labels, counts = _some(rows, np.flatnonzero(counts)), labels[counts > 0], counts[counts > 0]
        self.classes_, codes = np.unique(labels, return_inverse=True)
        members = [np.flatnonzero(codes == code) for code in range(len(self.classes_))]
        self._kept = [Kept.of(_some(rows, each), counts[each]) for each in members]
        if self.measure == "distance":
            self._find_bags(rows.floats(), codes, counts, prove, control)
            *own, pooled = self._bags()
            self.pooling_ = np.array([_share(bag, pooled) if share is None else share for bag in own])
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """One column for each of `classes_`."""
        return self._transform(self._read_points(X), self._control())

    def _transform(self, points: Array, control: Control) -> Floats:
        if not self._bags():
            return np.column_stack([self._depths(points, code, control) for code in range(len(self.classes_))])
        columns = [self._distances(points, code, control) for code in range(len(self.classes_))]
        warn_if_cut_short(any(is_cut_short for _, is_cut_short in columns))
        return np.column_stack([column for column, _ in columns])

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Such as ``"distance_setosa"``. `input_features` is only checked against the names seen by `fit`."""
        check_is_fitted(self)
        _check_feature_names_in(self, input_features, generate_names=False)
        return np.array([f"{'distance' if self._bags() else 'depth'}_{label}" for label in self.classes_], object)

    def _bags(self) -> list[Bag]:
        """That of each class and then the pooled one, or none for depths."""
        return [kept.bag for kept in self._kept if kept.bag is not None]

    def _find_bags(self, rows: Floats, codes: Indices, counts: Weights, prove: bool | None, control: Control) -> None:
        self.centers_ = np.array([kept.find_bag(prove, control).location for kept in self._kept])
        pooling = Pooling.of(rows, self.centers_[codes])
        self._pooling = tuple(pooling)
        residuals, _ = pooling.split(rows, self.centers_[codes])
        self._kept.append(Kept.of(read_array(merge_close(residuals), "X"), counts))
        self._kept[-1].find_bag(False, control)
        warn_if_cut_short(any(bag.is_cut_short for bag in self._bags()))

    def _depths(self, points: Array, code: int, control: Control) -> Floats:
        """In one class, which gets its share of the time that is left."""
        seconds = control.deadline.left() / (len(self._kept) - code) if control.deadline.is_set else "auto"
        return np.asarray(limited_depths(points, self._kept[code].cloud, seconds, "auto", self.n_jobs)[0].fraction)

    def _distances(self, points: Array, code: int, control: Control) -> tuple[Floats, bool]:
        """To one class, and whether the clock had a part in them."""
        bags, share = self._bags(), self.pooling_[code]
        own, is_cut_short = np.zeros(points.shape[0]), False
        if share < 1:
            found = bags[code].measure(points, control, as_table=True)
            own, is_cut_short = found.distance, found.is_cut_short
        chosen = np.flatnonzero(np.isinf(own) | (share > 0))
        within, left = Pooling(*self._pooling).split(points.floats()[chosen], self.centers_[code])
        if len(chosen):
            found = bags[-1].measure(read_array(within, "X"), control)
            pooled = np.hypot(np.minimum(found.distance, FURTHEST), left)
            logs = np.log1p([np.where(np.isinf(own[chosen]), 1 + pooled, own[chosen]), pooled])
            own[chosen], is_cut_short = np.expm1([1 - share, share] @ logs), is_cut_short or found.is_cut_short
        return own, is_cut_short

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def read_labelled(estimator: Any, X: object, y: object) -> tuple[Array, NDArray[Any]]:
    """The training rows, and their classes."""
    if isinstance(y, np.ma.MaskedArray) and np.ma.is_masked(y):
        raise ValueError(
            f"y holds a masked entry at row {np.ma.getmaskarray(y).argmax()}; drop the rows without a class"
        )
    # y goes first, since `validate_data` forgets the names of the features.
    labels, rows = validate_data(estimator, y=y), read_features(estimator, X, reset=True)
    check_consistent_length(rows.values, labels)
    check_classification_targets(labels)
    return rows, labels


def _some(rows: Array, chosen: Indices) -> Array:
    return rows.arrange(lambda entries: entries[chosen])


def _read_pooling(value: Any) -> float | None:
    """`None` for "auto"."""
    if isinstance(value, str) and value == "auto":
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= nearest_float(value) <= 1:
        raise ValueError(f"pooling is {shown(value)}; expected 'auto' or a number from 0 to 1")
    return float(value)


def _share(own: Bag, pooled: Bag) -> float:
    prior = _ROWS_PER_COLUMN * own.dim
    return 1.0 if own.dim < max(pooled.dim, 1) else prior / (prior + own.distinct_rows)
