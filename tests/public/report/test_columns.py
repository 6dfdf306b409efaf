"""regress: a column means the same in every library, and a design that is too large is never built."""

import datetime
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_series_equal
from surveys import table

import flatdepth

pytestmark = pytest.mark.usefixtures("brief_proofs")
pa = pytest.importorskip("pyarrow")
regress = partial(flatdepth.regress, n_resamples=1)
DATA, STEPS = table(30), [(7 * i) % 30 for i in range(30)]
FROM_ARROW = [
    lambda arrow: arrow,
    lambda arrow: arrow.to_pandas(),
    lambda arrow: arrow.to_pandas(types_mapper=pd.ArrowDtype),
    lambda arrow: dict(zip(arrow.column_names, arrow.columns, strict=True)),
    pl.from_arrow,
    lambda arrow: pl.from_arrow(arrow).to_dict(),
]


def with_gap(values, kind=None):
    return pa.table({"y": DATA.y.to_numpy(), "v": pa.array([None, *values[1:]], kind)})


def assert_same(term, data, plain_term, values):
    """The fit of all rows but the first, whose value is missing, and its predictions."""
    result = regress(f"y ~ {term}", data)
    expected = regress(f"y ~ {plain_term}", pd.DataFrame({"y": DATA.y.to_numpy(), "v": values})[1:])
    assert result.params.tolist() == pytest.approx(expected.params.tolist())
    assert_series_equal(result.predict(data)[1:], expected.fittedvalues)
    assert result.conf_band(data).iloc[0].isna().all()


@pytest.mark.parametrize("make", FROM_ARROW)
def test_decimals_are_numbers(make):
    prices = [Decimal(100 + step) / 100 for step in STEPS]
    assert_same("v", make(with_gap(prices, pa.decimal128(6, 2))), "v", [*map(float, prices)])


@pytest.mark.parametrize("make", FROM_ARROW)
def test_dates_are_neither_numbers_nor_factors_until_the_formula_says_so(make):
    data = make(with_gap([datetime.date(2020, 1, 1) + datetime.timedelta(step) for step in STEPS]))
    with pytest.raises(TypeError, match=r"column 'v' of data holds datetime64.*I\(\(v - v.min"):
        regress("y ~ v", data)
    assert_same("I((v - v.min()) / pd.Timedelta(days=1))", data, "I(v - 1)", STEPS)
    assert_same("C(v.dt.day > 9)", data, "C(v > 8)", STEPS)


@pytest.mark.parametrize("make", FROM_ARROW)
def test_a_time_keeps_its_zone(make):
    times = [datetime.datetime(2020, 1, 1, step % 24, tzinfo=datetime.UTC) for step in STEPS]
    data = make(with_gap(times, pa.timestamp("us", "Asia/Tokyo")))
    assert_same("I(v.dt.hour)", data, "v", [(step + 9) % 24 for step in STEPS])


@pytest.mark.parametrize("library", range(5))
def test_ordered_categories_keep_their_order(library):
    order = ["low", "unused", "middle", "high"]
    values = [None, *(order[[0, 2, 3][step % 3]] for step in STEPS[1:])]
    frame = pd.DataFrame({"y": DATA.y.to_numpy(), "v": pd.Categorical(values, order, ordered=True)})
    enum = pl.DataFrame({"y": DATA.y.to_numpy(), "v": pl.Series(values, dtype=pl.Enum(order))})
    data = [*(make(pa.Table.from_pandas(frame)) for make in FROM_ARROW[:4]), enum][library]
    assert list(regress("y ~ v", data).params.index) == ["Intercept", "v[T.middle]", "v[T.high]"]
    assert_same("I(v > 'low')", data, "I(v != 'low')", values)
    result = regress("y ~ I(v > 'low')", data)
    assert result.predict({"v": ["high"]})[0] == result.params.sum()


@pytest.mark.parametrize(
    "values",
    [
        pl.Series([step * 10**20 for step in STEPS], dtype=pl.Int128),
        [step * 10**20 for step in STEPS],
        [Fraction(step * 10**20) for step in STEPS],
        pd.Series(np.multiply(STEPS, 1e20), dtype="Sparse[float]"),
    ],
)
def test_other_numbers(values):
    expected = regress("y ~ v", {"y": DATA.y.to_numpy(), "v": np.multiply(STEPS, 1e20)})
    assert_series_equal(regress("y ~ v", {"y": DATA.y.to_numpy(), "v": values}).params, expected.params)


def test_an_index_stored_in_arrow_labels_the_rows():
    frame = DATA[["y", "x"]].rename_axis("id")
    assert_series_equal(regress("y ~ .", pa.Table.from_pandas(frame)).resid, regress("y ~ x", frame).resid)


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame, pa.table])
@pytest.mark.parametrize("term", ["v", "Q('v')", "np.log(v)", "I(2 * v)", "I(v + v)", "v:y2"])
def test_numbers_that_were_read_as_text_are_refused(make, term):
    data = make({"y": DATA.y.tolist(), "y2": STEPS, "v": ["1", "?", *(str(1 + step % 2) for step in STEPS[3:]), "n/a"]})
    with pytest.raises(ValueError, match=r"column 'v' of data is text that is nearly all numbers, but '\?'.*C\(v\)"):
        regress(f"y ~ {term}", data)
    assert len(regress("y ~ C(v)", data).params) == 4


def test_which_text_is_a_factor():
    for values, message in ((["1", "2"], "all numbers;"), (["900", "1,200"], "'1,200'"), ([1, 2, 3, 4, "-"], "'-'")):
        with pytest.raises(ValueError, match=message):
            regress("y ~ v", DATA.assign(v=values * (30 // len(values))))
    months = pd.period_range("2020", periods=3, freq="M").repeat(10)
    for values in (["0", "1", "2+"] * 10, pd.Categorical(["1", "2", "3"] * 10), months):
        assert len(regress("y ~ v", DATA.assign(v=values)).params) == 3


@pytest.mark.parametrize(
    ("values", "error", "message"),
    [([10**400, *STEPS[1:]], ValueError, "beyond the range of floats"), ([[1]] * 30, TypeError, "holds a list")],
)
def test_bad_columns(values, error, message):
    with pytest.raises(error, match=f"column 'v' of data .*{message}"):
        regress("y ~ v", {"y": DATA.y.tolist(), "v": values})


def test_a_dask_frame_has_to_be_computed():
    with pytest.raises(TypeError, match=r"data.compute\(\)"):
        regress("y ~ x", pytest.importorskip("dask.dataframe").from_pandas(DATA, 2))
