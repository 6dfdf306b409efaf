"""`bag_distance`: against brute force, under changes of coordinates, and on awkward data."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, spearmanr

from flatdepth import TimeLimitWarning, bag_distance, tukey_depth, tukey_median, tukey_polytope


def distances(points, data, **options):
    return bag_distance(points, data, time_limit=None, **options)


def skewed(n, d, seed=0):
    return np.random.default_rng(seed).lognormal(sigma=0.5, size=(n, d))


@pytest.mark.parametrize(("n", "d", "m"), [(150, 2, 400), (120, 3, 30), (20, 5, 10)])
@pytest.mark.parametrize("places", [1, 17])
def test_the_depth_changes_where_the_distance_is_one(n, d, m, places):
    data, points = skewed(n, d).round(places), skewed(m, d, 1)
    result = distances(points, data)
    reach = (points - result.center) / result.distance[:, None]
    assert result.exact.all()
    assert (tukey_depth(result.center + (1 - 1e-9) * reach, data).depth >= result.depth).all()
    assert (tukey_depth(result.center + (1 + 1e-9) * reach, data).depth < result.depth).all()


def test_far_rows_get_exact_distances():
    rng = np.random.default_rng(0)
    data = np.exp(4 * rng.normal(size=(120, 1)) + rng.normal(size=(120, 2)) / 2)
    result = distances(data, data)
    reach = (data - result.center)[result.distance > 0] / result.distance[result.distance > 0, None]
    assert result.exact.all()
    assert (tukey_depth(result.center + (1 - 1e-7) * reach, data).depth >= result.depth).all()
    assert (tukey_depth(result.center + (1 + 1e-7) * reach, data).depth < result.depth).all()


@pytest.mark.parametrize(("n", "d", "places"), [(60, 2, 17), (80, 3, 17), (80, 3, 1), (25, 4, 17)])
def test_it_is_the_gauge_of_the_polytope(n, d, places):
    data = skewed(n, d).round(places)
    points = np.vstack([data, skewed(20, d, 1)])
    result = distances(points, data)
    region = tukey_polytope(data, result.depth)
    normals, offsets = region.equations[:, :-1], region.equations[:, -1]
    gauge = ((points - result.center) @ normals.T / -(normals @ result.center + offsets)).max(axis=1)
    assert result.distance == pytest.approx(gauge, rel=1e-10)
    assert (result.distance <= 1).tolist() == region.contains(points).tolist()


def test_the_defaults_follow_the_median():
    data = skewed(61, 2)
    median, result = tukey_median(data, time_limit=None), distances(data, data)
    assert result.depth == math.ceil(median.depth / 2)
    assert result.center == pytest.approx(median.location, rel=1e-15)


def test_one_column_and_one_point():
    result = distances(9, [0, 1, 2, 4, 10, 11, 30])
    assert (result.distance, result.center.tolist(), result.depth, result.exact) == (pytest.approx(5 / 7), [4], 2, True)
    assert distances([4, 1, -5], [0, 1, 2, 4, 10, 11, 30]).distance.tolist() == [0, 1, 3]
    assert distances(np.empty((0, 3)), skewed(20, 3)).distance.shape == (0,)


def test_a_point_a_hair_outside_the_bag_is_beyond_one():
    square, hair = [[0, 0], [2, 0], [0, 2], [2, 2]], Fraction(1, 10**30)
    assert (distances([[2 - hair, 1], [2, 1], [2 + hair, 1]], square).distance <= 1).tolist() == [True, True, False]


@pytest.mark.parametrize(
    ("n", "d", "prove"), [(40, 2, True), (40, 3, True), (25, 4, True), (300, 3, False), (300, 20, False)]
)
def test_an_affine_map_and_the_order_of_the_rows_change_nothing(n, d, prove):
    rng, data = np.random.default_rng(1), skewed(n, d)
    matrix, shift = rng.normal(size=(d, d)), rng.normal(size=d)
    moved = data @ matrix + shift
    before, after = distances(data, data, prove=prove), distances(moved, rng.permutation(moved), prove=prove)
    assert after.depth == before.depth
    assert after.distance == pytest.approx(before.distance, rel=1e-8)
    assert after.center == pytest.approx(before.center @ matrix + shift, rel=1e-8)


@pytest.mark.parametrize(("d", "prove"), [(3, True), (4, True), (3, False), (9, False)])
def test_units_and_the_order_of_the_columns_change_nothing_on_ratings(d, prove):
    data = np.random.default_rng(2).poisson(1.5, (60, d))
    scaled = ((data - data.mean(axis=0)) / data.std(axis=0) * (-1) ** np.arange(d))[:, ::-1]
    before, after = distances(data, data, prove=prove), distances(scaled, scaled, prove=prove)
    assert after.distance == pytest.approx(before.distance, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize("prove", [True, False])
def test_weights_repeat_rows_and_may_be_real(prove):
    data, weights = skewed(30, 3), np.random.default_rng(0).integers(0, 4, 30)
    repeated = distances(data, np.repeat(data, weights, axis=0), prove=prove)
    whole, real = (distances(data, data, weights=each, prove=prove) for each in (weights, weights / 4))
    assert whole == repeated
    assert real.depth == whole.depth / 4 and real.distance == pytest.approx(whole.distance)


@pytest.mark.parametrize(("n", "d"), [(100, 3), (400, 12)])
def test_it_repeats_whatever_the_batch_the_threads_and_the_limit(n, d):
    data = skewed(n, d)
    whole = distances(data, data)
    assert whole == distances(data, data, workers=2) == bag_distance(data, data, time_limit=1000)
    assert distances(data[:3], data).distance == pytest.approx(whole.distance[:3], rel=1e-10)
    assert whole.exact.tolist() == [d == 3] * n


def test_the_estimate_is_near_the_exact_distance():
    data = skewed(300, 3)
    exact, estimate = distances(data, data), distances(data, data, prove=False)
    assert not estimate.exact.any() and abs(estimate.depth - exact.depth) <= 3
    assert np.median(np.abs(np.log(estimate.distance / exact.distance))) < 0.06
    assert spearmanr(estimate.distance, exact.distance)[0] > 0.99


def test_on_many_gaussian_rows_it_is_near_the_mahalanobis_distance_over_a_quartile():
    data = np.random.default_rng(0).normal(size=(20_000, 10))
    result = distances(data[:200], data)
    ratios = result.distance * norm.ppf(0.75) / np.linalg.norm(data[:200], axis=1)
    assert ratios.min() > 0.9 and ratios.max() < 1.1


@pytest.mark.parametrize(("d", "far"), [(2, 10), (2, 1e20), (10, 10), (10, 1e20), (10, 1e300)])
def test_a_tight_cluster_of_outliers_does_not_mask_itself(d, far):
    data = np.random.default_rng(0).normal(size=(120, d))
    data[:18] = far + 0.1 * data[:18]
    found = distances(data, data).distance
    assert np.isfinite(found).all() and found[:18].min() > found[18:].max()


@pytest.mark.parametrize("prove", [True, False])
def test_a_flat_bag_leaves_distances_finite_and_growing(prove):
    rng = np.random.default_rng(0)
    data = np.column_stack([rng.normal(size=(80, 2)), np.arange(80) < 6])
    result = distances([[0.1, 0, 0], [0.1, 0, 1], [0.1, 0, 5], [0.1, 0, -1]], data, prove=prove)
    assert result.exact.tolist() == [prove, False, False, False]
    assert result.distance[0] < 1 < result.distance[1] < result.distance[2] < 1000
    assert 1 < result.distance[3] < 1000


@pytest.mark.parametrize("zeros", [0.6, 0.9])
def test_the_whole_polygon_gives_what_single_rays_do_where_a_column_is_mostly_zero(zeros):
    rng = np.random.default_rng(0)
    data = np.column_stack([rng.normal(size=320), rng.exponential(size=320) * (rng.uniform(size=320) > zeros)])
    points = np.vstack([data, data[:20] * [1, -1]])
    whole, some = distances(points, data), distances(points[-50:], data)
    assert whole.distance[-50:] == pytest.approx(some.distance, rel=1e-10)
    assert whole.exact[-50:].tolist() == some.exact.tolist() and some.exact.all() == (zeros < 0.75)


@pytest.mark.parametrize(("d", "prove"), [(1, True), (3, True), (10, False)])
def test_a_bag_that_is_one_heavy_row(d, prove):
    data = np.vstack([np.zeros((80, d)), np.random.default_rng(0).normal(size=(20, d))])
    result = distances(np.outer([0, 1, 2], np.ones(d)), data, prove=prove)
    assert not result.center.any() and result.distance[0] == 0
    assert 1 < result.distance[1] < result.distance[2] < math.inf


@pytest.mark.parametrize("prove", [True, False])
@pytest.mark.parametrize("extra", ["constant", "total", "few rows"])
def test_data_in_a_subspace(extra, prove):
    data = skewed(8 if extra == "few rows" else 60, 2).round(3 if extra == "few rows" else 17)
    wide = np.column_stack([data, np.full(len(data), 7.0) if extra == "constant" else data.sum(axis=1).round(15)])
    wide = wide.round(3) if extra == "few rows" else wide
    assert distances(wide, wide, prove=prove).distance == pytest.approx(distances(data, data, prove=prove).distance)
    assert distances(wide[0] + [0, 0, 0.01], wide, prove=prove).distance == math.inf


def test_too_few_rows():
    assert distances([[1, 2], [1, 3]], [[1, 2]] * 3).distance.tolist() == [0, math.inf]
    for shape in (5, 12), (30, 200):
        data = skewed(*shape)
        found = distances(np.vstack([data, data[0] + 1]), data).distance
        assert found[-1] == math.inf and found[:-1] == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize("scale", [1e-300, 1e300])
@pytest.mark.parametrize("prove", [True, False])
def test_extreme_units(scale, prove):
    data = skewed(30, 3)
    expected = distances(data, data, prove=prove).distance
    assert distances(data * scale, data * scale, prove=prove).distance == pytest.approx(expected)


@pytest.mark.parametrize(("n", "d"), [(310, 2), (40, 3)])
def test_decimals_whose_doubles_are_blurred_by_an_offset_and_a_correlation(n, d):
    steps = np.random.default_rng(0).integers(0, 10**4, (n, d))
    thin = steps + 500 * steps[:, :1]
    data = (thin / 1000 + 1.7e9).round(3)
    assert distances(data, data).distance == pytest.approx(distances(steps, steps).distance, rel=1e-10)


def test_large_offsets_and_far_points():
    data = np.random.default_rng(0).integers(0, 1000, (30, 3))
    expected = distances(data, data).distance
    assert distances(data + 17 * 10**17, data + 17 * 10**17).distance == pytest.approx(expected)
    near, far = distances([[1e20, 0, 0], [1e308, 0, 0]], data).distance
    assert far == pytest.approx(near * 1e288)


def test_columns_are_matched_by_label():
    frame = pd.DataFrame(skewed(30, 3), columns=list("abc"))
    assert distances(frame[list("cab")], frame) == distances(frame.to_numpy(), frame.to_numpy())


@pytest.mark.parametrize("d", [2, 3, 10])
def test_without_time_it_warns_and_still_ranks(d):
    data = skewed(200, d)
    with pytest.warns(TimeLimitWarning, match="200 of 200 distances are estimates"):
        rough = bag_distance(data, data, time_limit=0)
    assert not rough.exact.any()
    assert spearmanr(rough.distance, distances(data, data).distance)[0] > 0.6


def test_without_time_for_all_rows_some_stand_for_them():
    data = np.column_stack([np.random.default_rng(0).normal(size=(100_000, 3)), np.arange(100_000) == 7])
    with pytest.warns(TimeLimitWarning):
        result = bag_distance(data[:20], data, time_limit=0)
    assert np.isfinite(result.distance).all() and result.distance.argmax() == 7
    assert 15_000 < result.depth <= 25_000


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"depth": 0}, ValueError, "depth is 0"),
        ({"depth": 0.25}, TypeError, "whole number of rows"),
        ({"depth": 15}, ValueError, "no point is deeper than"),
        ({"depth": 15, "prove": False}, ValueError, "deepest point that was found"),
        ({"points": [1, 2, 3]}, ValueError, "points has shape"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        bag_distance(**{"points": [0, 0], "data": skewed(20, 2), **options})
