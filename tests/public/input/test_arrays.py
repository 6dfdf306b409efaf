"""The kinds of input that work, and the errors for those that do not."""

import datetime
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import polars as pl
import pytest
import scipy.sparse

import flatdepth
from flatdepth import Flat, crossing_distance, flat_depth, min_coverage, regression_depth, tukey_depth

DATA = np.random.default_rng(0).integers(0, 10, (24, 3))
NAMES = ["x", "y", "z"]
POINTS = np.array([[4, 5, 3], [2, 6, 5], DATA[3]])
DEPTHS = [oracle.tukey_depth(point, DATA) for point in POINTS]


def read_only(array):
    array = array.astype(float)
    array.flags.writeable = False
    return array


def unaligned(array):
    moved = np.zeros(array.size * 8 + 1, np.uint8)[1:].view(float).reshape(array.shape)
    moved[...] = array
    return moved


def as_pandas(array):
    return pd.Series(array) if array.ndim == 1 else pd.DataFrame(array)


def as_polars(array):
    return pl.Series(array) if array.ndim == 1 else pl.DataFrame(array, orient="row")


def as_type(dtype):
    return lambda array: array.astype(dtype)


CONVERSIONS = {
    **{code: as_type(code) for code in ("i1", "u1", "i2", "u2", "i4", "u4", "u8", "f2", "f4", "f8", "g", "O")},
    **{code: as_type(code) for code in (">f8", ">f4", ">i8")},
    "list": np.ndarray.tolist,
    "tuple of arrays": tuple,
    "fortran": lambda array: np.asfortranarray(array, float),
    "strided": lambda array: array.astype(float).repeat(2, axis=-1)[..., ::2],
    "reversed": lambda array: np.flip(np.flip(array).astype(float, order="C")),
    "read-only": read_only,
    "unaligned": unaligned,
    "nothing masked": lambda array: np.ma.array(array, mask=False),
    "fractions": np.frompyfunc(Fraction, 1, 1),
    "decimals": np.frompyfunc(Decimal, 1, 1),
    "pandas": as_pandas,
    "pandas nullable": lambda array: as_pandas(array).astype("Int64"),
    "pandas nullable floats": lambda array: as_pandas(array).astype("Float32"),
    "pandas categories": lambda array: as_pandas(array).astype(pd.CategoricalDtype(ordered=True)),
    "polars": as_polars,
    "polars floats": lambda array: as_polars(array).cast(pl.Float32),
    "polars decimals": lambda array: as_polars(array).cast(pl.Decimal(10, 2)),
    "polars 128 bits": lambda array: as_polars(array).cast(pl.Int128),
}


class TestKinds:
    @pytest.mark.parametrize("convert", CONVERSIONS.values(), ids=CONVERSIONS)
    def test_every_argument_takes_every_kind(self, convert):
        assert tukey_depth(convert(POINTS), convert(DATA)).depth.tolist() == DEPTHS
        fit, weights = (DATA[:, :2], DATA[:, 2], np.array([1, 0]), np.array([1])), DATA[:, 1]
        result = regression_depth(*map(convert, fit), weights=convert(weights))
        assert result.depth == oracle.regression_depth(*fit, weights=weights)
        assert min_coverage(convert(DATA[:, :2]), convert(DATA[:, 2])).depth == oracle.min_coverage(*fit[:2])
        line = Flat.through(convert(POINTS[:2]))
        assert flat_depth(line, convert(DATA)).depth == oracle.flat_depth(oracle.through(POINTS[:2]), DATA)

    def test_booleans_ranges_and_broadcast_arrays(self):
        assert tukey_depth([0.5] * 3, DATA > 4).depth == oracle.tukey_depth([0.5] * 3, DATA > 4)
        assert tukey_depth(3, range(10), weights=[True] * 5 + [False] * 5).depth == 2
        assert tukey_depth([1, 1], np.broadcast_to(1.0, (7, 2))).depth == 7

    def test_a_memory_mapped_file(self, tmp_path):
        np.save(tmp_path / "data.npy", DATA.astype(float))
        assert tukey_depth(POINTS, np.load(tmp_path / "data.npy", mmap_mode="r")).depth.tolist() == DEPTHS

    @pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
    def test_each_column_of_a_frame_keeps_its_type(self, frame):
        data = frame({"big": 2**60 + np.arange(3), "narrow": np.float32([0.1, 0.2, 0.3]), "wide": [0.1, 0.2, 0.3]})
        result = tukey_depth(data, data)
        assert (result.depth.tolist(), result.decimal_columns) == ([1, 2, 1], (True, True, True))

    def test_labels_that_are_names_of_methods(self):
        data = pd.DataFrame(DATA, columns=["columns", "toarray", "get_columns"])
        assert tukey_depth(data.iloc[3], data).depth == DEPTHS[2]

    @pytest.mark.parametrize("dtype", [np.float64, np.float32])
    @pytest.mark.parametrize("order", "CF")
    def test_input_is_not_written_to(self, dtype, order):
        data, weights = (DATA / 10).astype(dtype, order=order), DATA[:, 0].copy()
        before = data.copy()
        tukey_depth(data, data)
        tukey_depth(data[:, 0], data[:, 0], weights=weights)
        regression_depth(data[:, :2], data[:, 2], data[0, :2], data[0, 2])
        min_coverage(data, data[:, 0], weights=weights)
        assert np.array_equal(data, before)
        assert np.array_equal(weights, DATA[:, 0])

    def test_importing_needs_only_numpy(self):
        script = (
            "import sys, numpy; before = set(sys.modules); import flatdepth; flatdepth.tukey_depth(0, [1])\n"
            "print(*{name.partition('.')[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)"
        )
        loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
        assert {name for name in loaded.split() if "cython" not in name} <= {"flatdepth", "numpy"}


