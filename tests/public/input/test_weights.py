"""Weights that are not whole, in each depth function, against the brute force."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import oracle
import pytest

import flatdepth
from flatdepth import Flat, tukey_depth

RNG = np.random.default_rng(0)
DATA = RNG.integers(-4, 5, (18, 3))
COUNTS = RNG.integers(0, 30, 18)
LINE, OTHER_LINE = np.array([[0, 0, 0], [3, 1, -1]]), np.array([[0, 20, 0], [0, 0, 20]])

# The function, its flats as points, its other arguments and its options.
CALLS = {
    "point": ("tukey_depth", [], ([0, 0, 0], DATA), {}),
    "row": ("tukey_depth", [], (DATA[2, :2], DATA[:, :2]), {}),
    "fit": ("regression_depth", [], (DATA[:, :2], DATA[:, 2], [0, 0], 0), {}),
    "flat": ("flat_depth", [LINE], (DATA,), {}),
    "crossing": ("crossing_distance", [LINE, OTHER_LINE], (), {"points": DATA}),
    "coverage": ("min_coverage", [], (DATA[:, :1], DATA[:, 1:]), {}),
}


def solve(call, weights):
    name, flats, arguments, options = CALLS[call]
    return getattr(flatdepth, name)(*map(Flat.through, flats), *arguments, **options, weights=weights)


def brute_force(call, counts):
    name, flats, arguments, options = CALLS[call]
    return getattr(oracle, name)(*map(oracle.through, flats), *arguments, **options, weights=counts)


@pytest.mark.parametrize("call", CALLS)
class TestEachFunction:
    @pytest.mark.parametrize("weights", [COUNTS, COUNTS * 1.0, [*map(Fraction, COUNTS.tolist())]])
    def test_whole_numbers_give_integers(self, call, weights):
        result = solve(call, weights)
        assert (result.depth, result.n) == (brute_force(call, COUNTS), COUNTS.sum())
        assert {type(x) for x in (result.depth, result.lower_bound, result.n, result.on_flat)} == {int}

    @pytest.mark.parametrize(
        ("weights", "divisor"),
        [
            (COUNTS / 10, 10),
            (COUNTS / 8, 8),
            (np.float32(COUNTS / 100), 100),
            ([Decimal(int(count)) / 1000 for count in COUNTS], 1000),
            ([Fraction(int(count), 21) for count in COUNTS], 21),
            ([float(f"{count}e-40") for count in COUNTS], 10**40),
        ],
    )
    def test_short_decimals_and_fractions_are_exact(self, call, weights, divisor):
        result, count, total = solve(call, weights), brute_force(call, COUNTS), int(COUNTS.sum())
        assert result.depth == result.lower_bound == result.witness.verify() == count / divisor > 0
        assert (result.n, result.fraction, result.exact) == (total / divisor, count / total, True)
        assert result.on_flat == solve(call, COUNTS).on_flat / divisor
        assert {type(x) for x in (result.depth, result.lower_bound, result.n, result.on_flat)} == {float}

    @pytest.mark.parametrize("spread", [0.1, 2, 12])
    @pytest.mark.parametrize("scale", [1e-200, 1, 1e3])
    def test_others_move_no_fraction_by_a_millionth(self, call, spread, scale):
        weights = np.random.default_rng(1).lognormal(0, spread, 18) * scale
        counts = np.rint(weights / weights.sum() * 2**50).astype(np.int64)
        result = solve(call, weights)
        assert abs(result.fraction - brute_force(call, counts) / counts.sum()) < 1e-6
        assert result.n == pytest.approx(weights.sum(), rel=1e-15, abs=0)
        assert result.exact and result.witness.verify() == result.depth
        assert abs(weights[result.witness.indices].sum() - result.depth) < 1e-6 * result.n


def test_a_batch_has_arrays_of_floats():
    result = tukey_depth(DATA[:, :2], DATA[:, :2], weights=COUNTS / 10)
    expected = [oracle.tukey_depth(row, DATA[:, :2], weights=COUNTS) / 10 for row in DATA[:, :2]]
    assert result.depth.tolist() == result.lower_bound.tolist() == expected
    assert [witness.verify() for witness in pickle.loads(pickle.dumps(result)).witness] == expected


def test_roundings_that_all_go_one_way_stay_small():
    """Each tiny weight is raised to a whole unit."""
    n = 20_000
    weights = np.append(np.full(n, np.pi * 1e-30), np.e)
    assert 0 < tukey_depth(n - 0.5, np.arange(n + 1), weights=weights).fraction < 1e-6


def test_a_weight_of_zero_drops_its_row_and_a_tiny_one_does_not():
    assert tukey_depth(2, [0, 1, 3], weights=[np.pi, np.e, 0]).depth == 0
    assert tukey_depth(2, [0, 1, 3], weights=[np.pi, np.e, 1e-200]).depth > 0


@pytest.mark.parametrize("tiny", [Fraction(1, 10**400), Fraction(1, 3**50)])
def test_fractions_without_a_common_unit_are_rounded(tiny):
    result = tukey_depth(2, [0, 1, 3], weights=[1 + tiny, 1, tiny])
    assert 0 < result.fraction < 1e-6 and result.n == 2


@pytest.mark.parametrize("weights", [[1e-310, 1e-310], [1.7e308, 1.7e308, 0.5], [10**400, 0.5]])
def test_a_total_out_of_range_is_refused(weights):
    with pytest.raises(ValueError, match=r"^weights add up to more than 1e300 or less than 1e-300"):
        tukey_depth(0, range(len(weights)), weights=weights)
