"""Tables of other libraries keep their labels, column types and missing values, as pandas frames do."""

import datetime
from decimal import Decimal

import numpy as np
import oracle
import pandas as pd
import polars as pl
import pytest

from flatdepth import (
    Flat,
    bag_distance,
    catline,
    crossing_distance,
    deepest_fit,
    depth_test,
    flat_depth,
    min_coverage,
    regression_depth,
    tukey_depth,
    tukey_median,
    tukey_polytope,
    tukey_region,
)

RNG = np.random.default_rng(0)
DATA = RNG.integers(0, 10, (24, 3)) * [1, 10, 100]
POINTS = np.array([[4, 50, 300], [2, 60, 500], DATA[3]])
DEPTHS = [oracle.tukey_depth(point, DATA) for point in POINTS]
FRAME = pd.DataFrame(DATA, columns=["x", "y", "z"])


@pytest.fixture
def pa():
    return pytest.importorskip("pyarrow")


@pytest.fixture
def xr():
    return pytest.importorskip("xarray")


@pytest.fixture
def model_matrix():
    return pytest.importorskip("formulaic").model_matrix


def as_model_matrix(source, **options):
    formulaic = pytest.importorskip("formulaic")
    return lambda columns: formulaic.model_matrix("0 + " + " + ".join(columns), source(columns), **options)


def as_data_array(columns):
    return pytest.importorskip("xarray").DataArray(pd.DataFrame(columns), dims=["row", "column"])


def as_dataset(columns):
    return pytest.importorskip("xarray").Dataset({name: ("row", values) for name, values in columns.items()})


TYPED = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "narwhals": lambda columns: pytest.importorskip("narwhals").from_native(pl.DataFrame(columns)),
    "arrow table": lambda columns: pytest.importorskip("pyarrow").table(columns),
    "record batch": lambda columns: pytest.importorskip("pyarrow").record_batch(columns),
    "dataset": as_dataset,
    "formulaic": lambda columns: as_model_matrix(pd.DataFrame)(columns),
    "formulaic of arrow": lambda columns: as_model_matrix(pytest.importorskip("pyarrow").table)(columns),
}
LABELLED = TYPED | {
    "data array": as_data_array,
    "formulaic array": lambda columns: as_model_matrix(pd.DataFrame, output="numpy")(columns),
}


def columns_of(rows, names):
    return {name: rows[:, "xyz".index(name)] for name in names}


@pytest.mark.parametrize("table", LABELLED.values(), ids=LABELLED)
class TestLabels:
    def test_queries_are_matched(self, table):
        points, data = table(columns_of(POINTS, "zxy")), table(columns_of(DATA, "xyz"))
        for pair in ((points, data), (points, FRAME), (pd.DataFrame(columns_of(POINTS, "yzx")), data), (POINTS, data)):
            assert tukey_depth(*pair).depth.tolist() == DEPTHS

    def test_coefficients_flats_and_explanatory_columns_are_matched(self, table):
        x, data = table(columns_of(DATA, "xy")), table(columns_of(DATA, "xyz"))
        assert regression_depth(x, 2 * DATA[:, 0] + 1, pd.Series({"y": 0, "x": 2}), 1).on_flat == 24
        line = Flat.through(table(columns_of(POINTS[:2], "zxy")))
        depth = oracle.flat_depth(oracle.through(POINTS[:2]), DATA, explanatory=[1])
        assert flat_depth(line, data, explanatory="y").depth == depth

    def test_other_labels_are_an_error(self, table):
        with pytest.raises(ValueError, match=r"points has the labels \['x', 'y', 'w'\]"):
            tukey_depth(table(dict(zip("xyw", POINTS.T, strict=True))), FRAME)


@pytest.mark.parametrize("table", TYPED.values(), ids=TYPED)
def test_each_column_keeps_its_type(table):
    data = table({"big": 2**60 + np.arange(3), "narrow": np.float32([0.1, 0.2, 0.3]), "wide": np.array([1, 2, 3]) / 10})
    result = tukey_depth(data, data)
    assert (result.depth.tolist(), result.decimal_columns) == ([1, 2, 1], (True, True, True))


@pytest.mark.parametrize("dtype", ["Float32", "float32[pyarrow]"])
def test_a_nullable_float32_is_not_widened(dtype):
    if "pyarrow" in dtype:
        pytest.importorskip("pyarrow")
    column = pd.Series(np.float32([0.1, 0.2, 0.3])).astype(dtype)
    for data in (column, column.array, column.to_frame()):
        result = tukey_depth([0.2], data)
        assert (np.ravel(result.depth).tolist(), result.decimal_columns) == ([2], (True,))
    column[1] = None
    with pytest.raises(ValueError, match=r"^data holds a missing value at row 1;"):
        tukey_depth(0.2, column)


