"""The search where the brute force cannot follow."""

import platform

import cases
import catalogue
import numpy as np
import pytest
import soak

from flatdepth import regression_depth, tukey_depth
from flatdepth._core.search import backends_available


def test_the_backend_that_every_such_processor_runs_is_built():
    baseline = {"x86_64": ["sse2"], "amd64": ["sse2"], "aarch64": ["neon"], "arm64": ["neon"]}
    assert backends_available()[:2] == ["portable", *baseline.get(platform.machine().lower(), [])]


@pytest.mark.parametrize("seed", range(200))
def test_mid_size_inputs_against_the_decomposition(seed):
    assert soak.failure(cases.mid_size(seed), brute_force=False) is None


@pytest.mark.parametrize("family", ["gaussian", "likert", "rounded", "outliers"])
@pytest.mark.parametrize(("n", "k", "m"), [(3001, 0, 3), (203, 4, 1), (1001, 1, 3), (301, 2, 2), (65, 2, 3)])
def test_backends_agree_where_boxes_do_the_work(family, n, k, m):
    x, y = np.hsplit(catalogue.make(family, n, k + m), [k])
    results = []
    for path in backends_available():
        with soak.backend(path):
            results.append(regression_depth(x, y, np.zeros((m, k)), np.median(y, axis=0), method="search"))
    assert all(result == results[0] and len(result.witness.indices) == result.depth for result in results)


@pytest.mark.parametrize("total", [1e3, 2**30 * 0.99, 2**40])
@pytest.mark.parametrize(("n", "k", "m"), [(255, 1, 3), (256, 2, 2), (90, 1, 4)])
def test_grids_beside_a_circle_against_the_decomposition(n, k, m, total):
    """The weights add up to little, to the most that 32-bit counters take, and to more."""
    for seed in range(3):
        x, y = np.hsplit(catalogue.make("gaussian", n, k + m, seed), [k])
        shares = np.random.default_rng(seed).uniform(1, 3, n)
        fit, weights = (np.zeros((m, k)), np.zeros(m)), (shares / shares.sum() * total).astype(np.int64)
        truth = regression_depth(x, y, *fit, weights=weights, method="decomposition").depth
        for path in backends_available():
            with soak.backend(path):
                assert regression_depth(x, y, *fit, weights=weights, method="search").depth == truth


@pytest.mark.parametrize("method", ["auto", "search"])
@pytest.mark.parametrize("d", [6, 12, 20, 31])
class TestTheHullInHighDimension:
    """Only pruning finishes these. The time limit makes a miss a failure, by its warning, and not a hang."""

    def depth(self, point, data, method):
        result = tukey_depth(point, data, method=method, time_limit=120)
        assert len(result.witness.indices) == result.depth
        return result.depth

    def test_a_point_outside(self, method, d):
        data = catalogue.make("gaussian", 500, d)
        assert self.depth(np.full(d, 10), data, method) == 0

    def test_a_vertex(self, method, d):
        data = catalogue.make("sphere", 500, d) * np.geomspace(1e-6, 1e6, d)
        assert self.depth(data[0], data, method) == 1

    def test_a_repeated_vertex_of_a_cube(self, method, d):
        data = catalogue.make("zero_one", 300, d)
        data[:4] = data[4]
        assert self.depth(data[0], data, method) == (data == data[0]).all(axis=1).sum()

    def test_one_ulp_outside_a_vertex(self, method, d):
        data = catalogue.make("gaussian", 500, d)
        point = data[data[:, 0].argmax()].copy()
        point[0] = np.nextafter(point[0], np.inf)
        assert self.depth(point, data, method) == 0

    def test_one_ulp_outside_a_facet(self, method, d):
        data = catalogue.make("gaussian", 500, d)
        data[:, 0] = np.minimum(data[:, 0], 1)
        point = np.zeros(d)
        point[0] = np.nextafter(1, 2)
        assert self.depth(point, data, method) == 0
