"""The proof for several responses: how close the bounds of a line get, and the growth of the time for a set gap."""

from functools import partial

import pytest

from bench.growth import exponent
from bench.mode import pick
from bench.proof_reach import make_data
from bench.report.text import duration
from bench.targets import Target
from bench.test_fits import run_all, run_checked
from flatdepth import deepest_fit

SEEDS = range(pick(3, 1))
GAP = 0.01


@pytest.mark.parametrize("kind", ["Gaussian", "Cauchy"])
@pytest.mark.parametrize(("m", "n", "most"), pick([(2, 200, 2), (2, 1000, 4), (3, 1000, 10)], [(2, 40, 2)]))
def test_target_gap_of_a_line(benchmark, record, m, n, most, kind):
    runs = run_checked(benchmark, deepest_fit, [make_data(kind, 1, m, n, seed) for seed in SEEDS])
    group = "Deepest line, several responses: widest gap between the bounds at the default time limit"
    detail = ", ".join(f"{fit.lower_bound} to {fit.upper_bound} in {duration(seconds)}" for fit, seconds in runs)
    gap = max(fit.upper_bound - fit.lower_bound for fit, _ in runs)
    record(Target(group, f"m = {m}, n = {n:,}, {kind}", gap, "at most", most, detail=detail))


@pytest.mark.parametrize("kind", ["Gaussian", "skewed"])
def test_target_growth_for_a_gap(benchmark, record, kind):
    """Without a time limit, which would flatten the curve. Skewed noise keeps the deepest line far below n / 2."""
    sizes = pick([10_000, 100_000, 1_000_000], [1000, 3000])
    sets = [make_data(kind, 1, 2, n, 0) for n in sizes]
    fits, seconds = zip(*run_all(benchmark, partial(deepest_fit, gap=GAP, time_limit=None), sets), strict=True)
    assert all(0 <= fit.upper_bound - fit.lower_bound <= GAP * fit.n for fit in fits)
    group = f"Deepest line in three dimensions, with `gap={GAP}`: exponent of the time"
    detail = ", ".join(f"{duration(taken)} at n = {n:,}" for n, taken in zip(sizes, seconds, strict=True))
    record(Target(group, kind, exponent(sizes, seconds), "at most", 1.2, detail=detail))
