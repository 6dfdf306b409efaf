"""PredictionRegion: its coverage, its size, and its place inside scikit-learn."""

import doctest
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chi2
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.compose import make_column_transformer
from sklearn.dummy import DummyRegressor
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.svm import SVR
from sklearn.tree import DecisionTreeRegressor
from sklearn.utils import estimator_checks

from flatdepth.sklearn import PredictionRegion


def table(n, m, law="normal", seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 2))
    return X, X @ np.arange(2.0 * m).reshape(2, m) + getattr(rng, law)(size=(n, m))


def region(**options):
    return PredictionRegion(LinearRegression(), **options)


class Constant(RegressorMixin, BaseEstimator):
    def __init__(self, value=0.0, count=2):
        self.value, self.count = value, count

    def fit(self, X, y):
        return self

    def predict(self, X):
        return np.full((len(X), self.count), self.value)


@estimator_checks.parametrize_with_checks(
    [region(level=0.5)],
    expected_failed_checks=lambda _: {"check_regressor_multioutput": "11 rows are too few for 5 responses"},
)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_the_example_in_the_docstring():
    (test,) = (test for test in doctest.DocTestFinder().find(PredictionRegion, globs=globals()) if test.examples)
    assert doctest.DocTestRunner().run(test).failed == 0


@pytest.mark.parametrize(("n", "level", "inside"), [(18, 0.9, 9), (40, 0.9, 10), (76, 0.9, 18), (396, 0.29, 29)])
def test_the_region_holds_the_conformal_rank_of_its_own_residuals(n, level, inside):
    model = PredictionRegion(Constant(), level=level).fit(*table(n, 2))
    assert model.contains(model.residuals_, model.residuals_).sum() == inside


def test_the_coverage_of_few_rows_under_a_regressor_that_learns_them_by_heart():
    shares = []
    for seed in range(120):
        X, Y = table(136, 2, "standard_cauchy", seed)
        shares.append(PredictionRegion(DecisionTreeRegressor()).fit(X[:36], Y[:36]).contains(X[36:], Y[36:]).mean())
    assert np.mean(shares) == pytest.approx(0.9, abs=0.025)


@pytest.mark.parametrize("m", [1, 2, 3, 10])
def test_normal_residuals_get_about_their_ellipsoid(m):
    X, Y = table(5000, m)
    model = region().fit(X[:4000], Y[:4000])
    ball = (np.pi * chi2.ppf(0.9, m)) ** (m / 2) / np.exp(np.log(np.arange(m / 2, 0, -1)).sum()) / np.pi ** (m % 2 / 2)
    assert (model.volume_ / ball) ** (1 / m) == pytest.approx(1, abs=0.06)
    assert model.contains(X[4000:], Y[4000:]).mean() == pytest.approx(0.9, abs=0.04)


@pytest.mark.parametrize("m", [1, 2, 3])
def test_the_volume_is_that_of_the_points_that_are_inside(m):
    rng = np.random.default_rng(0)
    Y = rng.exponential(size=(400, m)) * [2, 0.1, 50][:m]
    model, points = PredictionRegion(Constant(count=m)).fit(Y, Y), rng.uniform(-1, 6, (12_000, m)) * [2, 0.1, 50][:m]
    assert model.contains(points, points).mean() * 7**m * np.prod([2, 0.1, 50][:m]) == pytest.approx(
        model.volume_, 0.08
    )


def test_skewed_residuals_get_less_than_their_ellipse():
    model = region().fit(*table(4000, 2, "exponential"))
    offsets, covariance = model.residuals_ - model.residuals_.mean(axis=0), np.cov(model.residuals_.T)
    square = np.quantile((offsets @ np.linalg.inv(covariance) * offsets).sum(axis=1), 0.9)
    assert model.volume_ < 0.85 * np.pi * square * np.sqrt(np.linalg.det(covariance))


def test_one_skewed_response_gets_about_its_shortest_interval():
    assert region().fit(*table(8000, 1, "exponential")).volume_ == pytest.approx(np.log(10), rel=0.07)


DEGENERATE = {
    "a perfect fit": lambda X, noise: X * 3 + 1,
    "zeros": lambda X, noise: 0 * X,
    "one constant response": lambda X, noise: noise * [1, 0] + 7,
    "shares of a whole": lambda X, noise: 0.5 + noise[:, :1] * [0.1, -0.1],
    "ratings": lambda X, noise: noise.round(),
    "mostly zeros": lambda X, noise: noise * (np.abs(noise) > 2.2),
    "wild rows": lambda X, noise: noise * np.where(np.abs(noise) > 2.7, 1e200, 1),
}


