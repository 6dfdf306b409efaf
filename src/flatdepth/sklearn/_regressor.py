"""The deepest fit as a regressor."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from flatdepth import deepest_fit
from flatdepth._input.types import Floats
from flatdepth.sklearn._options import read_n_jobs, read_random_state, read_sample_weight


class DeepestRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Robust linear regression: the fit with the greatest regression depth, for one response or several.

    Parameters
    ----------
    time_limit : float or None
        Seconds for `fit`. If they run out, the best fit so far is kept and a
        `TimeLimitWarning` gives its bounds.
    random_state : int, RandomState or None
        Chooses among equally deep fits. `None` is a fixed seed.
    n_jobs : int or None
        Threads, counted as scikit-learn counts them. The fit does not depend on it.

    Attributes
    ----------
    coef_ : ndarray, shape (k,) or (m, k)
    intercept_ : float or ndarray of shape (m,)
    depth_ : int
        The fit's depth in the training rows, as a count. It is an upper bound if time ran out.
    result_ : flatdepth.Fit
        With `fraction`, `lower_bound`, `upper_bound` and `optimal`.
    n_features_in_, feature_names_in_
        As everywhere in scikit-learn.

    Examples
    --------
    >>> model = DeepestRegressor().fit([[1], [2], [3], [4], [5], [50]], [3, 5, 7, 9, 11, 0])
    >>> model.predict([[0], [10]]), model.depth_
    (array([ 1., 21.]), 5)
    """

    __module__ = "flatdepth.sklearn"

    def __init__(self, *, time_limit: float | None = 10.0, random_state: Any = None, n_jobs: int | None = None) -> None:
        self.time_limit = time_limit
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Find the deepest fit. `sample_weight` holds whole numbers, the same as repeating rows."""
        rows, y = validate_data(self, X, y, multi_output=True, y_numeric=True)
        weights = read_sample_weight(sample_weight, len(rows))
        seed, workers = read_random_state(self.random_state), read_n_jobs(self.n_jobs)
        self.result_ = deepest_fit(rows, y, weights=weights, time_limit=self.time_limit, rng=seed, workers=workers)
        self.coef_, self.intercept_, self.depth_ = self.result_.coef, self.result_.intercept, self.result_.depth
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The fitted responses."""
        check_is_fitted(self)
        return np.asarray(validate_data(self, X, reset=False) @ self.coef_.T + self.intercept_)
