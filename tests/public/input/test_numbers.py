"""Which exact number each input stands for, the tolerance, and degenerate input."""

from collections import deque
from decimal import Decimal
from fractions import Fraction

import numpy as np
import oracle
import pytest
from cases import METHODS

from flatdepth import Flat, crossing_distance, flat_depth, min_coverage, regression_depth, tukey_depth

# The middle row is between the others as decimals, and off their line as doubles or as float32.
SEGMENT = [[0.1, 1], [0.2, 2], [0.3, 3]]
LONG = 0.1 + 0.2


class TestDataColumns:
    @pytest.mark.parametrize("dtype", [np.float64, np.float32, np.float16, np.longdouble, object])
    def test_short_floats_are_decimals(self, dtype):
        data = np.array(SEGMENT, dtype)
        result = tukey_depth(data[1], data)
        assert (result.depth, result.decimal_columns) == (2, (True, True))

    @pytest.mark.parametrize("dtype", [np.float64, np.float32])
    def test_decimal_false_reads_binary(self, dtype):
        data = np.array(SEGMENT, dtype)
        result = tukey_depth(data[1], data, decimal=False)
        assert (result.depth, result.decimal_columns) == (1, (False, False))

    def test_one_long_value_makes_its_column_binary(self):
        result = tukey_depth(SEGMENT[1], [*SEGMENT, [LONG, 9]])
        assert (result.depth, result.decimal_columns) == (1, (False, True))

    def test_a_row_of_weight_zero_has_no_say(self):
        result = tukey_depth(SEGMENT[1], [*SEGMENT, [LONG, 9]], weights=[1, 1, 1, 0])
        assert result == tukey_depth(SEGMENT[1], SEGMENT)

    @pytest.mark.parametrize(
        ("value", "short"),
        [
            (0.123456789012345, True),
            (0.1234567890123456, False),
            (999999999999999.0, True),
            (1234567890123456.0, False),
            (1.23456789012345e300, True),
            (1.23456789012345e-300, True),
            (1e23, True),
            (5e-324, True),
            (1.7976931348623157e308, False),
            (np.float32(0.123456), True),
            (np.float32(0.1234567), False),
            (np.float32(1e-45), True),
            (np.float32(3e38), True),
        ],
    )
    def test_the_limit_of_digits(self, value, short):
        assert tukey_depth(0, np.array([value])).decimal_columns == (short,)

    @pytest.mark.parametrize("dtype", [np.float64, np.float32])
    def test_short_means_how_a_float_prints_at_any_exponent(self, dtype):
        rng, info = np.random.default_rng(0), np.finfo(dtype)
        powers = rng.integers(np.log10(info.smallest_subnormal) - info.precision, np.log10(info.max) - 17, 400)
        values = np.array([f"{rng.integers(10 ** rng.integers(1, 18))}e{power}" for power in powers], dtype)
        values = np.concatenate([values, np.nextafter(values, dtype(1))])
        found = [tukey_depth(0, value[None]).decimal_columns[0] for value in values]
        assert found == [oracle.printed(value) is not None for value in values]

    def test_float32_keeps_its_digits_in_a_list_beside_doubles(self):
        data = list(zip(np.float32([0.1, 0.2, 0.3]), [1.0, 2.0, 3.0], strict=True))
        assert tukey_depth([0.2, 2], data).depth == 2

    @pytest.mark.parametrize(
        "values",
        [
            np.array([2**53, 2**53 + 1, 2**53 + 2]),
            np.array([-(2**63), -(2**63) + 1, 2**63 - 1]),
            np.array([2**64 - 3, 2**64 - 2, 2**64 - 1], np.uint64),
            [-1, 2**63 + 1, 2**63 + 2],
            [0.5, 2**60 + 1, 2**60 + 2],
            deque([0.5, 2**60 + 1, 2**60 + 2]),
            [np.array(0.5), np.array(2**60 + 1), np.array(2**60 + 2)],
            range(2**63 - 1, 2**63 + 2),
            [10**400, 10**400 + 1, 10**400 + 2],
            [Fraction(1, 3) + Fraction(i, 10**40) for i in range(3)],
            [Fraction(i, 7**500) for i in range(3)],
            [Decimal(f"1.0000000000000000000000000000000000{i}") for i in range(3)],
            [Decimal(f"{i}e-500") for i in range(3)],
        ],
        ids=lambda values: type(values[1]).__name__,
    )
    @pytest.mark.parametrize("decimal", [True, False])
    def test_exact_types_are_themselves(self, values, decimal):
        result = tukey_depth(values, values, decimal=decimal)
        assert (result.depth.tolist(), result.on_flat.tolist()) == ([1, 2, 1], [1, 1, 1])

    def test_a_long_integer_in_a_list_of_floats_leaves_its_column_decimal(self):
        result = tukey_depth(SEGMENT[1], [*SEGMENT, [1234567890123456, 0]])
        assert (result.depth, result.decimal_columns) == (2, (True, True))

    def test_a_long_double_keeps_its_last_bit(self):
        values = 1 + np.finfo(np.longdouble).eps * np.arange(3, dtype=np.longdouble)
        assert tukey_depth(values, values).depth.tolist() == [1, 2, 1]

    def test_negative_zero_is_zero(self):
        assert tukey_depth([0.0, -0.0], [[-0.0, 0.0], [0.0, 0.0]]).on_flat == 2