@pytest.mark.parametrize("kind", DEGENERATE)
def test_tied_flat_and_wild_residuals(kind):
    X, noise = np.random.default_rng(0).normal(size=(2, 1600, 2))
    Y = DEGENERATE[kind](X, noise)
    inner = (
        DummyRegressor(strategy="median") if kind in ("ratings", "mostly zeros", "wild rows") else LinearRegression()
    )
    model = PredictionRegion(inner).fit(X[:800], Y[:800])
    inside = model.contains(X[800:], Y[800:])
    assert inside.mean() > 0.9 - 3 * 0.024 and 0 <= model.volume_ < 25
    assert [model.contains(X[[row]], Y[[row]])[0] for row in range(800, 830)] == inside[:30].tolist()
    assert not model.contains(X[800:], Y[800:] + 10).any()


def test_units_and_the_order_of_the_responses_change_nothing():
    X, Y = table(600, 3, "lognormal")
    moved = (Y * [1e-100, -1, 1e90] + [0, 1e6, 0])[:, ::-1]
    model, other = region().fit(X[:300], Y[:300]), region().fit(X[:300], moved[:300])
    assert other.contains(X, moved).tolist() == model.contains(X, Y).tolist()
    assert other.volume_ == pytest.approx(1e-10 * model.volume_, rel=1e-3, abs=0)


def test_frames_with_text_keep_their_labels():
    X, Y = table(200, 2)
    X = pd.DataFrame({"size": X[:, 0], "kind": np.where(X[:, 1] > 0, "a", "b")}, index=np.arange(200)[::-1] * 2)
    Y = pd.DataFrame(Y, X.index, ["u", "v"])
    pipeline = make_pipeline(
        make_column_transformer((OneHotEncoder(), ["kind"]), remainder="passthrough"), LinearRegression()
    )
    model = PredictionRegion(pipeline).fit(X, Y)
    found, inside = model.predict(X), model.contains(X, Y)
    assert found.index.equals(X.index) and inside.index.equals(X.index) and found.columns.tolist() == ["u", "v"]
    assert inside.equals(model.contains(X, Y[["v", "u"]])) and inside.equals(model.contains(X, Y.to_numpy()))
    assert model.feature_names_in_.tolist() == ["size", "kind"]
    loaded = pickle.loads(pickle.dumps(model))
    assert inside.equals(loaded.contains(X, Y)) and loaded.volume_ == model.volume_
    with pytest.raises(ValueError, match="'w'"):
        model.contains(X, Y.rename(columns={"v": "w"}))


def test_one_response_a_search_and_the_seed():
    X, Y = table(100, 1)
    flat, column = region().fit(X, Y[:, 0]), region().fit(X.tolist(), Y)
    assert (flat.predict(X).shape, column.predict(X).shape) == ((100,), (100, 1))
    assert flat.contains(X, Y).tolist() == column.contains(X, Y[:, 0]).tolist()
    assert flat.volume_ == pytest.approx(column.volume_) != region(random_state=1).fit(X, Y).volume_
    search = GridSearchCV(region(), {"estimator__fit_intercept": [True, False]}, cv=2).fit(X, Y + 9)
    assert search.best_params_ == {"estimator__fit_intercept": True}


def test_the_plot_shows_the_region():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    X, Y = table(200, 2, "exponential")
    model = region().fit(X, pd.DataFrame(Y, columns=["$a$", "b"]))
    assert model.plot(ax=figure.add_subplot(1, 2, 1)).get_xlabel() == r"residual of \$a\$"
    outline = model.plot(X[:3], Y[:3], ax=figure.add_subplot(1, 2, 2)).collections[0].get_paths()[1].vertices
    middle, rows = outline.mean(axis=0), np.tile(X[1], (len(outline), 1))
    assert model.contains(rows, middle + 0.999 * (outline - middle)).all()
    assert not model.contains(rows, middle + 1.001 * (outline - middle)).any()
    figure.draw_without_rendering()
    with pytest.raises(ValueError, match="needs two responses, and the region has 3"):
        region().fit(*table(50, 3)).plot(ax=figure.axes[0])


@pytest.mark.parametrize(
    ("model", "rows", "message"),
    [
        (region(), 17, "n_samples=17 is too few rows.* at least 18"),
        (region(level=0.99), 100, "level 0.99 .* at least 108"),
        (region(level=1), 50, "level is 1; expected"),
        (region(level="high"), 50, "level is 'high'"),
        (region(random_state="a"), 50, "random_state is 'a'"),
        (PredictionRegion(SVR()), 50, "put it into a MultiOutputRegressor"),
        (PredictionRegion(Constant(np.nan)), 50, "Constant predicts NaN"),
        (PredictionRegion(Constant(count=1)), 50, "Constant predicts 1 responses, and Y has 2"),
    ],
)
def test_what_fit_refuses(model, rows, message):
    with pytest.raises(ValueError, match=message):
        model.fit(*table(rows, 2))


def test_what_contains_refuses():
    X, Y = table(50, 2)
    with pytest.raises(NotFittedError):
        region().contains(X, Y)
    model = region().fit(X, Y)
    for bad, message in (Y[:, :1], "Y has 1 responses"), (Y[:9], "inconsistent numbers"), (Y * np.nan, "NaN"):
        with pytest.raises(ValueError, match=message):
            model.contains(X, bad)