def test_pandas_labels_may_repeat_and_be_of_any_type():
    repeated = FRAME.set_axis(["x", "x", "y"], axis=1)
    assert tukey_depth(repeated[3:4], repeated).depth.tolist() == DEPTHS[2:]
    mixed = FRAME.set_axis([("a", 1), 2.5, datetime.date(2020, 1, 1)], axis=1)
    assert tukey_depth(mixed.iloc[3:4, ::-1], mixed).depth.tolist() == DEPTHS[2:]


class TestArrow:
    def test_columns_of_each_kind(self, pa):
        values = [1, 2, 3]
        for column in (pa.array(values), pa.chunked_array([[1], [2, 3]]), pa.array(map(Decimal, values))):
            assert tukey_depth(2, column).depth == tukey_depth([2], pa.table({"x": column})).depth == 2

    @pytest.mark.parametrize("values", [[2**60, None], [0.5, None], [True, None], [Decimal(1), None]])
    def test_nulls_are_refused(self, pa, values):
        for column in (pa.array(values), pa.chunked_array([values[:1], values[1:]], pa.array(values).type)):
            with pytest.raises(ValueError, match=r"^data holds a missing value at row 1;"):
                tukey_depth(0, column)
            with pytest.raises(ValueError, match=r"^data holds a missing value at row 1, column 'bad';"):
                tukey_depth([0, 0], pa.table({"good": [1, 2], "bad": column}))

    def test_a_null_among_categories_is_refused(self, pa):
        with pytest.raises(ValueError, match=r"^data holds a missing value at row 1;"):
            tukey_depth(0, pa.array([3, None, 3]).dictionary_encode())

    @pytest.mark.parametrize("values", [["1", "2"], [datetime.date(2020, 1, 1)] * 2, [[1], [2]], [{"a": 1}] * 2])
    def test_other_types_are_refused(self, pa, values):
        with pytest.raises(TypeError, match=r"^data holds .* at row 0, column 'bad';"):
            tukey_depth([0, 0], pa.table({"good": [1, 2], "bad": values}))

    def test_labels_may_repeat(self, pa):
        assert tukey_depth(POINTS, pa.table(list(DATA.T), names=["x", "x", "y"])).depth.tolist() == DEPTHS


LABELS = RNG.permutation(24)
INDEXES = {
    "unnamed": pd.Index(LABELS),
    "named": pd.Index(LABELS, name="id"),
    "named as a column": pd.Index(LABELS, name="x"),
    "text": pd.Index(map(str, LABELS), name="id"),
    "dates": pd.to_datetime(LABELS, unit="D"),
    "levels": pd.MultiIndex.from_arrays([LABELS, LABELS % 2, ["a"] * 24], names=["id", None, "kind"]),
}


class TestStoredIndex:
    @pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
    def test_it_labels_the_rows_and_is_no_column(self, pa, index):
        frame = FRAME.set_axis(index)
        table, weights = pa.table(frame), frame.x + 1
        for data in (table, table.to_batches()[0]):
            assert tukey_depth(POINTS, data).depth.tolist() == DEPTHS
            assert tukey_depth(POINTS, data, weights=weights) == tukey_depth(POINTS, frame, weights=weights)
            with pytest.raises(ValueError, match="data and weights have different row labels"):
                tukey_depth(POINTS, data, weights=weights[::-1])

    def test_an_unnamed_one_is_known_without_the_schema(self, pa):
        table = pa.table(FRAME.set_axis(LABELS)).replace_schema_metadata()
        for data in (table, pl.from_arrow(table), table.to_pandas()):
            assert tukey_depth(POINTS, data).depth.tolist() == DEPTHS

    def test_one_that_was_dropped_or_is_only_described(self, pa):
        dropped = pa.table(FRAME.set_axis(INDEXES["named"])).drop_columns("id")
        described = pa.table(FRAME.set_axis(pd.RangeIndex(5, 29, name="x")))
        for data in (dropped, described):
            assert tukey_depth(POINTS, data, weights=pd.Series([1] * 24)).depth.tolist() == DEPTHS


