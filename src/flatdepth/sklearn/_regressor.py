"""The deepest fit as a regressor."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_consistent_length, check_is_fitted, validate_data

from flatdepth import deepest_fit
from flatdepth._data.types import Floats
from flatdepth._stored.state import Stored
from flatdepth.sklearn._input import read_features, read_n_jobs, read_random_state, read_responses, read_sample_weight


class DeepestRegressor(MultiOutputMixin, RegressorMixin, Stored, BaseEstimator):
    """Robust linear regression: the fit with the greatest regression depth, for one response or several.

    Parameters
    ----------
    fit_intercept : bool
        With `False` the fit passes through the origin.
    gap : float
        Stop once no fit can be deeper by more than this fraction of the rows.
    prove : {"auto", True, False}
        Whether to prove that no fit is deeper, as for `flatdepth.deepest_fit`. ``False`` is the
        quick fit, which suits cross-validation.
    time_limit : float or None
        Seconds for `fit`. If they run out, the best fit so far is kept and a
        `TimeLimitWarning` gives its bounds.
    rtol : float or None
        The tolerance under which a residual is zero, as for `flatdepth.regression_depth`.
    random_state : int, RandomState or None
        Steers the search, which matters where the deepest fits cannot all be listed.
        `None` is a fixed seed.
    n_jobs : int or None
        Threads, counted as scikit-learn counts them. The fit does not depend on it.

    Attributes
    ----------
    coef_ : ndarray, shape (k,) or (m, k)
    intercept_ : float or ndarray of shape (m,)
        It is 0.0 without `fit_intercept`.
    depth_ : int or float
        The fit's depth in the training rows, as a count, or a float if the weights are not whole.
        It is an upper bound if time ran out, or if the exact depth is out of reach.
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

    def __init__(
        self,
        *,
        fit_intercept: bool = True,
        gap: float = 0,
        prove: bool | Literal["auto"] = "auto",
        time_limit: float | None = 10.0,
        rtol: float | None = None,
        random_state: Any = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fit_intercept = fit_intercept
        self.gap = gap
        self.prove = prove
        self.time_limit = time_limit
        self.rtol = rtol
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Find the deepest fit. `sample_weight` holds numbers that are not negative; whole ones repeat rows."""
        # `deepest_fit` takes arrays that have been read already, although its signature does not offer that.
        responses: Any = read_responses(self, y)
        rows: Any = read_features(self, X, reset=True)
        check_consistent_length(rows.values, responses.values)
        weights: Any = read_sample_weight(sample_weight, rows.shape[0])
        self.result_ = fit = deepest_fit(
            rows,
            responses,
            fit_intercept=self.fit_intercept,
            rtol=self.rtol,
            weights=weights,
            gap=self.gap,
            prove=self.prove,
            time_limit=self.time_limit,
            rng=read_random_state(self.random_state),
            workers=read_n_jobs(self.n_jobs),
        )
        self.coef_, self.intercept_, self.depth_ = fit.coef, 0.0 if fit.intercept is None else fit.intercept, fit.depth
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """The fitted responses."""
        check_is_fitted(self)
        if issparse(X):
            rows = validate_data(self, X, reset=False, accept_sparse="csr")
        else:
            rows = read_features(self, X, reset=False).finite_floats()
        return np.asarray(rows @ self.coef_.T + self.intercept_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
