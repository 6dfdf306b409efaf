"""The regression of the deepest fit: its intervals, tests, diagnostics and summary."""

import pickle
import re
from functools import partial
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal
from scipy import stats
from surveys import stars, table

import flatdepth
from flatdepth import TimeLimitWarning, outliers, regression_depth

pytestmark = pytest.mark.usefixtures("brief_proofs")
regress = partial(flatdepth.regress, estimator="deepest", screen=False, n_resamples=199)
DATA = table()


@pytest.fixture(scope="module")
def one():
    return regress("y ~ x + g", DATA)


@pytest.fixture(scope="module")
def two():
    return regress("y + w ~ x + flag", DATA[:40])


@pytest.fixture(params=["one", "two"])
def result(request):
    return request.getfixturevalue(request.param)


def test_an_interval_holds_its_estimate_and_agrees_with_its_pvalue(result):
    pvalues = result.pvalues
    for alpha in {0.001, 0.05, 0.5, *pvalues, *np.nextafter(pvalues, 0)} - {1}:
        ends = result.conf_int(alpha)
        assert ((ends[0] <= result.params) & (result.params <= ends[1])).all()
        assert ((ends[0] > 0) | (ends[1] < 0)).tolist() == (pvalues <= alpha).tolist()


def test_a_band_is_the_interval_of_a_prediction(one):
    new = {"x": [0, 3, 30], "g": list("aba")}
    band = one.conf_band(new, 0.1)
    assert band.loc[0].tolist() == pytest.approx(one.conf_int(0.1).loc["Intercept"].tolist())
    assert band.mean(axis=1).tolist() == pytest.approx(one.predict(new).tolist())
    assert (band.upper - band.lower).idxmin() == 1 and (band.upper - band.lower).idxmax() == 2


def test_several_responses_are_labelled(two):
    terms = ["Intercept", "x", "flag"]
    assert two.params.index.tolist() == [(response, term) for response in "yw" for term in terms]
    assert two.params["w"].tolist() == [two.fit.intercept[1], *two.fit.coef[1]]
    assert two.conf_int().loc["w", "x"][1] < 0 < two.conf_int().loc["y", "x"][0]
    assert list(two.resid) == list(two.predict(DATA)) == list(two.scale.index) == ["y", "w"]
    assert two.conf_band(DATA)["w"].mean(axis=1).tolist() == pytest.approx(two.predict(DATA)["w"].tolist())
    assert two.test_terms("x").df == 2 and two.test_terms("x").pvalue < 0.01 < two.test_terms("flag").pvalue


def test_the_covariance(result):
    covariance, ends = result.cov_params(), result.conf_int()
    assert np.sqrt(np.diag(covariance)).tolist() == pytest.approx(result.bse.tolist())
    assert np.allclose(covariance, covariance.T) and np.linalg.eigvalsh(covariance).min() > 0
    assert ((ends[1] - ends[0]) / result.bse).tolist() == pytest.approx([2 * 1.96] * len(ends), rel=0.25)


def test_the_standard_error_of_a_median_and_the_scale_of_normal_noise():
    result = regress("y ~ 1", {"y": 3 * stats.norm.ppf((np.arange(2001) + 0.5) / 2001)}, n_resamples=999)
    assert result.bse["Intercept"] == pytest.approx(3 * np.sqrt(np.pi / 2 / 2001), rel=0.08)
    assert result.scale == pytest.approx(3, rel=0.01)


def test_the_covariance_of_collinear_terms_gives_the_error_of_a_prediction():
    result = regress("y ~ year", DATA.assign(year=DATA.x + 2000))
    at, band = np.array([1, 2003]), result.conf_band({"year": [2003]})
    assert 2 * 1.96 * np.sqrt(at @ result.cov_params() @ at) == pytest.approx((band.upper - band.lower)[0], rel=0.25)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_errors_neither_overflow_nor_underflow(one, unit):
    result = regress("y ~ x + g", DATA.assign(y=DATA.y * unit))
    assert (result.bse / unit).tolist() == pytest.approx(one.bse.tolist(), rel=0.01)
    assert result.test_terms("g").statistic == pytest.approx(one.test_terms("g").statistic, rel=0.02)


