"""A term that the fit cannot tell from the others is dropped, and is never reported with a coefficient of zero."""

import numpy as np
import pytest
from pandas.testing import assert_series_equal

from flatdepth import regress

X, Z, NOISE = np.random.default_rng(0).normal(size=(3, 60))


def printed(values):
    return np.array([float(f"{value:.15g}") for value in values])


def widened(values):
    return values.astype(np.float32).astype(np.float64)


@pytest.mark.parametrize(("rounded", "offset"), [(widened, 0), (widened, 100), (printed, 1e6), (printed, 1e9)])
def test_a_sum_of_rounded_columns_is_dropped(rounded, offset):
    data = {"x": rounded(X + offset), "z": rounded(Z), "total": rounded(X + offset + Z), "y": X + NOISE}
    result = regress("y ~ x + z + total", data, n_resamples=19)
    assert result.dropped_terms == ("total",)
    assert_series_equal(result.params.dropna(), regress("y ~ x + z", data, n_resamples=19).params)


@pytest.mark.parametrize(("rounded", "apart"), [(widened, 1e-3), (printed, 1e-7)])
def test_a_term_that_differs_by_more_than_rounding_is_kept(rounded, apart):
    result = regress("y ~ x + near", {"x": rounded(X), "near": rounded(X + apart * Z), "y": Z + NOISE}, n_resamples=19)
    assert result.dropped_terms == () and result.params["near"] * apart == pytest.approx(1, abs=0.5)
