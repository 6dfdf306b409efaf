import dataclasses
import itertools
from fractions import Fraction

import catalogue
import numpy as np
import oracle
import polars as pl
import pytest
import tukey_brute
from cases import plain_decimal
from scipy.optimize import linprog

from flatdepth import Median, TimeLimitWarning, TooLargeError, tukey_depth, tukey_median

pytestmark = pytest.mark.filterwarnings("ignore:the rows are too few")


def proven(data, weights=None, **options):
    """The median, checked to be optimal and as deep as it says."""
    median = tukey_median(data, weights=weights, time_limit=None, **options)
    assert median.optimal
    assert median.depth == median.lower_bound == median.upper_bound
    assert median.depth == tukey_depth(median.exact_location, data, weights=weights).depth
    assert median.depth >= -(-median.n // (np.shape(data)[1] + 1))
    return median


def check_against_brute_force(data, weights=None):
    median = proven(data, weights)
    assert median.depth == tukey_brute.greatest_depth(data, weights)
    if plain_decimal(data, weights):
        assert median.depth == oracle.tukey_depth(median.exact_location, data, weights=weights)
    return median


def tied(seed, d, most_rows):
    rng = np.random.default_rng([seed, d])
    data = rng.integers(0, rng.integers(2, 5), (rng.integers(d + 1, most_rows + 1), d))
    return data, [None, rng.integers(1, 5, len(data)), rng.integers(1, 2**58, len(data))][seed % 3]


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_awkward_data_matches_brute_force(family):
    for n, d in [(1, 2), (2, 3), (6, 1), (7, 2), (5, 3)]:
        check_against_brute_force(catalogue.make(family, n, d, seed=n))


@pytest.mark.parametrize(("d", "most_rows", "sets"), [(1, 9, 30), (2, 11, 150), (3, 7, 45), (4, 6, 6)])
def test_tied_and_weighted_data_matches_brute_force(d, most_rows, sets):
    for seed in range(sets):
        check_against_brute_force(*tied(seed, d, most_rows))


def greatest_slack(data, depth):
    """How far a point can be inside every spanned halfspace that leaves out fewer than `depth` untied rows."""
    n, d = data.shape
    corners = data[list(itertools.combinations(range(n), d))]
    normals = np.linalg.svd(corners[:, 1:] - corners[:, :1])[2][:, -1]
    normals = np.vstack([normals, -normals])
    offsets = np.sort(normals @ data.T)[:, depth - 1]
    spanned = np.isclose(offsets, (normals * np.tile(corners[:, 0], (2, 1))).sum(axis=1), rtol=0, atol=1e-10)
    rows = np.column_stack([np.ones(len(normals)), -normals])[spanned]
    return -linprog(-np.eye(d + 1)[0], rows, -offsets[spanned], bounds=(None, None)).fun


@pytest.mark.parametrize(("n", "d"), [(150, 2), (41, 3), (22, 4), (16, 5)])
def test_a_linear_program_over_all_halfspaces_finds_the_same_depth(n, d):
    for seed in range(4):
        data = catalogue.make("gaussian", n, d, seed)
        data = np.exp(data) if seed % 2 else data
        depth = proven(data).depth
        assert greatest_slack(data, depth) > -1e-7 > greatest_slack(data, depth + 1)


def test_planar_median_is_the_centroid_of_the_deepest_region():
    sizes = set()
    for seed in range(60):
        data, weights = tied(seed, 2, 8)
        depth, vertices = max(tukey_brute.regions(data, weights).items())
        median = proven(data, weights)
        assert (median.depth, median.exact_location) == (depth, tukey_brute.centroid(vertices))
        sizes.add(len(vertices))
    assert sizes >= {1, 2, 3, 4}


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_no_row_or_midpoint_is_deeper(family):
    for n, d in [(60, 2), (8 if family == "whole_range" else 20, 3)]:
        data = catalogue.make(family, n, d)
        rows = np.array(oracle.read(data)[0], dtype=object)
        others = np.vstack([rows, (rows[1:] + rows[:-1]) / 2])
        assert proven(data).depth >= tukey_depth(others, data).depth.max()


@pytest.mark.parametrize(("n", "d"), [(300, 2), (80, 3), (40, 4), (16, 6)])
def test_depth_is_unchanged_by_an_affine_map(n, d):
    rng = np.random.default_rng(d)
    data = rng.integers(-20, 20, (n, d))
    matrix = np.triu(rng.integers(-(10**6), 10**6, (d, d)), 1) + np.eye(d, dtype=int)
    assert proven(data @ matrix + 10**14).depth == proven(data).depth


@pytest.mark.parametrize("d", [2, 3, 4, 5])
def test_the_only_deepest_point_is_found_though_no_double_hits_it(d):
    """Pairs of rows lie on opposite halfplanes of a point, at unequal distances."""
    rng = np.random.default_rng(d)
    centre, offsets = np.array([Fraction(1, 3 + 4 * j) for j in range(d)]), rng.integers(-999, 999, (12, d))
    median = proven(np.vstack([centre + offsets, centre - offsets * rng.integers(1, 9, (12, 1))]))
    assert (median.depth, median.exact_location) == (12, tuple(centre))
    assert median.location.tolist() == [float(x) for x in centre]


def test_symmetric_data_has_its_centre_as_median():
    half = np.random.default_rng(0).integers(-(10**6), 10**6, (40, 4))
    median = proven(np.vstack([half, 7 - half]), np.tile(np.arange(40) % 2 + 1, 2))
    assert (median.depth, median.location.tolist()) == (60, [3.5] * 4)


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_data_in_a_subspace(rank):
    rng = np.random.default_rng(rank)
    data, matrix = rng.integers(-50, 50, (41, rank)), rng.integers(-9, 9, (rank, 40))
    inside, outside = proven(data), proven(data @ matrix + 5)
    assert outside.depth == inside.depth
    if rank <= 2:
        assert outside.exact_location == tuple(np.array(inside.exact_location) @ matrix.astype(object) + 5)


def test_fewer_rows_than_columns():
    data = np.random.default_rng(0).normal(size=(40, 300))
    median = tukey_median(data, time_limit=None)
    assert (median.depth, median.optimal) == (1, True)
    np.testing.assert_allclose(median.location, data.mean(axis=0), atol=1e-14)
    heavy = tukey_median(data, weights=[3, 3, *[2] * 38], time_limit=None)
    assert (heavy.depth, heavy.optimal) == (3, True)
    np.testing.assert_allclose(heavy.location, data[:2].mean(axis=0), atol=1e-14)


def test_one_column_is_the_ordinary_median():
    for n in (1, 2, 9, 1000):
        data = np.random.default_rng(n).integers(0, 10**6, n)
        assert tukey_median(data, time_limit=None).location.tolist() == [np.median(data)]


def test_weights_order_and_workers_do_not_move_it():
    rng = np.random.default_rng(1)
    data, weights = rng.normal(size=(50, 3)), rng.integers(0, 4, 50)
    median = proven(data, weights)
    assert proven(rng.permutation(np.repeat(data, weights, axis=0))) == median
    assert proven(data, weights, workers=2).depth == median.depth


def test_outliers_do_not_carry_it_away():
    data = np.random.default_rng(2).normal(size=(200, 3))
    data[:40] += 1e12
    assert np.abs(proven(data).location).max() < 1


def test_the_result_is_a_value():
    data = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])
    data.flags.writeable = False
    median = tukey_median(pl.DataFrame(data, schema=["a", "b"]))
    assert isinstance(median, Median)
    assert median == tukey_median(data)
    assert (median.n, median.fraction) == (3, 1 / 3)
    assert "depth=1, lower_bound=1, upper_bound=1, optimal=True" in repr(median)
    with pytest.raises(dataclasses.FrozenInstanceError):
        median.depth = 2


