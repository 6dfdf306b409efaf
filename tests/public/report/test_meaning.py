"""regress: a formula means what it says, for the fitted rows and for new ones, or it is refused."""

import pickle
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_series_equal
from surveys import table

import flatdepth

pytestmark = pytest.mark.usefixtures("brief_proofs")
regress = partial(flatdepth.regress, n_resamples=1)
DATA, RNG = table(24), np.random.default_rng(0)
WHOLE = pd.DataFrame(
    {
        "y": RNG.normal(size=24),
        "pop": RNG.integers(10**8, 10**9, 24),
        "gdp": RNG.integers(10**11, 10**12, 24),
        "k": RNG.integers(1, 40, 24).astype(np.uint8),
        "stamp": 1_700_000_000_000_000_001 + RNG.integers(0, 200, 24),
        "a": np.arange(24) % 2 == 0,
        "b": np.arange(24) % 3 == 0,
    }
)


def square(values):
    return values * values


def digits(values):
    return values.astype(str).str.len()


def from_least(values):
    return values - values.min()


def assert_term(term, data, value, new=None):
    """The term is what Python's own numbers give for each row, in the fit and for new rows."""
    result = regress(f"y ~ {term}", data)
    for rows, found in ((data, result.fittedvalues), (new := data[3:6] if new is None else new, result.predict(new))):
        column = np.array([float(value(row)) for row in rows.astype(object).itertuples()])
        assert found.to_numpy() == pytest.approx(result.params.iloc[0] + result.params.iloc[1] * column, rel=1e-9)
    assert len(result.params) == 2 and result.params.iloc[1] != 0


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("pop:gdp", lambda r: r.pop * r.gdp),
        ("I(pop * gdp)", lambda r: r.pop * r.gdp),
        ("np.log(gdp**2)", lambda r: np.log(float(r.gdp**2))),
        ("np.square(gdp)", lambda r: r.gdp**2),
        ("gdp.pow(2)", lambda r: r.gdp**2),
        ("np.prod([pop, gdp], axis=0)", lambda r: r.pop * r.gdp),
        ("square(gdp)", lambda r: r.gdp**2),
        ("digits(k)", lambda r: len(str(r.k))),
        ("I(k**-1)", lambda r: 1 / r.k),
        ("I(20 - k)", lambda r: 20 - r.k),
        ("I(k * 10**20)", lambda r: r.k * 10**20),
        ("I(k // 10)", lambda r: r.k // 10),
        ("I(k & 3)", lambda r: r.k & 3),
        ("I(pop * pop % 7)", lambda r: r.pop**2 % 7),
        ("I(stamp % 7)", lambda r: r.stamp % 7),
        ("I(stamp - 1700000000000000000)", lambda r: r.stamp - 1700000000000000000),
        ("exp10(k / 40)", lambda r: 10 ** (r.k / 40)),
        ("I(a + b)", lambda r: r.a + r.b),
        ("I(a - b)", lambda r: r.a - r.b),
        ("I(-a)", lambda r: -r.a),
        ("np.add(a, b)", lambda r: r.a + r.b),
        ("a.add(b)", lambda r: r.a + r.b),
        ("np.exp(a)", lambda r: np.exp(float(r.a))),
        ("I((k > 10) + (k > 20))", lambda r: (r.k > 10) + (r.k > 20)),
        ("I(a & b)", lambda r: r.a and r.b),
        ("I(a ^ b)", lambda r: r.a != r.b),
        ("I(~a)", lambda r: not r.a),
        ("I(~(a * b) | (k > 30))", lambda r: not (r.a and r.b) or r.k > 30),
        ("k.where(np.logical_or(a, b), 0)", lambda r: r.k * (r.a or r.b)),
    ],
)
def test_arithmetic_is_that_of_numbers(term, value):
    assert_term(term, WHOLE, value)


def test_new_rows_may_overflow_where_the_fitted_ones_did_not_and_may_have_other_types():
    large = pd.DataFrame({"k": [4 * 10**9], "pop": [10**12]})
    assert_term("I(k * k)", WHOLE, lambda r: r.k**2, large)
    assert_term("k:pop", WHOLE, lambda r: r.k * r.pop, large)
    assert_term("I(~a)", WHOLE, lambda r: not r.a, pd.DataFrame({"a": [0, 1]}))
    assert_term("I(k & 3)", WHOLE, lambda r: int(r.k) & 3, pd.DataFrame({"k": [6.0]}))
    assert_term("I(k**2)", WHOLE, lambda r: r.k**2, pd.DataFrame({"k": [1.5]}))


def test_integers_keep_their_labels_and_raw_powers_their_size():
    assert list(regress("y ~ C(k // 20 + 1)", WHOLE).params.index) == ["Intercept", "C(k // 20 + 1)[T.2]"]
    raw, floats = (regress("y ~ poly(gdp, 2, raw=True)", data) for data in (WHOLE, WHOLE.astype(float)))
    assert_series_equal(raw.params, floats.params)


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("I(x - x.min())", lambda r: r.x - DATA.x.min()),
        ("I((x - np.mean(x)) / x.std())", lambda r: (r.x - DATA.x.mean()) / DATA.x.std()),
        ("I(x > x.median())", lambda r: r.x > DATA.x.median()),
        ("I(x / x[flag].mean())", lambda r: r.x / DATA.x[DATA.flag].mean()),
        ("I(x / x.iloc[0])", lambda r: r.x / DATA.x.iloc[0]),
        ("I(center(x) + center(x) ** 2)", lambda r: r.x - DATA.x.mean() + (r.x - DATA.x.mean()) ** 2),
        ("x.map(lambda v: max(v, 2))", lambda r: max(r.x, 2)),
    ],
)
def test_a_statistic_of_a_column_is_that_of_the_fitted_rows(term, value):
    assert_term(term, DATA, value, pd.DataFrame({"x": [50.0, -7.0, 60.0], "flag": False}))


