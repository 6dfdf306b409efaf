"""A search keeps a rare level of a factor near its rows, although the depth hardly depends on where it is."""

import numpy as np
import pytest

from flatdepth._data.shapes import read_rows
from flatdepth._fit import local_search, starts
from flatdepth._fit.queries import prepare
from flatdepth._fit.standardized import Standardized
from flatdepth._solve.control import Control
from flatdepth._solve.regression import read_regression

RNG = np.random.default_rng(0)
LEVEL = np.append(np.repeat([7, 8], 3), RNG.integers(0, 7, 3000))
X = np.c_[RNG.normal(size=(len(LEVEL), 4)), np.eye(9)[LEVEL, 1:]]
Y = X[:, :4].sum(axis=1) + LEVEL + RNG.normal(size=len(LEVEL))


@pytest.fixture
def start():
    """The rows around their quick fit, and that fit. Floats may overflow in silence, as in every search."""
    with np.errstate(all="ignore"):
        yield around_the_quick_fit()


def around_the_quick_fit():
    standard = Standardized(prepare(read_regression(read_rows(X, "X"), read_rows(Y, "y"), None, None, decimal=True)))
    position, pins, _ = starts.quick_fit(standard, Control())
    return standard.around(position), standard.fit(position, pins)


def moved(fit, column, step):
    return fit + step * np.eye(fit.shape[1])[column]


@pytest.mark.parametrize(
    ("column", "step", "has_drifted"), [(-1, 2, False), (1, 0.5, False), (-1, 50, True), (-2, -1e9, True)]
)
def test_a_fit_has_drifted_once_a_rare_level_is_far_from_its_rows(start, column, step, has_drifted):
    standard, fit = start
    assert standard.has_drifted(standard.position(moved(fit, column, step))) == has_drifted


def test_neither_a_drifted_start_nor_a_drifted_step_is_scored(start, monkeypatch):
    """Least squares of the half that fits best leaves such a level undetermined, and rounding then sets it."""
    (standard, fit), original, scored = start, local_search.HeuristicScorer.consider, []

    def consider(scorer, position, pins):
        scored.append(np.abs(standard.fit(position, [])).max())
        return original(scorer, position, pins)

    monkeypatch.setattr(local_search.HeuristicScorer, "consider", consider)
    fits, control = [fit, moved(fit, -1, 1e9), starts.least_squares(standard)], Control().part(depth_work=0)
    climb, _ = local_search.open_search(fits, standard, control, np.random.default_rng(0), 1e8)
    assert len(scored) >= 2 and max(scored) < 100
    monkeypatch.setattr(type(climb.scorer), "consider", lambda *_: True)
    assert [climb._consider(standard.position(each), []) for each in fits] == [True, False, True]
