"""Depths in the plane by direction, against the brute force and the decomposition."""

from unittest import mock

import catalogue
import numpy as np
import oracle
import pytest
from cases import plain_decimal
from tables import batch_of, check, follow, plan_of, truth

from flatdepth._solve.build import regression_problem
from flatdepth._solve.control import Control


def sweep(batch, **options):
    """The sweep as it is chosen, which it must be."""
    plan = plan_of(batch, **options)
    assert plan["sweep_size"]
    return follow(batch, {name: plan[name] for name in ("sweep_size", "sweep_work")}, **options)


def forced_sweep(batch, size=None, work=1e12, **options):
    """By default the sweep is kept to, whatever it costs."""
    return follow(batch, {"sweep_size": size or len(batch.queries), "sweep_work": work}, **options)


@pytest.mark.parametrize("family", catalogue.FAMILIES)
@pytest.mark.parametrize("n", [1, 2, 5, 24])
def test_small_tables_against_the_brute_force(family, n):
    points = catalogue.make(family, n + 6, 2, seed=n)
    data, weights = points[:n], None if n == 5 else 1 + np.arange(n) % 3
    upper, lower, _ = forced_sweep(batch_of(points, data, weights)).bounds
    options = {"weights": weights, "decimal": plain_decimal(data, weights)}
    assert upper.tolist() == lower.tolist() == [oracle.tukey_depth(point, data, **options) for point in points]


@pytest.mark.parametrize("family", catalogue.FAMILIES)
@pytest.mark.parametrize("heaviest", [1, 2**53])
def test_tables_whose_arcs_are_halved(family, heaviest):
    points = catalogue.make(family, 560, 2, seed=heaviest)
    data, weights = points[:500], np.random.default_rng(0).integers(1, heaviest + 1, 500)
    answer = forced_sweep(batch := batch_of(points, data, weights))
    check(answer, batch, truth(points, data, weights), recounts=2)
    if family in ("gaussian", "cauchy", "rounded", "likert", "collinear", "correlated", "outliers", "fractions"):
        assert (answer.bounds[0] == answer.bounds[1]).all()


@pytest.mark.parametrize("family", ["gaussian", "cauchy", "outliers", "mixed_rows", "large_offset", "quadratic"])
def test_large_tables_take_the_sweep_unasked(family):
    data = catalogue.make(family, 6000, 2)
    upper, lower, _ = sweep(batch_of(data, data)).bounds
    depths = truth(data[::40], data).depth
    assert (lower[::40] <= depths).all() and (depths <= upper[::40]).all()
    assert np.mean(upper == lower) > 0.9


@pytest.mark.parametrize(
    "family", ["gaussian", "cauchy", "rounded", "outliers", "large_offset", "correlated", "quadratic"]
)
@pytest.mark.parametrize(("heaviest", "others"), [(1, 0), (3, 500), (2**50, 0)])
def test_tables_whose_arcs_are_tallied(family, heaviest, others):
    points = catalogue.make(family, 2500 + others, 2, seed=others)
    data, weights = points[:2500], np.random.default_rng(0).integers(1, heaviest + 1, 2500)
    upper, lower, _ = forced_sweep(batch_of(points, data, weights)).bounds
    depths = truth(points[::5], data, weights).depth
    assert (lower[::5] <= depths).all() and (depths <= upper[::5]).all()
    assert np.mean(upper == lower) > 0.9


@pytest.mark.parametrize("n", [100, 1000, 20_000])
def test_the_sweep_needs_no_more_than_the_work_for_which_it_is_chosen(n):
    data = catalogue.make("gaussian", n, 2)
    batch = batch_of(data, data)
    least = next(work for work in 1e-7 * 1.1 ** np.arange(250) if plan_of(batch, work_limit=work)["sweep_size"])
    upper, lower, _ = sweep(batch, work_limit=least).bounds
    assert upper.tolist() == lower.tolist()


def test_a_small_batch_takes_the_sweep_and_counts_its_work():
    data, points = catalogue.make("rounded", 20, 2), catalogue.make("rounded", 100, 2, seed=1)
    answer = sweep(batch_of(points, data))
    assert answer.bounds[0].tolist() == answer.bounds[1].tolist() == [oracle.tukey_depth(x, data) for x in points]
    assert answer.counts["work"] > 0


