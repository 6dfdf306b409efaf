"""Threads, time limits, progress, refusals and Ctrl-C."""

import random
import re
import time

import catalogue
import hard
import numpy as np
import pytest
from cases import METHODS

from flatdepth import SlowQueryWarning, TimeLimitWarning, TooLargeError, regression_depth, tukey_depth

DATA = catalogue.make("rounded", 150, 3)


@pytest.mark.parametrize("method", METHODS)
def test_calls_repeat_and_leave_global_random_state_alone(method):
    def states():
        return random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]  # noqa: NPY002

    before = states()
    first, second = (tukey_depth(DATA[0] / 4, DATA, method=method).witness for _ in range(2))
    assert first.exact_v == second.exact_v
    assert states() == before


class TestWorkers:
    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize(("queries", "workers"), [(24, 2), (24, -1), (3, np.int64(2)), (2, 64)])
    def test_a_batch(self, method, queries, workers):
        result = tukey_depth(DATA[:queries], DATA, method=method, workers=workers)
        assert result == tukey_depth(DATA[:queries], DATA)
        assert [len(witness.indices) for witness in result.witness] == result.depth.tolist()
        assert not hard.own_threads()

    @pytest.mark.parametrize("family", ["gaussian", "rounded"])
    @pytest.mark.parametrize(("n", "k", "m"), [(250, 4, 1), (1500, 1, 3), (700, 2, 2), (80, 2, 3)])
    def test_one_query_that_is_worth_sharing(self, family, n, k, m):
        arguments = *np.hsplit(catalogue.make(family, n, k + m), [k]), np.zeros((m, k)), 0
        expected = regression_depth(*arguments)
        for workers in (2, 5):
            result = regression_depth(*arguments, workers=workers)
            assert result == expected
            assert len(result.witness.indices) == result.depth


class TestTimeLimit:
    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize("time_limit", [600, np.float32(600), float("inf"), 10**400])
    def test_enough_time_changes_nothing(self, method, time_limit):
        assert tukey_depth(DATA[:5], DATA, method=method, time_limit=time_limit) == tukey_depth(DATA[:5], DATA)

    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize("workers", [1, 2])
    @pytest.mark.parametrize("call", [hard.point, hard.plane])
    def test_running_out_gives_bounds_a_warning_and_a_witness(self, call, method, workers):
        with pytest.warns(TimeLimitWarning, match="between") as caught:
            result = call(method=method, workers=workers, time_limit=0.1)
        assert [warning.filename for warning in caught] == [hard.__file__]
        assert not result.exact
        assert result.on_flat <= result.lower_bound < result.depth == len(result.witness.indices)

    def test_the_search_proves_something_and_its_witness_verifies(self):
        with pytest.warns(TimeLimitWarning):
            result = hard.point(time_limit=hard.SLOWDOWN)
        assert 0 < result.lower_bound < result.depth == result.witness.verify()
        assert result.depth < result.n // 2

    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize("family", ["gaussian", "likert", "near_symmetric", "dummies"])
    @pytest.mark.parametrize(("n", "k", "m"), [(60, 0, 4), (5000, 1, 2), (200, 1, 3), (40, 2, 3)])
    @pytest.mark.filterwarnings("ignore::flatdepth.TimeLimitWarning")
    def test_bounds_hold_whenever_time_runs_out(self, method, family, n, k, m):
        x, y = np.hsplit(catalogue.make(family, n, k + m), [k])
        arguments = x, y, np.zeros((m, k)), y.mean(axis=0)
        depth = regression_depth(*arguments).depth
        for workers, time_limit in [(1, 0), (1, 5e-4), (1, 2e-3), (2, 8e-3)]:
            result = regression_depth(*arguments, method=method, workers=workers, time_limit=time_limit)
            assert result.lower_bound <= depth <= result.depth == len(result.witness.indices)
            assert result.exact == (result.lower_bound == result.depth)

    @pytest.mark.parametrize("workers", [1, 2])
    def test_hard_queries_do_not_starve_the_rest_of_a_batch(self, workers):
        data = catalogue.make("gaussian", 1000, 9)
        with pytest.warns(TimeLimitWarning, match="4 of 5 depths"):
            result = tukey_depth([*data[:4] / 10, np.full(9, 50)], data, time_limit=hard.SLOWDOWN / 2, workers=workers)
        assert result.exact.tolist() == [False] * 4 + [True]
        assert result.depth[4] == 0
        assert result.depth.max() < 500

    @pytest.mark.parametrize("method", METHODS)
    def test_the_limit_is_for_the_whole_batch(self, method):
        start = time.process_time()
        with pytest.warns(TimeLimitWarning, match="12 of 12"):
            hard.points(method=method, time_limit=0.25)
        assert time.process_time() - start < 6 * 0.25 * hard.SLOWDOWN


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.usefixtures("little_patience")
class TestSlowQueryWarning:
    @hard.needs_timer
    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize("call", [hard.point, hard.points])
    def test_it_comes_once_with_bounds(self, call, method, workers):
        with pytest.warns(SlowQueryWarning, match="time_limit") as caught, hard.ctrl_c_after(0.25 * hard.SLOWDOWN):
            call(method=method, workers=workers)
        (warning,) = caught
        lower, upper = map(int, re.search(r"between (\d+) and (\d+)", str(warning.message)).groups())
        assert 0 <= lower < upper <= 3000

    def test_as_an_error_it_ends_the_call(self, workers):
        with pytest.raises(SlowQueryWarning):
            hard.point(workers=workers)
        assert not hard.own_threads()

    def test_a_time_limit_silences_it(self, workers):
        with pytest.warns(TimeLimitWarning) as caught:
            hard.point(workers=workers, time_limit=0.2)
        assert len(caught) == 1


