"""Targets for factors and polynomials, beside continuous predictors."""

from functools import partial

import numpy as np
import pytest

from bench.cases import within
from bench.data import gaussian
from bench.mode import pick
from bench.targets import Target
from flatdepth import deepest_fit, regression_depth

N = pick(1000, 120)
_FACTOR = f"Time of a deep fit's depth with a factor, against one Gaussian predictor in its place, at n = {N:,}"
_OTHERS = {
    "Gaussian": lambda x: x,
    "lognormal": lambda x: np.exp(2 * x),
    "Likert": lambda x: np.clip(np.rint(x), -2, 2),
    "one Gaussian, two binary": lambda x: np.column_stack([x[:, 0], x[:, 1:] > 0.5]),
    "mostly zero": lambda x: np.maximum(x - 0.25, 0),
}


def depth_of_zero(X, y):
    return partial(regression_depth, X, y, np.zeros(X.shape[1]), 0)


def dummies(levels, *, one_hot=False):
    return np.eye(levels.max() + 1)[levels, not one_hot :]


def race_factor(race, case, numeric, coded, kind="Gaussian"):
    y, *columns = gaussian(len(coded), numeric + 2).T
    X = np.column_stack(columns)
    with_factor = np.column_stack([_OTHERS[kind](X[:, 1:]), coded])
    ours, reference = race(depth_of_zero(with_factor, y), depth_of_zero(X, y), rounds=3 if numeric == 3 else 15)
    assert ours.result.exact and ours.result.depth == len(ours.result.witness.indices)
    return within(_FACTOR, case, ours.seconds, reference.seconds, at_most=3)


@pytest.mark.parametrize("count", pick([2, 5, 20, 100], [5]), ids="levels{}".format)
@pytest.mark.parametrize("numeric", [1, 2, 3], ids="numeric{}".format)
def test_target_factor(race, record, numeric, count):
    levels = np.random.default_rng(0).permutation(N) % count
    record(race_factor(race, f"{count} levels, {numeric} Gaussian", numeric, dummies(levels)))


@pytest.mark.parametrize("numeric", [1, 2], ids="numeric{}".format)
def test_target_one_hot(race, record, numeric):
    coded = dummies(np.arange(N) % 5, one_hot=True)
    record(race_factor(race, f"5 one-hot columns and an intercept, {numeric} Gaussian", numeric, coded))


@pytest.mark.parametrize("kind", list(_OTHERS)[1:], ids=lambda kind: kind.replace(" ", "_"))
def test_target_factor_beside_other_data(race, record, kind):
    record(race_factor(race, f"5 levels, 3 predictors: {kind}", 3, dummies(np.arange(N) % 5), kind))


def test_target_rare_levels(race, record):
    coded = dummies(np.repeat(range(5), [4, 204, 3, 84, 103]))
    record(race_factor(race, "levels of 4, 204, 3, 84 and 103 rows only, 1 Gaussian", 1, coded))


def test_target_one_way(race, record):
    (ours,) = race(partial(deepest_fit, dummies(np.arange(32) % 8), gaussian(32, 1)[:, 0]), rounds=9)
    assert ours.result.depth == ours.result.upper_bound == 16
    record(Target("Time to prove a one-way layout", "8 groups of 4", 1e3 * ours.seconds, "at most", 50, " ms"))


def polynomial(n, degree):
    x, y = gaussian(n, 2).T
    return depth_of_zero(np.vander(x, degree + 1)[:, :-1], y)


@pytest.mark.parametrize(("n", "degree"), pick([(200, 4), (2000, 3)], [(50, 3)]))
def test_target_polynomial(race, record, n, degree):
    data = gaussian(n, degree + 1)
    ours, reference = race(polynomial(n, degree), depth_of_zero(data[:, 1:], data[:, 0]), rounds=9)
    assert ours.result.exact and ours.result.depth == ours.result.witness.verify()
    group = "Time of a deep polynomial's depth, against as many Gaussian predictors"
    record(within(group, f"degree {degree}, n = {n:,}", ours.seconds, reference.seconds, at_most=1))


def test_target_polynomial_growth(race, record):
    n = pick(10_000, 100)
    large, small = race(polynomial(100 * n, 3), polynomial(n, 3), rounds=3)
    group = "Growth of the time of a cubic's depth"
    record(within(group, f"n = {100 * n:,} against {n:,}", large.seconds, small.seconds, at_most=200))
