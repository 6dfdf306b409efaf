"""The proof for several responses, against exhaustive search and against fits of known depth."""

import math

import numpy as np
import pytest
from exhaustive_flat import greatest_depth
from public.fit.regression.test_several_bounds import noisy, tied

from flatdepth import deepest_fit, regression_depth
from flatdepth._data.arrays import read_array
from flatdepth._fit import api, starts
from flatdepth._fit.incumbent import IncumbentFit
from flatdepth._fit.multi_response.charts import Chart, KernelRows
from flatdepth._fit.multi_response.kernels import ChartSearch, Status
from flatdepth._fit.multi_response.proof import Proof
from flatdepth._fit.multi_response.schedule import Schedule
from flatdepth._fit.queries import prepare
from flatdepth._fit.scoring import ExactScorer
from flatdepth._fit.standardized import Standardized
from flatdepth._fit.wedge_pool import WedgePool
from flatdepth._solve.control import Control


def frame_of(X, Y, weights=None, *, intercept=True, shift=0.0):
    """With a shift, the frame's origin is a poor fit, and the deep ones are in other charts than the first."""
    design = Standardized(
        prepare(api._read(read_array(X, "X"), read_array(Y, "y"), weights, 0, False, intercept=intercept))
    )
    frame = design.around(starts.quick_fit(design, Control())[0])
    step = shift * np.random.default_rng(0).integers(-3, 4, frame.origin.shape)
    frame.y = frame.y - step @ frame.a
    frame.y_error = frame.y_error + np.abs(step).sum() * (frame.a_error + 1e-15)
    return frame


def is_ruled_out(frame, depth):
    """Whether a pass that knows no fit drops every box as shallower than that."""
    rows, hint = KernelRows(frame), np.zeros(frame.origin.size, np.float32)
    for columns in rows.unit_columns():
        search = Chart(rows, columns, 0).search
        search.restart(4096, 2000)
        if search.explore((depth - 1) // frame.unit, 2**30, hint, 10**12) != Status.FINISHED:
            return False
    return True


@pytest.mark.parametrize(
    ("n", "k", "m", "intercept", "sets"),
    [(9, 1, 2, True, 12), (9, 1, 2, False, 6), (8, 2, 2, False, 6), (7, 2, 2, True, 4), (8, 1, 3, True, 4)],
)
def test_no_bound_is_below_the_best_fit_of_an_exhaustive_search(n, k, m, intercept, sets):
    tight = 0
    for seed in range(sets):
        X, Y, weights = tied(seed, n, k, m, intercept=intercept)
        deepest = greatest_depth(X, Y, weights, intercept=intercept)
        fit = deepest_fit(X, Y, weights=weights, fit_intercept=intercept, time_limit=None)
        assert fit.depth == regression_depth(X, Y, fit, weights=weights).depth
        assert fit.upper_bound >= deepest
        tight += fit.upper_bound == max(deepest, fit.depth)
        # Since a result's bound is at least its depth, only a pass by itself shows that no box is dropped wrongly.
        for shift in (0, 5):
            frame = frame_of(X, Y, weights, intercept=intercept, shift=shift)
            assert not is_ruled_out(frame, deepest)
    assert 2 * tight >= sets


@pytest.mark.parametrize("shift", [1e2, 1e5, 1e12])
def test_a_fit_of_any_steepness_is_in_some_chart(shift):
    X, Y, _ = tied(2, 12, 1, 2)
    Y[:8] = X[:8] * [3, -1] + [1, 2]
    assert not is_ruled_out(frame_of(X, Y, shift=shift), regression_depth(X, Y, [[3], [-1]], [1, 2]).depth)


@pytest.mark.parametrize("scale", [1e-30, 1e-7, 1e7, 1e30])
def test_rows_that_singles_cannot_tell_apart_are_not_lost(scale):
    """Most rows are on one line, with x in a tight cluster or far out."""
    rng = np.random.default_rng(0)
    x = np.append(rng.integers(1, 1000, 14) * 2.0 ** round(math.log2(scale)), rng.normal(size=10))[:, None]
    Y = np.vstack([x[:14] * [3, -5], rng.normal(size=(10, 2))])
    depth = regression_depth(x, Y, [[3], [-5]], [0, 0], rtol=0, decimal=False).depth
    assert depth >= 14 and not is_ruled_out(frame_of(x, Y), depth)


@pytest.mark.parametrize("name", ["a", "y"])
def test_rows_may_be_anywhere_within_their_error_bounds(name):
    """Blurring parts the ties in x, and takes rows off the fits that they share."""
    for seed in range(6):
        X, Y, weights = tied(seed, 30, 1, 2)
        depth, frame = deepest_fit(X, Y, weights=weights, time_limit=None).depth, frame_of(X, Y, weights)
        blur = np.random.default_rng(seed).uniform(-1e-3, 1e-3, getattr(frame, name).shape)
        setattr(frame, name, getattr(frame, name) + blur)
        setattr(frame, f"{name}_error", getattr(frame, f"{name}_error") + np.abs(blur).sum(axis=0))
        assert not is_ruled_out(frame, depth)


def test_an_estimate_from_the_first_rows_drops_no_box():
    X, Y = noisy(6000, 1, 2, noise="exponential")
    depth, frame = deepest_fit(X, Y, gap=0.01, time_limit=None).depth, frame_of(X, Y)
    assert is_ruled_out(frame, depth + 100) and not is_ruled_out(frame, depth)


def test_a_proof_keeps_the_deeper_fits_that_it_meets_and_lowers_its_bound_by_steps():
    frame = frame_of(*noisy(300, 1, 2))
    incumbent = IncumbentFit(frame.model, Control(), np.full((2, 2), 5.0))
    proof, bounds = Proof(ExactScorer(incumbent, WedgePool(frame), None), np.random.default_rng(0), insists=False), []
    assert incumbent.best.depth < 10
    for _ in range(400):
        proof.run(math.inf, pause=proof.work + 1)
        bounds.append((incumbent.best.lower, incumbent.upper))
    lowers, uppers = zip(*bounds, strict=True)
    assert list(lowers) == sorted(lowers) and list(uppers) == sorted(uppers, reverse=True)
    assert len(set(uppers)) > 2 and 0 <= uppers[-1] - lowers[-1] <= 1


def test_a_schedule_gives_up_when_no_gain_is_within_the_work_left():
    schedule = Schedule(1000, 1000, 6)
    schedule.record(490, 10**8)
    schedule.record(470, 10**9)
    assert 460 <= schedule.next_target(460, 460, 470, math.inf) < schedule.next_target(460, 460, 470, 3e9) < 470
    assert schedule.next_target(460, 460, 470, 1e9) is None


def test_arrays_that_do_not_fit_are_refused():
    rows = KernelRows(frame_of(*noisy(20, 1, 2)))
    arrays = rows.table, rows.weights, rows.scale, rows.noise
    for columns in ([0, 1, 2], [0, 1, 2, 4], [0, 1, 2, 2]):
        with pytest.raises(ValueError, match="do not fit together"):
            ChartSearch(*arrays, np.array(columns, np.int32), 2, 1, 0)
    with pytest.raises(ValueError, match="do not fit together"):
        Chart(rows, (0, 1), 0).search.explore(5, 5, np.zeros(3, "f"), 1)
