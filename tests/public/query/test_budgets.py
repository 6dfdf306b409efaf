"""`gap`, `up_to`, `work_limit` and `time_limit` give proven bounds, by whatever route a batch takes."""

import functools
import inspect
import threading
import warnings

import catalogue
import numpy as np
import oracle
import pytest

import flatdepth
from flatdepth import TimeLimitWarning, regression_depth, tukey_depth

BUDGETS = [{"gap": 0.05}, {"up_to": 4}, {"work_limit": 0}, {"work_limit": 2e-5}, {"work_limit": 0.01}]


def assert_bounds(result, depths):
    assert (result.lower_bound <= depths).all()
    assert (depths <= result.depth).all()
    assert (result.exact == (result.lower_bound == result.depth)).all()
    for query in range(0, len(depths), len(depths) // 6 + 1):
        assert result.witness[query].verify() == result.depth[query]


@functools.cache
def whole_table(family, d):
    data = catalogue.make(family, 700, d)
    return data, tukey_depth(data, data).depth


@pytest.mark.parametrize("budget", BUDGETS, ids=str)
@pytest.mark.parametrize("family", ["gaussian", "likert", "duplicates", "cauchy"])
class TestBudgets:
    def test_against_the_brute_force(self, family, budget):
        data = catalogue.make(family, 20, 3)
        assert_bounds(tukey_depth(data, data, **budget), np.array([oracle.tukey_depth(row, data) for row in data]))

    @pytest.mark.parametrize("d", [2, 3, 4])
    def test_whole_tables(self, family, budget, d):
        data, depths = whole_table(family, d)
        result = tukey_depth(data, data, **budget)
        assert_bounds(result, depths)
        if "gap" in budget:
            assert (result.depth - result.lower_bound <= 35).all()
        if "up_to" in budget:
            assert result.exact[depths <= 4].all()
            assert (result.lower_bound[depths > 4] > 4).all()
        assert tukey_depth(data, data, workers=2, **budget) == result

    def test_fits(self, family, budget):
        data = catalogue.make(family, 200, 4)
        fits = np.random.default_rng(0).normal(size=(20, 2, 2)) / 10
        call = data[:, :2], data[:, 2:], fits, np.median(data[:, 2:], axis=0)
        assert_bounds(regression_depth(*call, **budget), regression_depth(*call).depth)


def test_a_budget_beside_a_time_limit_does_not_warn():
    data = catalogue.make("gaussian", 300, 4)
    for budget in BUDGETS[:3]:
        assert not tukey_depth(data, data, time_limit=600, **budget).exact.all()


def test_up_to_is_a_weight():
    data = catalogue.make("gaussian", 300, 3)
    depths = tukey_depth(data, data).depth
    result = tukey_depth(data, data, weights=np.full(300, 0.25), up_to=2)
    assert result.exact[depths <= 8].all()
    assert (result.lower_bound[depths > 8] > 2).all()


def test_work_limited_bounds_do_not_depend_on_the_order_of_the_rows():
    data = catalogue.make("gaussian", 500, 8)
    first, second = (tukey_depth(data[:5] / 3, rows, work_limit=0.002) for rows in (data, data[::-1]))
    assert first == second
    assert not first.exact.all()


@pytest.mark.parametrize("seconds", [0, 0.01, 0.2])
def test_equal_rows_get_equal_depths_under_a_time_limit(seconds):
    data = np.tile(catalogue.make("gaussian", 1500, 9), (2, 1))
    with pytest.warns(TimeLimitWarning):
        result = tukey_depth(data, data, time_limit=seconds)
    assert result.depth[:1500].tolist() == result.depth[1500:].tolist()
    assert result.lower_bound[:1500].tolist() == result.lower_bound[1500:].tolist()
    assert result.witness[1501].verify() == result.depth[1501]


@pytest.mark.parametrize("seconds", [0, 0.002, 0.02, 600])
@pytest.mark.parametrize("d", [2, 3, 5])
def test_a_time_limit_gives_proven_bounds(d, seconds):
    data = catalogue.make("gaussian", 300, d)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = tukey_depth(data, data, time_limit=seconds)
    assert_bounds(result, tukey_depth(data, data).depth)
    assert len(caught) == (not result.exact.all())


def test_repeated_rows_count_as_often_as_they_occur():
    distinct = catalogue.make("gaussian", 20, 3)
    data = np.repeat(distinct, 50, axis=0)
    result = tukey_depth(data, data)
    assert result.depth[::50].tolist() == [50 * oracle.tukey_depth(row, distinct) for row in distinct]
    assert len(result.witness[999].indices) == result.depth[999]


def test_ctrl_c_cannot_leave_a_lock_that_the_threads_need(monkeypatch):
    """An interrupt may come just after `Condition.__enter__` has taken its lock. Only a thread's start may use one."""
    callers, enter = set(), threading.Condition.__enter__

    def noted(self):
        callers.add(inspect.currentframe().f_back.f_back.f_code.co_name)
        return enter(self)

    data = catalogue.make("gaussian", 5000, 2)
    monkeypatch.setattr(threading.Condition, "__enter__", noted)
    tukey_depth(data, data, workers=2, progress=False)
    flatdepth.depth_test(data[:30, 0].round(), data[:30, 1], 0, 0, n_resamples=19, workers=2, progress=False)
    assert "start" in callers and callers <= {"start", "_bootstrap_inner", "_bootstrap"}


@pytest.mark.parametrize(("n", "d"), [(100, 3), (5000, 2)])
def test_a_thread_that_cannot_start_is_a_memory_error(monkeypatch, n, d):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    data = catalogue.make("gaussian", n, d)
    with pytest.raises(MemoryError, match="fewer workers"):
        tukey_depth(data, data, workers=2)
