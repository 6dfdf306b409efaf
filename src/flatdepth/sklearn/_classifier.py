"""A classifier on the distances to the classes."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, clone
from sklearn.linear_model import LogisticRegression
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import has_fit_parameter

from flatdepth import Dataset
from flatdepth._data.arrays import read_array
from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.subsample import evenly_spaced
from flatdepth._data.types import Floats, Indices
from flatdepth._regions.standardized import row_counts
from flatdepth._solve.control import Control
from flatdepth.sklearn._base import KeepsRows
from flatdepth.sklearn._depth_space import DepthSpace, read_labelled

# The logarithms of the distances vary by less than 1, so their coefficients are large.
_INVERSE_PENALTY = 10.0
_HEAVY_CLASS = 400  # rows; the penalty is less in proportion if a class has fewer
_ENOUGH_ROWS = 20  # distinct ones; a class with fewer borrows the residuals of all classes
_BORROWED_PAIRS = 64  # of opposite residuals
_OFF_CENTRE = 0.47  # of a step of their sample, so that none lands on the border between two rows
_ONE_FAR_ROW_IN = 10  # one training row in so many counts as far from every class


def _classifier_has(method: str) -> Callable[["DepthClassifier"], bool]:
    def check(model: "DepthClassifier") -> bool:
        classifier = getattr(model, "classifier_", model.classifier)
        return classifier is None or hasattr(classifier, method)

    return check


class DepthClassifier(ClassifierMixin, KeepsRows):
    """Classify points by their bag distances to the classes.

    It fits a ``DepthSpace(screen=True)``, and then a classifier on ``log(1 + distance)``. So it assumes no law for the
    classes, resists outliers, needs no scaling, and has an answer for a point outside every class's convex hull.
    A point that is further from every class than nine in ten training rows is first drawn in to that distance.
    A class of fewer than 20 rows borrows the spread of the others, so that even one row will do.

    Parameters
    ----------
    classifier : estimator, optional
        The default is ``LogisticRegression(C=10)``, with a greater C if a class has fewer than 400 rows. Give your own
        for class weights or a curved rule. If it takes no ``sample_weight``, borrowed rows count as the others do.
    pooling : float in [0, 1], or "auto"
        As for `DepthSpace`. 0 gives each class its own shape, as in QDA, and 1 gives all the same, as in LDA.
    prove : "auto" or bool
        Whether the distances are exact. Estimates are much quicker, and classify as well.
    time_limit : float or None
        Seconds for the distances of each call. If they run out, a `TimeLimitWarning` says so.
    n_jobs : int or None
        Threads, counted as scikit-learn counts them.

    Attributes
    ----------
    classes_ : ndarray, shape (k,)
        The labels that have some weight.
    space_ : DepthSpace
        The fitted transformer.
    classifier_ : estimator
        The fitted classifier.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    See Also
    --------
    DepthSpace, flatdepth.bag_distance

    References
    ----------
    Hubert, Rousseeuw and Segaert (2017). Multivariate and functional classification using depth and distance.
    *Advances in Data Analysis and Classification* 11, 445-466.

    Examples
    --------
    >>> X, y = [[0], [1], [2], [10], [12], [14]], ["a", "a", "a", "b", "b", "b"]
    >>> DepthClassifier().fit(X, y).predict([[-2], [3], [17]]).tolist()
    ['a', 'a', 'b']
    """

    __module__ = "flatdepth.sklearn"

    def __init__(
        self,
        classifier: Any = None,
        *,
        pooling: float | Literal["auto"] = "auto",
        prove: bool | Literal["auto"] = False,
        time_limit: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.classifier = classifier
        self.pooling = pooling
        self.prove = prove
        self.time_limit = time_limit
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike | Dataset, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Find the bag of each class, and fit the classifier to the distances of the rows."""
        control = self._control()
        is_weighted = sample_weight is not None or (isinstance(X, Dataset) and X.kept is not None)
        takes_weights = self.classifier is None or has_fit_parameter(self.classifier, "sample_weight")
        if is_weighted and not takes_weights:
            name = type(self.classifier).__name__
            raise ValueError(f"{name} takes no sample_weight; choose another classifier, or repeat rows")
        data, labels = read_labelled(self, X, y, sample_weight)
        counts = row_counts(data)
        if len(classes := np.unique(labels[counts > 0])) < 2:
            raise ValueError(f"y holds one class, {classes[0]}; a classifier needs rows of at least two")
        options = {name: getattr(self, name) for name in ("pooling", "prove", "time_limit", "n_jobs")}
        space = DepthSpace(screen=True, **options)
        space.__dict__.update({name: value for name, value in vars(self).items() if name.endswith("_in_")})
        self.space_ = space._fit(data, labels, control)
        kept = np.flatnonzero(counts)
        rows, codes = data.as_array().take(kept), np.searchsorted(classes, labels[kept])
        logs = np.log1p(space._transform(rows, control))
        rank = data.total - data.total // _ONE_FAR_ROW_IN
        self._edge = float(order_statistic(logs.min(axis=1), counts[kept], rank))
        examples = _Examples(logs, codes, data.unit.weigh(counts[kept]).astype(np.float64))
        examples = _with_borrowed_rows(examples, rows.floats(), space, control)
        model = _logistic_regression(examples) if self.classifier is None else clone(self.classifier)
        is_weighted |= takes_weights and len(examples.codes) > len(kept)
        weights = {"sample_weight": examples.weights} if is_weighted else {}
        self.classifier_ = model.fit(self._drawn_in(examples.logs), classes[examples.codes], **weights)
        self.classes_ = classes
        return self

    def predict(self, X: ArrayLike | Dataset) -> NDArray[Any]:
        """The class of each point."""
        features = self._features(X)
        return np.asarray(self.classifier_.predict(features))

    @available_if(_classifier_has("predict_proba"))  # type: ignore[untyped-decorator]
    def predict_proba(self, X: ArrayLike | Dataset) -> Floats:
        """The probability of each of `classes_`."""
        features = self._features(X)
        return np.asarray(self.classifier_.predict_proba(features))

    @available_if(_classifier_has("decision_function"))  # type: ignore[untyped-decorator]
    def decision_function(self, X: ArrayLike | Dataset) -> Floats:
        """The classifier's score for each of `classes_`, or for the second if there are two."""
        features = self._features(X)
        return np.asarray(self.classifier_.decision_function(features))

    def _features(self, X: ArrayLike | Dataset) -> Floats:
        points = self._read_points(X)
        return self._drawn_in(np.log1p(self.space_._transform(points, self._control())))

    def _drawn_in(self, logs: Floats) -> Floats:
        """A point that is far from every class keeps the ratios of its distances, and loses its leverage."""
        return np.asarray(logs - np.maximum(logs.min(axis=1, keepdims=True) - self._edge, 0))


