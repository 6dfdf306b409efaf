import itertools
import pickle
from fractions import Fraction

import catalogue
import numpy as np
import oracle
import pandas as pd
import pytest
import tukey_brute
from scipy.spatial import ConvexHull

from flatdepth import TimeLimitWarning, tukey_depth, tukey_median, tukey_polytope, tukey_region

CUBE = np.array(list(itertools.product((0, 6), repeat=3)))
# The brute force knows of no grids, which these are read as.
ON_GRIDS = ("standardised", "extreme_units")


def check_every_level(data, weights=None, *, decimal=True):
    """Returns the dimensions that occurred."""
    previous, dims, outer = 0, set(), set()
    for level, vertices in tukey_brute.polytopes(data, weights, decimal).items():
        outer |= vertices
        for depth in {previous + 1, level}:
            polytope = tukey_polytope(data, depth, weights=weights, decimal=decimal)
            assert sorted(map(tuple, polytope.vertices.tolist())) == sorted(tuple(map(float, v)) for v in vertices)
            assert polytope.complete and polytope.dim == oracle.rank([[1, *v] for v in vertices]) - 1
            assert len(polytope.equations) == len(polytope.facets) + 2 * (np.shape(data)[1] - polytope.dim)
        # The vertices of a larger region are not in this one, unless they are its own.
        assert polytope.contains(list(outer)).tolist() == [vertex in vertices for vertex in outer]
        previous = level
        dims.add(polytope.dim)
    assert tukey_polytope(data, previous + 1, weights=weights, decimal=decimal).dim == -1
    return dims


def check_against_qhull(polytope):
    """The volume, the centroid and the equations, from the vertices alone."""
    vertices, equations = polytope.vertices, polytope.equations
    hull = ConvexHull(vertices, qhull_options="QJ")
    assert polytope.volume == pytest.approx(hull.volume, rel=1e-6)
    inner = vertices.mean(axis=0)
    sizes = np.abs(np.linalg.det(vertices[hull.simplices] - inner))
    centres = (vertices[hull.simplices].sum(axis=1) + inner) / (polytope.dim + 1)
    assert polytope.centroid == pytest.approx(sizes @ centres / sizes.sum(), abs=1e-6)
    heights = equations[:, :-1] @ vertices.T + equations[:, -1:]
    assert heights.max() < 1e-12 and np.linalg.norm(equations[:, :-1], axis=1) == pytest.approx(1)
    assert [np.flatnonzero(row > -1e-12).tolist() for row in heights] == [facet.tolist() for facet in polytope.facets]
    assert len({tuple(facet) for facet in polytope.facets}) == len(equations)
    for facet in polytope.facets:
        assert np.linalg.matrix_rank(vertices[facet] - vertices[facet[0]], 1e-11) == polytope.dim - 1


@pytest.mark.parametrize(("d", "most_rows", "trials"), [(1, 6, 6), (2, 9, 20), (3, 8, 30), (4, 6, 8)])
def test_tied_and_weighted_data_matches_brute_force(d, most_rows, trials):
    dims = set()
    for seed in range(trials):
        rng = np.random.default_rng(seed)
        data = rng.integers(0, rng.integers(2, 4), (rng.integers(d + 1, most_rows + 1), d))
        weights = [None, rng.integers(1, 4, len(data)), rng.integers(1, 2**58, len(data))][seed % 3]
        dims |= check_every_level(data, weights)
    assert dims == set(range(d + 1))


@pytest.mark.parametrize("family", [name for name in catalogue.FAMILIES if name != "long_integers"])
def test_awkward_data_matches_brute_force(family):
    for n in (1, 3, 5):
        check_every_level(catalogue.make(family, n, 3, seed=n), decimal=family not in ON_GRIDS)


@pytest.mark.parametrize(
    ("d", "n", "depth", "facets", "volume"),
    [
        (3, 100, 15, 148, 3.3115611552361),
        (3, 300, 45, 391, 3.3991957093987),
        (3, 1000, 150, 929, 4.14287713018804),
        (4, 100, 15, 1226, 2.28476999249422),
    ],
)
def test_facets_and_volumes_of_the_r_package_tukeyregion(d, n, depth, facets, volume):
    """It has the last volume as 2.2847656. The one here is Qhull's, from all 3.9 million hyperplanes through rows."""
    polytope = tukey_polytope(np.random.default_rng(1000 * d + n).normal(size=(n, d)), depth)
    assert len(polytope.equations) == facets and polytope.volume == pytest.approx(volume, rel=1e-9)