@pytest.mark.parametrize("library", ["arrow", "pandas", "arrow in pandas", "polars"])
class TestOneMeaning:
    @pytest.fixture
    def table(self, pa, library):
        convert = {
            "arrow": lambda table: table,
            "pandas": lambda table: table.to_pandas(),
            "arrow in pandas": lambda table: table.to_pandas(types_mapper=pd.ArrowDtype),
            "polars": pl.from_arrow,
        }
        return lambda column: convert[library](pa.table({"c": column}))

    def test_decimals_keep_every_digit(self, table):
        data = table([1 + Decimal(i) / 10**20 for i in range(3)])
        assert tukey_depth(data, data).depth.tolist() == [1, 2, 1]

    def test_a_missing_decimal(self, table):
        with pytest.raises(ValueError, match="a missing value at row 1, column 'c'"):
            tukey_depth([0], table([Decimal(1), None]))

    def test_an_ordered_dictionary_is_its_values(self, pa, table):
        data = table(pa.DictionaryArray.from_arrays([0, 1, 2], [2**60, 2**60 + 2, 2**60 + 1], ordered=True))
        assert tukey_depth(data, data).depth.tolist() == [1, 1, 2]
        with pytest.raises(TypeError, match=r"text \('low'\) at row 0, column 'c'"):
            tukey_depth([0], table(pa.DictionaryArray.from_arrays([0, 1], ["low", "high"], ordered=True)))

    @pytest.mark.parametrize(
        ("value", "what"),
        [
            (datetime.date(2020, 1, 1), "dates"),
            (datetime.datetime(2020, 1, 1), "dates"),
            (datetime.datetime(2020, 1, 1, tzinfo=datetime.UTC), "dates"),
            (datetime.timedelta(1), "durations"),
            (datetime.time(12), "times of day"),
        ],
    )
    def test_times_are_refused(self, table, value, what):
        with pytest.raises(TypeError, match=f"^data holds {what} at row 0, column 'c';"):
            tukey_depth([0], table([value] * 2))


def test_polars_integers_that_no_double_holds():
    rows = [[2**100 + i, 0] for i in range(3)]
    series = [pl.Series(row, dtype=pl.Int128) for row in rows]
    frame = pl.DataFrame(rows, {"a": pl.Int128, "b": pl.Int128}, orient="row")
    for data in (series, pl.Series(rows, dtype=pl.Array(pl.Int128, 2)), frame, frame.to_struct()):
        assert tukey_depth(data, data).depth.tolist() == [1, 2, 1]


def test_dask_frames_and_series_are_refused(pa):
    lazy = pytest.importorskip("dask.dataframe").from_pandas(FRAME.astype({"x": "Int64"}), 2)
    for data in (lazy, lazy.x):
        with pytest.raises(TypeError, match=r"data is a lazy Dask collection.*data\.compute\(\)"):
            tukey_depth(POINTS, data)


class TestXarray:
    @pytest.mark.parametrize("table", [as_data_array, as_dataset])
    def test_one_row_is_a_labelled_query(self, table):
        row = table(columns_of(POINTS, "zxy")).isel(row=1)
        assert tukey_depth(row, FRAME).depth == DEPTHS[1]

    def test_without_a_coordinate_position_decides(self, xr):
        assert tukey_depth(xr.DataArray(POINTS), FRAME).depth.tolist() == DEPTHS
        assert tukey_depth(xr.DataArray(POINTS[0]), xr.DataArray(DATA)).depth == DEPTHS[0]

    def test_coefficients_are_matched_along_both_axes(self, xr):
        y = as_data_array({"s": 2 * DATA[:, 0], "t": 3 * DATA[:, 1]})
        coef = xr.DataArray([[3, 0], [0, 2]], coords=[("response", ["t", "s"]), ("column", ["y", "x"])])
        assert regression_depth(FRAME[["x", "y"]], y, coef, 0).on_flat == 24

    def test_a_dataset_must_be_a_table(self, xr):
        for variables in ({"a": ("i", [1, 2]), "b": ("j", [1, 2])}, {"a": (("i", "j"), np.eye(2))}):
            with pytest.raises(ValueError, match="data has variables that do not lie along one dimension"):
                tukey_depth([0, 0], xr.Dataset(variables))


class TestFormulaic:
    def test_a_fitted_formula(self, model_matrix):
        y, x = model_matrix("z ~ x + y", FRAME)
        coef = pd.Series({"y": 1, "Intercept": 400, "x": -3})
        assert regression_depth(x, y, coef, None).depth == oracle.regression_depth(
            DATA[:, :2], DATA[:, 2], [-3, 1], 400
        )

    def test_what_is_not_one_dense_matrix_is_refused(self, model_matrix):
        with pytest.raises(TypeError, match="data holds several model matrices"):
            tukey_depth(0, model_matrix("z ~ x", FRAME))
        with pytest.raises(TypeError, match="data is a sparse matrix"):
            tukey_depth(0, model_matrix("x", FRAME, output="sparse"))


def test_masked_dask_arrays_are_refused():
    da = pytest.importorskip("dask.array")
    values = DATA.copy()
    values[5, 1] = -1
    masked = da.ma.masked_equal(da.from_array(values, chunks=10), -1)
    for data in (masked, list(masked)):
        with pytest.raises(ValueError, match=r"^data holds a masked value at row 5, column 1;"):
            tukey_depth(POINTS, data)
    assert tukey_depth(POINTS, da.ma.masked_equal(da.from_array(DATA, chunks=10), -1)).depth.tolist() == DEPTHS


