"""The time of a whole regression report. `python -m bench.inference` measures how good its intervals are."""

import time

import numpy as np
import pytest

from bench.inference import STUDIES, Case, run_study
from bench.measure import Stopwatch
from bench.mode import QUICK, pick
from bench.targets import Target
from flatdepth import regress


def timed(benchmark, call):
    watch = Stopwatch(call, time.perf_counter)
    benchmark.pedantic(watch, rounds=1)
    return watch.median()


@pytest.mark.parametrize(
    ("n", "k", "factor", "m", "limit"),
    pick(
        [(111, 3, True, 1, 10), (62, 4, False, 4, 10), (1000, 3, False, 1, 10), (10_000, 3, False, 1, 60)],
        [(40, 1, True, 1, 10)],
    ),
)
def test_target_report(benchmark, record, n, k, factor, m, limit):
    case = Case(n, k, "t(2)", 1, factor, m)
    data = case.data(np.random.default_rng(0)).assign(g=np.resize([*"abcde"], n))
    result, seconds = timed(benchmark, lambda: (found := regress(case.formula, data), found.summary())[0])
    assert result.n_resamples == 999 and np.isfinite(result.conf_int()).all(axis=None)
    group, fit = "`regress` with its summary and 999 resamples: seconds", result.fit
    shape = f"n = {n:,}, {k} predictors{' and 5 levels' * factor}, {m} response{'s' * (m > 1)}, t(2) noise"
    record(Target(group, shape, seconds, "at most", limit, detail=f"depth {fit.lower_bound:,} to {fit.upper_bound:,}"))


def test_target_exact_intervals(benchmark, record):
    case = Case(pick(500, 30), 2, "t(2)", 1)
    result = regress(case.formula, case.data(np.random.default_rng(0)), n_resamples=1)
    frames, seconds = timed(benchmark, lambda: (result.conf_int(method="exact"), result.conf_band(method="exact")))
    assert all(frame.attrs["complete"] for frame in frames)
    group = "Exact intervals, and the exact band at every row: seconds"
    record(Target(group, f"n = {case.n}, 2 predictors, t(2) noise", seconds, "at most", 60))


@pytest.mark.skipif(not QUICK, reason="the whole simulation is a script of its own")
@pytest.mark.parametrize("name", STUDIES)
def test_the_simulation_runs(name):
    assert "nan" not in run_study(STUDIES[name]).splitlines()[-1]