@pytest.mark.parametrize("family", ["cauchy", "rounded", "likert", "symmetric"])
@pytest.mark.parametrize(("d", "n", "depth"), [(2, 400, 90), (3, 120, 1), (3, 120, 20), (4, 30, 4), (5, 12, 2)])
def test_depth_changes_at_each_facet(family, d, n, depth):
    data = catalogue.make(family, n, d)
    polytope = tukey_polytope(data, depth)
    assert polytope.dim == d
    check_against_qhull(polytope)
    vertices, centre = polytope.vertices, polytope.centroid
    middles = np.array([vertices[facet].mean(axis=0) for facet in polytope.facets])
    inside, outside = vertices + 1e-7 * (centre - vertices), middles - 1e-7 * (centre - middles)
    assert tukey_depth(inside, data).depth.min() >= depth > tukey_depth(outside, data).depth.max()
    close = np.vstack([data, vertices[:40], middles[:40]])
    assert polytope.contains(close).tolist() == (tukey_depth(close, data).depth >= depth).tolist()


@pytest.mark.parametrize(("family", "d", "depth"), [("gaussian", 2, 2000), ("rounded", 2, 700), ("cauchy", 3, 12)])
def test_many_rows(family, d, depth):
    """So many that cuts are first sought in a band."""
    data = catalogue.make(family, 6000, d)
    polytope = tukey_polytope(data, depth)
    assert polytope.contains(data).tolist() == (tukey_depth(data, data, up_to=depth).lower_bound >= depth).tolist()
    inside = polytope.vertices + 1e-7 * (polytope.centroid - polytope.vertices)
    assert tukey_depth(inside, data).depth.min() >= depth


def test_the_plane_agrees_with_tukey_region():
    data = catalogue.make("rounded", 60, 2) * [1, -1]
    for depth in range(1, 32, 3):
        assert tukey_polytope(data, depth).vertices.tolist() == tukey_region(data, depth).tolist()


def test_a_region_within_a_subspace():
    plane = catalogue.make("grid", 30, 2)
    matrix, shift = np.array([[1, 0, 2, 1], [1, 1, -1, 0]]), np.array([0, 7, 0, -3])
    flat, lifted = tukey_polytope(plane, 5), tukey_polytope(plane @ matrix + shift, 5)
    assert (lifted.dim, lifted.volume, len(lifted.facets)) == (2, 0, len(flat.facets))
    assert lifted.centroid == pytest.approx(flat.centroid @ matrix + shift)
    normals = lifted.equations[:, :-1]
    assert normals[:-4] @ normals[-4:].T == pytest.approx(0)
    points = np.random.default_rng(0).integers(-8, 9, (200, 2)) / 4
    for step in (0, 1e-3):
        moved = points @ matrix + shift + step
        expected = (flat.contains(points) & (step == 0)).tolist()
        assert lifted.contains(moved).tolist() == expected
        assert (moved @ normals.T + lifted.equations[:, -1] < 1e-9).all(axis=1).tolist() == expected


@pytest.mark.parametrize("d", [19, 30])
def test_no_more_rows_than_a_simplex_has(d):
    data, weights = catalogue.make("grid", 20, d), [1] * 17 + [3] * 3
    assert sorted(tukey_polytope(data, 1).vertices.tolist()) == sorted(data.tolist())
    assert tukey_polytope(data, 2, weights=weights).vertices.tolist() == sorted(data[17:].tolist())
    assert tukey_polytope(data, 2).dim == -1


def test_points_segments_and_nothing():
    point, empty = tukey_polytope(CUBE, 4), tukey_polytope(CUBE, 5)
    assert (point.dim, point.volume, point.centroid.tolist(), point.facets) == (0, 0, [3, 3, 3], ())
    assert point.contains([3, 3, 3]) is True and point.contains([3, 3, 3 + Fraction(1, 10**40)]) is False
    assert (empty.dim, empty.volume, empty.complete) == (-1, 0, True) and np.isnan(empty.centroid).all()
    assert (empty.vertices.shape, empty.equations.shape) == ((0, 3), (0, 4)) and not empty.contains([3, 3, 3])
    assert tukey_polytope(CUBE, 10**30).dim == -1 and point.contains(np.zeros((0, 3))).shape == (0,)
    interval = tukey_polytope([5, 1, 9, 2, 7], 2)
    assert (interval.vertices.tolist(), interval.equations.tolist()) == ([[2], [7]], [[-1, 2], [1, -7]])
    assert interval.volume == 5 and interval.contains(7) and interval.contains([1, 2]).tolist() == [False, True]


@pytest.mark.parametrize("scale", [1e-100, 1e-9, 1e90])
def test_the_volume_keeps_its_digits_in_any_units(scale):
    data = catalogue.make("gaussian", 30, 3)
    plain, scaled = (tukey_polytope(rows, 4, decimal=False) for rows in (data, data * [scale, scale, 1 / scale]))
    assert scaled.volume == pytest.approx(plain.volume * scale, rel=1e-11, abs=0)
    sheared = tukey_polytope(CUBE @ [[1, 10**12, 0], [1, 10**12 + 1, 0], [0, 0, 1]] + 10**15, 2)
    assert sheared.volume == pytest.approx(36, rel=1e-12)


