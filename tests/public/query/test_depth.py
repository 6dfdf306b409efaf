"""Every depth function and method against the brute force."""

import cases
import catalogue
import numpy as np
import oracle
import pytest
from cases import METHODS
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from strategies import fits, matrices

from flatdepth import Flat, crossing_distance, flat_depth, min_coverage, regression_depth, tukey_depth


def check_all_methods(case):
    depth = case.problem.depth()
    for method in METHODS:
        result = case.run(method=method)
        case.check(result, depth)
        case.check_witness(result)


@pytest.mark.parametrize("kind", cases.KINDS)
@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_every_function_on_every_family(kind, family):
    seed = catalogue.FAMILIES.index(family) + 100 * cases.KINDS.index(kind)
    sides = [(p, q) for p, q in cases.SIDES if 2 < p + q <= 5 and (p == 1 or kind != "tukey")]
    p, q = sides[seed % len(sides)]
    check_all_methods(cases.Case(kind, family, p, q, min(cases.ORACLE_ROWS[max(p, q)], 22), seed))


@pytest.mark.parametrize("family", ["gaussian", "grid", "one_ulp"])
@pytest.mark.parametrize(("p", "q"), cases.SIDES)
def test_every_pair_of_spheres(p, q, family):
    check_all_methods(cases.Case("coverage", family, p, q, cases.ORACLE_ROWS[max(p, q)], p + 10 * q))


@given(st.data(), st.integers(1, 20), st.integers(1, 3), st.integers(1, 3))
def test_coverage_of_tied_rows(data, n, p, q):
    a, b = data.draw(matrices(n, p, 2)), data.draw(matrices(n, q, 2))
    weights = [1, *data.draw(st.lists(st.integers(0, 4), min_size=n - 1, max_size=n - 1))]
    depth = oracle.min_coverage(a, b, weights=weights)
    assert [min_coverage(a, b, weights=weights, method=method).depth for method in METHODS] == [depth] * 3


@given(st.data(), st.integers(1, 16), st.integers(1, 3), st.booleans())
def test_tukey_depth_of_any_doubles(data, n, d, decimal):
    doubles = st.floats(allow_nan=False, allow_infinity=False)
    rows = data.draw(arrays(np.float64, (n + 1, d), elements=doubles))
    depth = oracle.tukey_depth(rows[0], rows[1:], decimal=decimal)
    assert [tukey_depth(rows[0], rows[1:], method=method, decimal=decimal).depth for method in METHODS] == [depth] * 3


@given(fits(most_rows=20), st.booleans())
def test_regression_depth_of_tied_rows(fit, has_intercept):
    x, y, coef, intercept = fit
    arguments = x, y, coef, intercept if has_intercept else None
    depth = oracle.regression_depth(*arguments)
    assert [regression_depth(*arguments, method=method).depth for method in METHODS] == [depth] * 3


@pytest.mark.parametrize("method", METHODS)
class TestKnownDepths:
    @pytest.mark.parametrize("d", range(1, 8))
    def test_the_centre_of_a_cross_has_one_of_each_pair(self, method, d):
        assert tukey_depth(np.zeros(d), np.vstack([np.eye(d), -np.eye(d)]), method=method).depth == d

    def test_on_a_line_depth_is_the_smaller_rank(self, method):
        assert tukey_depth([0, 1, 2, 2.5, 5, 6], [1, 2, 2, 3, 5], method=method).depth.tolist() == [0, 1, 3, 2, 1, 0]

    def test_alternating_residuals_make_a_deep_line(self, method):
        x = np.arange(1001)
        assert regression_depth(x, (-1) ** x, 0, 0, method=method).depth == 500

    def test_a_line_with_one_change_of_sign_is_a_nonfit(self, method):
        x = np.arange(100)
        assert regression_depth(x, x, 0, 49.5, method=method).depth == 0

    def test_no_intercept_term_is_not_an_intercept_of_zero(self, method):
        x, y = [1, 2, 3, 4], [2, 3, 2, 3]
        assert regression_depth(x, y, 1, None, method=method).depth == 2
        assert regression_depth(x, y, 1, 0, method=method).depth == 0

    def test_a_heavy_hyperplane_at_infinity_keeps_segments_finite(self, method):
        walls = [[1, 0, -1], [1, 0, -2], [1, 0, -3], [1, 0, -9], [0, 0, 1]]
        ends = Flat([0, 0]), Flat([4, 0])
        assert crossing_distance(*ends, hyperplanes=walls[:4], method=method).depth == 1
        assert crossing_distance(*ends, hyperplanes=walls, weights=[1, 1, 1, 1, 100], method=method).depth == 3

    def test_a_flat_that_holds_the_data_has_full_depth(self, method):
        data = np.arange(30)[:, None] * [1, 2, 3, 4]
        assert flat_depth(Flat.through(data[:2]), data, method=method).depth == 30
