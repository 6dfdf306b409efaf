"""A quick form of bench/test_coverage.py, and exact intervals against a brute force."""

from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from exhaustive_fit import Arrangement
from pandas.testing import assert_frame_equal
from scipy import stats
from surveys import table

from flatdepth import TimeLimitWarning, depth_test, regress

pytestmark = pytest.mark.usefixtures("brief_proofs")


def noisy(rng, n, noise):
    """The slope of x is 1 for each response, and every other coefficient is 0."""
    x, z, errors = rng.normal(size=n), rng.normal(size=n), rng.normal(size=(2, n))
    if noise == "skewed":
        errors = np.exp(errors) - 1
    else:
        errors *= np.exp(x / 2) / np.sqrt(rng.chisquare(3, n) / 3)
    return pd.DataFrame({"x": x, "z": z, "g": np.resize([*"abc"], n), "y": x + errors[0], "w": x + errors.sum(axis=0)})


def is_rare(rejections, level):
    return np.sum(rejections) <= stats.binom.ppf(0.995, len(rejections), level)


@pytest.mark.parametrize(
    ("formula", "null", "noise", "trials"),
    [("y ~ x + z", "z", "uneven", 40), ("y ~ x + g", "g", "skewed", 30), ("y + w ~ x", "Intercept", "uneven", 15)],
)
@pytest.mark.parametrize("estimator", ["quantile", "deepest"])
def test_intervals_cover_and_tests_hold_their_level(formula, null, noise, trials, estimator):
    """At 80%, since a few trials say more about a level that is missed more often."""
    rng, missed, pvalues = np.random.default_rng(0), [], []
    for _ in range(trials):
        result = regress(formula, noisy(rng, 60, noise), estimator=estimator, n_resamples=59)
        ends, truth = result.conf_int(0.2), result.params.index.get_level_values(-1) == "x"
        missed += ((truth < ends[0]) | (ends[1] < truth)).tolist()
        pvalues.append(
            [test.pvalue for test in (*map(result.test_terms, [null, "x"]), result.test_linearity(n_resamples=9))]
        )
    size, power, linearity = (np.array(pvalues) <= 0.2).T
    assert is_rare(missed, 0.2) and np.mean(missed) > 0.05
    assert is_rare(size, 0.2) and is_rare(linearity, 0.2) and power.mean() >= 0.9


def test_exact_intervals_cover_all_at_once():
    rng, missed = np.random.default_rng(0), []
    for _ in range(25):
        data = noisy(rng, 25, "skewed")
        ends = regress("I(x + (y - x) * np.exp(x)) ~ x", data, n_resamples=1).conf_int(0.7, "exact")
        missed.append(not ((ends[0] <= [0, 1]) & (ends[1] >= [0, 1])).all())
    assert is_rare(missed, 0.7) and any(missed)


@pytest.mark.parametrize(
    ("formula", "columns", "n", "weights"),
    [("y ~ x", ["x"], 20, None), ("y ~ x - 1", ["x"], 12, None), ("y ~ x + z", ["x", "z"], 13, [3, 2, 4])],
)
def test_exact_intervals_and_bands_span_the_deep_vertices(formula, columns, n, weights):
    data, has_intercept = table(n, seed=2).round(1), "- 1" not in formula
    weights, new = weights and np.resize(weights, n), table(4, seed=3)
    result = regress(formula, data, weights=weights, weight_kind="frequency", n_resamples=1)
    ends, band = result.conf_int(0.4, "exact"), result.conf_band(new, 0.4, "exact")
    assert ends.attrs == band.attrs == {"depth": ends.attrs["depth"], "empty": False, "bounded": True, "complete": True}
    exact = data[[*columns, "y"]].map(lambda value: Fraction(str(value))).to_numpy()
    vertices = Arrangement(exact[:, :-1], exact[:, -1], weights, has_intercept).vertices()
    fits = np.array([fit for fit, depth in vertices.items() if depth >= ends.attrs["depth"]], float)
    rows = new.assign(one=1)[["one"] * has_intercept + columns].to_numpy()
    for found, values in ((ends, fits), (band, fits @ rows.T)):
        assert found.to_numpy() == pytest.approx(np.column_stack([values.min(axis=0), values.max(axis=0)]))


def test_the_exact_depth_is_the_least_that_depth_test_accepts():
    data = table(30).assign(x=np.arange(30))
    least = regress("y ~ x", data, n_resamples=1).conf_int(0.1, "exact").attrs["depth"]
    tests = [depth_test(data.x, data.y, 0, level) for level in np.linspace(2, 14, 60)]
    assert {least - 1, least} <= {test.statistic for test in tests}
    assert all((test.pvalue > 0.1) == (test.statistic >= least) for test in tests)


def test_exact_intervals_say_when_they_are_infinite_or_empty():
    parabola = {"x": range(150), "y": np.arange(150) ** 2}
    few, bent = (regress("y ~ x", data, n_resamples=1) for data in (table(5), parabola))
    assert np.isinf(few.conf_int(method="exact")).all(axis=None) and not few.conf_int(method="exact").attrs["bounded"]
    assert bent.conf_int(method="exact").isna().all(axis=None) and bent.conf_band(method="exact").attrs["empty"]
    assert "Some are infinite" in " ".join(str(few.summary(method="exact")).split())
    assert "They are empty" in " ".join(str(bent.summary(method="exact")).split())


def test_exact_intervals_without_time_are_too_wide():
    result = regress("y ~ x + z", table(30), n_resamples=1)
    with pytest.warns(TimeLimitWarning):
        wide = result.conf_int(method="exact", time_limit=0)
    ends = result.conf_int(method="exact")
    assert (wide[0] <= ends[0]).all() and (ends[1] <= wide[1]).all() and not wide.attrs["complete"]


def test_whole_relative_weights_are_not_taken_for_observations():
    data, sizes = table(30), np.resize([100, 200, 300], 30)
    options = {"weights": sizes}, {"weights": sizes / 1000}, {"weights": sizes, "weight_kind": "frequency"}
    whole, real, counts = (regress("y ~ x", data, n_resamples=1, **each).conf_int(method="exact") for each in options)
    assert_frame_equal(whole, real)
    assert whole.attrs["depth"] == round(1000 * real.attrs["depth"]) < counts.attrs["depth"]
