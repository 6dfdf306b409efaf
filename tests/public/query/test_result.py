"""Results, for one query and for a batch."""

import catalogue
import numpy as np
import pytest
from cases import METHODS

from flatdepth import DepthResult, Flat, flat_depth, regression_depth, tukey_depth

DATA = catalogue.make("likert", 40, 3)
FIELDS = ("depth", "lower_bound", "exact", "fraction", "on_flat")


def assert_batch_is_its_queries(batch, singles):
    for name in FIELDS:
        assert getattr(batch, name).tolist() == [getattr(single, name) for single in singles]
    assert [witness.verify() for witness in batch.witness] == batch.depth.tolist()


def test_one_query_gives_python_numbers():
    result = tukey_depth(2, [1, 2, 3, 4], weights=[2, 1, 1, 4])
    values = [getattr(result, name) for name in (*FIELDS, "n")]
    assert values == [3, 3, True, 0.375, 1, 8]
    assert [type(value) for value in values] == [int, int, bool, float, int, int]


def test_a_batch_gives_arrays():
    result = tukey_depth(DATA[:5], DATA)
    assert [getattr(result, name).dtype.kind for name in FIELDS] == list("iibfi")
    assert (result.n, len(result.witness), len(result.witness[1:3])) == (40, 5, 2)
    assert result.witness[-1].exact_v == result.witness[np.int64(4)].exact_v
    with pytest.raises(IndexError):
        result.witness[5]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", ["gaussian", "likert", "one_ulp", "whole_range", "float32", "fractions"])
def test_a_point_does_not_depend_on_its_batch(method, family):
    data = catalogue.make(family, 25, 3)
    points = [*data[:8], [0.1, 0.1 + 0.2, 0], [10**30, 0, 0], *data[:2]]
    singles = [tukey_depth(point, data) for point in points]
    assert_batch_is_its_queries(tukey_depth(points, data, method=method), singles)


@pytest.mark.parametrize("method", METHODS)
def test_a_fit_does_not_depend_on_its_batch(method):
    rng = np.random.default_rng(0)
    x, y = DATA[:, 0], DATA[:, 1:]
    coefs, intercepts = rng.integers(0, 3, (12, 2, 1)) / 2, rng.integers(0, 4, (12, 2))
    singles = [regression_depth(x, y, *fit) for fit in zip(coefs, intercepts, strict=True)]
    assert_batch_is_its_queries(regression_depth(x, y, coefs, intercepts, method=method), singles)


@pytest.mark.parametrize("method", METHODS)
def test_a_batch_of_flats_may_mix_dimensions_and_vertical_flats(method):
    centre = [3, 3, 3]
    flats = [
        Flat(centre, [1, 1, 1]),
        Flat(centre),
        Flat(centre, [0, 1, 1]),
        Flat.from_fit([0.5, 0.5], 0),
        Flat([2] * 3),
    ]
    singles = [flat_depth(flat, DATA) for flat in flats]
    assert_batch_is_its_queries(flat_depth(flats, DATA, method=method), singles)


def test_an_empty_batch():
    for result in (tukey_depth(np.empty((0, 3)), DATA), flat_depth([], DATA)):
        assert (result.depth.shape, len(result.witness), result.n) == ((0,), 0, 40)


@pytest.mark.parametrize("points", [DATA[0], DATA[:3]], ids=["one", "batch"])
class TestAsAValue:
    def test_it_is_a_value(self, points):
        result, again = (tukey_depth(points, DATA) for _ in range(2))
        assert isinstance(result, DepthResult)
        assert (again, hash(again)) == (result, hash(result))
        assert result != tukey_depth(points + 9, DATA)

    def test_it_prints_its_numbers_and_not_the_data(self, points):
        result = tukey_depth(points, DATA)
        assert repr(result).startswith(f"DepthResult(depth={result.depth!r}, lower_bound=")
        assert len(repr(result) + repr(result.witness)) < 500
