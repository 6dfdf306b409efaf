"""Parts of the search for a fit: the forecast of a proof, and the walk and the descent to shallow wedges."""

import math

import numpy as np
import pytest
from public.fit.regression.test_effort import table

from flatdepth import deepest_fit, regression_depth
from flatdepth._core.deadline import Deadline
from flatdepth._fit import boxes
from flatdepth._fit.box_tables import Slice
from flatdepth._fit.boxes import forecast
from flatdepth._fit.kernels import WedgeWalk
from flatdepth._fit.scoring import descend


def test_a_forecast_finds_the_size_of_an_uneven_tree():
    def is_leaf(path):
        return len(path) + sum(step >> 1 for step in path) >= 24

    def explore(cursor, _):
        return Slice(b"" if is_leaf(cursor[1:]) else cursor + b"\1", 1, [])

    def size(depth):
        return 1 if depth >= 24 else 1 + sizes[depth + 1] + sizes[depth + 2]

    sizes = {}
    for depth in range(25, -1, -1):
        sizes[depth] = size(depth)
    root = boxes.faces(1)
    found = [forecast(root, explore, math.inf, np.random.default_rng(seed))[0] for seed in range(20)]
    assert np.mean(found) == pytest.approx(sizes[0], rel=0.4)
    assert 1000 < forecast(root, explore, 1000, np.random.default_rng(0))[0] < sizes[0] / 10


@pytest.mark.parametrize("m", [1, 2])
def test_walks_over_vertices_find_the_shallowest_wedge_of_few_rows(m):
    X, y = table(30, 3, m)
    fit = deepest_fit(X, y, prove=False, time_limit=None)
    rng, residuals = np.random.default_rng(0), (y - fit.predict(X)).reshape(30, m).T
    residuals = np.where(np.abs(residuals) > 1e-9, residuals / (np.linalg.norm(residuals, axis=0) + 1e-300), 0)
    a = np.vstack([np.ones(30), X.T]) / np.sqrt(1 + (X**2).sum(axis=1))
    walk, counts = WedgeWalk(np.ascontiguousarray(a), np.ones(30, np.int64), m, 1), []
    for seed in range(200):
        u, v = rng.normal(size=4) / 2, rng.normal(size=m)
        walk.run(np.ascontiguousarray(residuals), u, v, 20, seed, math.inf)
        counts.append(np.count_nonzero((u @ a) * (v @ residuals) <= 0))
    assert min(counts) == fit.depth


@pytest.mark.parametrize("m", [1, 2])
def test_descents_come_near_the_shallowest_wedge(m):
    X, y = table(300, 2, m)
    y, rng, coef = y.reshape(300, m), np.random.default_rng(0), np.full((m, 2), 0.7)
    a, residuals = np.vstack([np.ones(300), X.T]) / np.sqrt(1 + (X**2).sum(axis=1)), (y - X @ coef.T).T
    starts = rng.normal(size=(10, 3)), rng.normal(size=(10, m))
    us, vs = descend(a, residuals, np.full(300, 1 / 300), *starts, 0, Deadline())
    counts = ((us @ a) * (vs @ residuals) <= 0).sum(axis=1)
    assert 0 <= counts[0] - regression_depth(X, y, coef, np.zeros(m)).depth <= 4
    assert np.allclose(np.linalg.norm(us, axis=1), 1) and np.allclose(np.linalg.norm(vs, axis=1), 1)
