"""Screening for `up_to` dismisses only deep queries, and what it solves among the outer rows holds for all."""

import catalogue
import numpy as np
import pytest
from counting import one_round
from tables import batch_of, check, follow, plan_of, truth

from flatdepth import tukey_depth


def screen(batch, up_to, parts=None):
    """In the plane the sweep would be chosen, so there the grid has to be given."""
    return follow(batch, {"screen_parts": parts or plan_of(batch, up_to=up_to)["screen_parts"]}, up_to=up_to)


def settled(answer, up_to):
    upper, lower, _ = answer.bounds
    return (lower == upper) | (lower > up_to)


@pytest.mark.parametrize("family", catalogue.FAMILIES)
@pytest.mark.parametrize(("n", "d", "up_to"), [(300, 2, 0), (300, 2, 9), (40, 3, 1)])
def test_bounds_hold(family, n, d, up_to):
    points = catalogue.make(family, n + 20, d, seed=d)
    data, weights = points[:n], 1 + np.arange(n) % 3
    batch = batch_of(points, data, weights)
    check(screen(batch, up_to, parts=8), batch, truth(points, data, weights), recounts=2)


@pytest.mark.parametrize(
    ("shape", "d", "up_to"), [(np.array, 3, 10), (np.exp, 3, 3), (np.tanh, 2, 5), (np.round, 3, 4), (np.array, 4, 1)]
)
def test_the_outer_rows_are_solved_among_few(shape, d, up_to):
    data = shape(catalogue.make("gaussian", 4000, d) * (3 if shape is np.round else 1))
    batch = batch_of(data, data)
    answer = screen(batch, up_to, 12 if d == 2 else None)
    assert settled(answer, up_to).all()
    assert 0 < answer.counts["work"] < 20 * one_round(batch_of(data[::40], data))[1]["work"]
    shallow = answer.bounds[0] <= up_to
    some = np.concatenate([np.flatnonzero(shallow)[:40], np.flatnonzero(~shallow)[:40]])
    depths = tukey_depth(data[some], data, method="search").depth
    assert np.minimum(depths, up_to + 1).tolist() == np.minimum(answer.bounds[1, some], up_to + 1).tolist()
    few = batch_of(data[some], data)
    wedges = [answer.wedges[query] for query in some]
    check(answer._replace(bounds=answer.bounds[:, some], wedges=wedges), few, tukey_depth(data[some], data), 3)
    assert np.array_equal(screen(batch, up_to, 12 if d == 2 else None).bounds, answer.bounds)


def test_repeated_rows_do_not_come_back_to_the_solver_whole():
    data = catalogue.make("zero_one", 1000, 2)
    points = catalogue.make("gaussian", 1000, 2)
    answer = screen(batch_of(points, data), 3, parts=12)
    assert answer.counts["work"] == 0 and answer.bounds[1].any()
    assert (answer.bounds[1] <= truth(points, data).depth).all()


def test_it_declines_where_it_would_not_pay():
    data = catalogue.make("gaussian", 3000, 8)
    narrow = data[:, :3]
    for batch, options in [
        (batch_of(narrow, narrow), {}),
        (batch_of(narrow, narrow), {"up_to": 1000}),
        (batch_of(narrow, narrow), {"up_to": 5, "method": "decomposition"}),
        (batch_of(narrow[:5], narrow), {"up_to": 5}),
        (batch_of(data, data), {"up_to": 5}),
    ]:
        assert plan_of(batch, **options)["screen_parts"] == 0
    assert not follow(batch_of(narrow, narrow), {"screen_parts": 4}, up_to=5, time_limit=0).bounds[1].any()
