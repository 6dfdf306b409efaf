"""regress: from a formula and a table to the rows that are fitted, and back to new rows."""

import math  # noqa: F401 (a formula uses it)
import pickle
import subprocess
import sys
from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal
from surveys import table

import flatdepth
from flatdepth import InputWarning, deepest_fit, regression_depth

pytestmark = pytest.mark.usefixtures("brief_proofs")
regress = partial(flatdepth.regress, n_resamples=39)
DATA = table(36)


def test_the_fit_is_the_deepest_of_the_design():
    result, X = (
        regress("y ~ x + C(g)", DATA, estimator="deepest"),
        np.column_stack([DATA.x, DATA.g == "b", DATA.g == "c"]),
    )
    fit = deepest_fit(X, DATA.y)
    assert list(result.params.index) == ["Intercept", "x", "C(g)[T.b]", "C(g)[T.c]"]
    assert result.params.tolist() == pytest.approx([fit.intercept, *fit.coef])
    assert result.fit.coef_range == pytest.approx(fit.coef_range) and result.fit.labels[0] == "x"
    assert (result.fit.depth, result.fit.optimal, result.nobs, result.n_missing) == (fit.depth, True, 36, 0)
    assert result.fittedvalues.to_numpy() == pytest.approx(fit.predict(X))
    assert_series_equal(result.fittedvalues + result.resid, DATA.y)


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("y ~ 1", lambda d: [1 + 0 * d.x]),
        ("y ~ x - 1", lambda d: [d.x]),
        ("y ~ g - 1", lambda d: [d.g == level for level in "abc"]),
        ("y ~ np.log(x) + flag", lambda d: [1 + 0 * d.x, np.log(d.x), d.flag]),
        ("y ~ x + I(x**2)", lambda d: [1 + 0 * d.x, d.x, d.x**2]),
        ("y ~ x * flag", lambda d: [1 + 0 * d.x, d.x, d.flag, d.x * d.flag]),
        ("y ~ C(g, Treatment('c'))", lambda d: [1 + 0 * d.x, d.g == "a", d.g == "b"]),
        ("y ~ center(x) + C(flag)", lambda d: [1 + 0 * d.x, d.x - DATA.x.mean(), d.flag]),
    ],
)
def test_a_formula_means_the_same_for_the_data_and_for_new_rows(formula, columns):
    result, new = regress(formula, DATA), table(7, seed=1)
    design = np.column_stack(columns(DATA)).astype(float)
    assert regression_depth(design, DATA.y, result.params.to_numpy(), None).depth == result.fit.depth
    assert result.predict(new).to_numpy() == pytest.approx(np.column_stack(columns(new)) @ result.params.to_numpy())
    assert result.predict(new).index.equals(new.index)


def test_a_polynomial_keeps_its_basis():
    result = regress("y ~ poly(x, 2)", DATA)
    assert_series_equal(result.predict(DATA[5:8]), result.fittedvalues[5:8])
    assert_series_equal(result.predict(), result.fittedvalues)
    assert result.test_terms("x") == result.test_terms("poly(x,2)") and result.test_terms("x").df == 2


def test_rows_that_lack_a_value_are_dropped_before_anything_else():
    data = DATA.assign(g=pd.Categorical(["_", *DATA.g[1:]]), z=np.nan, size=1.0)
    data.loc["r0", "y"] = data.loc["r3", "x"] = data.loc["r4", "g"] = data.loc["r9", "size"] = None
    data.loc["r11", "size"] = 0
    result = regress("y ~ scale(x) + g", data, weights="size")
    expected = regress("y ~ scale(x) + g", DATA.drop(["r0", "r3", "r4", "r9", "r11"]))
    assert (result.nobs, result.n_missing) == (31, 4)
    assert_frame_equal(result.conf_int(), expected.conf_int())
    assert_series_equal(result.resid, expected.resid)
    assert "31 used, 4 dropped for missing values, 1 dropped for a weight of zero" in str(result.summary())
    assert result.predict(data[2:5]).isna().tolist() == [False, True, True]
    with pytest.raises(ValueError, match="column 'y' of data lacks a value at row 'r0'"):
        regress("y ~ x", data, missing="raise")


def with_gaps():
    """The same columns as lists, with a missing value in each type."""
    columns = {"y": DATA.y.tolist(), "k": (DATA.x > 3).astype(int).add(5).tolist(), "flag": DATA.flag.tolist()}
    columns["g"] = np.where(DATA.g == "b", "low", "high").tolist()
    return {name: [*values[:i], None, *values[i + 1 :]] for i, (name, values) in enumerate(columns.items())}