def test_every_public_name_is_listed_and_loads():
    assert set(flatdepth.__all__) <= set(dir(flatdepth))
    assert [getattr(flatdepth, name).__name__ for name in flatdepth.__all__] == flatdepth.__all__
    assert not hasattr(flatdepth, "tukey_mean")


class TestLabels:
    frame = pd.DataFrame(DATA, columns=NAMES)

    @pytest.mark.parametrize("queries", [pd.DataFrame, pl.DataFrame])
    @pytest.mark.parametrize("data", [pd.DataFrame, pl.DataFrame])
    def test_queries_are_matched_by_label(self, queries, data):
        points = queries({"z": POINTS[:, 2], "x": POINTS[:, 0], "y": POINTS[:, 1]})
        assert tukey_depth(points, data(dict(zip(NAMES, DATA.T, strict=True)))).depth.tolist() == DEPTHS

    def test_a_series_is_one_labelled_query(self):
        assert tukey_depth(self.frame.iloc[3][["y", "z", "x"]], self.frame).on_flat == 1

    def test_a_list_of_series_is_a_labelled_batch(self):
        rows = [row[["y", "z", "x"]] for _, row in pd.DataFrame(POINTS, columns=NAMES).iterrows()]
        assert tukey_depth(rows, self.frame).depth.tolist() == DEPTHS
        with pytest.raises(ValueError, match="points has rows with different labels"):
            tukey_depth([*rows, self.frame.iloc[0]], self.frame)

    def test_numbered_columns_are_labels_too(self):
        data = pd.DataFrame(DATA)
        assert tukey_depth(pd.DataFrame(POINTS)[[2, 1, 0]], data).depth.tolist() == DEPTHS
        assert tukey_depth(pd.DataFrame(POINTS), data[[2, 1, 0]]).depth.tolist() == DEPTHS

    def test_without_names_on_one_side_position_decides(self):
        assert tukey_depth(pd.DataFrame(POINTS), self.frame).depth.tolist() == DEPTHS
        assert tukey_depth(pd.DataFrame(POINTS, columns=NAMES[::-1]), DATA).depth.tolist() == DEPTHS

    def test_the_index_of_one_dimensional_data_is_no_label(self):
        data = pd.Series([1, 2, 3], index=["a", "b", "c"])
        assert tukey_depth(pd.Series([2, 3], index=["q", "r"]), data).depth.tolist() == [2, 1]

    def test_coefficients_are_matched_to_predictors_and_responses(self):
        x = pd.DataFrame(DATA[:, :2], columns=["x", "y"])
        y = pd.DataFrame({"s": 2 * x["x"] + 1, "t": 3 * x["y"] + 5})
        assert regression_depth(x, y["s"], pd.Series({"y": 0, "x": 2}), 1).on_flat == 24
        coef = pd.DataFrame({"y": [3, 0], "x": [0, 2]}, index=["t", "s"])
        assert regression_depth(x, y, coef, pd.Series({"t": 5, "s": 1})).on_flat == 24

    def test_a_labelled_flat_is_matched(self):
        assert flat_depth(Flat.through(self.frame[["z", "x", "y"]][:2]), self.frame).on_flat == 2

    @pytest.mark.parametrize("explanatory", [["y"], "y", [1], 1, [-2], np.array([1])])
    def test_explanatory_by_label_or_position(self, explanatory):
        depth = oracle.flat_depth(oracle.through(POINTS[:2]), DATA, explanatory=[1])
        assert flat_depth(Flat.through(POINTS[:2]), self.frame, explanatory=explanatory).depth == depth

    @pytest.mark.parametrize("labels", [["x", "y", "w"], ["x", "x", "y"], ["x", "y"]])
    def test_other_labels_are_an_error(self, labels):
        with pytest.raises(ValueError, match=r"points has the labels .* the data has \['x', 'y', 'z'\]"):
            tukey_depth(pd.DataFrame([range(len(labels))], columns=labels), self.frame)


