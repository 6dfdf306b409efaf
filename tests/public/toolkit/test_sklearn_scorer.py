"""depth_scorer, on scikit-learn's linear regressors."""

import copy
import inspect
import pickle
from functools import partial

import numpy as np
import oracle
import pandas as pd
import pytest
from scipy import sparse
from sklearn import config_context, linear_model
from sklearn.compose import TransformedTargetRegressor, make_column_transformer
from sklearn.cross_decomposition import PLSRegression
from sklearn.decomposition import PCA
from sklearn.ensemble import VotingRegressor
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression, QuantileRegressor, RANSACRegressor, Ridge
from sklearn.model_selection import GridSearchCV, cross_val_score, cross_validate
from sklearn.multioutput import MultiOutputRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, PolynomialFeatures, StandardScaler
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor

from flatdepth import TimeLimitWarning, regression_depth
from flatdepth.sklearn import DeepestRegressor, depth_scorer

N = 30
RNG = np.random.default_rng(0)
X = (RNG.normal(size=(N, 2)) * [1, 30] + [5, 100]).round(1)
Y = (X @ [[1, -1], [0.02, 0.05]] + RNG.normal(size=(N, 2))).round(1)
y = Y[:, 0]


def brute_force(features, responses, predictions, *, intercept=True):
    """From the predictions alone, with every tiny residual taken as zero."""
    residuals = np.reshape(responses, (N, -1)) - np.reshape(predictions, (N, -1))
    residuals[np.abs(residuals) < 1e-10] = 0
    return oracle.min_coverage(np.column_stack([np.ones(N), features]) if intercept else features, residuals) / N


@pytest.mark.parametrize(
    ("model", "responses"),
    [
        (LinearRegression(), y),
        (LinearRegression(), Y),
        (Ridge(), Y[:, :1]),
        (linear_model.Lasso(1000), y),
        (linear_model.TheilSenRegressor(random_state=0), y),
        (QuantileRegressor(alpha=0), y),
        (RANSACRegressor(random_state=0), Y),
        (SVR(kernel="linear", C=0.1), y),
        (PLSRegression(2), y),
        (PLSRegression(1), Y),
        (MultiOutputRegressor(Ridge()), Y),
        (TransformedTargetRegressor(Ridge(), transformer=StandardScaler()), y),
        (GridSearchCV(make_pipeline(StandardScaler(), Ridge()), {"ridge__alpha": [1, 2]}), y),
        (make_pipeline(PCA(1), "passthrough", LinearRegression()), y),
        (make_pipeline(StandardScaler(), DeepestRegressor(time_limit=None)), y),
    ],
    ids=lambda value: type(value).__name__,
)
def test_the_score_is_the_depth_of_what_predict_computes(model, responses):
    model.fit(X, responses)
    assert depth_scorer(model, X, responses) == brute_force(X, responses, model.predict(X))


def test_the_intercept_of_pls_is_not_taken_as_it_stands():
    model = PLSRegression(2).fit(X, y)
    assert regression_depth(X, y, model.coef_[0], model.intercept_).depth == 0
    assert depth_scorer(model, X, y) == depth_scorer(LinearRegression().fit(X, y), X, y) > 0.2


@pytest.mark.parametrize(
    "wrap",
    [
        lambda model: model,
        make_pipeline,
        TransformedTargetRegressor,
        lambda model: VotingRegressor([("only", model)]),
        lambda model: RANSACRegressor(GridSearchCV(model, {}), min_samples=N, residual_threshold=1e9),
        partial(RANSACRegressor, min_samples=N, residual_threshold=1e9),
    ],
)
def test_no_intercept_is_another_depth_than_an_intercept_of_zero(wrap):
    shifted = y + 10
    features = X - X.mean(axis=0)
    model = wrap(LinearRegression(fit_intercept=False)).fit(features, shifted)
    predictions = model.predict(features)
    assert depth_scorer(model, features, shifted) == brute_force(features, shifted, predictions, intercept=False) > 0
    assert brute_force(features, shifted, predictions) == 0