@pytest.mark.parametrize(
    "make",
    [
        pl.DataFrame,
        lambda columns: pl.DataFrame(columns, schema_overrides={"g": pl.Categorical}),
        lambda columns: pl.DataFrame(columns, schema_overrides={"g": pl.Enum(["high", "unused", "low"])}),
        lambda columns: pd.DataFrame(columns).convert_dtypes(),
        lambda columns: pd.DataFrame(columns, dtype=object),
        lambda columns: pytest.importorskip("pyarrow").table(columns),
        lambda columns: pytest.importorskip("pyarrow").table(columns).to_pandas(types_mapper=pd.ArrowDtype),
    ],
)
def test_any_frame_gives_the_same(make):
    complete = pd.DataFrame({name: values[4:] for name, values in with_gaps().items()}, range(4, 36))
    result, expected = (regress("y ~ C(k) + flag + g", data) for data in (make(with_gaps()), complete))
    assert list(result.params.index) == ["Intercept", "C(k)[T.6]", "flag", "g[T.low]"]
    assert_frame_equal(result.conf_int(), expected.conf_int())
    assert_series_equal(result.predict(make(with_gaps()))[4:], expected.fittedvalues)
    assert result.predict({"k": 6.0, "flag": 0, "g": "high"})[0] == result.params.iloc[:2].sum()


def test_awkward_names():
    data = DATA[["y", "x", "z"]].set_axis(["my y", "Solar.R", "scale"], axis=1).assign(size=0.5)
    expected = regress("y ~ x + z", DATA).params.tolist()
    for formula in ("Q('my y') ~ Q('Solar.R') + scale", "`my y` ~ Solar.R + I(scale)", "`my y` ~ ."):
        assert regress(formula, data, weights="size").params.tolist() == pytest.approx(expected)


def test_short_integers_do_not_overflow():
    x = np.arange(20, 40, dtype=np.int8)
    result = regress("y ~ I(x * x)", {"x": x, "y": x.astype(float) ** 2})
    assert result.params.tolist() == [0, 1]


def test_the_callers_functions_and_constants_travel_with_the_result():
    def halve(values):
        return values / 2

    C, power = "not formulaic's", 2  # noqa: F841 (the formula could see it)
    result = regress("y ~ I(x**power * math.pi) + C(flag)", DATA)
    power += 1
    assert_series_equal(pickle.loads(pickle.dumps(result)).predict(DATA), result.fittedvalues)
    local = pickle.loads(pickle.dumps(regress("y ~ halve(x)", DATA)))
    assert local.predict({"x": [8]})[0] == local.params @ [1, 4]


@pytest.mark.parametrize(
    "twin", [lambda d: 1.8 * d.x + 32, lambda d: (1.8 * d.x + 32).astype("float32"), lambda d: 7, lambda d: 0.0]
)
def test_a_dependent_term_is_dropped(twin):
    data = DATA.assign(twin=twin)
    result, expected = regress("y ~ x + twin + z", data), regress("y ~ x + z", data)
    assert result.dropped_terms == ("twin",) and result.fit.labels == ("x", "z")
    for values in (result.params, result.bse, result.pvalues, result.conf_int()[0], result.cov_params()["x"]):
        assert values.isna().tolist() == [False, False, True, False]
    assert_frame_equal(result.conf_int().dropna(), expected.conf_int())
    assert ["twin", "dropped"] in [line.split() for line in str(result.summary()).splitlines()]
    assert vars(result.test_terms("twin", "z")) == pytest.approx(vars(expected.test_terms("z")), rel=1e-9)
    with pytest.raises(ValueError, match="'twin' cannot be tested"):
        result.test_terms("twin")
    with pytest.warns(InputWarning, match="1 of the new rows get NaN"):
        predicted = result.predict(data[:3].assign(twin=data.twin[:3] + np.array([0, 1, 0])))
    assert predicted.isna().tolist() == [False, True, False]


def test_a_factor_with_one_level_is_dropped():
    result = regress("y ~ x + g", DATA[DATA.g == "a"])
    assert result.dropped_terms == ("g",) and "determine them: g." in str(result.summary())
    assert result.predict(DATA.iloc[0]).to_dict() == {"r0": result.fittedvalues["r0"]}


def test_neither_an_offset_nor_an_outlier_makes_a_term_dependent():
    data = DATA.assign(x=DATA.x + 1e9)
    data.loc["r0", ["x", "z"]] = 1e14
    result = regress("y ~ x + z", data)
    assert result.dropped_terms == () and np.isfinite(result.conf_int()).all(axis=None)


def test_the_table_is_not_changed_and_not_kept():
    data = DATA.copy()
    result = regress("y ~ x + g", data)
    assert_frame_equal(data, DATA)
    before = result.resid
    data.loc[:, ["x", "y"]] = 0.0
    assert_series_equal(result.resid, before)


