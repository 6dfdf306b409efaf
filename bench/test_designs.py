"""Factors and polynomials, beside continuous predictors."""

from functools import partial

import numpy as np
import pytest

from bench.data import gaussian
from bench.measure import race
from bench.mode import pick
from bench.problems import slug
from flatdepth import regression_depth

N = pick(1000, 120)
TITLE = "Factors and polynomials"
METHOD = """\
The depth of a deep fit of one response. Beside a factor, the reference has Gaussian predictors, and one more in the \
factor's place. Beside a polynomial, it has as many Gaussian predictors as the degree. Each witness is recounted."""

OTHERS = {
    "Gaussian": lambda x: x,
    "lognormal": lambda x: np.exp(2 * x),
    "Likert": lambda x: np.clip(np.rint(x), -2, 2),
    "one Gaussian, two binary": lambda x: np.column_stack([x[:, 0], x[:, 1:] > 0.5]),
    "mostly zero": lambda x: np.maximum(x - 0.25, 0),
}
# The levels of the factor, and the number and the kind of the other predictors.
FACTORS = [(levels, others, "Gaussian") for others in (1, 2, 3) for levels in pick([2, 5, 20, 100], [5])]
FACTORS += [(5, 3, kind) for kind in OTHERS if kind != "Gaussian"]


def beside_gaussian(predictors, X, plain, y):
    calls = (partial(regression_depth, rows, y, np.zeros(rows.shape[1]), 0) for rows in (X, plain))
    ours, reference = race(*calls, rounds=15, seconds=1)
    assert ours.result.exact and ours.result.depth == ours.result.witness.verify()
    row = {"predictors": predictors, "n": len(y), "time (s)": ours.seconds, "reference (s)": reference.seconds}
    return [row | {"times as long": ours.seconds / reference.seconds}]


@pytest.mark.parametrize(("levels", "others", "kind"), FACTORS, ids=slug)
def test_factor(publish, levels, others, kind):
    y, *columns = gaussian(N, others + 2).T
    plain = np.column_stack(columns)
    dummies = np.eye(levels)[np.random.default_rng(0).permutation(N) % levels, 1:]
    X = np.column_stack([OTHERS[kind](plain[:, 1:]), dummies])
    publish(TITLE, METHOD, beside_gaussian(f"{levels} levels and {others} more: {kind}", X, plain, y))


@pytest.mark.parametrize(("n", "degree"), pick([(200, 4), (2000, 3), (10_000, 3)], [(50, 3)]))
def test_polynomial(publish, n, degree):
    y, *columns = gaussian(n, degree + 1).T
    powers = np.vander(columns[0], degree + 1)[:, :-1]
    publish(TITLE, METHOD, beside_gaussian(f"a polynomial of degree {degree}", powers, np.column_stack(columns), y))
