import math
from fractions import Fraction

import catalogue
import numpy as np
import pandas as pd
import pytest
import tukey_brute
from cases import plain_decimal
from scipy.spatial import ConvexHull

from flatdepth import tukey_depth, tukey_region


def check_every_level(data, weights=None):
    """Returns the numbers of vertices that occurred."""
    expected, previous, sizes = tukey_brute.regions(data, weights), 0, set()
    decimal = plain_decimal(data, weights)
    for level, vertices in expected.items():
        rounded = list(dict.fromkeys((float(x), float(y)) for x, y in vertices))
        for depth in {previous + 1, level}:
            region = tukey_region(data, depth, weights=weights, decimal=decimal)
            assert list(map(tuple, region.tolist())) == rounded
        previous = level
        sizes.add(len(vertices))
    assert tukey_region(data, previous + 1, weights=weights, decimal=decimal).shape == (0, 2)
    return sizes


@pytest.mark.parametrize("family", [name for name in catalogue.FAMILIES if name != "long_integers"])
def test_awkward_data_matches_brute_force(family):
    for n in (1, 2, 3, 6):
        check_every_level(catalogue.make(family, n, 2, seed=n))


def test_tied_and_weighted_data_matches_brute_force():
    sizes = set()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        data = rng.integers(0, rng.integers(2, 5), (rng.integers(3, 10), 2))
        weights = [None, rng.integers(0, 4, len(data)), rng.integers(0, 2**58, len(data))][seed % 3]
        if weights is None or weights.any():
            sizes |= check_every_level(data, weights)
    assert sizes >= {1, 2, 3, 4, 5}


@pytest.mark.parametrize("family", ["gaussian", "cauchy", "rounded", "likert", "outliers", "sphere"])
@pytest.mark.parametrize("depth", [2, 30, 110])
def test_depth_changes_at_each_edge(family, depth):
    data = catalogue.make(family, 400, 2)
    vertices = tukey_region(data, depth)
    assert len(vertices) >= 3
    centre, middles = vertices.mean(axis=0), (vertices + np.roll(vertices, 1, axis=0)) / 2
    assert (tukey_depth(vertices + 1e-7 * (centre - vertices), data).depth >= depth).all()
    assert (tukey_depth(middles - 1e-7 * (centre - middles), data).depth < depth).all()


def test_depth_one_is_the_convex_hull():
    data = catalogue.make("gaussian", 20_000, 2)
    corners = ConvexHull(data).vertices
    assert tukey_region(data, 1).tolist() == np.roll(data[corners], -np.argmin(data[corners, 0]), axis=0).tolist()


def test_many_rows_on_a_line():
    x = np.random.default_rng(0).permutation(1001)
    assert tukey_region(np.column_stack([x, 7 - 3 * x]), 101).tolist() == [[100, -293], [900, -2693]]
    assert tukey_region(np.column_stack([x, 7 - 3 * x]), 501).tolist() == [[500, -1493]]


def test_decimals_are_read_as_written():
    assert tukey_region([[0.1, 0.3], [0.2, 0.6], [0.3, 0.9]], 2).tolist() == [[0.2, 0.6]]
    assert tukey_region([[0.1, 0.3], [0.2, 0.6], [0.3, 0.9]], 1).tolist() == [[0.1, 0.3], [0.3, 0.9]]


def test_vertices_out_of_range_are_infinite():
    assert tukey_region([[0, 0], [Fraction(10**400), 0], [0, 1]], 1).tolist() == [[0, 0], [math.inf, 0], [0, 1]]


def test_frames_and_huge_depths():
    frame = pd.DataFrame({"a": [0, 4, 0], "b": [0.0, 0.0, 0.5]})
    assert tukey_region(frame, np.int8(1)).tolist() == [[0, 0], [4, 0], [0, 0.5]]
    assert tukey_region(frame, 10**30).shape == (0, 2)


@pytest.mark.parametrize(
    ("data", "depth", "error", "message"),
    [
        (np.zeros((4, 3)), 1, ValueError, r"expected \(n, 2\)"),
        (np.zeros(4), 1, ValueError, r"expected \(n, 2\)"),
        (np.eye(2), 0, ValueError, "at least 1"),
        (np.eye(2), 0.25, TypeError, "whole number of rows"),
        (np.eye(2), True, TypeError, "whole number of rows"),
    ],
)
def test_bad_input(data, depth, error, message):
    with pytest.raises(error, match=message):
        tukey_region(data, depth)
