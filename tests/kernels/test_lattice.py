"""Tukey depth among small integers, whose ties are settled at their vertices."""

import numpy as np
import oracle
import pytest
import soak
from counting import one_round

from flatdepth import Dataset, tukey_depth
from flatdepth._solve.build import tukey_problem


def counts_of(queries, data):
    return one_round(tukey_problem(queries, Dataset(data)))[1]


def ratings(n, d, seed, levels=5, zeros=0.0):
    """Correlated answers, of which the fraction `zeros` is 0."""
    rng = np.random.default_rng(seed)
    answers = np.rint((rng.normal(size=(n, d)) + rng.normal(size=(n, 1)) / 2) * levels / 5)
    return np.clip(answers, -(levels // 2), levels // 2) * (rng.random((n, d)) >= zeros)


def check(queries, data, depths, **options):
    result = tukey_depth(queries, data, **options)
    assert result.depth.tolist() == list(depths) == [witness.verify() for witness in result.witness]
    assert result.on_flat.tolist() == [
        ((data == query).all(axis=1) * options.get("weights", 1)).sum() for query in queries
    ]


def by_the_box_filter(queries, data, weights):
    """Weights this heavy keep a query out of the short search."""
    return tukey_depth(queries, data, weights=soak.HEAVY * weights).depth // soak.HEAVY


@pytest.mark.parametrize(("d", "n"), [(3, 30), (4, 18), (5, 13)])
def test_small_tables_against_the_brute_force(d, n):
    vertices = 0
    for seed in range(6):
        data = ratings(n, d, seed, levels=3, zeros=0.4)
        queries = np.vstack([data[0], np.zeros(d)])
        check(queries, data, [oracle.tukey_depth(query, data) for query in queries])
        vertices += counts_of(queries, data)["subspaces"]
    assert vertices > 0


@pytest.mark.parametrize("zeros", [0, 0.5])
@pytest.mark.parametrize(("d", "n", "levels"), [(3, 2000, 15), (4, 500, 7), (5, 200, 5), (6, 70, 3)])
def test_weighted_tables_against_the_box_filter(d, n, levels, zeros):
    data, weights = ratings(n, d, n, levels, zeros), np.arange(n) % 3 + 1
    queries = np.vstack([data[:7], np.zeros(d)])
    check(queries, data, by_the_box_filter(queries, data, weights), weights=weights)
    counts = counts_of(queries, data)
    assert counts["points"] == len(queries) and counts["subspaces"] > 0 == counts["leaves"]


@pytest.mark.parametrize(("d", "longest"), [(3, 160_000), (4, 1300), (5, 170), (6, 50)])
@pytest.mark.parametrize("too_long", [False, True])
def test_rows_as_long_as_doubles_allow(d, longest, too_long):
    data = ratings(60, d, d, levels=3, zeros=0.5)
    far = np.random.default_rng(d).normal(size=(12, d))
    far[:8, -1] = 0
    data[:12] = np.trunc(far / np.linalg.norm(far, axis=1, keepdims=True) * longest * (1.2 if too_long else 1))
    queries = np.zeros((1, d))
    check(queries, data, by_the_box_filter(queries, data, np.ones(len(data), int)))
    counts = counts_of(queries, data)
    # In three dimensions such rows are so nearly parallel that a box gives up.
    assert counts["points"] == (d > 3 and not too_long) and counts["work"] < 2e7


def test_rows_that_cancel_into_a_subspace_take_the_presolve():
    flat = ratings(40, 3, 0, levels=3) * [1, 1, 0]
    data = np.vstack([flat, ratings(30, 3, 1, levels=3), -ratings(30, 3, 1, levels=3)])
    check(np.zeros((1, 3)), data, tukey_depth(np.zeros((1, 3)), data, method="decomposition").depth)
    assert counts_of(np.zeros((1, 3)), data)["points"] == 0


def test_a_plane_with_many_directions_takes_the_presolve():
    data = ratings(6000, 3, 0, levels=61)
    data[1000:, 2] = 0
    queries = np.zeros((1, 3))
    check(queries, data, by_the_box_filter(queries, data, np.ones(len(data), int)))
    counts = counts_of(queries, data)
    assert counts["points"] == 0 < counts["linealities"]


def test_standardised_ratings_stay_on_the_route():
    answers = ratings(300, 4, 0)
    data = (answers - answers.mean(axis=0)) / answers.std(axis=0)
    assert np.array_equal(tukey_depth(data[:10], data).depth, tukey_depth(answers[:10], answers).depth)
    assert counts_of(data[:10], data)["points"] == 10


@pytest.mark.parametrize("limits", [{"work_limit": 1e-5}, {"work_limit": 3e-5}, {"gap": 0.02}, {"up_to": 3}])
def test_limits_leave_true_bounds(limits):
    data = ratings(400, 5, 0)
    depths, result = tukey_depth(data[:12], data).depth, tukey_depth(data[:12], data, **limits)
    assert not result.exact.all() and np.all((result.lower_bound <= depths) & (depths <= result.depth))
    assert result.depth.tolist() == [witness.verify() for witness in result.witness]
