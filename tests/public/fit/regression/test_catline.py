"""The catline's guarantees."""

import math

import catalogue
import numpy as np
import oracle
import pytest

from flatdepth import catline, regression_depth


@pytest.mark.parametrize("family", [*catalogue.FLOAT_FAMILIES, "float32", "integers", "fractions"])
def test_a_planar_catline_has_a_third(family):
    for n in (1, 2, 3, 4, 5, 7, 10, 16, 31):
        x, y = catalogue.make(family, n, 2, n).T
        line = catline(x, y)
        assert line.depth == line.lower_bound == oracle.regression_depth(x, y, line.coef, line.intercept)
        assert line.upper_bound >= line.depth >= math.ceil(n / 3)


@pytest.mark.parametrize("n", [6, 7, 8, 99, 100, 101, 20_000])
def test_without_ties_it_bisects_both_two_thirds_by_construction(n):
    for seed in range(8):
        x, y = catalogue.make(("gaussian", "cauchy")[seed % 2], n, 2, seed).T
        line = catline(x, y)
        residuals = (y - line.predict(x))[np.argsort(x)]
        third = (n + 1) // 3
        for group in (residuals[: n - third], residuals[third:]):
            assert max(np.sum(group > 1e-10), np.sum(group < -1e-10)) <= len(group) / 2


def test_a_third_is_all_that_the_moment_curve_allows():
    x = np.arange(1, 31)
    assert 10 <= catline(x, x**2).depth <= 11


@pytest.mark.parametrize("family", ["gaussian", "cauchy", "grid", "zero_one", "likert", "duplicates", "subspace"])
@pytest.mark.parametrize("m", [2, 3, 4])
def test_a_line_in_space_meets_its_guarantee(family, m):
    for n in (3, m + 1, 2 * m + 2, 4 * m + 3, 60):
        data = catalogue.make(family, n, m + 1, n)
        line = catline(data[:, 0], data[:, 1:])
        assert line.coef.shape == (m, 1)
        assert line.depth == regression_depth(data[:, 0], data[:, 1:], line.coef, line.intercept).depth
        assert line.depth >= math.ceil(n / (2 * m + 1))


def test_a_curve_in_space_meets_its_guarantee():
    x = np.arange(-25, 26)
    assert catline(x, np.column_stack([x**2, x**3])).depth >= 11


def test_more_predictors_are_refused():
    with pytest.raises(ValueError, match="one predictor"):
        catline(np.eye(3), [1, 2, 3])