@pytest.mark.parametrize("far", [1e9, 1e100])
def test_one_far_predictor_is_flagged_and_leaves_the_errors_alone(far):
    result, near = (regress("w ~ x + z", DATA.assign(x=[value, *DATA.x[1:]])) for value in (far, 1e3))
    assert result.bse.tolist() == pytest.approx(near.bse.tolist(), rel=0.1)
    assert result.diagnostics.kind["r0"] == "bad leverage"


def test_terms(one):
    for name in ("Intercept", "x", "g[T.c]"):
        statistic, pvalue = one.test_terms(name)
        assert (statistic, pvalue) == (pytest.approx((one.params[name] / one.bse[name]) ** 2), one.pvalues[name])
    levels = ["g[T.b]", "g[T.c]"]
    wald = one.params[levels] @ np.linalg.solve(one.cov_params().loc[levels, levels], one.params[levels])
    assert one.test_terms("g") == one.test_terms(*levels)
    assert tuple(one.test_terms("g")) == (pytest.approx(wald), 1 / 200)
    with pytest.raises(ValueError, match="'z' is not a term of the formula; its terms are 'Intercept', 'x', 'g'"):
        one.test_terms("z")
    with pytest.raises(TypeError, match="at least one term"):
        one.test_terms()


def test_a_rare_level_has_an_infinite_interval_and_spoils_no_other(one):
    rare = pd.DataFrame({"x": [2.0], "g": ["d"], "y": [100.0]})
    result = regress("y ~ x + g", pd.concat([DATA, rare]))
    assert result.conf_int().loc["g[T.d]"].tolist() == [-np.inf, np.inf]
    assert np.isnan(result.bse["g[T.d]"]) and result.pvalues["g[T.d]"] == pytest.approx(np.exp(-1), abs=0.1)
    assert result.bse[:4].tolist() == pytest.approx(one.bse.tolist(), rel=0.4)
    assert np.isinf(result.conf_band({"x": [2, 2], "g": ["a", "d"]}).upper).tolist() == [False, True]
    assert (result.test_terms("g").df, result.test_terms("g").pvalue) == (2, 1 / 200)
    assert "a rare level was lost" in str(result.summary())


def test_a_rare_first_level_leaves_the_other_contrasts_testable():
    result = regress("y ~ x + g", pd.concat([DATA, pd.DataFrame({"x": [2.0], "g": ["_"], "y": [0.0]})]))
    assert np.isfinite(result.conf_int()[0]).tolist() == [False, True, False, False, False]
    assert (result.test_terms("g").df, result.test_terms("g").pvalue) == (2, 1 / 200)


def test_a_perfect_fit():
    result = regress("y ~ x + z", DATA.assign(y=DATA.x / 3 + 1))
    assert result.params.tolist() == pytest.approx([1, 1 / 3, 0], abs=1e-12)
    assert result.scale == 0 and not result.resid.any() and result.bse.max() < 1e-9
    assert result.pvalues["z"] == 1 and result.test_terms("z").pvalue == 1 and result.pvalues["x"] == 1 / 200
    assert result.test_linearity(n_resamples=19).pvalue == 1
    assert set(result.diagnostics.kind) <= {"regular", "good leverage"}
    assert "60 observations lie exactly on the fit" in str(result.summary())


def test_neither_the_order_nor_the_units_matter():
    result = regress("y ~ x + z", DATA)
    assert_frame_equal(regress("y ~ x + z", DATA[::-1]).conf_int(), result.conf_int())
    other = regress("y ~ z + x", DATA.assign(x=1000 * DATA.x, y=DATA.y * 10 + 5))
    assert other.bse[result.bse.index].tolist() == pytest.approx((result.bse * [10, 0.01, 10]).tolist(), rel=1e-6)