class TestCategories:
    def test_unordered_ones_are_refused_by_name(self):
        with pytest.raises(TypeError, match=r"^column 'y' of data is an unordered categorical"):
            tukey_depth(POINTS, FRAME.astype({"y": "category"}))
        assert tukey_depth(POINTS, FRAME.astype({"y": pd.CategoricalDtype(ordered=True)})).depth.tolist() == DEPTHS

    @pytest.mark.parametrize("kind", [pd.Categorical, pd.CategoricalIndex, lambda x: pd.Series(x, dtype="category")])
    def test_a_column_alone_is_refused(self, kind):
        with pytest.raises(TypeError, match=r"^data is an unordered categorical"):
            tukey_depth(20, kind([10, 20, 30]))

    def test_arrow_dictionaries(self, pa):
        column = pa.array([10, 20, 30]).dictionary_encode()
        for data in (column, pa.table({"x": column}), pd.Series(column, dtype=pd.ArrowDtype(column.type))):
            with pytest.raises(TypeError, match="unordered categorical"):
                tukey_depth([20], data)
        assert tukey_depth(20, pa.DictionaryArray.from_arrays([0, 1, 2], [10, 20, 30], ordered=True)).depth == 2

    def test_text_is_named_as_text(self):
        with pytest.raises(TypeError, match="text"):
            tukey_depth(0, pd.Series(["a", "b"], dtype="category"))


class TestRowLabels:
    gaps = pd.DataFrame({"x": [np.nan, 1, 2, 3, 5], "y": [0, 1, 3, 2, np.nan]})

    @pytest.mark.parametrize(
        "call", [deepest_fit, catline, lambda x, y: regression_depth(x, y, 1, 0), lambda x, y: depth_test(x, y, 1, 0)]
    )
    def test_rows_that_were_dropped_apart(self, call):
        with pytest.raises(ValueError, match=r"[Xx] and y have different row labels"):
            call(self.gaps.x.dropna(), self.gaps.y.dropna())

    @pytest.mark.parametrize("dtype", ["Int64", "float64", "category", object])
    def test_the_same_labels_in_another_type(self, dtype):
        x = FRAME.x.set_axis(FRAME.index.astype(dtype))
        assert regression_depth(x, FRAME.y, 1, 0) == regression_depth(FRAME.x, FRAME.y, 1, 0)

    def test_a_batch_of_fits(self):
        fits = pd.DataFrame({"x": [1, 2], "intercept": [40, 30]})
        with pytest.raises(ValueError, match="coef and intercept have different row labels"):
            regression_depth(FRAME[["x"]], FRAME.y, fits[["x"]], fits.intercept[::-1])

    @pytest.mark.parametrize(
        "call",
        [
            lambda weights: tukey_depth(POINTS, FRAME, weights=weights),
            lambda weights: regression_depth(DATA[:, 0], FRAME.z, 1, 0, weights=weights),
            lambda weights: deepest_fit(FRAME.x, FRAME.z, weights=weights),
            lambda weights: tukey_median(FRAME[["x", "y"]], weights=weights).depth,
            lambda weights: tukey_region(FRAME[["x", "y"]], 9, weights=weights).tolist(),
            lambda weights: tukey_polytope(FRAME, 9, weights=weights).volume,
            lambda weights: bag_distance(POINTS, FRAME, weights=weights).distance.tolist(),
            lambda weights: min_coverage(FRAME.x, FRAME.y, weights=weights),
            lambda weights: flat_depth(Flat(POINTS[0]), FRAME, weights=weights),
            lambda weights: crossing_distance(Flat([0, 0]), Flat([1, 1]), hyperplanes=FRAME, weights=weights),
            lambda weights: crossing_distance(Flat(POINTS[0]), Flat(POINTS[1]), points=FRAME, weights=weights),
        ],
    )
    def test_weights_in_another_order(self, call):
        weights = FRAME.x + 1
        assert call(weights) == call(weights.to_numpy())
        with pytest.raises(ValueError, match="and weights have different row labels"):
            call(weights.sort_values())

    def test_model_matrices_that_dropped_rows(self, model_matrix):
        x, y = model_matrix("0 + x", self.gaps), model_matrix("0 + y", self.gaps)
        with pytest.raises(ValueError, match="X and y have different row labels"):
            regression_depth(x, y, [1], 0)
        y, x = model_matrix("y ~ 0 + x", self.gaps)
        assert regression_depth(x, y, [1], 0).n == 3

    def test_xarray(self, xr):
        x, y = (xr.DataArray(self.gaps[name].dropna()) for name in "xy")
        for predictors in (x, x.to_dataset()):
            with pytest.raises(ValueError, match="X and y have different row labels"):
                regression_depth(predictors, y, 1, 0)

    def test_queries_have_labels_of_their_own(self):
        assert tukey_depth(FRAME[::-1], FRAME).depth[-4] == DEPTHS[2]
