"""Changes that must leave a depth as it is. Each side may use another method."""

import numpy as np
from cases import METHODS
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import fits, invertible, seeds

from flatdepth import Flat, crossing_distance, flat_depth, min_coverage, regression_depth, tukey_depth

methods = st.sampled_from(METHODS)
some = settings(max_examples=40)


def with_ones(rows):
    return np.column_stack([rows, np.ones(len(rows), int)])


@some
@given(fits(), seeds, methods)
def test_row_order(fit, seed, method):
    x, y, coef, intercept = fit
    order = np.random.default_rng(seed).permutation(len(x))
    assert regression_depth(x[order], y[order], coef, intercept, method=method) == regression_depth(*fit)


@some
@given(fits(), seeds, methods)
def test_affine_maps_of_predictors(fit, seed, method):
    x, y, coef, intercept = fit
    matrix, shift = invertible(x.shape[1], seed), np.arange(x.shape[1]) + seed
    residuals = y - x @ coef.T - intercept
    moved = x @ matrix + shift
    assert regression_depth(moved, residuals + moved @ coef.T, coef, 0, method=method) == regression_depth(*fit)


@some
@given(fits(), seeds, methods)
def test_affine_maps_of_responses(fit, seed, method):
    x, y, coef, intercept = fit
    matrix, shear = invertible(y.shape[1], seed), coef[::-1] + 1
    moved = y @ matrix.T + x @ shear.T + seed, matrix @ coef + shear, matrix @ intercept + seed
    assert regression_depth(x, *moved, method=method) == regression_depth(*fit)


@some
@given(seeds, st.integers(1, 4), methods)
def test_affine_maps_of_points_also_into_a_larger_space(seed, d, method):
    data = np.random.default_rng(seed).integers(-3, 4, (35, d))
    moved = data @ invertible(d + 2, seed)[:d] + seed
    assert tukey_depth(moved[:4], moved, method=method).depth.tolist() == tukey_depth(data[:4], data).depth.tolist()


@some
@given(fits(), st.integers(-280, 280), st.integers(-20, 20), methods)
def test_decimal_units(fit, x_power, slope_power, method):
    powers = x_power, x_power + slope_power, slope_power, x_power + slope_power
    typed = [
        np.char.add(array.astype(str), f"e{power}").astype(float) for array, power in zip(fit, powers, strict=True)
    ]
    assert regression_depth(*typed, rtol=0, method=method) == regression_depth(*fit)


@some
@given(fits(), seeds, methods)
def test_weights_are_repeats(fit, seed, method):
    x, y, coef, intercept = fit
    weights = np.random.default_rng(seed).integers(0, 4, len(x))
    weights[0] += 1
    repeated = regression_depth(x.repeat(weights, axis=0), y.repeat(weights, axis=0), coef, intercept, rtol=0.1)
    assert regression_depth(*fit, weights=weights, rtol=0.1, method=method) == repeated


@some
@given(fits(), st.sampled_from([2**26, 2**31 + 1, 2**53 + 1, 2**57]), methods)
def test_a_common_weight_scales_the_depth(fit, weight, method):
    result = regression_depth(*fit, weights=[weight] * len(fit[0]), method=method)
    assert (result.depth, result.n) == (weight * regression_depth(*fit).depth, weight * len(fit[0]))


@some
@given(fits(), seeds, methods)
def test_a_fit_is_a_flat_whichever_columns_hold_the_predictors(fit, seed, method):
    x, y, coef, intercept = fit
    data, flat, depth = np.hstack([x, y]), Flat.from_fit(coef, intercept), regression_depth(*fit).depth
    assert flat_depth(flat, data, method=method).depth == depth
    order = np.random.default_rng(seed).permutation(data.shape[1])
    shuffled = Flat.from_homogeneous(invertible(flat.dim + 1, seed) @ flat.homogeneous[:, [*order, -1]])
    explanatory = np.flatnonzero(order < x.shape[1])
    assert flat_depth(shuffled, data[:, order], explanatory=explanatory, method=method).depth == depth


@some
@given(seeds, st.integers(1, 4), methods)
def test_a_point_is_a_flat_and_a_fit_without_predictors(seed, d, method):
    data = np.random.default_rng(seed).integers(-3, 4, (30, d)) / 10
    point = data[:3].sum(axis=0).round(1) / 2
    result = tukey_depth(point, data)
    assert flat_depth(Flat(point), data, method=method) == result
    assert regression_depth(np.empty((30, 0)), data, np.empty((d, 0)), point, method=method) == result


@some
@given(fits(), methods)
def test_a_fit_is_a_coverage_problem_with_sides_in_either_order(fit, method):
    x, y, coef, intercept = fit
    a, b, depth = with_ones(x), y - x @ coef.T - intercept, regression_depth(*fit).depth
    assert min_coverage(a, b, method=method).depth == min_coverage(b, a, method=method).depth == depth


@some
@given(fits(), methods)
def test_depth_is_the_crossing_distance_to_vertical_infinity(fit, method):
    x, y, coef, intercept = fit
    data, flat, depth = np.hstack([x, y]), Flat.from_fit(coef, intercept), regression_depth(*fit).depth
    infinity = Flat.from_homogeneous(np.eye(data.shape[1] + 1)[x.shape[1] : -1])
    assert crossing_distance(flat, infinity, points=data, method=method).depth == depth
    assert crossing_distance(infinity.dual(), flat.dual(), hyperplanes=with_ones(data), method=method).depth == depth


@some
@given(seeds, st.integers(1, 3), st.integers(1, 3), methods)
def test_primal_against_dual(seed, p, q, method):
    points = np.random.default_rng(seed).integers(-20, 21, (25, p + q - 1)) / 10
    basis = invertible(p + q, seed) / 10
    first, second = Flat.from_homogeneous(basis[:p]), Flat.from_homogeneous(basis[p:])
    dual = crossing_distance(first.dual(), second.dual(), hyperplanes=with_ones(points), method=method)
    assert dual.depth == crossing_distance(first, second, points=points).depth
