"""Regression depth on a factor and on a polynomial."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import designs
import numpy as np
import pytest

from flatdepth import TimeLimitWarning, min_coverage, regression_depth


def depth_at_zero(X, y, intercept=0, **options):
    return regression_depth(X, y, np.zeros(X.shape[1]), intercept, **options)


def table(n, numeric, count, seed=0, name="treatment"):
    """Gaussian predictors, then the columns of a factor; and a response."""
    rng = np.random.default_rng(seed)
    levels = rng.permutation(n) % count
    return np.column_stack([rng.normal(size=(n, numeric)), designs.coding(name, count)[levels]]), rng.normal(size=n)


@pytest.mark.parametrize("start", range(0, 150, 50))
def test_a_factor_matches_the_brute_force(start):
    assert [text for seed in range(start, start + 50) if (text := designs.factor_failure(seed, small=True))] == []


def test_a_factor_matches_the_general_search():
    assert [text for seed in range(60) if (text := designs.factor_failure(seed, small=False))] == []


def test_many_levels_match_a_sweep_of_the_slopes():
    assert [text for seed in range(40) if (text := designs.many_levels_failure(seed))] == []


def test_a_polynomial_matches_the_brute_force_on_exact_powers():
    assert [text for seed in range(48) if (text := designs.polynomial_failure(seed))] == []


def test_the_depth_does_not_depend_on_the_coding():
    y = table(300, 2, 9)[1]
    tables = [table(300, 2, 9, name=name)[0] for name in designs.CODINGS]
    depths = {depth_at_zero(X[:, ::-1], y).depth for X in tables}
    depths.add(depth_at_zero(table(300, 2, 9, name="one_hot")[0], y, None).depth)
    depths.add(depth_at_zero(np.column_stack([tables[0], np.ones(300)]), y, None).depth)
    depths.add(depth_at_zero(tables[0] * np.array([1, 1, *[Fraction(1, 3)] * 8]), y).depth)
    assert len(depths) == 1


def test_rare_levels_are_ordinary():
    rng = np.random.default_rng(0)
    levels = np.repeat(range(5), [4, 204, 3, 84, 103])
    x, y = rng.normal(size=(2, len(levels)))
    result = depth_at_zero(np.column_stack([x, np.eye(5)[levels, 1:]]), y, work_limit=0.001)
    covered = [(y[levels == g] * (x[levels == g] - np.append(x, 9)[:, None] + 1e-9) > 0) for g in range(5)]
    rising, falling = (sum((each == side).sum(axis=1).min() for each in covered) for side in (True, False))
    assert result.exact and result.depth == min(rising, falling) == result.witness.verify()


def test_more_levels_than_the_general_search_takes():
    X, y = table(200, 2, 50)
    result = depth_at_zero(X, y)
    assert result.exact and result.witness.verify() == result.depth == len(result.witness.indices)
    assert result.depth == depth_at_zero(X[::-1, ::-1], -y[::-1]).depth


@pytest.mark.parametrize(
    "limit", [{"work_limit": 0}, {"work_limit": 0.002}, {"gap": 0.05}, {"up_to": 100}, {"up_to": 400}]
)
def test_budgets_give_proven_bounds_and_a_wedge(limit):
    X, y = table(500, 3, 6)
    depth, result = depth_at_zero(X, y).depth, depth_at_zero(X, y, **limit)
    assert result.lower_bound <= depth <= result.depth == result.witness.verify() < 250
    assert result.depth - result.lower_bound <= 500 * limit.get("gap", 1)
    assert result.exact or result.lower_bound > limit.get("up_to", -1)
    assert result == depth_at_zero(X, y, **limit)


def test_work_buys_a_lower_bound_that_does_not_depend_on_the_order_of_rows():
    X, y = table(1000, 4, 6)
    result = depth_at_zero(X, y, work_limit=0.05)
    assert 0 < result.lower_bound < result.depth
    assert result == depth_at_zero(X[::-1], y[::-1], work_limit=0.05)


def test_a_time_limit_leaves_a_wedge_that_verifies():
    X, y = table(2000, 6, 8)
    with pytest.warns(TimeLimitWarning):
        result = depth_at_zero(X, y, time_limit=0.05)
    assert result.lower_bound < result.depth == result.witness.verify()


def test_batches_threads_and_methods_agree():
    X, y = table(30, 1, 3)
    X, y = np.tile(X, (20, 1)), np.tile(y, 20)
    fits = np.random.default_rng(1).normal(size=(90, 3)) / 9
    expected = regression_depth(X, y, fits, np.zeros(90), method="decomposition")
    with ThreadPoolExecutor(2) as executor:
        for options in ({}, {"workers": 2}, {"executor": executor}, {"time_limit": 600}):
            result = regression_depth(X, y, fits, np.zeros(90), **options)
            assert result == expected and result.witness[3].verify() == result.depth[3]
    X, y = table(600, 3, 4)
    assert depth_at_zero(X, y, workers=3) == depth_at_zero(X, y)


def test_witnesses_pickle():
    x = np.linspace(0.1, 3, 40)
    for X, y in (table(40, 1, 4), (np.column_stack([x, x**2]), np.sin(9 * x))):
        result = pickle.loads(pickle.dumps(depth_at_zero(X, y)))
        assert result.witness.verify() == result.depth == len(result.witness.indices)


def test_a_polynomial_has_one_depth_in_any_basis():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(1950, 2020, 2000), rng.normal(size=2000)
    tables = [designs.polynomial_columns(basis, x, 4) for basis in ("raw", "centred", "standardised", "chebyshev")]
    tables.append(np.linalg.qr(np.vander(x - 1985, 5, increasing=True))[0][:, :0:-1])
    results = [depth_at_zero(X, y, work_limit=0.001) for X in tables]
    results.append(depth_at_zero(np.column_stack([tables[1], np.ones(2000)]), y, None, work_limit=0.001))
    assert len({result.depth for result in results}) == 1 and all(result.exact for result in results)
    assert results[0].derived_columns == (False, True, True, True, False)
    witness = results[1].witness
    held = (np.column_stack([np.ones(2000), tables[1]]) @ witness.u) * y * witness.v <= 0
    assert np.array_equal(np.flatnonzero(held), witness.indices)


def test_rounding_of_powers_opens_no_wedge():
    """Among values this close the rounded squares zigzag, so a parabola through them would change sign too often."""
    x = np.append(0.7 + np.arange(40) * 2.0**-40, np.linspace(1.01, 2.01, 60) ** 0.5)
    X, y = np.column_stack([x, x**2]), (-1.0) ** np.arange(100)
    assert depth_at_zero(X, y).depth == 49
    binary = depth_at_zero(X, y, decimal=False)
    assert binary.depth == min_coverage(np.column_stack([np.ones(100), X]), y, decimal=False).depth < 49
    assert not any(binary.derived_columns)
