"""Regression depth on a factor and on a polynomial."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import designs
import numpy as np
import pytest

from flatdepth import TimeLimitWarning, depth_test, min_coverage, regression_depth
from flatdepth._engine.job import Plan
from flatdepth._input.factors import Factor
from flatdepth._query.regression import read_scoring


def model_of(X, intercept=0, *, decimal=True):
    y = np.random.default_rng(99).normal(size=len(X))
    return read_scoring(X, y, np.zeros(X.shape[1]), intercept, None, None, decimal=decimal)[:2]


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


@pytest.mark.parametrize("numeric", [4, 5, 6])
@pytest.mark.parametrize("digits", [0, 9])
def test_more_numeric_predictors_match_the_general_search(numeric, digits, monkeypatch):
    monkeypatch.setattr("flatdepth._input.factors._ROWS_PER_RANK", 0)
    X, y = table(32, numeric, 4)
    X = np.round(2 * X, digits)
    assert len(model_of(X)[0].structure.numeric) == numeric
    assert depth_at_zero(X, y).depth == min_coverage(np.column_stack([np.ones(32), X]), y).depth


def test_a_polynomial_matches_the_brute_force_on_exact_powers():
    assert [text for seed in range(48) if (text := designs.polynomial_failure(seed))] == []


@pytest.mark.parametrize("name", designs.CODINGS)
@pytest.mark.parametrize("count", [3, 12])
def test_a_factor_is_found_under_any_coding_beside_other_discrete_columns(name, count):
    rng = np.random.default_rng(count)
    X, _ = table(400, 1, count, name=name)
    X = np.column_stack([X, rng.integers(0, 3, 400), rng.random(400) < 0.01])
    for order in (rng.permutation(X.shape[1]) for _ in range(4)):
        factor = model_of(X[:, order])[0].structure
        assert isinstance(factor, Factor) and factor.level_count >= count and len(factor.numeric) <= 3


@pytest.mark.parametrize("name", designs.CODINGS)
def test_the_larger_of_two_factors_is_taken(name):
    X = np.column_stack([table(500, 0, 3, 1, name)[0], table(500, 1, 9, 2, name)[0]])
    assert model_of(X)[0].structure.level_count == 9


def test_the_depth_does_not_depend_on_the_coding():
    y = table(300, 2, 9)[1]
    tables = [table(300, 2, 9, name=name)[0] for name in designs.CODINGS]
    depths = {depth_at_zero(X[:, ::-1], y).depth for X in tables}
    depths.add(depth_at_zero(table(300, 2, 9, name="one_hot")[0], y, None).depth)
    depths.add(depth_at_zero(np.column_stack([tables[0], np.ones(300)]), y, None).depth)
    depths.add(depth_at_zero(tables[0] * np.array([1, 1, *[Fraction(1, 3)] * 8]), y).depth)
    assert len(depths) == 1


def test_ordinary_predictors_have_no_structure():
    rng = np.random.default_rng(0)
    x = rng.normal(size=100)
    outlying = np.append(x[1:], 1e7)
    for X in (
        rng.normal(size=(100, 3)),
        rng.integers(0, 7, (100, 3)),
        rng.normal(size=(100, 99)),
        rng.integers(0, 2, (100, 60)),
        np.column_stack([x, x**3]),
        np.column_stack([x, np.round(x**2, 6)]),
        np.column_stack([x, x**2 + 1e-9 * (np.arange(100) == 57)]),
        np.column_stack([outlying, outlying**2 + rng.normal(size=100) / 100]),
        np.column_stack([np.arange(100) * 10**5, np.arange(100) ** 2 * 10**11 + rng.integers(0, 2, 100)]),
    ):
        assert model_of(X)[0].structure is None


@pytest.mark.parametrize("name", designs.CODINGS)
def test_many_levels_need_a_coding_that_is_quick_to_solve(name):
    X, y = table(300, 1, 100, name=name)
    X = X[:, np.random.default_rng(0).permutation(X.shape[1])]
    assert (model_of(X)[0].structure is None) == (name == "orthogonal")
    if name != "orthogonal":
        result = depth_at_zero(X, y)
        assert len(result.witness.indices) == result.depth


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


@pytest.mark.parametrize("kind", designs.NUMERIC[:5])
def test_the_work_stays_small_where_rows_tie(kind):
    rng = np.random.default_rng(0)
    X, _ = table(500, 2, 6)
    model, fits = model_of(np.column_stack([designs.numeric_column(kind, X[:, 0], [], rng), X]))
    job = model.request(fits).only_batch.job()
    job.work(Plan(query_work=3e8), None)
    assert job.open_queries() == 0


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


@pytest.mark.parametrize("weighted", [False, True])
def test_resamples_have_the_depths_of_the_general_search(weighted, monkeypatch):
    x = np.arange(-12, 13)
    weights = 1 + np.arange(25) % 3 if weighted else None
    for X, intercept in ((table(25, 1, 3)[0], 0), (table(25, 2, 3)[0], None), (np.column_stack([x, x**2]), None)):
        arguments = X, np.cos(x**2), np.zeros(X.shape[1]), intercept
        assert model_of(X, intercept)[0].structure is not None
        ours = depth_test(*arguments, weights=weights, n_resamples=20, rng=0)
        with monkeypatch.context() as patch:
            patch.setattr("flatdepth._query.regression.Regression.structure", None)
            general = depth_test(*arguments, weights=weights, n_resamples=20, rng=0)
        assert np.array_equal(ours.null_distribution, general.null_distribution)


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


def test_exact_powers_are_a_polynomial_also_in_binary():
    x = np.arange(50) / 4
    assert model_of(np.column_stack([x**3, x, x**2]), decimal=False)[0].structure.powers == (0, 2)


@pytest.mark.parametrize("step", [1 / 365.25, 1 / 52])
def test_dates_on_a_grid_are_a_variable(step):
    x = 1958 + step * np.random.default_rng(0).integers(0, 43 / step, 2000)
    model = model_of(designs.polynomial_columns("raw", x, 4))[0]
    assert 0 in model.coordinates.grids and model.structure.powers == (1, 2, 3)