def spoiled(value, dtype=object):
    data = DATA.astype(dtype)
    data[5, 1] = data[9, 0] = value
    return data


class TestBadValues:
    @pytest.mark.parametrize(
        ("data", "error", "what"),
        [
            (spoiled(np.nan, float), ValueError, "NaN"),
            (np.asfortranarray(spoiled(np.nan, float)), ValueError, "NaN"),
            (spoiled(-np.inf, np.float32), ValueError, "infinity"),
            (pd.DataFrame(spoiled(np.nan, float)), ValueError, "NaN"),
            (spoiled(np.nan, np.longdouble), ValueError, "NaN"),
            (spoiled(np.inf, np.longdouble), ValueError, "infinity"),
            (spoiled(np.nan).tolist(), ValueError, "NaN"),
            (spoiled(Decimal("NaN")), ValueError, "NaN"),
            (spoiled(Decimal("Infinity")), ValueError, "infinity"),
            (spoiled(None).tolist(), ValueError, "a missing value"),
            (spoiled(pd.NA), ValueError, "a missing value"),
            (np.ma.masked_equal(spoiled(99, int), 99), ValueError, "a masked value"),
            (list(np.ma.masked_equal(spoiled(99, int), 99)), ValueError, "a masked value"),
            (spoiled("3").tolist(), TypeError, "text"),
            (spoiled(datetime.date(2020, 1, 1)), TypeError, "date"),
            (spoiled(np.timedelta64(1, "s")), TypeError, "durations"),
            (spoiled(1j).tolist(), TypeError, "complex"),
            (spoiled(1 << 30_000), ValueError, "bits"),
            (spoiled(Decimal("1e999999999")), ValueError, "bits"),
        ],
    )
    def test_the_first_bad_entry_is_named(self, data, error, what):
        with pytest.raises(error, match=f"^data holds .*{what}.* at row 5, column 1; .+"):
            tukey_depth([0, 0, 0], data)

    @pytest.mark.parametrize(
        ("dtype", "what"), [(str, "text"), (bytes, "text"), (complex, "complex"), ("M8[s]", "dates"), ("m8[s]", "dur")]
    )
    def test_arrays_of_other_things(self, dtype, what):
        with pytest.raises(TypeError, match=f"^data holds {what}.*convert"):
            tukey_depth([0, 0, 0], DATA.astype(dtype))

    @pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
    @pytest.mark.parametrize(
        ("column", "error", "row"),
        [
            ([1.0, None], ValueError, 1),
            ([1, None], ValueError, 1),
            ([True, None], ValueError, 1),
            (["1", "2"], TypeError, 0),
            ([datetime.datetime(2020, 1, 1)] * 2, TypeError, 0),
            ([[1, 2], [3, 4]], TypeError, 0),
        ],
    )
    def test_a_frame_names_the_column(self, frame, column, error, row):
        with pytest.raises(error, match=f"^data holds .* at row {row}, column 'bad'"):
            tukey_depth([0, 0], frame({"good": [1, 2], "bad": column}))

    def test_a_coordinate_of_one_point_is_not_called_a_row(self):
        with pytest.raises(ValueError, match=r"^points holds NaN at position 2;"):
            tukey_depth([0, 0, np.nan], DATA)

    def test_a_nullable_series(self):
        with pytest.raises(ValueError, match=r"^y holds a missing value at row 1"):
            regression_depth([1, 2], pd.Series([1, None], dtype="Int64"), 1, 0)

    @pytest.mark.parametrize(
        ("function", "arguments"),
        [
            (tukey_depth, {"points": [1], "data": [1], "weights": [1]}),
            (regression_depth, {"X": [1], "y": [1], "coef": [1], "intercept": [1], "rtol": 0}),
            (min_coverage, {"a": [1], "b": [1]}),
            (lambda **rows: crossing_distance(Flat([0]), Flat([1]), **rows), {"hyperplanes": [[1, 1]]}),
            (lambda **rows: crossing_distance(Flat([0]), Flat([1]), **rows), {"points": [[1]]}),
            (Flat, {"point": [1], "directions": [1]}),
            (Flat.from_fit, {"coef": [1], "intercept": [1]}),
        ],
    )
    def test_each_argument_is_named(self, function, arguments):
        for name, value in arguments.items():
            with pytest.raises(ValueError, match=f"^{name} holds NaN"):
                function(**arguments | {name: np.full(np.shape(value), np.nan)})

    @pytest.mark.parametrize(
        ("data", "advice"),
        [
            (scipy.sparse.csr_matrix(DATA), "toarray"),
            (pl.LazyFrame(DATA), "collect"),
            ("1 2 3", "text"),
            ({1, 2}, "set"),
            (iter([1, 2]), "iterator"),
            (np.zeros(3, [("x", float)]), "type"),
        ],
    )
    def test_other_containers(self, data, advice):
        with pytest.raises(TypeError, match=f"^data .*{advice}"):
            tukey_depth(0, data)

    @pytest.mark.parametrize(
        ("weights", "message"),
        [
            ([1, -1], "holds -1.0 at row 1"),
            ([1, -0.5], "holds -0.5 at row 1"),
            ([Fraction(-1, 10**400), 1], "at row 0"),
            ([1, -(10**400)], "at row 1"),
            ([1], r"shape \(1,\); expected \(2,\)"),
            (1, r"shape \(\); expected \(2,\)"),
            ([0, 0], "all zero"),
            ([2**62, 1], r"more than 2\*\*62"),
            ([2**63 - 1, 2**63 - 1], r"more than 2\*\*62"),
            ([1e300, 0], r"more than 2\*\*62"),
            ([10**400, 0], r"more than 2\*\*62"),
        ],
    )
    def test_weights(self, weights, message):
        with pytest.raises(ValueError, match=f"^weights .*{message}"):
            tukey_depth(0, [-1, 1], weights=weights)

    def test_the_largest_weights(self):
        result = tukey_depth(0, [-1, 1], weights=[2**61 - 1, 2**61 + 1])
        assert (result.depth, result.n) == (2**61 - 1, 2**62)

    @pytest.mark.parametrize("rtol", [-1e-9, Fraction(-1, 3), [0.1, 0.2], np.inf, "0.1"])
    def test_rtol(self, rtol):
        with pytest.raises((ValueError, TypeError), match=r"^rtol"):
            regression_depth([1], [1], 1, 0, rtol=rtol)