def check_bounds(median, data, greatest):
    assert median.lower_bound <= tukey_depth(median.exact_location, data).depth <= median.depth <= median.upper_bound
    assert greatest <= median.upper_bound
    assert median.optimal == (median.lower_bound == median.upper_bound)


def test_no_time_at_all():
    data = catalogue.make("gaussian", 200, 3)
    with pytest.warns(TimeLimitWarning, match="time_limit was too short") as caught:
        median = tukey_median(data, time_limit=0)
    assert [warning.filename for warning in caught] == [__file__]
    check_bounds(median, data, proven(data).depth)


@pytest.mark.parametrize(("n", "d"), [(1000, 10), (1000, 50)])
def test_high_dimension_gives_a_robust_point_with_bounds(n, d):
    data = np.random.default_rng(d).normal(size=(n, d))
    data[: n // 20] += 1e6
    with pytest.warns(TimeLimitWarning):
        median = tukey_median(data, time_limit=0.7)
    assert not median.optimal
    assert 0 <= median.lower_bound <= median.depth <= median.upper_bound <= n // 2 + 1
    assert median.depth >= n // 10
    assert np.abs(median.location).max() < 0.6


def test_a_hopeless_size_needs_a_time_limit():
    with pytest.raises(TooLargeError):
        tukey_median(catalogue.make("gaussian", 500, 40), time_limit=None)


def test_a_table_without_columns_is_refused():
    with pytest.raises(ValueError, match="0 columns"):
        tukey_median(np.zeros((3, 0)))


@pytest.mark.parametrize("family", ["gaussian", "cauchy", "likert"])
@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_gap_ends_the_search_with_bounds_that_hold(family, d):
    data = catalogue.make(family, 150, d)
    weights = np.random.default_rng(d).integers(1, 4, 150) * (2**50 if d == 2 else 1)
    deepest = tukey_median(data, weights=weights, time_limit=None)
    for gap in (0.005, 0.03, 0.2, 1):
        median = tukey_median(data, weights=weights, gap=gap, time_limit=None)
        depth = tukey_depth(median.exact_location, data, weights=weights).depth
        assert median.lower_bound <= depth <= min(median.depth, deepest.depth) <= deepest.depth <= median.upper_bound
        assert median.upper_bound - median.lower_bound <= gap * median.n


def test_a_gap_is_met():
    data = catalogue.make("gaussian", 2000, 3)
    median = tukey_median(data, gap=0.02, time_limit=None)
    assert 0 <= median.upper_bound - median.lower_bound <= 40
