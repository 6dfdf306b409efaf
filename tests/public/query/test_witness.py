"""Witnesses as a user reads them. `test_depth.py` checks their integers against the brute force."""

import pickle

import cases
import catalogue
import numpy as np
import pytest
from cases import METHODS

from flatdepth import Flat, crossing_distance, flat_depth, min_coverage, regression_depth, tukey_depth

pytestmark = pytest.mark.parametrize("method", METHODS)


def assert_floats_give_the_wedge(witness, a, b):
    """Rows on the flat aside, no row may be so near the boundary that rounding decides its side."""
    products = (a @ witness.u) * (b @ witness.v)
    assert np.flatnonzero(products <= 0).tolist() == witness.indices.tolist()
    for rows, vector in ((a, witness.u), (b, witness.v)):
        live = rows[np.any(a, axis=1) & np.any(b, axis=1)]
        assert np.all(np.abs(live @ vector) > 1e-14 * (np.abs(live) @ np.abs(vector)))


@pytest.mark.parametrize("family", ["gaussian", "grid", "likert", "subspace", "mixed_units"])
@pytest.mark.parametrize(("k", "m"), [(1, 1), (3, 1), (1, 2), (1, 3), (2, 2), (2, 3)])
def test_the_floats_of_a_fit(method, family, k, m):
    x, y = np.hsplit(catalogue.make(family, 40, k + m, k), [k])
    intercept = np.sort(y, axis=0)[20]
    witness = regression_depth(x, y, np.zeros((m, k)), intercept, method=method).witness
    assert_floats_give_the_wedge(witness, np.column_stack([np.ones(40), x]), y - intercept)


@pytest.mark.parametrize("family", ["gaussian", "grid", "zero_one", "symmetric", "subspace"])
@pytest.mark.parametrize("d", range(1, 6))
def test_the_floats_of_a_point(method, family, d):
    data = catalogue.make(family, 30, d, d)
    points = np.vstack([data[:2], np.zeros(d)])
    for point, witness in zip(points, tukey_depth(points, data, method=method).witness, strict=True):
        assert_floats_give_the_wedge(witness, np.ones((30, 1)), data - point)


def test_the_floats_of_a_flat_are_two_hyperplanes(method):
    data, line = catalogue.make("gaussian", 40, 4), Flat([0, 0, 0, 0], [1, 0.1, 0.2, 0])
    witness = flat_depth(line, data, method=method).witness
    rows = np.column_stack([data, np.ones(40)])
    assert_floats_give_the_wedge(witness, rows, rows)
    assert not witness.u[1:4].any()
    assert np.allclose(line.homogeneous @ witness.v, 0)


def test_the_floats_of_a_crossing_are_the_ends_of_a_segment(method):
    planes = catalogue.make("gaussian", 40, 4)
    first, second = Flat([0, 0, 0], [1, 0, 0]), Flat([0, 0, 1], [0, 1, 0])
    witness = crossing_distance(first, second, hyperplanes=planes, method=method).witness
    assert_floats_give_the_wedge(witness, planes, planes)
    assert np.allclose(first.dual().homogeneous @ witness.u, 0)
    assert np.allclose(second.dual().homogeneous @ witness.v, 0)


def test_a_cell_too_thin_for_floats_has_integers(method):
    a = [[10**40, -(10**40) - 1], [-(10**40), 10**40 + 2]]
    witness = min_coverage(a, [1, 1], method=method).witness
    (u, w), (v,) = witness.exact_u, witness.exact_v
    assert {type(u), type(w), type(v)} == {int}
    assert all((u * x + w * y) * v > 0 for x, y in a)
    assert witness.verify() == 0


def test_a_witness_avoids_rows_that_cancel(method):
    a = np.vstack([np.eye(3), -np.eye(3), [[1, 1, 0], [-1, -1, 0]]])
    result = min_coverage(a, np.ones(8), method=method)
    assert result.depth == result.witness.verify() == len(result.witness.indices) == 4


def test_verify_recounts_the_depth(method):
    for seed in range(60):
        result = cases.small(seed).run(method=method)
        assert result.witness.verify() == result.depth, cases.small(seed)


def test_indices_are_positions_in_the_input_without_rows_of_weight_zero(method):
    result = tukey_depth(3, [1, 2, 3, 4, 5, 6], weights=[0, 9, 1, 0, 2, 3], method=method)
    assert (result.witness.indices.tolist(), result.witness.verify()) == ([2, 4, 5], 6)


def test_a_vertical_flat_has_no_wedge(method):
    witness = flat_depth(Flat([0, 0], [0, 1]), [[0, 0]], method=method).witness
    assert (witness.u, witness.v, witness.exact_u, witness.exact_v) == (None,) * 4
    assert (witness.indices.tolist(), witness.verify()) == ([], 0)


def test_a_witness_outlives_changes_to_the_input_and_pickling(method):
    data, weights = np.asfortranarray(catalogue.make("gaussian", 30, 3)), np.full(30, 2)
    point = data.mean(axis=0)
    expected = tukey_depth(point, data, weights=weights, method=method).witness.indices.tolist()
    result = tukey_depth(point, data, weights=weights, method=method)
    data[:] = point[:] = weights[:] = 1
    for witness in (pickle.loads(pickle.dumps(result.witness)), result.witness):
        assert (witness.indices.tolist(), witness.verify()) == (expected, 2 * len(expected))