def test_a_long_line_leaves_nothing_open():
    rng = np.random.default_rng(0)
    data = np.vstack([rng.normal(size=(1500, 2)) * 500, np.arange(-500, 500)[:, None] * [1, 3]])
    upper, lower, _ = sweep(batch_of(data, data)).bounds
    assert upper.tolist() == lower.tolist() and upper[::10].tolist() == truth(data[::10], data).depth.tolist()


@pytest.mark.parametrize("family", ["gaussian", "subspace", "correlated", "constant_column"])
def test_one_row_with_nearly_all_of_the_weight(family):
    data, weights = catalogue.make(family, 100, 2), np.array([2**62 - 99] + [1] * 99)
    upper, lower, _ = forced_sweep(batch_of(data, data, weights)).bounds
    assert upper.tolist() == lower.tolist() == truth(data, data, weights).depth.tolist()


def test_many_queries_go_in_chunks():
    data, points = catalogue.make("rounded", 40, 2), catalogue.make("rounded", 333, 2, seed=1)
    upper, lower, _ = forced_sweep(batch_of(points, data), 67).bounds
    assert upper.tolist() == lower.tolist() == truth(points, data).depth.tolist()


def test_it_declines_what_it_cannot_speed_up():
    data = catalogue.make("gaussian", 2000, 3)
    flat = data[:, :2]
    fits = regression_problem(data[:, :1], data[:, 1:], np.ones((500, 2, 1)), np.ones((500, 2)), 0, None, decimal=True)
    for batch, options in [
        (batch_of(data, data), {}),
        (batch_of(flat[:5], flat), {}),
        (fits.only_part, {}),
        (batch_of(flat, flat), {"method": "decomposition"}),
        (batch_of(flat, flat), {"work_limit": 0}),
    ]:
        assert plan_of(batch, **options)["sweep_size"] == 0


@pytest.mark.parametrize("budget", [{}, {"up_to": 0}, {"up_to": 30}, {"gap": 0.01}, {"gap": 1.0}])
def test_budgets_are_met_alike_by_any_number_of_threads(budget):
    data = catalogue.make("gaussian", 1500, 2).round(2)
    batch = batch_of(data, data)
    answer = sweep(batch, **budget)
    check(answer, batch, truth(data, data), recounts=3)
    upper, lower, _ = answer.bounds
    assert ((upper - lower <= budget.get("gap", 0) * 1500) | (lower > budget.get("up_to", 1500))).all()
    assert (upper > lower).any() == bool(budget)
    shared = sweep(batch, workers=3, **budget)
    assert np.array_equal(shared.bounds, answer.bounds) and shared.wedges == answer.wedges


def test_under_a_time_limit_bounds_tighten_as_the_work_goes_on():
    data = catalogue.make("gaussian", 6000, 2)
    batch, result, gaps = batch_of(data, data), truth(data[::20], data), []
    for work in 50 * 1.5 ** np.arange(16):
        upper, lower, _ = forced_sweep(batch, work=work, time_limit=600).bounds
        gaps.append(int((upper - lower).sum()))
        assert (lower[::20] <= result.depth).all() and (result.depth <= upper[::20]).all()
    assert gaps == sorted(gaps, reverse=True) and len(set(gaps)) >= 5 and gaps[-1] == 0


@pytest.mark.parametrize("workers", [1, 2])
def test_a_sweep_that_floats_cannot_help_is_given_up(workers):
    data = catalogue.make("gaussian", 1000, 2) * 1e-320
    answer = sweep(batch := batch_of(data, data), workers=workers)
    assert (answer.bounds[0] > answer.bounds[1]).any()
    check(answer, batch, truth(data, data), recounts=2)


@pytest.mark.parametrize("workers", [1, 2])
def test_progress_is_reported_and_an_interrupt_ends_the_call(workers):
    def show(self, steps, slow=None):
        if steps > 500:
            raise KeyboardInterrupt

    data = catalogue.make("gaussian", 50_000, 2)
    with pytest.raises(KeyboardInterrupt), mock.patch.object(Control, "show", show):
        sweep(batch_of(data, data), workers=workers)
