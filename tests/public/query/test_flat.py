"""Flats, their constructors and their duals."""

import pickle
from fractions import Fraction

import catalogue
import numpy as np
import oracle
import pytest

from flatdepth import Flat, flat_depth


def exact_rows(flat):
    return oracle.read_flat(flat.homogeneous, ())


def same(first, second):
    return first.dim == second.dim == oracle.rank(exact_rows(first) + exact_rows(second)) - 1


def test_the_constructors_agree():
    line = Flat([0, 1, 2], [[1, 0.5, -3]])
    assert (line.dim, line.ambient_dim) == (1, 3)
    assert line.homogeneous.tolist() == [[0, 1, 2, 1], [1, 0.5, -3, 0]]
    assert same(line, Flat([0, 1, 2], [2, 1, -6]))
    assert same(line, Flat.through([[0, 1, 2], [2, 2, -4]]))
    assert same(line, Flat.from_fit([[0.5], [-3]], [1, 2]))
    assert same(line, Flat.from_homogeneous([[0, 2, 4, 2], [-2, -1, 6, 0]]))
    assert not same(line, Flat([0, 1, 3], [2, 1, -6]))


@pytest.mark.parametrize(
    ("coef", "intercept", "rows"),
    [
        (2, 3, [[0, 3, 1], [1, 2, 0]]),
        ([2, 5], [3], [[0, 0, 3, 1], [1, 0, 2, 0], [0, 1, 5, 0]]),
        ([[2], [5]], 3, [[0, 3, 3, 1], [1, 2, 5, 0]]),
        ([[1, 2], [3, 4]], [5, 6], [[0, 0, 5, 6, 1], [1, 0, 1, 3, 0], [0, 1, 2, 4, 0]]),
    ],
)
def test_a_fit_has_its_predictors_first(coef, intercept, rows):
    assert Flat.from_fit(coef, intercept).homogeneous.tolist() == rows


@pytest.mark.parametrize("directions", [(), [], np.empty((0, 2))])
def test_a_point_has_no_directions(directions):
    assert Flat([1, 2], directions).homogeneous.tolist() == [[1, 2, 1]]


def test_numbers_are_kept_as_given():
    point = [Fraction(1, 3), 2**70 + 1, 0.1]
    assert Flat(point).homogeneous.tolist() == [[*point, 1]]


def test_a_flat_shares_no_memory():
    rows = np.array([[1.0, 2, 1]])
    flat = Flat.from_homogeneous(rows)
    rows[:] = flat.homogeneous[:] = 7
    assert flat.homogeneous.tolist() == [[1, 2, 1]]


@pytest.mark.parametrize("family", ["gaussian", "rounded", "mixed_units", "huge", "past_2_53", "fractions"])
@pytest.mark.parametrize("dim", range(4))
def test_the_dual_is_the_exact_orthogonal_complement(family, dim):
    flat = Flat.through(catalogue.make(family, dim + 1, 4, 2))
    dual = flat.dual()
    assert (dual.dim, dual.ambient_dim, dual.homogeneous.shape) == (3 - dim, 4, (4 - dim, 5))
    assert oracle.rank(exact_rows(dual)) == 4 - dim
    assert not any(oracle.dot(row, normal) for row in exact_rows(flat) for normal in exact_rows(dual))
    assert np.array_equal(dual.dual().homogeneous, flat.homogeneous)


def test_a_dual_in_small_numbers_is_an_array_of_doubles():
    assert Flat([0.1, 2], [1, 1]).dual().homogeneous.dtype == np.float64


@pytest.mark.parametrize(
    "make",
    [
        lambda: Flat([0, 0], [0, 0]),
        lambda: Flat([0, 0, 0], [[1, 2, 3], [2, 4, 6]]),
        lambda: Flat([0, 0], [[1, 0], [0, 1], [1, 1]]),
        lambda: Flat([0, 0, 0], [[0.1, 0.3, 0], [1, 3, 0]]),
        lambda: Flat([0, 0, 0], [[0.1, 1, 0], [Fraction(0.1), 1, 0]]),
        lambda: Flat.through([[0.1, 1], [0.2, 2], [0.3, 3]]),
        lambda: Flat.from_homogeneous([[0, 0, 0]]),
    ],
)
def test_directions_that_are_dependent_as_decimals_or_as_binary(make):
    with pytest.raises(ValueError, match="dependent"):
        make()


def test_directions_one_ulp_apart_are_independent():
    assert Flat([0, 0, 0], [[1, 1, 0], [1, np.nextafter(1, 2), 0]]).dim == 2


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: Flat([]), ValueError, "point has shape"),
        (lambda: Flat([[1, 2]]), ValueError, "point has shape"),
        (lambda: Flat([1, 2], [1, 2, 3]), ValueError, r"directions .* expected \(k, 2\)"),
        (lambda: Flat.through([]), ValueError, "points has shape"),
        (lambda: Flat.from_homogeneous([[1]]), ValueError, "rows has shape"),
        (lambda: Flat.from_fit(np.ones((2, 2, 2)), 0), ValueError, "coef has shape"),
        (lambda: Flat.from_fit([1, 2], [1, 2]), ValueError, "intercept has shape"),
        (lambda: Flat.from_fit([1, 2], None), TypeError, "pass 0"),
        (lambda: Flat([0], [1]).dual(), ValueError, "whole space"),
    ],
)
def test_shapes_that_make_no_flat(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.parametrize("flat", [Flat([0.1, Fraction(1, 3), 0], [1, 2, 3]), Flat([0.1, 0, 1], [1, 0, 0]).dual()])
def test_a_flat_pickles_and_prints_as_itself(flat):
    data = catalogue.make("tenths", 20, 3)
    for copy in (pickle.loads(pickle.dumps(flat)), eval(repr(flat))):
        assert same(copy, flat)
        assert flat_depth(copy, data) == flat_depth(flat, data)
