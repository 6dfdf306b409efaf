"""A fit depends on the table, and not on how it is written down, whether or not it is proven to be the deepest."""

import numpy as np
import pytest

from flatdepth import deepest_fit

KINDS = ["few rows", "wide", "ratings", "weighted factor", "line", "three responses"]
# A short limit plans little work. On an idle machine that ends each search, and the clock does not.
SEARCHED = {"time_limit": 0.2}


def table(kind):
    """Numeric predictors, the levels of a factor, responses, and weights."""
    rng = np.random.default_rng(len(kind))
    n, k, levels, m = {
        "few rows": (40, 5, 1, 1),
        "wide": (200, 9, 1, 1),
        "ratings": (80, 2, 5, 1),
        "weighted factor": (60, 2, 4, 1),
        "line": (60, 1, 1, 2),
        "three responses": (40, 1, 1, 3),
    }[kind]
    x, level = rng.normal(size=(n, k)).round(2), rng.integers(levels, size=n)
    y = (x.sum(axis=1) + level)[:, None] + rng.standard_t(3, size=(n, m))
    if kind == "ratings":
        x, y = x.round(), y.round()
    return x, np.eye(levels)[level], y.round(2), rng.integers(1, 4, n) if "weighted" in kind else None


def fitted(X, y, **options):
    return deepest_fit(X, y, **options).predict(X)


def moves(kind, **options):
    """How far the fitted values move in other units, orders and reference level, and with columns that are mixed."""
    (x, dummies, y, weights), rng = table(kind), np.random.default_rng(0)
    usual = fitted(np.c_[x, dummies[:, 1:]], y, weights=weights, **options)

    rows, units = rng.permutation(len(x)), np.array([-2.54, 1000, 0.1])[: y.shape[1]]
    X = np.c_[dummies[:, :-1], x[:, ::-1] * rng.choice([1.8, -1000], x.shape[1]) + 32]
    other = fitted(X[rows], (y * units + 7)[rows, ::-1], weights=None if weights is None else weights[rows], **options)

    mixed = fitted(np.cumsum(np.c_[dummies[:, 1:], x], axis=1).round(2), y, weights=weights, **options)
    return np.abs((other[:, ::-1] - 7) / units - usual[rows]).max(), np.abs(mixed - usual).max()


@pytest.mark.parametrize("kind", KINDS)
def test_units_order_and_coding_do_not_move_the_quick_fit(kind):
    assert max(moves(kind, prove=False)) < 1e-7


def test_units_order_and_coding_seldom_move_a_fit_that_is_not_proven(idle_machine):
    """A search takes thousands of steps. On some processor, rounding may turn one of them in a table or two."""
    moved = {kind: distances for kind in KINDS if max(distances := moves(kind, **SEARCHED)) > 1e-7}
    assert len(moved) <= 2, moved


def test_a_column_for_every_level_stands_for_the_intercept():
    x, dummies, y, _ = table("ratings")
    usual = fitted(np.c_[x, dummies[:, 1:]], y + 50, prove=False)
    np.testing.assert_allclose(fitted(np.c_[x, dummies], y + 50, fit_intercept=False, prove=False), usual, atol=1e-7)


def test_a_line_for_each_of_two_levels_is_proven(idle_machine):
    """Where each level has axes of its own, the boxes of a proof do not end."""
    rng = np.random.default_rng(15)
    x, level = rng.normal(size=60).round(2), rng.integers(2, size=60)
    y = (x + level + rng.standard_t(3, size=60)).round(2)
    assert deepest_fit(np.c_[level, 1 - level, x * level, x * (1 - level)], y, fit_intercept=False).optimal


def test_a_far_cluster_moves_the_quick_fit_alike_in_any_units():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(5000, 3))
    y = X.sum(axis=1) + rng.normal(size=5000)
    X[:500] += 1e6
    usual, other = fitted(X, y, prove=False), fitted(X[::-1, ::-1] * [0.37, 1e5, -3], 1 - 2.54 * y[::-1], prove=False)
    np.testing.assert_allclose((1 - other[::-1]) / 2.54, usual, rtol=1e-7, atol=1e-7)
    assert np.median(np.abs(usual - y)[500:]) < 2


def test_the_central_fit_does_not_depend_on_the_coding():
    x, dummies, y, _ = table("weighted factor")
    X = np.c_[x[:, 0], dummies[:, 0]]
    usual = deepest_fit(X, y[:, 0], time_limit=None)
    assert usual.coef_range is not None
    cells = np.c_[1 - X[:, 1], X[:, 1], 3 * X[:, 0] - X[:, 1]].round(2)
    np.testing.assert_allclose(
        fitted(cells, y[:, 0], fit_intercept=False, time_limit=None), usual.predict(X), atol=1e-9
    )
