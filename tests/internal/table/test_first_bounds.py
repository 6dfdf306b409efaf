"""Upper bounds for a whole batch: valid, attained by their wedges, repeatable, and fit to rank the rows."""

import catalogue
import numpy as np
import pytest
from tables import batch_of, check, follow, plan_of, truth

from flatdepth import tukey_depth
from flatdepth._solve.build import regression_problem


def first_bounds(batch, work, **options):
    return follow(batch, {"shared_work": work}, **options)


def uppers(points, data, work, **options):
    return first_bounds(batch_of(points, data), work, **options).bounds[0]


@pytest.mark.parametrize("family", catalogue.FAMILIES)
@pytest.mark.parametrize("d", [1, 2, 3])
def test_bounds_hold_and_their_wedges_weigh_as_much(family, d):
    points = catalogue.make(family, 30, d, seed=d)
    data, weights = points[:22], (1 + np.arange(22) % 3) * (2**56 + 1 if d == 2 else 1)
    batch, result = batch_of(points, data, weights), truth(points, data, weights)
    for work in (0, 2000):
        check(first_bounds(batch, work), batch, result, recounts=5)


def test_without_work_it_counts_the_axes_and_breaks_ties_by_the_first_column():
    data = np.array([[0, 0], [0, 1], [0, 2], [1, 1], [-1, 1]])
    assert uppers([*data, [0.5, 5], [0, 0.5]], data, 0).tolist() == [1, 3, 1, 1, 1, 0, 1]


@pytest.mark.parametrize("family", ["gaussian", "likert", "cauchy", "near_subspace"])
@pytest.mark.parametrize("work", [300, 10_000])
def test_a_bound_does_not_depend_on_the_other_queries(family, work):
    points = catalogue.make(family, 400, 5)
    data, others = points[:300], np.vstack([points[::-7], np.full((1, 5), 1e300)])
    together = uppers(points, data, work)
    assert uppers(others, data, work, workers=2)[:-1].tolist() == together[::-7].tolist()
    assert [uppers(point, data, work)[0] for point in points[::50]] == together[::50].tolist()


@pytest.mark.parametrize("family", ["gaussian", "cauchy", "correlated", "mixed_units"])
def test_more_work_brings_the_bounds_close_to_the_depths(family):
    data = catalogue.make(family, 300, 3, seed=1)
    depths = tukey_depth(data, data, method="search").depth
    excess = [np.mean(uppers(data, data, work) - depths) for work in (0, 300, 30_000)]
    assert excess[0] > excess[1] > excess[2] and excess[2] < 1.5


def test_descent_beats_the_other_directions_in_many_columns():
    data = np.exp(catalogue.make("gaussian", 2000, 12))
    assert uppers(data[:100], data, 80_000).mean() < 0.6 * uppers(data[:100], data, 15_000).mean()


def test_with_no_time_it_still_finds_outliers_that_no_single_column_shows():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(1000, 1)) + 0.05 * rng.normal(size=(1000, 10))
    points = np.vstack([data.mean(axis=0), 0.5 * rng.normal(size=(200, 10))])
    centre, *outliers = uppers(points, data, 1e5, time_limit=0)
    assert centre > 400 and not any(outliers)
    assert np.median(uppers(data, data, 1e5, time_limit=0)) < 10


def test_with_no_time_a_large_table_gets_no_bounds():
    data = catalogue.make("gaussian", 100_000, 4)
    answer = first_bounds(batch_of(data, data), 1e5, time_limit=0)
    assert (answer.bounds.T == [100_000, 0, 0]).all() and set(answer.wedges) == {None}


@pytest.mark.parametrize("d", [60, 600])
def test_more_columns_than_rows(d):
    data = catalogue.make("gaussian", 30, d)
    assert (uppers(data, data, 1e5) == 1).all()


def test_other_depths_get_no_bounds():
    batch = regression_problem([[0], [1], [2]], [0, 1, 3], [[1], [2]], [0, 0], 0, None, decimal=True).only_part
    data = catalogue.make("gaussian", 200, 3)
    assert plan_of(batch_of(data, data), work_limit=1e-6)["shared_work"] == 1000
    assert plan_of(batch.take(np.zeros(200, np.intp)), work_limit=1e-6)["shared_work"] < 0
