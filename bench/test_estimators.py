"""The error of the deepest fit beside other estimators, as the share of bad rows grows."""

import time
from functools import partial

import numpy as np
import pytest
from sklearn.linear_model import HuberRegressor, LinearRegression, QuantileRegressor, RANSACRegressor, TheilSenRegressor

from bench.measure import Stopwatch
from bench.mode import pick
from bench.test_fits import DATA, make_data
from flatdepth import deepest_fit

N, K, REPEATS = pick(500, 20), 2, pick(11, 1)
SHARES = pick([0.0, 0.1, 0.2, 0.3], [0.0, 0.3])

METHOD = f"""\
The distance of the coefficients, intercept included, from the true ones: the median over {REPEATS} data sets with \
n = {N} and k = {K}. {DATA} Uneven noise has the standard deviation exp(x1). Bad rows are leverage points, with every \
x near 10 and every y near -10. The other estimators are scikit-learn's, with their defaults and no penalty on the \
quantile fit."""


def deepest_coefficients(X, y):
    fit = deepest_fit(X, y)
    return np.append(fit.coef, fit.intercept)


def coefficients_of(model, X, y):
    fitted = getattr(model.fit(X, y), "estimator_", model)
    return np.append(fitted.coef_, fitted.intercept_)


ESTIMATORS = {
    "`deepest_fit`": deepest_coefficients,
    "least squares": partial(coefficients_of, LinearRegression()),
    "least absolute deviations": partial(coefficients_of, QuantileRegressor(alpha=0)),
    "Theil-Sen": partial(coefficients_of, TheilSenRegressor(random_state=0)),
    "Huber": partial(coefficients_of, HuberRegressor()),
    "RANSAC": partial(coefficients_of, RANSACRegressor(random_state=0)),
}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", ESTIMATORS)
@pytest.mark.parametrize("noise", ["even", "uneven"])
def test_fit_error(publish, noise, name):
    row, times = {"noise": noise, "estimator": name}, []
    for bad in SHARES:
        sets = [make_data(N, K, 1, seed, bad=bad, uneven=noise == "uneven") for seed in range(REPEATS)]
        runs = [Stopwatch(partial(ESTIMATORS[name], *data), time.perf_counter).fill(0) for data in sets]
        row[f"{bad:.0%} bad"] = np.median([np.linalg.norm(run.result - [*np.ones(K), 0]) for run in runs])
        times += [run.seconds for run in runs]
    publish("Fits beside other estimators", METHOD, [row | {"time (s)": np.median(times)}])
