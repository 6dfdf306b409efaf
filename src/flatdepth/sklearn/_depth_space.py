"""The depths in the classes, or the distances to them, as features."""

from numbers import Real
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import _check_feature_names_in, check_consistent_length, check_is_fitted, validate_data

from flatdepth._data.arrays import Array, nearest_float, read_array
from flatdepth._data.dataset import Dataset
from flatdepth._data.offsets import centre_and_spread
from flatdepth._data.options import read_prove, shown
from flatdepth._data.types import Floats, Indices, Weights
from flatdepth._regions.bag.bag import Bag, find_bag, warn_if_cut_short
from flatdepth._regions.bag.whitening import principal_axes
from flatdepth._regions.standardized import row_counts
from flatdepth._regions.vectors import drawn_in, lengths
from flatdepth._solve.control import Control
from flatdepth.sklearn._base import FURTHEST, KeepsRows, limited_depths
from flatdepth.sklearn._input import read_training, with_counts

# With this many distinct rows for each dimension, a class trusts its own bag as much as the pooled one.
_ROWS_PER_COLUMN = 5

_FLAT = 1e-9  # of the greatest spread; the residuals are flat along an axis with less
_FLAT_WIDTH = 0.25  # of the pooled bag along such an axis, in the columns' own spreads
_FAR = 1e3  # spreads; a longer residual would drown the others in its rounding
_HUGE = 1e150  # nothing counts as longer, so that no product overflows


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

    def fit(self, X: ArrayLike | Dataset, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Keep the rows of each class, and find its centre and its bag."""
        control = self._control()
        return self._fit(*read_labelled(self, X, y, sample_weight), control)

    def _fit(self, data: Dataset, labels: NDArray[Any], control: Control) -> Self:
        prove, share = read_prove(self.prove), _read_pooling(self.pooling)
        if not isinstance(self.measure, str) or self.measure not in ("distance", "depth"):
            raise ValueError(f"measure is {self.measure!r}; expected 'distance' or 'depth'")
        kept, counts = np.flatnonzero(row_counts(data)), data.each_weight()
        rows, labels = data.as_array().take(kept), labels[kept]
        self.classes_, codes = np.unique(labels, return_inverse=True)
        members = [np.flatnonzero(codes == code) for code in range(len(self.classes_))]
        self._datasets, self._bags = [with_counts(rows.take(each), counts[each]) for each in members], []
        if self.measure == "distance":
            self._find_bags(rows.floats(), codes, counts, prove, control)
            *own, pooled = self._bags
            self.pooling_ = np.array([_share(bag, pooled) if share is None else share for bag in own])
        return self

    def transform(self, X: ArrayLike | Dataset) -> Floats:
        """One column for each of `classes_`."""
        return self._transform(self._read_points(X), self._control())

    def _transform(self, points: Array, control: Control) -> Floats:
        if not self._bags:
            return np.column_stack([self._depths(points, code, control) for code in range(len(self.classes_))])
        columns = [self._distances(points, code, control) for code in range(len(self.classes_))]
        warn_if_cut_short(any(is_cut_short for _, is_cut_short in columns))
        return np.column_stack([column for column, _ in columns])

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Such as ``"distance_setosa"``. `input_features` is only checked against the names seen by `fit`."""
        check_is_fitted(self)
        _check_feature_names_in(self, input_features, generate_names=False)
        return np.array([f"{'distance' if self._bags else 'depth'}_{label}" for label in self.classes_], object)

    def _find_bags(self, rows: Floats, codes: Indices, counts: Weights, prove: bool | None, control: Control) -> None:
        """That of each class, and then the pooled one."""
        self._bags = [find_bag(data, None, prove, control) for data in self._datasets]
        self.centers_ = np.array([bag.location for bag in self._bags])
        pooling = _Pooling.of(rows, self.centers_[codes])
        self._pooling = tuple(pooling)
        residuals, _ = pooling.split(rows, self.centers_[codes])
        self._datasets.append(with_counts(read_array(_merge_close(residuals), "X"), counts))
        self._bags.append(find_bag(self._datasets[-1], None, False, control))
        warn_if_cut_short(any(bag.is_cut_short for bag in self._bags))

    def _depths(self, points: Array, code: int, control: Control) -> Floats:
        """In one class, which gets its share of the time that is left."""
        seconds = control.deadline.left() / (len(self._datasets) - code) if control.deadline.is_set else "auto"
        return np.asarray(limited_depths(points, self._datasets[code], seconds, "auto", self.n_jobs)[0].fraction)

    def _distances(self, points: Array, code: int, control: Control) -> tuple[Floats, bool]:
        """To one class, and whether the clock had a part in them."""
        bags, share = self._bags, self.pooling_[code]
        own, is_cut_short = np.zeros(points.shape[0]), False
        if share < 1:
            found = bags[code].measure(points, control, as_table=True)
            own, is_cut_short = found.distance, found.is_cut_short
        chosen = np.flatnonzero(np.isinf(own) | (share > 0))
        within, left = _Pooling(*self._pooling).split(points.floats()[chosen], self.centers_[code])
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


def read_labelled(estimator: Any, X: object, y: object, sample_weight: object) -> tuple[Dataset, NDArray[Any]]:
    """The training rows, and their classes."""
    if isinstance(y, np.ma.MaskedArray) and np.ma.is_masked(y):
        raise ValueError(
            f"y holds a masked entry at row {np.ma.getmaskarray(y).argmax()}; drop the rows without a class"
        )
    # y goes first, since `validate_data` forgets the names of the features.
    labels, data = validate_data(estimator, y=y), read_training(estimator, X, sample_weight)
    check_consistent_length(range(data.shape[0]), labels)
    check_classification_targets(labels)
    return data, labels


def _read_pooling(value: Any) -> float | None:
    """`None` for "auto"."""
    if isinstance(value, str) and value == "auto":
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= nearest_float(value) <= 1:
        raise ValueError(f"pooling is {shown(value)}; expected 'auto' or a number from 0 to 1")
    return float(value)


def _share(own: Bag, pooled: Bag) -> float:
    dim = own.rows.whitening.dim
    prior = _ROWS_PER_COLUMN * dim
    return 1.0 if dim < max(pooled.rows.whitening.dim, 1) else prior / (prior + own.rows.effort.rows)


class _Pooling(NamedTuple):
    """Coordinates for a point's residual from the centre of a class, which the training rows' residuals fill.

    The pooled bag is the bag of those. It is to the classes' own bags as LDA is to QDA.
    """

    scales: Floats
    """The spread of each column. That of a constant one is infinite, so that it has no say."""
    axes: Floats
    """Orthonormal lines that span the scaled residuals."""

    @classmethod
    def of(cls, rows: Floats, centres: Floats) -> "_Pooling":
        """From the training rows, and the centre of each one's class."""
        scales = np.array([_spread(column) for column in rows.T])
        residuals = np.unique(_merge_close(_scaled(rows, centres, scales)), axis=0)
        # With their opposites they have the mean 0, so the axes go through the centres.
        near = drawn_in(np.vstack([residuals, -residuals]), _FAR)
        _, spreads, axes = principal_axes(near, np.ones(len(near), np.int64))
        is_live = spreads > _FLAT * max(spreads[0], 1)
        return cls(scales, np.eye(len(scales)) if is_live.sum() == len(scales) else axes[is_live])

    def split(self, points: Floats, centres: Floats) -> tuple[Floats, Floats]:
        """The residuals in these coordinates, and the distance that they have left over."""
        residuals = _scaled(points, centres, self.scales)
        within = residuals @ self.axes.T
        left = lengths(residuals - within @ self.axes) / _FLAT_WIDTH
        # A bag needs a column, even if every class is one point.
        return within if len(self.axes) else np.zeros((len(points), 1)), left


def _merge_close(rows: Floats) -> Floats:
    """Make rows equal that differ only by rounding, as residuals of ratings in two classes do in some units."""
    _, first, places = np.unique(rows.round(9) + 0.0, axis=0, return_index=True, return_inverse=True)
    return np.asarray(rows[first[places.ravel()]])


def _spread(column: Floats) -> float:
    """Of the distinct values, so that repeating rows does not change it."""
    values = np.unique(column / 2)
    return 2 * centre_and_spread(values, None, float(np.median(values)))[1] or np.inf


def _scaled(points: Floats, centres: Floats, scales: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.clip((points / 2 - centres / 2) / (scales / 2), -_HUGE, _HUGE)