class TestShapes:
    @pytest.mark.parametrize(
        ("x", "y", "coef", "intercept", "result"),
        [
            ((5,), (5,), (), (), ()),
            ((5,), (5,), (1,), (1,), ()),
            ((5,), (5,), (1, 1), (), (1,)),
            ((5,), (5,), (4, 1), (4,), (4,)),
            ((5, 2), (5,), (2,), (1, 1), ()),
            ((5, 2), (5,), (2, 2), (), (2,)),
            ((5, 2), (5,), (0, 2), (0,), (0,)),
            ((5, 2), (5, 1), (2,), (1,), ()),
            ((5, 2), (5, 1), (1, 2), (1,), ()),
            ((5, 2), (5, 3), (3, 2), (3,), ()),
            ((5, 2), (5, 3), (3, 2), (), ()),
            ((5, 2), (5, 3), (4, 3, 2), (3,), (4,)),
            ((5, 2), (5, 3), (4, 3, 2), (4, 1), (4,)),
            ((5, 2), (5, 3), (4, 3, 2), (4, 3), (4,)),
        ],
    )
    def test_coef_alone_decides_on_a_batch(self, x, y, coef, intercept, result):
        assert np.shape(regression_depth(*map(np.ones, (x, y, coef, intercept))).depth) == result

    @pytest.mark.parametrize(
        ("x", "y", "coef", "intercept", "message"),
        [
            ((5,), (5,), (4,), (), r"coef has shape \(4,\); expected \(1,\) for one fit, or \(B, 1\)"),
            ((5, 2), (5,), (), (), r"coef .* expected \(2,\)"),
            ((5, 2), (5,), (2, 1), (), r"coef .* expected \(2,\)"),
            ((5, 2), (5, 3), (2, 3), (), r"coef .* expected \(3, 2\) for one fit, or \(B, 3, 2\)"),
            ((5, 2), (5, 3), (2,), (), r"coef .* expected \(3, 2\)"),
            ((5, 2), (5, 1), (4, 2), (), r"coef .* expected \(1, 2\)"),
            ((5, 2), (5,), (2,), (4,), r"intercept has shape \(4,\); expected \(\)"),
            ((5, 2), (5, 3), (4, 3, 2), (4,), r"intercept .* expected \(4, 3\)"),
            ((5, 2), (6,), (2,), (), "X has 5 rows and y has 6"),
            ((0, 2), (0,), (2,), (), "X has no rows"),
            ((5, 2), (5, 0), (0, 2), (), "y has 0 columns"),
            ((5, 2, 1), (5,), (2,), (), r"X has shape \(5, 2, 1\)"),
        ],
    )
    def test_fits_that_do_not_fit(self, x, y, coef, intercept, message):
        with pytest.raises(ValueError, match=message):
            regression_depth(*map(np.ones, (x, y, coef, intercept)))

    @pytest.mark.parametrize(
        ("points", "data", "result"),
        [
            ((2,), (5, 2), ()),
            ((1, 2), (5, 2), (1,)),
            ((0, 2), (5, 2), (0,)),
            ((), (5,), ()),
            ((1,), (5,), (1,)),
            ((1,), (5, 1), ()),
            ((3, 1), (5, 1), (3,)),
        ],
    )
    def test_points(self, points, data, result):
        assert np.shape(tukey_depth(np.ones(points), np.ones(data)).depth) == result

    @pytest.mark.parametrize(
        ("points", "data", "message"),
        [
            ([1, 2], DATA, r"points has shape \(2,\); expected \(3,\) or \(m, 3\)"),
            (1, DATA, r"points has shape \(\)"),
            (DATA, POINTS[0], "points come first"),
            (POINTS[None], DATA, r"points has shape \(1, 3, 3\)"),
            (0, [], "data has no rows"),
            (0, pd.DataFrame(), "data has no rows"),
            (0, 1, r"data has shape \(\)"),
            ([], [[], []], "data has 0 columns"),
            ([1, 2], [[1, 2], [3, 4], [5]], "data is ragged at row 2"),
            ([1, 2], [[1, 2], [3, [4, 5]]], "data is ragged at row 1"),
        ],
    )
    def test_points_that_do_not_fit(self, points, data, message):
        with pytest.raises(ValueError, match=message):
            tukey_depth(points, data)

    def test_sides_of_different_lengths(self):
        with pytest.raises(ValueError, match="a has 24 rows and b has 3"):
            min_coverage(DATA, POINTS)

    @pytest.mark.parametrize(
        ("flat", "explanatory", "error", "message"),
        [
            ([1, 2, 3], None, TypeError, r"flat\[0\] .* expected a Flat"),
            (None, None, TypeError, "flat .* expected a Flat"),
            (Flat([1, 2]), None, ValueError, "flat lies in 2 dimensions and data in 3"),
            (Flat([0, 0, 0], np.eye(3)), None, ValueError, "whole space"),
            (Flat.through(POINTS), [0], ValueError, "explanatory lists 1 columns"),
            (Flat.through(POINTS), [0, -3], ValueError, "twice"),
            (Flat.through(POINTS), [0, 3], ValueError, "explanatory holds 3"),
            (Flat.through(POINTS), [0, "w"], ValueError, "explanatory holds 'w'"),
            (Flat.through(POINTS), [True, False], TypeError, "boolean"),
        ],
    )
    def test_flats_that_do_not_fit(self, flat, explanatory, error, message):
        with pytest.raises(error, match=message):
            flat_depth(flat, DATA, explanatory=explanatory)

    @pytest.mark.parametrize(
        ("rows", "error", "message"),
        [
            ({}, TypeError, "exactly one"),
            ({"points": DATA, "hyperplanes": DATA}, TypeError, "exactly one"),
            ({"points": DATA}, ValueError, "flat1 lies in 2 dimensions and points in 3"),
            ({"hyperplanes": DATA[:, :2]}, ValueError, "flat1 lies in 2 dimensions and hyperplanes in 1"),
            ({"hyperplanes": [1, 2, 3]}, ValueError, r"hyperplanes has shape \(3,\)"),
        ],
    )
    def test_crossings_that_do_not_fit(self, rows, error, message):
        with pytest.raises(error, match=message):
            crossing_distance(Flat([0, 0]), Flat([1, 1]), **rows)