class TestRefusals:
    @pytest.mark.parametrize("method", METHODS)
    @pytest.mark.parametrize("workers", [1, 2])
    def test_ranks_that_add_up_to_more_than_32(self, method, workers):
        data = catalogue.make("gaussian", 100, 32)
        with pytest.raises(TooLargeError, match="time_limit"):
            tukey_depth(np.zeros((9, 32)), data, method=method, workers=workers)
        with pytest.raises(ValueError, match="time_limit"):
            regression_depth(data[:, :16], data[:, 16:], np.zeros((16, 16)), 0, method=method, workers=workers)

    @pytest.mark.parametrize("workers", [1, 2])
    def test_a_limit_that_outlasts_the_first_descents_still_gives_bounds(self, workers):
        """No solver has room for 30 predictors and 30 responses, so none may be started."""
        X, y = np.hsplit(catalogue.make("gaussian", 400, 60), 2)
        result = regression_depth(X, y, np.zeros((30, 30)), 0, work_limit=1, workers=workers)
        assert result.lower_bound < result.depth == len(result.witness.indices)

    def test_a_time_limit_lifts_that(self):
        with pytest.warns(TimeLimitWarning):
            result = tukey_depth(np.zeros(40), catalogue.make("gaussian", 400, 40), time_limit=0.2)
        assert result.lower_bound < result.depth == len(result.witness.indices)

    @pytest.mark.parametrize("method", METHODS)
    def test_it_is_the_rank_that_counts(self, method):
        wide = (10 * DATA[:60]).round() @ catalogue.make("grid", 3, 60)
        assert tukey_depth(np.zeros(60), wide, method=method).depth == tukey_depth([0, 0, 0], DATA[:60]).depth

    @pytest.mark.parametrize("method", ["auto", "search"])
    def test_no_more_rows_than_the_rank_are_accepted(self, method):
        data = catalogue.make("gaussian", 40, 50)
        assert tukey_depth([data[0], np.zeros(50)], data, method=method).depth.tolist() == [1, 0]

    def test_a_decomposition_that_would_not_fit_in_memory(self):
        data = catalogue.make("gaussian", 20_000, 5)
        with pytest.raises(TooLargeError, match="memory"):
            regression_depth(data[:, 0], data[:, 1:], np.zeros((4, 1)), 0, method="decomposition")


class TestProgress:
    def test_one_long_query_is_shown_while_it_runs(self, capsys):
        with pytest.warns(TimeLimitWarning):
            hard.point(progress=True, time_limit=0.6)
        assert capsys.readouterr().err.count("\r") > 2


def torus(**options):
    data = catalogue.make("gaussian", 200_000, 3)
    return regression_depth(data[:, 0], data[:, 1:], np.arange(400).reshape(200, 2, 1) / 1e6, 0, **options)


def quick_queries(**options):
    return tukey_depth(catalogue.make("gaussian", 500_000, 2), DATA[:, :2], **options)


@hard.needs_timer
@pytest.mark.parametrize("method", ["auto", "decomposition"])
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("call", [hard.point, hard.points, hard.plane, torus, quick_queries])
def test_ctrl_c_ends_a_call_and_its_threads(call, method, workers):
    start = time.process_time()
    with hard.ctrl_c_after(0.25) as times:
        call(method=method, workers=workers)
    assert np.diff(times).max() < 0.2 * hard.SLOWDOWN, "a stretch of the call was deaf to signals"
    # The other threads run on while this one waits for a core, so their bound is loose.
    assert time.process_time() - start < 2 * hard.SLOWDOWN
    assert not hard.own_threads(patience=5)
    assert tukey_depth(2, [1, 2, 3]).depth == 2
