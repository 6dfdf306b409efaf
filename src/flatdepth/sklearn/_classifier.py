"""A classifier on the distances to the classes."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import ClassifierMixin, clone
from sklearn.linear_model import LogisticRegression
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import has_fit_parameter

from flatdepth._data.dataset import Dataset
from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.types import Floats
from flatdepth._regions.standardized import row_counts
from flatdepth.sklearn._base import KeepsRows
from flatdepth.sklearn._depth_space import DepthSpace, read_labelled

# The logarithms of the distances vary by less than 1, so their coefficients are large.
_INVERSE_PENALTY = 10.0
_ONE_FAR_ROW_IN = 10  # training rows counts as far from every class


def _has_probabilities(model: "DepthClassifier") -> bool:
    return model.classifier is None or hasattr(model.classifier, "predict_proba")


class DepthClassifier(ClassifierMixin, KeepsRows):
    """Classify points by their bag distances to the classes.

    It fits a `DepthSpace`, and then a classifier on ``log(1 + distance)``. So it assumes no law for the classes,
    resists outliers, needs no scaling, and has an answer for a point outside every class's convex hull.
    A point that is further from every class than nine in ten training rows is first drawn in to that distance.

    Parameters
    ----------
    classifier : estimator, optional
        The default is ``LogisticRegression(C=10)``. Give your own for class weights or a curved rule.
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
        model = (
            LogisticRegression(C=_INVERSE_PENALTY, max_iter=1000) if self.classifier is None else clone(self.classifier)
        )
        is_weighted = sample_weight is not None or (isinstance(X, Dataset) and X.kept is not None)
        if is_weighted and not has_fit_parameter(model, "sample_weight"):
            raise ValueError(
                f"{type(model).__name__} takes no sample_weight; choose another classifier, or repeat rows"
            )
        data, labels = read_labelled(self, X, y, sample_weight)
        counts = row_counts(data)
        if len(classes := np.unique(labels[counts > 0])) < 2:
            raise ValueError(f"y holds one class, {classes[0]}; a classifier needs rows of at least two")
        space = DepthSpace(pooling=self.pooling, prove=self.prove, time_limit=self.time_limit, n_jobs=self.n_jobs)
        space.__dict__.update({name: value for name, value in vars(self).items() if name.endswith("_in_")})
        self.space_ = space._fit(data, labels, control)
        kept = np.flatnonzero(counts)
        logs = np.log1p(space._transform(data.as_array().take(kept), control))
        rank = data.total - data.total // _ONE_FAR_ROW_IN
        self._edge = float(order_statistic(logs.min(axis=1), counts[kept], rank))
        weights = {"sample_weight": data.unit.weigh(counts[kept])} if is_weighted else {}
        self.classifier_, self.classes_ = model.fit(self._drawn_in(logs), labels[kept], **weights), classes
        return self

    def predict(self, X: ArrayLike | Dataset) -> NDArray[Any]:
        """The class of each point."""
        features = self._features(X)
        return np.asarray(self.classifier_.predict(features))

    @available_if(_has_probabilities)  # type: ignore[untyped-decorator]
    def predict_proba(self, X: ArrayLike | Dataset) -> Floats:
        """The probability of each of `classes_`."""
        features = self._features(X)
        return np.asarray(self.classifier_.predict_proba(features))

    def _features(self, X: ArrayLike | Dataset) -> Floats:
        points = self._read_points(X)
        return self._drawn_in(np.log1p(self.space_._transform(points, self._control())))

    def _drawn_in(self, logs: Floats) -> Floats:
        """A point that is far from every class keeps the ratios of its distances, and loses its leverage."""
        return np.asarray(logs - np.maximum(logs.min(axis=1, keepdims=True) - self._edge, 0))