def test_a_pipeline_is_scored_where_it_becomes_linear():
    frame = pd.DataFrame({"x": X[:, 0], "kind": ["a", "b"] * (N // 2)})
    cases = [
        (X[:, :1], PolynomialFeatures(2), True),
        (X, StandardScaler(), False),
        (np.where(X > 6, np.nan, X)[:, :1], SimpleImputer(), True),
        (frame, make_column_transformer((OneHotEncoder(), ["kind"]), remainder="passthrough"), True),
    ]
    for inputs, step, intercept in cases:
        model = make_pipeline(step, Ridge(fit_intercept=intercept)).fit(inputs, y)
        expected = brute_force(step.transform(inputs), y, model.predict(inputs), intercept=intercept)
        assert depth_scorer(model, inputs, y) == expected > 0


TARGET_TRANSFORMS = {
    "scaled": {"transformer": StandardScaler()},
    "logarithm": {"func": np.log, "inverse_func": np.exp},
    "falling": {"func": np.reciprocal, "inverse_func": np.reciprocal},
}


@pytest.mark.parametrize("transform", TARGET_TRANSFORMS.values(), ids=TARGET_TRANSFORMS)
@pytest.mark.parametrize("intercept", [True, False])
def test_a_transformed_target_in_and_around_pipelines_and_searches(transform, intercept):
    x, square, line = X[:, :1], PolynomialFeatures(2, include_bias=False), LinearRegression(fit_intercept=intercept)
    wrap = partial(TransformedTargetRegressor, **transform)
    for model in (
        make_pipeline(square, wrap(line)),
        wrap(make_pipeline(square, line)),
        GridSearchCV(
            wrap(GridSearchCV(make_pipeline(square, line), {})), {}, scoring=depth_scorer, error_score="raise"
        ),
        TransformedTargetRegressor(wrap(make_pipeline(square, line)), func=np.sqrt, inverse_func=np.square),
    ):
        expected = brute_force(np.c_[x, x**2], y, model.fit(x, y).predict(x), intercept=intercept)
        assert depth_scorer(model, x, y) == expected > 0


def test_rows_on_a_fit_to_logarithms_count():
    model = TransformedTargetRegressor(DeepestRegressor(), func=np.log, inverse_func=np.exp).fit(X, y)
    assert depth_scorer(model, X, y) == model.regressor_.depth_ / N


def test_several_responses_without_an_intercept():
    line, features = LinearRegression(fit_intercept=False), X - X.mean(axis=0)
    for model in (
        MultiOutputRegressor(line),
        TransformedTargetRegressor(line, transformer=StandardScaler(with_mean=False)),
    ):
        expected = brute_force(features, Y + 10, model.fit(features, Y + 10).predict(features), intercept=False)
        assert depth_scorer(model, features, Y + 10) == expected > 0


def test_a_transform_that_turns_residuals_is_refused():
    logs = TransformedTargetRegressor(Ridge(), func=np.log, inverse_func=np.exp)
    squares = TransformedTargetRegressor(Ridge(), func=np.square, inverse_func=np.sqrt).fit(X, y)
    for model, responses in ((logs.fit(X, Y + 10), Y + 10), (squares, -y)):
        with pytest.raises(ValueError, match="monotone for one response, and linear for several"):
            depth_scorer(model, X, responses)


@pytest.mark.parametrize("responses", [y, Y], ids=["one", "several"])
def test_ridge_cv_needs_folds(responses):
    with pytest.raises(ValueError, match=r"RidgeCV\(cv=5\)"):
        linear_model.RidgeCV(scoring=depth_scorer).fit(X, responses)
    search = linear_model.RidgeCV([1.0], scoring=depth_scorer, cv=2).fit(X, responses)
    assert search.best_score_ == cross_val_score(Ridge(), X, responses, scoring=depth_scorer, cv=2).mean()


def test_an_unordered_categorical_is_named():
    frame = pd.DataFrame({"x": X[:, 0], "region": pd.Categorical([7, 21, 3] * 10)})
    with pytest.raises(TypeError, match="'region' of X is an unordered categorical"):
        depth_scorer(Ridge().fit(frame, y), frame, y)


def test_exact_ties_among_residuals_are_kept():
    model = LinearRegression().fit(X[:, :1], Y)
    model.coef_, model.intercept_ = np.array([[0.1], [0.3]]), np.array([0.7, 0.2])
    for seed in range(5):
        along = np.random.default_rng(seed).choice([-3, -2, -1, 1, 2, 3], (N, 1)) * [0.1, 0.7]
        responses = (model.predict(X[:, :1]) + along).round(6)
        expected = oracle.regression_depth(X[:, :1], responses, model.coef_, model.intercept_) / N
        assert depth_scorer(model, X[:, :1], responses) == expected > 0.1


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("offset", [0, 1000])
def test_rows_on_the_fit_count_though_predict_rounds(dtype, offset):
    features = (X + offset).astype(dtype)
    model = make_pipeline(StandardScaler(), Ridge()).fit(features, y.astype(dtype))
    assert depth_scorer(model, features, model.predict(features)) == 1


def test_far_outliers_and_dependent_columns():
    features = np.column_stack([X, X[:, 0] * 2, np.ones(N)])
    model = make_pipeline(StandardScaler(), Ridge()).fit(features, y)
    features[:3, :3] *= 1e12
    assert depth_scorer(model, features, y) == brute_force(features, y, model.predict(features)) > 0


def test_sparse_rows_frames_and_weights():
    model, weights = Ridge().fit(X, y), np.arange(N) % 3
    assert depth_scorer(model, sparse.csr_array(X), pd.Series(y)) == depth_scorer(model, X.tolist(), y.tolist())
    repeated = depth_scorer(model, X.repeat(weights, axis=0), y.repeat(weights))
    assert depth_scorer(model, X, y, sample_weight=weights) == repeated != depth_scorer(model, X, y)


def test_cross_validation():
    scores = cross_val_score(Ridge(), X, y, scoring=depth_scorer, cv=2, error_score="raise")
    model = Ridge().fit(X[15:], y[15:])
    assert scores[0] == oracle.regression_depth(X[:15], y[:15], model.coef_, model.intercept_) / 15


WEIGHTS = 0.5 + np.arange(N) % 7 / 4


def first_fold(weights):
    """The score of the first of two folds, for a model that was fitted without weights."""
    model = Ridge().fit(X[15:], y[15:])
    return regression_depth(X[:15], y[:15], model.coef_, model.intercept_, weights=weights).fraction


@pytest.mark.parametrize("in_dict", [False, True])
@pytest.mark.parametrize(("asked", "name"), [("default", "sample_weight"), ("scoring_weight", "scoring_weight")])
def test_metadata_routing_passes_the_weights(in_dict, asked, name):
    with config_context(enable_metadata_routing=True):
        scorer = depth_scorer if asked == "default" else depth_scorer.set_score_request(sample_weight=asked)
        scorer = pickle.loads(pickle.dumps(scorer.with_options(time_limit=None)))
        model, scoring = Ridge().set_fit_request(sample_weight=False), {"score": scorer} if in_dict else scorer
        scores = cross_validate(model, X, y, scoring=scoring, cv=2, params={name: WEIGHTS}, error_score="raise")
    assert scores["test_score"][0] == first_fold(WEIGHTS[:15]) != first_fold(None)


def test_a_request_changes_only_the_copy():
    with config_context(enable_metadata_routing=True):
        unweighted = depth_scorer.set_score_request(sample_weight=False)
        scoring, model = {"without": unweighted, "with": depth_scorer}, Ridge().set_fit_request(sample_weight=False)
        scores = cross_validate(model, X, y, scoring=scoring, cv=2, params={"sample_weight": WEIGHTS})
        with pytest.raises(ValueError, match="alias"):
            depth_scorer.set_score_request(sample_weight="not a name")
    assert (scores["test_without"][0], scores["test_with"][0]) == (first_fold(None), first_fold(WEIGHTS[:15]))
    assert repr(unweighted) == "depth_scorer.set_score_request(sample_weight=False)"
    with pytest.raises(RuntimeError, match="enable_metadata_routing"):
        depth_scorer.set_score_request(sample_weight=True)


def test_a_dict_of_scorers_with_weights_and_no_routing():
    alone = GridSearchCV(Ridge(), {"alpha": [1]}, scoring=depth_scorer, cv=2, error_score="raise")
    both = copy.deepcopy(alone).set_params(scoring={"r2": "r2", "depth": depth_scorer}, refit="depth")
    assert both.fit(X, y, sample_weight=WEIGHTS).best_score_ == alone.fit(X, y, sample_weight=WEIGHTS).best_score_


def test_it_still_looks_like_a_function():
    assert depth_scorer.__name__ == "depth_scorer" and depth_scorer.__doc__.startswith("The regression depth")
    assert [*inspect.signature(depth_scorer).parameters][:5] == ["estimator", "X", "y", "sample_weight", "time_limit"]
    assert pickle.loads(pickle.dumps(depth_scorer)) is copy.deepcopy(depth_scorer) is depth_scorer
    model = Ridge().fit(X, y)
    assert depth_scorer(estimator=model, X=X, y=y) == depth_scorer(model, X, y)


def test_rtol_as_an_argument_and_as_a_default():
    model, loose = Ridge().fit(X, y), depth_scorer.with_options(rtol=0.03)
    expected = regression_depth(X, y, model.coef_, model.intercept_, rtol=0.03).fraction
    assert loose(model, X, y) == depth_scorer(model, X, y, rtol=0.03) == expected
    assert loose(model, X, y, rtol=None) == depth_scorer(model, X, y) < expected
    with pytest.raises(TypeError, match="no option 'tol'"):
        depth_scorer.with_options(tol=1)


@pytest.mark.parametrize("steps", [(), (StandardScaler(),)], ids=str)
def test_in_float32_the_tolerance_stays_below_the_scatter(steps):
    rng = np.random.default_rng(0)
    latitude = rng.uniform(47.6, 47.602, (500, 1)).astype(np.float32)
    longitude = (-122.33 + 0.5 * (latitude[:, 0].astype(float) - 47.6) + rng.normal(0, 5e-5, 500)).astype(np.float32)
    model = make_pipeline(*steps, LinearRegression()).fit(latitude, longitude)
    assert 0.4 < depth_scorer(model, latitude, longitude) < 0.6
    model[-1].intercept_ += np.float32(1.2e-4)
    assert model.predict(latitude).dtype == np.float32
    assert depth_scorer(model, latitude, longitude) <= np.mean(longitude >= model.predict(latitude)) < 0.03


def test_row_labels_that_disagree_and_masked_entries():
    model = make_pipeline(SimpleImputer(), Ridge()).fit(X, y)
    assert depth_scorer(model, pd.DataFrame(X), pd.Series(y)[::-1]) == depth_scorer(model, X, y[::-1])
    with pytest.raises(ValueError, match="X holds a masked value"):
        depth_scorer(model, np.ma.masked_greater(X, 130), y)
    with pytest.raises(ValueError, match="y holds a masked value"):
        depth_scorer(model, X, np.ma.masked_greater(y, 8))
    gaps = np.where(X > 130, np.nan, X)
    assert depth_scorer(model, np.ma.masked_invalid(gaps), y) == depth_scorer(model, gaps, y)


def test_many_features_give_a_bound_and_a_warning():
    data = np.random.default_rng(0).normal(size=(600, 31))
    with pytest.warns(TimeLimitWarning):
        assert 0 < depth_scorer(Ridge().fit(data[:, 1:], data[:, 0]), data[:, 1:], data[:, 0], time_limit=0.2) < 0.6


@pytest.mark.parametrize(
    "model", [DecisionTreeRegressor(), make_pipeline(StandardScaler(), SVR()), linear_model.GammaRegressor()], ids=str
)
def test_a_model_that_is_not_linear_is_refused(model):
    features = StandardScaler().fit_transform(X)
    with pytest.raises(ValueError, match="not a linear function"):
        depth_scorer(model.fit(features, y), features, y)


def test_bad_responses_are_refused():
    model = Ridge().fit(X, y)
    with pytest.raises(ValueError, match=r"y has shape \(30, 2\) and the prediction has \(30,\)"):
        depth_scorer(model, X, Y)
    with pytest.raises(ValueError, match="y holds NaN at row 0"):
        depth_scorer(model, X, np.append(np.nan, y[1:]))
