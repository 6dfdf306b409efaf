"""Parts of `regress`: its arithmetic, its guard on the size, and its bootstrap."""

import operator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from routes import forced
from surveys import table

import flatdepth
from flatdepth import TimeLimitWarning, TooLargeError
from flatdepth._regress.arithmetic import operate

pytestmark = pytest.mark.usefixtures("brief_proofs")
regress = partial(flatdepth.regress, estimator="deepest", screen=False, n_resamples=199)
DATA = table()


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.floordiv, operator.mod])
def test_operators_agree_with_unbounded_integers(operation):
    rng, kinds = np.random.default_rng(1), [np.int8, np.uint8, np.int32, np.int64, np.uint64]
    for _ in range(100):
        left, right = (
            rng.integers(np.iinfo(kind).min, np.iinfo(kind).max, 3, kind) >> kind(rng.integers(7)) | kind(1)
            for kind in rng.choice(kinds, 2)
        )
        expected, found = [*map(operation, left.tolist(), right.tolist())], operate(operation, left, right).tolist()
        assert found == (expected if max(map(abs, expected)) < 2**62 else pytest.approx(expected, rel=1e-9, abs=1e4))


@pytest.mark.parametrize(
    "formula",
    ["y ~ g", "y ~ g - 1", "y ~ x:g", "y ~ g:C(flag)", "y ~ g * C(flag) * x", "y ~ g / poly(x, 2) + bs(z, df=4)"],
)
def test_the_columns_are_counted_rightly(formula):
    counts = []
    with forced("note the columns foreseen", counts=counts):
        assert [len(regress(formula, DATA[:30], n_resamples=1).params)] == counts


@pytest.mark.parametrize(
    ("formula", "error", "message"),
    [
        ("y ~ id", ValueError, "too few rows.*20,000 coefficients, where 'id' is a factor with 20,000 levels"),
        ("y ~ C(k % 200):C(k % 199)", ValueError, "too few rows.*39,800 coefficients"),
        ("y ~ C(k % 2000)", TooLargeError, "2,000 coefficients for 20,000 rows.*longer time_limit"),
        ("y ~ C(k // 2)", TooLargeError, "10,000 coefficients.*GB of memory"),
    ],
)
@forced("no design is built in 8 GB")
def test_a_design_that_is_too_large_is_not_built(formula, error, message):
    data = pd.DataFrame({"k": range(20_000), "y": 1.0}).assign(id=lambda rows: "row " + rows.k.astype(str))
    with pytest.raises(error, match=message):
        regress(formula, data, time_limit=10)


def test_a_long_band_is_the_same_in_blocks():
    two = regress("y + w ~ x + flag", DATA[:40])
    whole = two.conf_band()
    with forced("bands in small blocks"):
        assert_frame_equal(two.conf_band(), whole)


def test_one_wild_refit_rules_nothing():
    one = regress("y ~ x + g", DATA)
    refits = one._analysis.errors
    wild = replace(refits, shifts=np.concatenate([refits.shifts[1:], np.full((1, 1, 4), 1e100)]))
    assert wild.standard_errors()[0] == pytest.approx(one.bse.to_numpy(), rel=0.05)
    assert wild.test([2, 3])[0] == pytest.approx(refits.test([2, 3])[0], rel=0.2)


def test_the_resamples_made_before_the_deadline_give_the_intervals():
    expected = regress("y ~ x", DATA, n_resamples=59)
    with forced("time ends in the bootstrap", count=59), pytest.warns(TimeLimitWarning, match="59 of 199 resamples"):
        result = regress("y ~ x", DATA)
    assert_frame_equal(result.conf_int(), expected.conf_int())
    assert result.n_resamples == 59 and "time_limit was too short" in str(result.summary())


@forced("no time for the fit of a report")
def test_a_search_that_used_up_its_share_leaves_time_for_the_resamples():
    with pytest.warns(TimeLimitWarning, match=r"not finished: its depth is at least \d+, and no") as caught:
        assert regress("y ~ x + z", DATA, n_resamples=9).n_resamples == 9
    assert len(caught) == 1 and "resamples" not in str(caught[0].message)