def test_the_order_does_not_matter_without_a_proof_either(two):
    other = regress("w + y ~ flag + x", DATA[:40])
    assert_frame_equal(other.conf_int().loc[two.params.index], two.conf_int())
    assert regression_depth(DATA[:40][["x", "flag"]], DATA[:40][["y", "w"]], other.fit).depth == two.fit.depth


def test_the_seed_decides_the_resamples_and_not_the_fit(one):
    again, other = regress("y ~ x + g", DATA, workers=3), regress("y ~ x + g", DATA, rng=1)
    assert again.summary() == one.summary() != other.summary() and other.fit == one.fit
    assert again.test_linearity(n_resamples=30, workers=2) == one.test_linearity(n_resamples=30)


def test_frequencies_are_repeated_rows_and_relative_weights_have_no_scale():
    counts = np.resize([1, 6, 11], len(DATA))
    weighted = regress("y ~ x", DATA, weights=counts, weight_kind="frequency")
    repeated = regress("y ~ x", DATA.loc[DATA.index.repeat(counts)])
    assert_frame_equal(weighted.conf_int(), repeated.conf_int())
    assert (weighted.scale, weighted.fit.n, weighted.nobs) == (repeated.scale, 360, 60)
    assert weighted.test_linearity(n_resamples=9) == repeated.test_linearity(n_resamples=9)
    relative = regress("y ~ x", DATA, weights=counts)
    assert_frame_equal(relative.conf_int(), regress("y ~ x", DATA, weights=counts / 8).conf_int())
    assert_series_equal(relative.params, weighted.params)
    assert (relative.bse > 1.5 * weighted.bse).all()


def test_linearity_makes_no_estimate_without_the_time_for_one():
    rng = np.random.default_rng(0)
    result = regress("y ~ a + b", pd.DataFrame(rng.normal(size=(60, 3)), columns=[*"yab"]), time_limit=None)
    with pytest.warns(TimeLimitWarning, match="0 of 99 resamples"):
        test = result.test_linearity(n_resamples=99, time_limit=0)
    assert (test.statistic, test.pvalue, test.n_resamples) == (result.fit.depth, 1, 0)


def test_linearity_of_a_line_has_the_greatest_depth_as_its_statistic():
    straight, bent = regress("w ~ x", DATA), regress("I(w + 3 * x**2) ~ x", DATA)
    tests = [each.test_linearity(n_resamples=39) for each in (straight, bent)]
    assert [test.statistic for test in tests] == [straight.fit.depth, bent.fit.depth]
    assert tests[0].pvalue > 0.1 and tests[1].pvalue == 1 / 40


@pytest.mark.parametrize("formula", ["{} ~ x + z + flag", "{} + y ~ x + g", "{} ~ x + z - 1"])
def test_linearity_sees_a_curve_among_other_terms(formula):
    data = table(150).assign(bent=lambda d: d.w + 3 * d.x**2)
    pvalues = [
        regress(formula.format(y), data, time_limit=None).test_linearity(n_resamples=99).pvalue for y in ("w", "bent")
    ]
    assert pvalues[0] > 0.05 and pvalues[1] <= 0.02


def test_giants_are_bad_leverage_points():
    data = pd.concat([stars(), pd.DataFrame({"heat": [4.4, 5.4], "light": [9.0, np.nan]})], ignore_index=True)
    data.loc[48, "light"] = regress("light ~ heat", data).predict(data)[48]
    result = regress("light ~ heat", data)
    found = result.diagnostics
    assert found.kind[43:].tolist() == ["bad leverage"] * 4 + ["vertical outlier", "good leverage"]
    assert (found.kind[:43] == "regular").sum() >= 40
    assert found.leverage.tolist() == outliers(data.heat).distance.tolist()
    assert found.residual_distance.tolist() == (result.resid.abs() / result.scale).tolist()


def test_about_one_normal_row_in_a_hundred_is_beyond_each_cutoff():
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(10_000, 2)), columns=["x", "y"])
    counts = flatdepth.regress("y ~ x", data).diagnostics.kind.value_counts()
    assert 50 <= counts["vertical outlier"] <= 150 and 50 <= counts["good leverage"] <= 150