class TestQueries:
    def test_in_a_decimal_column_a_short_query_is_a_decimal(self):
        assert tukey_depth([0.1, 1], [[0, 0], [1, 10]]).depth == 1
        assert tukey_depth(0.1, [Fraction(1, 10)]).depth == 1
        assert tukey_depth(0.1, [Fraction(1, 10)], decimal=False).depth == 0

    def test_in_a_decimal_column_a_long_query_is_binary(self):
        assert tukey_depth([LONG, 0.3], [Fraction(LONG), 0.5]).depth.tolist() == [1, 0]

    def test_in_a_binary_column_a_short_query_is_binary(self):
        assert tukey_depth([0.1, Fraction(1, 10), Fraction(0.1)], [0.1, LONG]).depth.tolist() == [1, 0, 1]

    def test_a_flat_follows_the_columns(self):
        line = Flat([0, 0], [0.1, 1])
        assert flat_depth(line, SEGMENT).on_flat == 3
        assert flat_depth(line, [*SEGMENT, [LONG, 9]]).on_flat == 2

    def test_a_coefficient_follows_its_response(self):
        x, y = [1, 2, 3, LONG], [0.1, 0.2, 0.3, 9]
        assert regression_depth(x, y, 0.1, 0, rtol=0).on_flat == 3
        assert regression_depth([1, 2, 3, 4], [*y[:3], LONG], 0.1, 0, rtol=0).on_flat == 2

    @pytest.mark.parametrize("data_type", [np.float32, np.float64])
    @pytest.mark.parametrize("widen", [np.asarray, np.float64, np.ndarray.tolist])
    @pytest.mark.parametrize("decimal", [True, False])
    def test_a_data_row_equals_itself(self, data_type, widen, decimal):
        data = np.random.default_rng(0).normal(size=(40, 3))
        data[:, 0], data[:, 1] = data[:, 0].round(2), data[:, 1].round(5)
        data = data.astype(np.float32).astype(data_type)
        assert tukey_depth(widen(data), data, decimal=decimal).on_flat.tolist() == [1] * 40
        assert flat_depth(Flat.through(widen(data[:2])), data, decimal=decimal).on_flat == 2

    @pytest.mark.parametrize(("decimal", "value", "depth"), [(True, 0.4, 1), (False, 0.4, 1), (True, 0.7, 0)])
    def test_the_brute_force_reads_a_widened_entry_alike(self, decimal, value, depth):
        data, widened = np.float32([[0.4]]), float(np.float32(value))
        point, fit = ([widened], data), ([[0]], data, [[0]], widened)
        assert oracle.tukey_depth(*point, decimal=decimal) == tukey_depth(*point, decimal=decimal).depth == depth
        options = {"rtol": 0, "decimal": decimal}
        assert oracle.regression_depth(*fit, **options) == regression_depth(*fit, **options).depth == depth

    def test_a_long_float32_query_is_read_as_its_double(self):
        query, data = np.float32([-0.51944155]), [[-0.519441545009613]]
        assert tukey_depth(query, data).depth == oracle.tukey_depth(query, data) == 1

    def test_typed_queries_meet_data_of_the_other_precision(self):
        assert tukey_depth([0.2, 2], np.float32(SEGMENT)).depth == 2
        assert tukey_depth(np.float32([0.2, 2]), SEGMENT).depth == 2