def test_the_result_does_not_depend_on_the_order_of_the_rows_or_on_threads():
    data = catalogue.make("likert", 60, 3)
    first, second = tukey_polytope(data, 9), tukey_polytope(data[::-1], 9, workers=2)
    assert first.vertices.tolist() == second.vertices.tolist() and first.equations.tolist() == second.equations.tolist()


def test_rescaled_and_derived_columns_are_read_as_the_depths_read_them():
    raw = catalogue.make("likert", 150, 3)
    scaled = (raw - raw.mean(axis=0)) / raw.std(axis=0)
    plain, moved = tukey_polytope(raw, 25), tukey_polytope(scaled, 25)
    assert moved.vertices * raw.std(axis=0) + raw.mean(axis=0) == pytest.approx(plain.vertices)
    assert moved.volume * raw.std(axis=0).prod() == pytest.approx(plain.volume)
    assert moved.contains(scaled).tolist() == plain.contains(raw).tolist()
    shares = np.random.default_rng(0).dirichlet([2, 3, 4], 200)
    polygon, lifted = tukey_polytope(shares[:, :2], 20), tukey_polytope(shares, 20)
    assert lifted.dim == 2 and len(lifted.vertices) == len(polygon.vertices)
    assert lifted.contains(shares).tolist() == polygon.contains(shares[:, :2]).tolist()
    assert 0 < lifted.contains(shares).sum() < 200 and not lifted.contains(shares * 1.001).any()


def test_weights_that_are_not_whole():
    data, weights = catalogue.make("gaussian", 30, 3), np.arange(30) % 4
    whole, real = tukey_polytope(data, 8, weights=weights), tukey_polytope(data, 0.75, weights=weights / 10)
    assert real.vertices.tolist() == whole.vertices.tolist() and (whole.depth, real.depth) == (8, 0.75)


def test_frames_are_matched_by_label():
    frame = pd.DataFrame(CUBE * [1, 10, 100], columns=["a", "b", "c"]).astype({"a": np.float32})
    polytope = tukey_polytope(frame, 2)
    assert polytope.contains(pd.DataFrame({"c": [300, 3], "a": [3, 300], "b": [30, 30]})).tolist() == [True, False]
    with pytest.raises(ValueError, match=r"points has shape \(2,\)"):
        polytope.contains([1, 2])
    with pytest.raises(ValueError, match="NaN"):
        polytope.contains([1, 2, np.nan])


def test_the_result_prints_and_works_after_pickling():
    polytope = tukey_polytope(CUBE / 10, 2)
    assert repr(polytope) == "Polytope(depth=2, dim=3, complete=True: 6 vertices and 8 facets in 3 dimensions)"
    copy = pickle.loads(pickle.dumps(polytope))
    assert copy.volume == pytest.approx(0.036) and copy.contains([0.2, 0.2, 0.2])


def test_the_deepest_region_holds_the_median():
    data = catalogue.make("gaussian", 50, 3)
    median = tukey_median(data, time_limit=None)
    assert tukey_polytope(data, median.depth).contains(median.exact_location)
    assert tukey_polytope(data, median.depth + 1).dim == -1


@pytest.mark.parametrize("family", ["gaussian", "subspace", "fractions"])
def test_without_time_the_polytope_holds_the_region(family):
    data = catalogue.make(family, 40, 3)
    with pytest.warns(TimeLimitWarning, match="holds the region"):
        larger = tukey_polytope(data, 5, time_limit=0)
    assert not larger.complete and larger.contains(tukey_polytope(data, 5).vertices).all()


def test_a_limit_in_the_middle_of_the_work_leaves_a_polytope():
    data = catalogue.make("gaussian", 200, 5)
    with pytest.warns(TimeLimitWarning):
        larger = tukey_polytope(data, 20, time_limit=0.1)
    assert not larger.complete and larger.contains(data[tukey_depth(data, data).depth >= 20]).all()
    assert (larger.equations @ np.vstack([larger.vertices.T, np.ones(len(larger.vertices))])).max() < 1e-9


@pytest.mark.parametrize(
    ("data", "depth", "options", "error", "message"),
    [
        (CUBE, 0, {}, ValueError, "at least 1"),
        (CUBE, 0.25, {}, TypeError, "whole number of rows"),
        (CUBE, 0, {"weights": np.full(8, 0.5)}, ValueError, "positive weight"),
    ],
)
def test_bad_input(data, depth, options, error, message):
    with pytest.raises(error, match=message):
        tukey_polytope(data, depth, **options)