@pytest.mark.parametrize(
    "term", ["from_least(x)", "x.rank()", "x.cumsum()", "pd.qcut(x, 3, labels=[*'abc'])", "pd.cut(x, 2)"]
)
@pytest.mark.parametrize("order", [slice(None), slice(None, None, -1)])
def test_another_term_that_depends_on_all_rows_is_refused(term, order):
    result = regress(f"y ~ {term}", DATA.sort_values("x")[order])
    with pytest.raises(ValueError, match="depends on all the rows"):
        result.predict({"x": DATA.x.max() + np.arange(1, 9)})


def test_bins_with_edges_and_splines_carry_over():
    for term in ("pd.cut(x, [-9, 3, 99])", "bs(x, df=3)", "np.where(x > 3, 'high', 'low')"):
        result = regress(f"y ~ {term}", DATA)
        assert_series_equal(result.predict(DATA[4:6]), result.fittedvalues[4:6])


@pytest.mark.parametrize(
    "names",
    [("CD4+", "CD4-"), ("a b", "a b c"), ("class", "x"), ("it's", 'a "b"'), ("C", "I"), ("Q", "np"), ("scale", "poly")],
)
def test_any_name_works_inside_a_transform(names):
    formula = "y ~ scale({0}) + poly({1}, 1) + I(np.exp({0} / 9) - {1}) + C({0} > 3)"
    expected, data = regress(formula.format("x", "z"), DATA), DATA[["x", "z", "y"]].set_axis([*names, "y"], axis=1)
    styles = ["`{}`", "Q({!r})", *["{}"] * all(name.isidentifier() and name != "class" for name in names)]
    for style in styles:
        result = pickle.loads(pickle.dumps(regress(formula.format(*map(style.format, names)), data)))
        assert result.predict(data[:3]).to_numpy() == pytest.approx(result.fittedvalues[:3].to_numpy())
        assert np.array_equal(result.params, expected.params)
        assert np.array_equal(result.fittedvalues, expected.fittedvalues)
        assert result.test_terms(f"scale({style.format(names[0])})").df == 1


def test_names_that_python_would_misread():
    data = DATA[["y", "x", "z"]].set_axis(["my y", "Solar.R", "\N{MICRO SIGN}g"], axis=1)
    expected = regress("y ~ np.log(x) + I(2 * z)", DATA).params.tolist()
    assert regress("`my y` ~ np.log(Solar.R) + I(2 * \N{MICRO SIGN}g)", data).params.tolist() == pytest.approx(expected)
    assert list(regress("Q('my y') ~ . - `Solar.R`", data).params.index) == ["Intercept", "\N{MICRO SIGN}g"]


@pytest.mark.parametrize(
    ("formula", "meant"),
    [
        ("y - z ~ x", "I(y - z) ~ x"),
        ("y/z ~ x", "I(y / z) ~ x"),
        ("w + y*z ~ x", "w + I(y * z) ~ x"),
        ("(y - z)/x ~ flag", "I((y - z) / x) ~ flag"),
        ("y + 1 ~ x", "I(y + 1) ~ x"),
        ("-y ~ x", "I(-y) ~ x"),
        ("y^2 ~ x", "I(y**2) ~ x"),
        ("y ~ x + x**2", "y ~ x + I(x**2)"),
        ("y ~ x + x^2 + x^3 - 1", "y ~ x + I(x**2) + I(x**3) - 1"),
        ("y ~ flag:np.log(x)**2", "y ~ flag:I(np.log(x)**2)"),
        ("y ~ (x - 1)**2", "y ~ I((x - 1)**2)"),
        ("y ~ (x - z)^2", "y ~ I((x - z)**2)"),
        ("y ~ x**0.5", "y ~ I(x**0.5)"),
        ("y ~ x + x*x", "y ~ x + I(x * x)"),
        ("y ~ 2*x", "y ~ I(2 * x)"),
        ("y ~ flag + x - z", "y ~ flag + I(x - z)"),
        ("y ~ x + y", "y ~ x"),
        ("np.log(x) ~ z * x - 1", "np.log(x) ~ z - 1"),
    ],
)
def test_a_formula_that_does_not_mean_what_it_says_is_refused_with_one_that_does(formula, meant):
    with pytest.raises(ValueError, match=re.escape(repr(meant))):
        regress(formula, DATA)
    assert regress(meant, DATA).nobs == 24


@pytest.mark.parametrize(
    ("formula", "terms"),
    [
        ("y ~ (x + z)**2", ["Intercept", "x", "z", "x:z"]),
        ("y ~ .^2 - 1", ["x", "z", "x:z"]),
        ("y ~ x * z - z", ["Intercept", "x", "x:z"]),
        ("y ~ . - z - y", ["Intercept", "x"]),
        ("y ~ 0 + x", ["x"]),
        ("I(y - x) ~ x", ["Intercept", "x"]),
    ],
)
def test_operators_on_terms_stay(formula, terms):
    assert list(regress(formula, DATA[["y", "x", "z"]]).params.index) == terms


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ I(k^2)", r"write \*\* for a power"),
        ("y ~ I(~k)", "needs booleans"),
        ("y ~ . - popp", "did you mean 'pop'"),
        ("y ~ I(k.mean())", "expected a value for each of 24 rows"),
    ],
)
def test_other_slips(formula, message):
    with pytest.raises(ValueError, match=message):
        regress(formula, WHOLE)
