"""depth_test: the exact law, the flipped residuals, the level and the power."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from flatdepth import TimeLimitWarning, deepest_fit, depth_test, regression_depth


def line_depths(signs):
    """The depth of a line, for each row of signs of its residuals in the order of x."""
    n = signs.shape[1]
    # Positive residuals left of a pivot, and negative ones right of it.
    counts = np.count_nonzero(signs < 0, axis=1)[:, None] + np.cumsum(signs, axis=1)
    return np.minimum(counts, n - counts).min(axis=1)


def exact_law(depth, n):
    """The p-value of a line of this depth among n rows. No line is deeper than (n - 1) // 2 unless it meets a row."""
    if depth > (n - 1) // 2:
        return 1
    signs = np.ones(n)
    signs[1 : 2 * depth : 2] = -1
    result = depth_test(np.arange(n), signs, 0, 0)
    assert result.statistic == depth
    return result.pvalue


def test_published_values():
    assert [exact_law(depth, 10) for depth in range(6)] == [5 / 256, 5 / 32, 135 / 256, 15 / 16, 1, 1]


@pytest.mark.parametrize("n", range(1, 15))
def test_exact_law_counts_all_signs(n):
    depths = line_depths(np.array(list(itertools.product([-1, 1], repeat=n))))
    assert [exact_law(depth, n) for depth in range(n + 1)] == [np.mean(depths <= depth) for depth in range(n + 1)]


