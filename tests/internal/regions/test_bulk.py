"""`find_bulk`: what it finds, and that units, order and repeats do not change it."""

import numpy as np
import pytest

from flatdepth._regions.bulk import find_bulk


def table(kind, n=200):
    rng = np.random.default_rng(3)
    X = rng.normal(size=(n, 3))
    X[: n // 5] += 8
    flag = rng.random(n) < 0.1
    return {
        "continuous": lambda: X,
        "one column": lambda: X[:, :1],
        "rounded": lambda: X.round(),
        "ratings": lambda: rng.binomial(4, 0.7, (n, 4)) * 1.0,
        "indicator": lambda: np.c_[X, flag],
        "dummies": lambda: np.c_[X, np.eye(4)[rng.choice(4, n, p=[0.05, 0.15, 0.3, 0.5])]],
        "zero-inflated": lambda: np.c_[X, flag * rng.exponential(size=n)],
        "derived": lambda: np.c_[X, X[:, 0] - 2 * X[:, 1], np.full(n, 0.1)],
        "mostly derived": lambda: np.c_[X, X[:, 0] + flag * rng.normal(size=n)],
        "factorial": lambda: np.indices((3, 3, 2, n // 18)).reshape(4, -1).T * 1.0,
    }[kind]()


KINDS = ["continuous", "one column", "rounded", "ratings", "indicator", "dummies", "zero-inflated", "derived"]
KINDS += ["mostly derived", "factorial"]


@pytest.mark.parametrize("n", [40, 200, 6000])
@pytest.mark.parametrize("kind", KINDS)
def test_units_and_order_change_nothing(kind, n):
    X, rng = table(kind, n), np.random.default_rng(0)
    if kind == "factorial" and n > 200:
        X = X[1:]  # No sample of symmetric rows is the same for every order of the columns.
    rows, columns, d = rng.permutation(len(X)), rng.permutation(X.shape[1]), X.shape[1]
    moved = ((X + 100 * rng.normal(size=d)) * rng.normal(size=d) * 10.0 ** rng.integers(-9, 9, d))[rows][:, columns]
    bulk, other = find_bulk(X), find_bulk(moved)
    assert bulk.dim == other.dim == np.linalg.matrix_rank(X - X[0])
    assert np.array_equal(bulk.core[rows], other.core)
    np.testing.assert_allclose(bulk.distances[rows], other.distances, rtol=1e-6, atol=1e-9)
    white = (X - bulk.whiten.zero) / bulk.whiten.units @ bulk.whiten.matrix
    np.testing.assert_allclose(np.linalg.norm(white, axis=1), bulk.distances, atol=1e-9)


@pytest.mark.parametrize("n", [60, 3000])
@pytest.mark.parametrize("kind", KINDS[:-1])
def test_whole_weights_repeat_rows(kind, n):
    X = table(kind, n)
    weights = np.random.default_rng(1).integers(0, 5, n)
    weighted, repeated = find_bulk(X, weights * 1.0), find_bulk(np.repeat(X, weights, axis=0))
    np.testing.assert_allclose(np.repeat(weighted.distances, weights), repeated.distances, rtol=1e-6)


def test_other_weights_count_in_proportion():
    X = table("continuous")
    weights = np.where(np.arange(200) < 40, 10.5, 0.5)
    assert find_bulk(X, weights).core[:40].mean() > 0.8
    assert not find_bulk(X, weights / 1000).core[40:].any()


def test_an_affine_map_changes_nothing():
    X = table("continuous")
    np.testing.assert_allclose(find_bulk(X @ np.vander([1, 2, 3]) + 5).distances, find_bulk(X).distances)


@pytest.mark.parametrize(("n", "d"), [(20, 5), (50, 2), (100, 10), (1000, 3)])
def test_the_core_holds_nearly_all_normal_rows(n, d):
    shares = [find_bulk(X).core.mean() for X in np.random.default_rng(0).normal(size=(30, n, d))]
    assert 0.93 < np.mean(shares) < 0.999


@pytest.mark.parametrize("spread", [0, 0.1, 1])
@pytest.mark.parametrize("count", [3, 30, 120])
def test_a_cluster_is_outside(count, spread):
    X = np.random.default_rng(0).normal(size=(300, 4))
    X[:count] = 6 + spread * X[:count]
    X[0, 1] = 1e200
    core = find_bulk(X).core
    assert not core[:count].any()
    assert core[count:].mean() > 0.93


def test_a_cluster_among_few_rows_in_many_columns():
    tables = np.random.default_rng(0).normal(size=(8, 70, 9))
    tables[:, :21] += 4
    assert np.mean([find_bulk(X).core[:21] for X in tables]) < 0.15


def test_the_core_does_not_creep_into_a_near_cluster():
    tables = np.random.default_rng(0).normal(size=(8, 400, 5))
    tables[:, :120, 0] += 5
    assert np.mean([find_bulk(X).core[:120] for X in tables]) < 0.25


@pytest.mark.parametrize("kind", ["indicator", "dummies", "zero-inflated"])
def test_a_less_common_value_is_inside(kind):
    X = table(kind, 1000)
    core = find_bulk(X).core
    assert not core[:200].any()
    assert core[200:][X[200:, 3] > 0].mean() > 0.8


@pytest.mark.parametrize("n", [1, 2, 3, 5])
def test_few_rows_are_all_the_core(n):
    bulk = find_bulk(table("continuous")[38 : 38 + n])
    assert bulk.core.all()
    assert bulk.dim == min(n - 1, 3)
    assert np.isfinite(bulk.distances).all()