class TestTolerance:
    def test_a_fit_through_data_points_holds_them(self):
        rng = np.random.default_rng(1)
        x, y = rng.normal(size=(30, 2)), rng.normal(size=30)
        *coef, intercept = np.linalg.solve(np.column_stack([x[:3], np.ones(3)]), y[:3])
        assert regression_depth(x, y, coef, intercept).on_flat == 3
        assert regression_depth(x, y, coef, intercept, rtol=0).on_flat == 0
        assert flat_depth(Flat.from_fit(coef, intercept), np.column_stack([x, y])).on_flat == 0

    @pytest.mark.parametrize("number", [Fraction, float])
    def test_the_bound_is_closed_and_exact(self, number):
        # Row 0 has r = 8 - 1 - 2 * 3 = 1 and t = (2 + 8) / 2, so that its sizes add up to 20.
        arguments = [3, 50, 60, 70, 80], [8, 0, -1, 2, -30], 2, 1
        assert regression_depth(*arguments, rtol=number("0.05")).on_flat == 1
        assert regression_depth(*arguments, rtol=number("0.0499999999999999")).on_flat == 0

    def test_a_fraction_as_rtol_with_decimal_data(self):
        arguments = [0.3, 5, 6, 7, 8], [0.8, 0, -0.1, 0.2, -3], 2, 0.1
        assert regression_depth(*arguments, rtol=Fraction(1, 20)).on_flat == 1
        assert regression_depth(*arguments, rtol=Fraction(1, 21)).on_flat == 0

    def test_exact_predictors_beside_float_responses(self):
        x, y = 2**60 + np.arange(5), [0.8, 0, -0.1, 0.2, -3]
        assert regression_depth(x, y, 0, 0.7, rtol=0.05).on_flat == 1
        assert regression_depth(x, y, 0, 0.7, rtol=0.049).on_flat == 0

    def test_each_component_has_its_own(self):
        y = [[1e9 + 1, 1], [1e9 + 1, 1 + 1e-3], [2e9, 1]]
        result = regression_depth([1, 2, 3], y, [[0], [0]], [1e9, 1], rtol=1e-6)
        assert result.on_flat == 1

    @pytest.mark.parametrize(
        ("x_type", "y", "on_flat"),
        [
            (int, 10**17 + 1, 0),
            (float, 10**17 + 1, 1),
            (float, 10**17 + 1200, 1),
            (float, 10**17 + 1201, 0),
            (np.float32, 10**17 + 15 * 10**10, 1),
            (np.float32, 10**17 + 16 * 10**10, 0),
        ],
    )
    def test_the_default_follows_the_types(self, x_type, y, on_flat):
        assert regression_depth(np.ones(1, x_type), [y], 0, 10**17).on_flat == on_flat

    @pytest.mark.parametrize("unit", [2.0**-900, 2.0**-30, 1, 2.0**900])
    def test_it_does_not_depend_on_units(self, unit):
        y = np.array([1 + 2e-15, 1 - 1e-13, 1e-15, 2]) * unit
        assert regression_depth([1, 1, 0, 1], y, unit, 0).on_flat == 2

    def test_only_an_explicit_one_grows_with_an_offset(self):
        x, y = np.arange(6), np.array([1.0, -1] * 3)
        assert regression_depth(x, y, 0, 0).on_flat == 0
        assert regression_depth(x, y + 1e15, 0, 1e15).on_flat == 0
        assert regression_depth(x, y + 1e15, 0, 1e15, rtol=4e-15).on_flat == 6
        assert regression_depth(x, y + 1e15, 0, 1e15, decimal=False).on_flat == 0

    def test_tukey_depth_has_none(self):
        assert tukey_depth(np.nextafter(1, 2), [0, 1]).depth == 0


@pytest.mark.parametrize("method", METHODS)
class TestDegenerateInput:
    def test_one_row(self, method):
        assert tukey_depth([[1, 2, 3], [1, 2, 4]], [[1, 2, 3]], method=method).depth.tolist() == [1, 0]
        assert regression_depth([2], [5], [[2], [3]], 1, method=method).depth.tolist() == [1, 0]

    def test_fewer_rows_than_columns(self, method):
        data = np.eye(50)[:4]
        queries = [data[0], data.mean(axis=0), np.zeros(50)]
        assert tukey_depth(queries, data, method=method).depth.tolist() == [1, 1, 0]

    def test_all_rows_equal(self, method):
        result = tukey_depth([[LONG, 1], [0.3, 1]], [[LONG, 1]] * 100, method=method)
        assert (result.depth.tolist(), result.on_flat.tolist()) == ([100, 0], [100, 0])

    def test_a_constant_predictor(self, method):
        assert regression_depth([7] * 5, [1, 2, 3, 4, 5], 0, 2.5, method=method).depth == 2

    def test_a_zero_side_always_counts(self, method):
        result = min_coverage([[0, 0], [1, 1], [1, 2]], [[1, 1], [0, 0], [3, 1]], method=method)
        assert (result.depth, result.on_flat) == (2, 2)

    def test_a_vertical_flat_has_depth_zero_even_through_the_data(self, method):
        data = np.arange(9)[:, None] * [0, 1, 2]
        line = Flat.through(data[:2])
        result = flat_depth(line, data, method=method)
        assert (result.depth, result.lower_bound, result.exact, result.n) == (0, 0, True, 9)
        assert flat_depth(line, data, explanatory=[1], method=method).depth == 9

    def test_a_plane_is_vertical_if_its_projection_is_a_line(self, method):
        plane = Flat([0, 0, 0, 0], [[0.1, 0.3, 1, 0], [1, 3, 0, 1]])
        assert flat_depth(plane, np.zeros((3, 4)), method=method).depth == 0
        assert flat_depth(plane, np.zeros((3, 4)), decimal=False, method=method).depth == 3

    def test_flats_that_meet_are_at_distance_zero(self, method):
        first, second = Flat([0, 0, 0], [1, 0, 0]), Flat([0, 0, 0], [0, 1, 0])
        parallel = Flat([0, 1, 0], [1, 0, 0])
        assert crossing_distance(first, second, hyperplanes=[[0, 0, 1, 0]], method=method).depth == 0
        assert crossing_distance(first, parallel, hyperplanes=[[0, 0, 1, 0]], method=method).depth == 0
        assert crossing_distance(first, second, points=[[0, 0, 0]], method=method).depth == 0