class _Examples(NamedTuple):
    """What the classifier is fitted to."""

    logs: Floats
    codes: Indices
    weights: Floats


def _logistic_regression(examples: _Examples) -> Any:
    """The penalty is eased for a light class, or it would outweigh that class's rows."""
    lightest = np.bincount(examples.codes, examples.weights).min()
    return LogisticRegression(C=_INVERSE_PENALTY * max(_HEAVY_CLASS / lightest, 1), max_iter=1000)


def _with_borrowed_rows(examples: _Examples, rows: Floats, space: DepthSpace, control: Control) -> _Examples:
    """A few rows are much nearer to their own centre than new ones will be, and a single row is at it.

    So a small class gives a part of its weight to the residuals of all classes, placed about its centre. Those are
    stretched for the error of that centre.
    """
    logs, codes, weights = examples
    sizes = np.array([len(np.unique(rows[codes == code], axis=0)) for code in range(len(space.classes_))])
    lenders = np.flatnonzero(sizes[codes] > 1)
    if sizes.min() >= _ENOUGH_ROWS or not len(lenders):
        return examples
    # The rows that lend their residuals are spaced evenly by weight, from the inside out.
    order = lenders[np.argsort(logs[lenders, codes[lenders]])]
    chosen = order[evenly_spaced(weights[order], _BORROWED_PAIRS, _OFF_CENTRE)]
    residuals = (rows[chosen] - space.centers_[codes[chosen]]) / np.sqrt(1 - 1 / sizes[codes[chosen], None])
    residuals, totals = np.vstack([residuals, -residuals]), np.bincount(codes, weights)
    small, own = np.flatnonzero(sizes < _ENOUGH_ROWS), np.minimum(sizes / _ENOUGH_ROWS, 1)
    points = np.vstack([space.centers_[code] + residuals * np.sqrt(1 + 1 / sizes[code]) for code in small])
    borrowers = np.repeat(small, len(residuals))
    return _Examples(
        np.vstack([logs, np.log1p(space._transform(read_array(points, "X"), control))]),
        np.concatenate([codes, borrowers]),
        np.concatenate([weights * own[codes], (totals * (1 - own))[borrowers] / len(residuals)]),
    )
