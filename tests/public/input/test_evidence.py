"""Reading moves a number only by what rounding can explain. Jitter, typed digits and exact queries are data."""

from fractions import Fraction

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flatdepth import Flat, flat_depth, regression_depth, tukey_depth

EPOCH = 1.7e9
SEEDS = st.integers(0, 2**32)


def stamps(rng, step, jitter, n=120):
    return EPOCH + step * np.arange(n) + jitter * rng.normal(size=n)


@settings(max_examples=60)
@given(SEEDS, st.sampled_from([0.25, 1, 60, 3600]), st.sampled_from([1e-6, 3e-6, 1e-5, 5e-5, 1e-3]))
def test_subtracting_an_exact_offset_changes_no_depth(seed, step, jitter):
    t, i = stamps(np.random.default_rng(seed), step, jitter), np.arange(120)
    rows, shifted = np.c_[i, t], np.c_[i, t - EPOCH]
    assert tukey_depth(rows, rows).depth.tolist() == tukey_depth(shifted, shifted).depth.tolist()
    depth = oracle.regression_depth(i, t, step, EPOCH, rtol=0)
    assert regression_depth(i, t - EPOCH, step, 0).depth == depth
    # Beside the offset, rounding the two coefficients could explain two residuals of a few units in the last place.
    sizes = np.abs(t - EPOCH - step * i)
    doubtful = min(np.count_nonzero((sizes > 0) & (sizes < min(2e-6, jitter / 50))), 2)
    assert depth <= regression_depth(i, t, step, EPOCH).depth <= depth + doubtful


@settings(max_examples=40)
@given(SEEDS, st.sampled_from([0, 1e3, 2.0**20, 1e9, 1e12]), st.booleans())
def test_an_offset_changes_no_depth_of_tied_rows(seed, offset, is_noisy):
    rng = np.random.default_rng(seed)
    rows = rng.integers(0, 7, (30, 2)) / 4 + is_noisy * rng.integers(-1, 2, (30, 2)) / 1024
    result = tukey_depth(rows + offset, rows + offset)
    assert result.depth.tolist() == [oracle.tukey_depth(row, rows) for row in rows]


@pytest.mark.parametrize("jitter", [3e-6, 2e-5])
def test_jitter_of_daily_stamps_is_data(jitter):
    t, i = stamps(np.random.default_rng(0), 86400, jitter), np.arange(120)
    result = regression_depth(i, t, 86400, EPOCH)
    assert result.depth == oracle.regression_depth(i, t, 86400, EPOCH, rtol=0) < 70
    assert not any(result.grid_columns)


def test_two_stamps_with_a_jittered_delay_are_two_columns():
    rng = np.random.default_rng(0)
    sent = EPOCH + rng.uniform(0, 100, 60)
    rows = np.c_[sent, sent + 0.01 + 2e-6 * rng.normal(size=60)]
    result = tukey_depth(rows[:10], rows)
    assert result.depth.tolist() == [oracle.tukey_depth(row, rows) for row in rows[:10]]


@pytest.mark.parametrize("digits", ["001", "0002", "0001", "00003"])
def test_typed_digits_are_data(digits):
    t = [float(f"{1_700_000_000 + i}.{digits if i % 2 else 0}") for i in range(9)]
    rows = np.c_[range(9), t]
    assert tukey_depth(rows, rows).depth.tolist() == [oracle.tukey_depth(row, rows) for row in rows]


@pytest.mark.parametrize("spread", [5, 300, 2000])
@pytest.mark.parametrize("others", [0, 2])
def test_bid_and_ask_in_float32_are_two_columns(spread, others):
    rng = np.random.default_rng(0)
    bid = (40_000 + spread * rng.normal(size=200)).round(2)
    rows = np.c_[rng.normal(size=(200, others)), bid, bid + rng.integers(1, 4, 200) / 100].astype(np.float32)
    assert not any(tukey_depth(rows[0], rows).derived_columns)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("offset", [0, 30, 4000])
def test_computed_columns_are_still_derived(dtype, offset):
    parts = (offset + np.random.default_rng(0).gamma(3, size=(300, 8))).astype(dtype)
    for rows in (
        np.c_[parts, parts.sum(axis=1)],
        parts / parts.sum(axis=1, keepdims=True),
        np.c_[parts[:, 0], (parts[:, 0] - 32) * 5 / 9 + dtype(273.15)],
    ):
        assert sum(tukey_depth(rows[0], rows, gap=1).derived_columns) == 1


@settings(max_examples=300)
@given(SEEDS, st.sampled_from([1, 3, 5, 7]), st.integers(0, 70), st.sampled_from([3, 6, 12]))
def test_an_exact_query_stays_on_its_edge(seed, factor, power, bits):
    rng, unit = np.random.default_rng(seed), factor / 2**power
    whole, weight = rng.integers(0, 8, (6, 2)), int(rng.integers(1, 2**bits))
    query = (weight * whole[0] + (2**bits - weight) * whole[1]) / 2**bits
    depth = oracle.tukey_depth([*map(Fraction, query)], whole)
    assert tukey_depth(query * unit, whole * unit).depth == depth
    assert flat_depth(Flat(query * unit), whole * unit).depth == depth


class TestRawPowers:
    @staticmethod
    def years(degree):
        rng = np.random.default_rng(degree)
        year = np.repeat(np.arange(2025.0 - max(35, 3 * degree), 2025), 3)
        y, t = rng.normal(size=len(year)), (year - year.mean()) / (np.ptp(year) / 2)
        basis = np.polynomial.chebyshev.chebvander(t, degree)[:, 1:]
        return year, y, regression_depth(basis, y, np.zeros(degree), 0).depth

    @pytest.mark.parametrize("degree", [2, 4, 5, 6, 7, 10, 16, 24])
    def test_they_have_the_depth_of_any_other_basis(self, degree):
        year, y, depth = self.years(degree)
        powers = year[:, None] ** np.arange(1, degree + 1)
        standardised = (powers - powers.mean(axis=0)) / powers.std(axis=0)
        forms = [powers, powers[:, ::-1], np.cumprod([year] * degree, axis=0).T, standardised]
        for X in forms if degree <= 16 else forms[:1]:  # Each takes seconds at the highest degree.
            result = regression_depth(X, y, np.zeros(degree), 0)
            assert result.depth == depth == result.witness.verify()

    @pytest.mark.parametrize("degree", [2, 3, 4, 5, 8, 11])
    def test_in_float32(self, degree):
        year, y, depth = self.years(degree)
        X = (year[:, None] ** np.arange(1, degree + 1)).astype(np.float32)
        assert regression_depth(X, y, np.zeros(degree), 0).depth == depth

    @pytest.mark.parametrize("decimal", [True, False])
    def test_as_whole_numbers(self, decimal):
        year, y, depth = self.years(8)
        X = [[int(x) ** power for power in range(1, 9)] for x in year]
        assert regression_depth(X, y, np.zeros(8), 0, decimal=decimal).depth == depth

    def test_a_real_relation_among_powers_adds_no_degree(self):
        year, y, depth = self.years(2)
        assert regression_depth(np.c_[year, year**2, (year**2 - year) / 7], y, np.zeros(3), 0).depth == depth

    def test_they_are_refused_where_they_would_be_taken_for_dependent(self):
        year, y, _ = self.years(7)
        X = np.c_[year[:, None] ** np.arange(1, 8), np.random.default_rng(1).normal(size=len(y))]
        with pytest.raises(ValueError, match="are powers of another"):
            regression_depth(X, y, np.zeros(8), 0, gap=1)
