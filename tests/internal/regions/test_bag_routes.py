"""Both routes to the bag distance, against the brute force from the exact centre."""

import math

import numpy as np
import pytest
from bag_brute import bag_distances
from routes import forced

from flatdepth import Dataset, bag_distance, tukey_depth, tukey_median
from flatdepth._regions.bag.bag import find_bag
from flatdepth._regions.bag.centre import Centred
from flatdepth._solve.control import Control


def exact_centre(rows, weights):
    return Centred(Dataset(rows, weights=weights), True, Control()).centre


@pytest.mark.parametrize("seed", range(32))
def test_it_equals_brute_force_on_small_tied_and_weighted_data(seed):
    rng = np.random.default_rng(seed)
    d, span = 1 + seed % 4, (2, 3, 5, 1000)[seed // 4 % 4]
    rows = np.vstack([np.zeros(d, int), np.eye(d, dtype=int), rng.integers(0, span, (9 - d, d))])
    weights = rng.integers(1, 4 if seed % 3 else 2, len(rows))
    points = np.vstack([rows, rng.integers(-span, 2 * span, (8, d))])
    centre = exact_centre(rows, weights)
    assert tukey_depth(centre.location, rows, weights=weights).depth == centre.depth
    assert centre.depth == tukey_median(rows, weights=weights, time_limit=None).depth
    for depth in {1, (centre.depth + 1) // 2, centre.depth}:
        with forced("bag as a polytope" if seed < 16 else "bag by rays"):
            result = bag_distance(points, rows, weights=weights, depth=depth, time_limit=None)
        truth = bag_distances(points.tolist(), rows.tolist(), weights.tolist(), centre.location, depth)
        assert result.exact.tolist() == [value < math.inf for value in truth]
        assert result.distance[result.exact] == pytest.approx([float(x) for x in truth if x < math.inf], rel=1e-10)
        assert (result.distance <= 1).tolist() == [value <= 1 for value in truth]
        assert np.isfinite(result.distance).all()


def test_a_dataset_keeps_its_bag_unless_the_time_ran_out():
    data = Dataset(np.random.default_rng(0).normal(size=(30, 3)))
    hurried = find_bag(data, None, None, Control(time_limit=0))
    bag = find_bag(data, None, None, Control())
    assert hurried.is_cut_short and not bag.is_cut_short
    assert find_bag(data, bag.depth, None, Control(time_limit=0)) is bag
    assert find_bag(data, 1, None, Control()).rows is bag.rows


@forced("no time for all facets")
def test_without_time_for_the_polytope_each_ray_is_proven():
    rows = np.random.default_rng(0).normal(size=(30, 3))
    found = bag_distance(rows, Dataset(rows), time_limit=1000)
    assert found.exact.all() and found == bag_distance(rows, rows)
