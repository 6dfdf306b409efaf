"""What the central fit adds to a proof, and the time of exact intervals and bands."""

import time
from functools import partial

import numpy as np
import pytest

from bench.measure import Stopwatch, repeat
from bench.mode import pick
from bench.report.text import duration
from bench.targets import Target
from bench.test_fits import SEEDS, make_data
from flatdepth import deepest_fit
from flatdepth._fit import driver
from flatdepth._fit.confidence import exact_ranges

SIZES = pick([(1, 100), (1, 100_000), (2, 100), (2, 10_000), (3, 50), (3, 1000), (4, 50), (4, 200)], [(2, 30)])


@pytest.mark.parametrize(("k", "n"), SIZES)
def test_target_central_fit(benchmark, record, monkeypatch, k, n):
    calls = [partial(deepest_fit, *make_data(n, k, 1, seed)) for seed in SEEDS]
    whole = benchmark.pedantic(lambda: [repeat(call, 0.05) for call in calls], rounds=1)
    monkeypatch.setattr(driver, "choose_central", lambda *_: None)
    proofs = [repeat(call, 0.05) for call in calls]
    assert [run.result.depth for run in whole] == [run.result.depth for run in proofs]
    assert all(run.result.optimal for run in whole)
    pairs = [(proof.seconds, max(run.seconds - proof.seconds, 0)) for run, proof in zip(whole, proofs, strict=True)]
    listed = sum(run.result.coef_range is not None for run in whole)
    times = ", ".join(f"{duration(proof)} + {duration(added)}" for proof, added in pairs)
    group = "The central fit: the time that it adds, over that of a proven fit without it, at worst"
    worst, detail = max(added / proof for proof, added in pairs), f"{times}; {listed} of {len(whole)} listed"
    record(Target(group, f"k = {k}, n = {n:,}, Gaussian", worst, "at most", 2, detail=detail))


@pytest.mark.parametrize(
    ("k", "n", "points"), pick([(2, 500, 0), (2, 500, 200), (3, 500, 0)], [(2, 40, 0), (1, 40, 5)])
)
def test_target_exact_ranges(benchmark, record, k, n, points):
    X, y = make_data(n, k, 1, 0, uneven=True)
    functions = np.column_stack([np.ones(points), X[:points]]) if points else np.eye(1 + k)
    watch = Stopwatch(partial(exact_ranges, X, y, functions), time.perf_counter)
    benchmark.pedantic(watch, rounds=1)
    ranges, seconds = watch.median()
    assert ranges.complete
    assert not ranges.empty
    case = f"k = {k}, n = {n:,}, " + (f"a band at {points} rows" if points else "all coefficients")
    record(
        Target("Exact intervals at 95% under uneven noise, with their resamples", case, seconds, "at most", 60, " s")
    )
