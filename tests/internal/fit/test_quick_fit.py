"""Quick fits of resamples."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from flatdepth import deepest_fit, regression_depth
from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._regress.quick_fits import quick_fit_of


class Refitter:
    """The quick fits of a design, as a report makes them."""

    def __init__(self, design, y, deadline=None):
        rows = SimpleNamespace(design=design, has_intercept=bool((design[:, 0] == 1).all()))
        self.quick, _ = quick_fit_of(rows, y, np.ones(len(y)), deadline or Deadline())
        self.center = self.refit(np.ones((1, len(y))))[0]

    def refit(self, counts, deadline=None):
        return self.refit_and_score(counts, deadline)[0]

    def refit_and_score(self, counts, deadline=None):
        fits, scores = zip(*(self.quick.fit(weights, deadline or Deadline()) for weights in counts), strict=True)
        return np.array(fits), scores


def table(n, k, m, seed=0):
    """Every coefficient is 1."""
    rng = np.random.default_rng(seed)
    design = np.column_stack([np.ones(n), rng.normal(size=(n, k))])
    return design, design.sum(axis=1, keepdims=True) + rng.normal(size=(n, m))


def resamples(n, count):
    return np.random.default_rng(1).multinomial(n, np.full(n, 1 / n), size=count)


@pytest.mark.parametrize(("k", "bad"), [(1, 0), (2, 0), (1, 80), (2, 80)])
def test_a_refit_is_nearly_as_deep_as_the_deepest_fit_of_its_resample(k, bad):
    design, y = table(400, k, 1)
    design[:bad, 1:] += 10
    y[:bad] -= 10
    counts = resamples(400, 3)
    for weights, (fit,) in zip(counts, Refitter(design, y).refit(counts), strict=True):
        deepest = deepest_fit(design[:, 1:], y[:, 0], weights=weights, time_limit=None).depth
        assert regression_depth(design[:, 1:], y[:, 0], fit[1:], fit[0], weights=weights).depth >= deepest - 16


@pytest.mark.parametrize("m", [1, 2, 3])
def test_a_refit_depends_only_on_its_own_weights(m):
    refitter, counts = Refitter(*table(300, 2, m)), resamples(300, 6)
    together = refitter.refit(counts)
    with ThreadPoolExecutor(2) as threads:
        apart = list(threads.map(pickle.loads(pickle.dumps(refitter)).refit, counts[::-1, None]))
    assert together.shape == (6, m, 3)
    assert np.array_equal(together, np.concatenate(apart[::-1]))


@pytest.mark.parametrize("m", [1, 2])
def test_refits_scatter_as_a_median_does_whatever_the_units_and_offsets(m):
    design, y = table(500, 2, m)
    design[:, 1] += 1e9
    design[:, 2] *= 1e-100
    y *= [1e50, 1e-20][:m]
    slopes = Refitter(design, y).refit(resamples(500, 100))[:, :, 1:] * [1, 1e-100] / [[1e50], [1e-20]][:m]
    assert np.abs(slopes.mean(axis=0) - 1).max() < 0.2
    assert np.allclose(slopes.std(axis=0) * 500**0.5, 1.4, atol=0.6)


def test_levels_with_few_rows_or_other_noise_get_their_own_medians():
    rng, sizes, scales = np.random.default_rng(0), [5, 200, 100, 100], np.array([1, 1, 1e-3, 1e3])
    level = np.repeat(np.arange(4), sizes)
    y = 100 * level + rng.normal(size=len(level)) * scales[level]
    counts = resamples(len(y), 20)
    counts[0, :5] = 0
    fits = Refitter(np.eye(4)[level], y[:, None]).refit(counts)[:, 0]
    assert np.isfinite(fits).all()
    for weights, fit in zip(counts, fits, strict=True):
        for j in np.unique(level[weights > 0]):
            own = np.repeat(y[level == j], weights[level == j])
            low, high = np.quantile(own, [0.4, 0.6] if j else [0, 1])
            assert low - 0.1 * scales[j] <= fit[j] <= high + 0.1 * scales[j]


def test_a_flat_that_most_rows_share_is_found():
    design, y = table(200, 2, 1)
    y[60:] = design[60:].sum(axis=1, keepdims=True)
    assert np.allclose(Refitter(design, y).refit(resamples(200, 5)), 1, atol=1e-6)
    assert np.allclose(Refitter(design, 0 * y).refit(resamples(200, 5)), 0)


def test_rows_that_no_fit_through_the_origin_moves_are_ignored():
    design, y = table(300, 1, 1)
    design[:150], y[:150] = 0, 5
    assert np.allclose(Refitter(design, y).center, Refitter(design[150:], y[150:]).center, atol=0.1)


def test_refits_end_at_the_deadline():
    with pytest.raises(OutOfTime):
        Refitter(*table(300, 2, 1)).refit(resamples(300, 5), Deadline.after(0))
    with pytest.raises(OutOfTime):
        Refitter(*table(300, 2, 1), Deadline.after(0))


def test_the_score_of_a_refit_is_a_little_above_its_depth():
    design, y = table(400, 1, 1)
    counts = resamples(400, 3)
    for curvature in (0, 3):
        curved = y + curvature * design[:, 1:] ** 2
        for weights, (fit,), score in zip(counts, *Refitter(design, curved).refit_and_score(counts), strict=True):
            depth = regression_depth(design[:, 1], curved[:, 0], fit[1:], fit[0], weights=weights)
            assert depth.depth - depth.on_flat - 1e-3 <= 400 * score <= depth.depth + 16