def test_exact_law_of_a_million_rows_is_near_its_limit():
    n, z = 10**6, 3.0
    limit = 4 * z * stats.norm.pdf(z * np.arange(1, 20, 2)).sum()
    assert exact_law(round(n - z * math.sqrt(n)) // 2, n) == pytest.approx(limit, rel=1e-3)


def test_a_line_at_distinct_x_uses_the_exact_law():
    rng = np.random.default_rng(0)
    for n in (1, 2, 3, 10, 41):
        x, y = rng.permutation(n), rng.normal(size=n)
        result = depth_test(x, y, 0, 0.4)
        assert result.statistic == line_depths(np.sign(y - 0.4)[None, np.argsort(x)])[0]
        assert (result.pvalue, result.n, result.null_distribution) == (exact_law(result.statistic, n), n, None)
        assert depth_test(x[:, None], y[:, None], [[0]], [0.4]) == result


@pytest.mark.parametrize(
    ("x", "y", "intercept", "is_exact"),
    [
        ([1, 2, 2, 3], [1, -1, 1, -1], 0, False),
        ([0.0, -0.0, 2, 3], [1, -1, 1, -1], 0, False),
        ([0.1, Fraction(1, 10), 2, 3], [1, -1, 1, -1], 0, False),
        ([2**60, 2**60 + 1, 2, 3], [1, -1, 1, -1], 0, True),
        ([1, 2, 3, 4], [1, 0, 1, -1], 0, True),
        ([1, 2, 3, 4], [1, 0.1 + 0.2, 1, -1], 0.3, True),
        ([1, 2, 3, 4], [1, -1, 1, -1], None, False),
    ],
)
def test_ties_in_x_and_no_intercept_are_resampled(x, y, intercept, is_exact):
    assert (depth_test(x, y, 0, intercept, n_resamples=5, rng=0).null_distribution is None) == is_exact


def test_residual_vectors_within_the_tolerance_count_in_every_resample():
    x = np.random.default_rng(0).normal(size=12)
    y = np.column_stack([x / 3 + 0.7, x / 7])
    result = depth_test(x, y, [[1 / 3], [1 / 7]], [0.7, 0], n_resamples=20, rng=0)
    assert (result.statistic, result.pvalue, set(result.null_distribution)) == (12, 1, {12})


@pytest.mark.parametrize("design", ["line", "tied", "factor", "weighted"])
def test_the_true_median_of_counts_is_accepted_and_its_neighbours_are_not(design):
    """A quarter of these counts are below their median of 1, and 41% are above it."""
    rng = np.random.default_rng(0)
    y, level = rng.poisson(1.4, 600), rng.integers(0, 4, 600)
    X = {"line": rng.random((600, 1)), "factor": np.eye(4)[level, 1:]}.get(design, level[:, None])
    options = {"weights": rng.integers(1, 3, 600) if design == "weighted" else None, "n_resamples": 99, "rng": 0}
    below, true, above = (depth_test(X, y, np.zeros(X.shape[1]), median, **options).pvalue for median in (0, 1, 2))
    assert true > 0.5 and max(below, above) <= 0.01


def test_resampling_agrees_with_the_exact_law():
    """A constant predictor changes no depth, but rules out the exact law."""
    x, y = np.arange(30), np.random.default_rng(1).normal(size=30)
    depths = depth_test(np.column_stack([x, 0 * x]), y, [0, 0], 0, n_resamples=2000, rng=0).null_distribution
    assert [np.mean(depths <= k) for k in range(16)] == pytest.approx([exact_law(k, 30) for k in range(16)], abs=0.035)


def skewed(rng, X):
    """One response, with median zero and a spread that grows 50-fold with the first predictor."""
    return (rng.lognormal(size=len(X)) - 1) * np.exp(4 * X[:, 0] / X[:, 0].max())


def symmetric(rng, X):
    """Two correlated responses without a mean, and with an uneven spread."""
    noise = rng.normal(size=(len(X), 2)) @ [[1, 0.9], [0, 0.3]] / rng.normal(size=(len(X), 1))
    return noise * (1 + 9 * X[:, :1])


@pytest.mark.parametrize(
    ("noise", "k", "tied", "trials"),
    [(skewed, 1, False, 2000), (skewed, 1, True, 300), (skewed, 2, False, 300), (symmetric, 1, False, 300)],
)
def test_the_level_holds_and_wrong_coefficients_are_rejected(noise, k, tied, trials):
    rng, true, wrong = np.random.default_rng(0), [], []
    for trial in range(trials):
        X = rng.integers(0, 5, (40, k)) / 4 if tied else rng.random((40, k))
        errors = noise(rng, X)
        coef = np.full((*errors.shape[1:], k), 2.0)
        y = 1 + X @ coef.T + errors
        true.append(depth_test(X, y, coef, 1, n_resamples=19, rng=rng).pvalue)
        if trial < 20:
            wrong.append(depth_test(X, y, coef + 60, -29, n_resamples=19, rng=rng).pvalue)
    for level in (0.05, 0.1, 0.25, 0.5):
        assert np.count_nonzero(np.less_equal(true, level)) <= stats.binom.ppf(0.999, trials, level)
    assert np.mean(np.less_equal(true, 0.5)) > 0.25
    assert np.mean(np.less_equal(wrong, 0.05)) >= 0.8


@pytest.fixture
def plane():
    data = np.random.default_rng(2).normal(size=(25, 3))
    data.flags.writeable = False
    return data[:, :2], data[:, 2], [0.1, 0.3], 0


def test_the_seed_alone_decides_the_resamples(plane):
    def depths(**options):
        return depth_test(*plane, n_resamples=101, **options).null_distribution.tolist()

    assert depths(rng=4) == depths(rng=np.random.default_rng(4)) == depths(rng=4, workers=3) != depths(rng=5)
    assert depths() != depths()


def test_the_result_unpacks_and_prints(plane):
    result = depth_test(*plane, n_resamples=9, rng=0)
    assert tuple(result) == (regression_depth(*plane).depth, result.pvalue)
    assert repr(result) == f"DepthTestResult(statistic={result.statistic}, pvalue={result.pvalue}, n=25)"


def test_coefficients_are_matched_by_label(plane):
    X, y, coef, _ = plane
    labelled = pd.DataFrame(X, columns=["a", "b"]), pd.Series(y), pd.Series(coef[::-1], ["b", "a"]), 0
    assert depth_test(*labelled, n_resamples=50, rng=0) == depth_test(*plane, n_resamples=50, rng=0)


def test_a_fit_stands_for_its_coefficients(plane):
    X, y, *_ = plane
    fit = deepest_fit(X[:12], y[:12])
    results = [
        depth_test(X[12:], y[12:], *given, n_resamples=30, rng=0) for given in ([fit], [fit.coef, fit.intercept])
    ]
    assert results[0] == results[1]
    with pytest.raises(TypeError, match="has its own intercept"):
        depth_test(X, y, fit, 0)
    with pytest.raises(TypeError, match="intercept is missing"):
        depth_test(X, y, fit.coef)


def test_rtol_reaches_the_data_and_every_resample():
    x = np.arange(1.0, 13)
    y = x[:, None] * (1 + 1e-6 * np.linspace([1, 3], [2, 1], 12))
    assert depth_test(x, y, [[1], [1]], 0, n_resamples=20, rng=0).statistic == 0
    loose = depth_test(x, y, [[1], [1]], 0, rtol=1e-4, n_resamples=20, rng=0)
    assert (loose.statistic, set(loose.null_distribution)) == (12, {12})


def test_whole_weights_have_the_law_of_repeated_rows():
    x, y, weights = np.arange(6), np.array([1, -1, 0, 2, -3, 1]), np.array([3, 1, 2, 0, 4, 2])
    result = depth_test(x, y, 0, 0, weights=weights, n_resamples=1500, rng=0)
    signs = np.array(list(itertools.product([-1, 1], repeat=12)))
    # The pivot may only fall between distinct x.
    counts = np.cumsum(signs, axis=1)[:, np.cumsum(weights) - 1] + np.count_nonzero(signs <= 0, axis=1)[:, None]
    law = np.minimum(counts, 12 - counts).min(axis=1)
    assert (result.statistic, result.n) == (regression_depth(x, y, 0, 0, weights=weights).depth, 12)
    shares = [[np.mean(depths <= k) for k in range(13)] for depths in (result.null_distribution, law)]
    assert shares[0] == pytest.approx(shares[1], abs=0.04)


@pytest.mark.parametrize("workers", [1, 2])
def test_without_any_time_nothing_is_rejected(plane, workers):
    with pytest.warns(TimeLimitWarning):
        result = depth_test(*plane, time_limit=0, workers=workers)
    assert result.pvalue == 1 and len(result.null_distribution) == 0
    assert result.statistic >= regression_depth(*plane).depth


def test_a_batch_of_fits_is_refused():
    with pytest.raises(ValueError, match="batch of 2 fits"):
        depth_test([1, 2, 3], [1, 3, 2], [[1], [2]], 0.5)
