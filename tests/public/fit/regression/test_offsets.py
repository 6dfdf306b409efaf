"""A large offset on a predictor changes no slope."""

import numpy as np
import pytest

from flatdepth import InputWarning, catline, deepest_fit, regression_depth

NOISE = np.random.default_rng(0).normal(size=120)


@pytest.mark.filterwarnings("ignore::flatdepth.InputWarning")
@pytest.mark.parametrize("estimator", [deepest_fit, catline])
def test_time_stamps(estimator):
    steps = np.arange(120)
    y = steps / 2 + NOISE
    fit, shifted = estimator(1_700_000_000_000_000_000 + 1000 * steps, y), estimator(1000 * steps, y)
    assert fit.coef == pytest.approx(shifted.coef, rel=1e-3)
    assert fit.coef == pytest.approx([5e-4], rel=0.02)


def test_a_fit_that_doubles_cannot_hold_says_what_to_subtract():
    steps = np.arange(120)
    with pytest.warns(InputWarning, match="subtract"):
        deepest_fit(1_700_000_000_000_000_000 + steps, steps / 2 + NOISE)


def test_julian_days_in_float32():
    days = np.arange(120, dtype=np.float32) / 4
    y = (0.3 * days + NOISE).astype(np.float32)
    fit, shifted = deepest_fit(days + np.float32(2_460_000), y), deepest_fit(days, y)
    assert fit.coef == pytest.approx(shifted.coef, rel=1e-3)
    assert fit.depth == shifted.depth == regression_depth(days + np.float32(2_460_000), y, fit).depth


def test_a_year_beside_its_square_in_float32():
    since = np.arange(-30, 30)
    year = (since + 1990).astype(np.float32)
    y = (0.05 * since**2 + since + NOISE[:60]).astype(np.float32)
    fit = deepest_fit(np.column_stack([year, year**2]), y, time_limit=None)
    centred = deepest_fit(np.column_stack([since, since**2]), y, time_limit=None)
    assert fit.depth == centred.depth
    assert fit.coef[1] == pytest.approx(centred.coef[1], rel=0.01)
    assert fit.coef[1] == pytest.approx(0.05, rel=0.05)