def test_an_outlier_of_two_responses_need_not_be_one_of_either():
    data = DATA.assign(y=DATA.w + 0.05 * DATA.z)
    data.loc["r7", ["y", "w"]] = -data.x["r7"] + np.array([0.6, -0.6])
    found = regress("y + w ~ x", data).diagnostics
    assert found.residual_distance.idxmax() == "r7" and found.kind["r7"] == "vertical outlier"


@pytest.mark.parametrize(
    ("formula", "values"),
    [
        ("y ~ np.log(x) + flag", np.log(DATA.x)),
        ("y ~ poly(x, 2)", DATA.x),
        ("y ~ x:flag", DATA.x),
        ("y ~ g + np.maximum(x, 4)", np.maximum(DATA.x, 4)),
    ],
)
def test_leverage_counts_each_numeric_variable_once(formula, values):
    assert regress(formula, DATA).diagnostics.leverage.tolist() == outliers(values).distance.tolist()


def test_the_summary_shows_the_numbers(result):
    text = str(result.summary(0.1))
    rows = [line.split()[1:] for line in text.splitlines() if re.match(r"(Intercept|x|flag|g\[)", line)]
    expected = pd.concat([result.params, result.bse, result.pvalues, result.conf_int(0.1)], axis=1)
    assert np.array(rows, float) == pytest.approx(expected.to_numpy(), abs=0.006)
    assert f"Depth: {result.fit.depth} of {result.nobs}" in text and "[0.05" in text
    assert "90% intervals are from a bootstrap of 199 resamples" in " ".join(text.split())


@pytest.mark.parametrize(("unit", "offset"), [(1e-12, 0), (1e15, 0), (1, 1e11)])
def test_the_summary_shows_enough_digits_in_any_unit(unit, offset):
    result = regress("y ~ x", DATA.assign(y=DATA.y * unit + offset))
    shown = np.array([[row[1], row[4], row[5]] for row in result.summary().tables[0][1]], float)
    expected = pd.concat([result.params, result.conf_int()], axis=1).to_numpy()
    assert (np.abs(shown - expected).max(axis=1) < result.bse / 100).all()


def test_names_are_escaped_in_html():
    data = DATA.assign(g=DATA.g.replace({"b": "<script>&"})).rename(columns={"y": "<b>y"}).assign(twin=lambda d: d.g)
    html = regress("`<b>y` ~ g + twin", data).summary()._repr_html_()
    page = ElementTree.fromstring(html)
    assert not {"script", "b"} & {element.tag for element in page.iter()}
    assert {"<b>y", "g[T.a]"} <= set(page.itertext()) and "twin" in html


def test_it_pickles(result):
    copy = pickle.loads(pickle.dumps(result))
    assert copy.summary() == pickle.loads(pickle.dumps(result.summary())) and repr(copy) == repr(result)
    assert_frame_equal(copy.conf_band(DATA), result.conf_band(DATA))
    assert_frame_equal(copy.diagnostics, result.diagnostics)


def test_without_any_time_nothing_is_claimed():
    with pytest.warns(TimeLimitWarning, match="0 of 199 resamples"):
        result = regress("y ~ x + g", DATA, time_limit=0)
    assert np.isinf(result.conf_int()).all(axis=None) and result.bse.isna().all() and (result.pvalues == 1).all()
    assert result.test_terms("g").pvalue == 1 and "0 resamples" in str(result.summary())
    with pytest.warns(TimeLimitWarning, match="0 of 499 resamples"):
        assert result.test_linearity(time_limit=0).pvalue == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": 95}, "alpha is 95"),
        ({"alpha": 0}, "alpha is 0"),
        ({"method": "wald"}, "method is 'wald'"),
        ({"method": "exact"}, "'exact' is for one response"),
    ],
)
def test_bad_options(two, options, message):
    with pytest.raises(ValueError, match=message):
        two.conf_int(**options)
