"""The proof for several responses: how close the bounds of `deepest_fit` get, and the time for a set gap."""

from functools import partial

import numpy as np
import pytest

from bench.measure import on_the_wall
from bench.mode import pick
from bench.test_fits import run_checked
from flatdepth import deepest_fit

SEEDS = range(pick(2, 1))
GAP = 0.01
# Predictors, responses and rows.
SHAPES = [(1, 2, 200), (1, 2, 1000), (1, 2, 10_000), (1, 3, 200), (1, 3, 1000), (2, 2, 200), (2, 2, 1000)]
SHAPES += [(1, 4, 200), (3, 2, 200)]

METHOD = """\
Each cell is the `lower_bound` of `deepest_fit` plus the gap up to its `upper_bound`: the wider gap of two data sets, \
in which the predictors and the noise are all normal, Cauchy or exponential. With `time_limit=None` a proof has the \
counted work of the default limit, so the bounds do not depend on the machine's speed."""


def make_data(kind, k, m, n, seed):
    """Every slope is 1."""
    rng = np.random.default_rng(seed)
    draw = {"Gaussian": rng.normal, "Cauchy": rng.standard_cauchy, "skewed": rng.exponential}[kind]
    X = draw(size=(n, k))
    return X, X @ np.ones((k, m)) + draw(size=(n, m))


@pytest.mark.parametrize(("k", "m", "n"), pick(SHAPES, [(1, 2, 30)]))
def test_reach_of_a_proof(publish, k, m, n):
    row, times = {"k": k, "m": m, "n": n}, []
    for kind in ("Gaussian", "Cauchy", "skewed"):
        runs = [run_checked(deepest_fit, *make_data(kind, k, m, n, seed), time_limit=None) for seed in SEEDS]
        gap, lower = max((fit.upper_bound - fit.lower_bound, fit.lower_bound) for fit, _ in runs)
        row[kind] = f"{lower:,} + {gap}"
        times += [run.seconds for run in runs]
    publish("Proofs for several responses", METHOD, [row | {"longest time (s)": max(times)}])


@pytest.mark.parametrize("n", pick([10_000, 100_000, 1_000_000], [1000]))
def test_proof_for_a_gap(publish, n):
    fit, seconds = on_the_wall(partial(deepest_fit, *make_data("skewed", 1, 2, n, 0), gap=GAP, time_limit=None))
    assert 0 <= fit.upper_bound - fit.lower_bound <= GAP * n
    method = (
        f"`deepest_fit` of two responses on one predictor, with `gap={GAP}` and no time limit. The data is "
        "exponential, so the deepest line is far below n/2 and the proof has more to do."
    )
    row = {"n": n, "`lower_bound`": fit.lower_bound, "`upper_bound`": fit.upper_bound, "time (s)": seconds}
    publish("Proofs to within a gap", method, [row])
