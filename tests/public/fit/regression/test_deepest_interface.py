"""What `deepest_fit` takes and returns, and how it ends."""

import time

import catalogue
import numpy as np
import pandas as pd
import pytest

from flatdepth import TimeLimitWarning, deepest_fit, regression_depth


@pytest.mark.parametrize("y_shape", [(20,), (20, 1), (20, 2)])
@pytest.mark.parametrize("x_shape", [(20,), (20, 0), (20, 2)])
def test_shapes_follow_scikit_learn(x_shape, y_shape):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=x_shape), rng.normal(size=y_shape)
    fit = deepest_fit(X, y, time_limit=None)
    assert fit.coef.shape == (*y_shape[1:], *(x_shape[1:] or (1,)))
    assert np.shape(fit.intercept) == y_shape[1:]
    assert fit.predict(X).shape == y_shape
    np.testing.assert_allclose(fit.predict(X), X.reshape(20, fit.coef.shape[-1]) @ fit.coef.T + fit.intercept)
    result = regression_depth(X, y, fit.coef, fit.intercept)
    assert (fit.depth, fit.lower_bound, fit.fraction, fit.n) == (result.depth, result.depth, result.fraction, 20)


def test_fits_to_other_data_are_unequal():
    assert deepest_fit([1, 2, 3, 4, 5], [2, 1, 5, 3, 4]) != deepest_fit([1, 2, 3, 4, 5], [40, 3, 5, 1, 2])


def test_predict_matches_labels_and_checks_its_argument():
    frame = pd.DataFrame(catalogue.make("rounded", 20, 3), columns=["a", "b", "y"])
    fit = deepest_fit(frame[["a", "b"]], frame["y"])
    np.testing.assert_allclose(fit.predict(frame[["b", "a"]]), fit.predict(frame[["a", "b"]].to_numpy()))
    for bad, message in ((frame[["a", "y"]], "labels"), ([1, 2], r"expected \(n, 2\)"), ([[1, np.nan]], "NaN")):
        with pytest.raises(ValueError, match=message):
            fit.predict(bad)


@pytest.mark.parametrize("m", [1, 2])
def test_order_repeats_threads_and_global_state_do_not_change_the_fit(m):
    rng = np.random.default_rng(m)
    data, weights = rng.normal(size=(120 // m**2, 4)), rng.integers(0, 3, 120 // m**2)
    data.flags.writeable = False
    fit = deepest_fit(data[:, :-m], data[:, -m:], weights=weights, rng=7, time_limit=None)
    repeated = rng.permutation(np.repeat(data, weights, axis=0))
    assert fit == deepest_fit(
        repeated[:, :-m], repeated[:, -m:], rng=np.random.default_rng(7), workers=2, time_limit=None
    )


@pytest.mark.parametrize("m", [1, 3])
@pytest.mark.parametrize(("n", "k"), [(1, 1), (1, 4), (2, 1), (3, 2), (3, 8), (12, 20), (25, 40)])
def test_too_few_rows_are_interpolated(n, k, m):
    data = catalogue.make("gaussian", n, k + m)
    fit = deepest_fit(data[:, :k], data[:, k:], time_limit=600)
    assert fit.optimal
    assert fit.depth == n
    np.testing.assert_allclose(fit.predict(data[:, :k]), data[:, k:], atol=1e-9)


@pytest.mark.parametrize("slopes", [[0, 0], [2, -3], [0.1, np.pi]])
@pytest.mark.parametrize("family", ["integers", "gaussian"])
def test_an_exact_fit_is_found(family, slopes):
    X = catalogue.make(family, 500, 2)
    fit = deepest_fit(X, X @ slopes + 5, time_limit=None)
    assert (fit.depth, fit.optimal) == (500, True)
    np.testing.assert_allclose([*fit.coef, fit.intercept], [*slopes, 5], rtol=1e-13)


@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize("k", [1, 2])
def test_an_exact_fit_of_most_rows_comes_back_exact(k, m):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        X, coef = rng.integers(-50, 50, (30, k)), rng.integers(-30, 30, (m, k))
        y = X @ coef.T + 7
        y[:4] += rng.integers(-999, 999, (4, m))
        fit = deepest_fit(X, y / 10, time_limit=None)
        assert (fit.coef.tolist(), fit.intercept.tolist()) == ((coef / 10).tolist(), [0.7] * m)


def test_constant_and_dependent_predictors_get_no_slope():
    a, b, y = catalogue.make("integers", 60, 3).T
    fit = deepest_fit(np.column_stack([np.full(60, 0.1), a, 3 * a, b, a - b + 2]), y, time_limit=None)
    assert fit.optimal
    assert fit.depth == deepest_fit(np.column_stack([a, b]), y, time_limit=None).depth
    assert not fit.coef[[0, 2, 4]].any()


def test_a_predictor_that_is_dependent_up_to_rounding_gets_no_slope():
    a, b, noise = catalogue.make("gaussian", 40, 3).T
    X, y = np.column_stack([a, b, a + b]), a + 2 * b + noise / 100
    fit = deepest_fit(X, y, time_limit=None)
    np.testing.assert_allclose(fit.coef, [1, 2, 0], atol=0.02)
    assert fit.depth == regression_depth(X, y, fit.coef, fit.intercept).depth
    assert fit.optimal
    assert fit.depth == deepest_fit(X[:, :2], y, time_limit=None).depth
    as_binary = deepest_fit(X, y, time_limit=None, decimal=False)
    assert (as_binary.coef[2], as_binary.upper_bound) == (0, 40)


def test_errors_of_its_own():
    with pytest.raises(TypeError, match="rng is 'seed'"):
        deepest_fit([1, 2], [1, 2], rng="seed")
    with pytest.raises(ValueError, match="too large for a float"):
        deepest_fit([1, 10**400], [1, 2])


def test_ten_predictors_give_a_robust_fit_with_bounds(monkeypatch):
    monkeypatch.setattr(time, "monotonic", time.thread_time)  # Other load on the machine then takes none of the time.
    rng = np.random.default_rng(0)
    X = rng.normal(size=(600, 10))
    y = X.sum(axis=1) + rng.normal(size=600) / 10
    X[:60] += 10
    y[:60] = -100
    with pytest.warns(TimeLimitWarning, match="time_limit was too short"):
        fit = deepest_fit(X, y, prove=True, time_limit=0.5)
    assert fit.lower_bound < fit.depth <= fit.upper_bound
    assert not fit.optimal
    assert np.abs(fit.coef - 1).max() < 0.2


@pytest.mark.parametrize("m", [1, 2])
def test_no_time_at_all_still_gives_true_bounds(m):
    data = catalogue.make("gaussian", 400, 2 + m)
    with pytest.warns(TimeLimitWarning):
        fit = deepest_fit(data[:, :2], data[:, 2:], time_limit=0)
    depth = regression_depth(data[:, :2], data[:, 2:], fit.coef, fit.intercept).depth
    assert fit.lower_bound <= depth <= fit.depth <= fit.upper_bound