@pytest.mark.parametrize(
    ("formula", "options", "error", "message"),
    [
        ("y ~ x + hight", {}, ValueError, "'hight', which is not a column of data; its columns are 'x', 'z'"),
        ("y ~ np.log(flags)", {}, ValueError, "'flags', which is not a column of data; did you mean 'flag'"),
        ("y ~ Q('a.b')", {}, ValueError, "'a.b', which is not a column"),
        ("y ~ x + formula", {}, ValueError, "'formula', which is not a column"),
        ("y ~ I(x + DATA)", {}, ValueError, "'DATA', which is not a column"),
        ("y ~ blur(x)", {}, ValueError, "calls 'blur', which is not defined"),
        ("y ~ np.log(z)", {}, ValueError, r"np.log\(z\) gives NaN; see row 'r0'"),
        ("y ~ C(pd.cut(x, [2, 3, 6]))", {}, ValueError, r"C\(pd.cut.* gives NaN; see row 'r2'"),
        ("y ~ Intercept", {"data": DATA.assign(Intercept=DATA.x)}, ValueError, "have one name"),
        ("y ~ .", {"data": DATA.rename(columns={"x": 1})}, ValueError, "a column named 1"),
        ("y ~ x", {"data": DATA.assign(y=np.inf)}, ValueError, "y is inf at row 'r0'"),
        ("y ~ np.log(g)", {}, ValueError, r"does not apply to data.*np.log\(g\)"),
        ("y ~ C(g, levels=['a', 'b'])", {}, ValueError, "level 'c'"),
        ("g ~ x", {}, TypeError, "response g is categorical"),
        ("y ~ x", {"data": DATA.assign(x=pd.Timestamp(0))}, TypeError, "column 'x' of data holds datetime64"),
        ("y ~ x +", {}, ValueError, "cannot be parsed"),
        ("y ~ I(x +)", {}, ValueError, "cannot be parsed"),
        ("x + z", {}, ValueError, "expected responses, a tilde and terms"),
        ("y ~ 0", {}, ValueError, "expected responses, a tilde and terms"),
        ("y ~ x | g", {}, ValueError, "expected responses, a tilde and terms"),
        (DATA, {}, TypeError, "formula is of type DataFrame"),
        ("y ~ x", {"data": np.ones((5, 2))}, TypeError, "data is of type ndarray"),
        ("y ~ x", {"data": DATA[["y", "x", "x"]]}, ValueError, "2 columns named 'x'"),
        ("y ~ x", {"data": DATA[:0]}, ValueError, "too few rows"),
        ("y ~ x", {"data": DATA.assign(x=None)}, ValueError, "too few rows.*column 'x' of data has no values"),
        ("y ~ x + z", {"data": DATA[:3]}, ValueError, "too few rows: 3 are left.*3 coefficients"),
        ("y ~ x", {"data": DATA.assign(x=DATA.index)}, ValueError, "'x' is a factor with 36 levels"),
        ("y ~ x - 1", {"data": DATA.assign(x=0)}, ValueError, "nothing to fit"),
        ("y ~ x", {"weights": "size"}, ValueError, "weights names 'size'"),
        ("y ~ x", {"weights": "z"}, ValueError, "cannot be negative"),
        ("y ~ x", {"weights": "g"}, TypeError, "weights"),
        ("y ~ x", {"weights": "x", "weight_kind": "frequency"}, ValueError, "not whole"),
        ("y ~ x", {"weight_kind": "survey"}, ValueError, "weight_kind is 'survey'"),
        ("y ~ x", {"missing": "none"}, ValueError, "missing is 'none'"),
    ],
)
def test_bad_input(formula, options, error, message):
    with pytest.raises(error, match=message):
        regress(formula, **{"data": DATA} | options)


@pytest.mark.parametrize(
    ("formula", "new", "error", "message"),
    [
        ("y ~ g", {"g": ["a", "d"]}, ValueError, "column 'g' of data holds the level 'd'.*knows 'a', 'b', 'c'"),
        ("y ~ C(g, levels=[*'abcd'])", {"g": ["d"]}, ValueError, "holds the level 'd'"),
        ("y ~ C(x // 2)", {"x": [9]}, ValueError, "the level .*4"),
        ("y ~ x", {"x": [10**400]}, ValueError, "data holds a number beyond the range of floats"),
        ("y ~ x + z", {"x": [1]}, ValueError, "'z', which is not a column"),
        ("y ~ x", {"x": ["1"]}, TypeError, "column 'x' of data holds object, where the fit had numbers"),
        ("y ~ np.log(x)", {"x": [1, 0]}, ValueError, "is -inf at row 1"),
    ],
)
def test_bad_new_rows(formula, new, error, message):
    with pytest.raises(error, match=message):
        regress(formula, DATA).predict(new)


def test_the_public_names_need_no_extra_and_regress_says_which_it_needs():
    code = """if True:
        import sys
        from flatdepth import *
        import flatdepth.plot
        assert not {"pandas", "formulaic"} & sys.modules.keys()
        sys.modules["formulaic"] = None
        regress("y ~ x", {})
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert "ImportError: regress uses formulaic" in done.stderr and "pip install 'flatdepth[formula]'" in done.stderr
