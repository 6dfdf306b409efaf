"""Screening for `up_to` dismisses only deep queries, and what it solves among the outer rows holds for all."""

import catalogue
import numpy as np
import pytest
from routes import forced
from tables import batch_of, check, one_at_a_time, truth

from flatdepth import tukey_depth
from flatdepth._solve.control import Control
from flatdepth._solve.screen import screen


def settled(answer, up_to):
    upper, lower, _ = answer.bounds
    return (lower == upper) | (lower > up_to)


@pytest.mark.parametrize("family", catalogue.FAMILIES)
@pytest.mark.parametrize(("n", "d", "up_to"), [(300, 2, 0), (300, 2, 9), (40, 3, 1)])
@forced("screen small tables")
def test_bounds_hold(family, n, d, up_to):
    points = catalogue.make(family, n + 20, d, seed=d)
    data, weights = points[:n], 1 + np.arange(n) % 3
    batch = batch_of(points, data, weights)
    check(screen(batch, Control(up_to=up_to), one_at_a_time), batch, truth(points, data, weights), recounts=2)


@pytest.mark.parametrize(
    ("shape", "d", "up_to"), [(np.array, 3, 10), (np.exp, 3, 3), (np.tanh, 2, 5), (np.round, 3, 4), (np.array, 4, 1)]
)
def test_the_outer_rows_are_solved_among_few(shape, d, up_to):
    data, sizes = shape(catalogue.make("gaussian", 4000, d) * (3 if shape is np.round else 1)), []

    def solve(batch, options):
        sizes.append(len(batch.data.rows))
        return one_at_a_time(batch, options)

    batch = batch_of(data, data)
    answer = screen(batch, Control(up_to=up_to), solve)
    assert settled(answer, up_to).all() and 0 < max(sizes) <= 2000
    shallow = answer.bounds[0] <= up_to
    some = np.concatenate([np.flatnonzero(shallow)[:40], np.flatnonzero(~shallow)[:40]])
    depths = tukey_depth(data[some], data, method="search").depth
    assert np.minimum(depths, up_to + 1).tolist() == np.minimum(answer.bounds[1, some], up_to + 1).tolist()
    few = batch_of(data[some], data)
    wedges = [answer.wedges[query] for query in some]
    check(answer._replace(bounds=answer.bounds[:, some], wedges=wedges), few, tukey_depth(data[some], data), 3)
    assert np.array_equal(screen(batch, Control(up_to=up_to), solve).bounds, answer.bounds)


def test_repeated_rows_do_not_come_back_to_the_solver_whole():
    data = catalogue.make("zero_one", 1000, 2)
    points = catalogue.make("gaussian", 1000, 2)
    answer = screen(batch_of(points, data), Control(up_to=3), lambda *_: pytest.fail("the shell is all of the rows"))
    assert (answer.bounds[1] <= truth(points, data).depth).all()


def test_it_declines_where_it_would_not_pay():
    data = catalogue.make("gaussian", 3000, 8)
    narrow = data[:, :3]
    for batch, options in [
        (batch_of(narrow, narrow), Control()),
        (batch_of(narrow, narrow), Control(up_to=1000)),
        (batch_of(narrow, narrow), Control(up_to=5, method="decomposition")),
        (batch_of(narrow, narrow), Control(up_to=5, time_limit=0)),
        (batch_of(narrow[:5], narrow), Control(up_to=5)),
        (batch_of(data, data), Control(up_to=5)),
    ]:
        assert screen(batch, options, one_at_a_time) is None
