"""The published algorithms have their published exponents, counted in operations and not in seconds."""

import math

import numpy as np
import pytest
from counting import one_round, solve

from flatdepth._solve.build import coverage_problem


def gaussian(rng, n, p):
    return rng.normal(size=(n, p))


def polynomial(rng, n, p):
    """(1, x, x**2, ...): rows in convex position, whose cells have up to n rays."""
    return np.vander(rng.normal(size=n), p, increasing=True)


def operations(rows, n, p, q):
    """The mean over a few samples, since the bounds are on expected work."""
    total = 0
    for seed in range(3):
        rng = np.random.default_rng([seed, n])
        counts = solve(rows(rng, n, p), rng.normal(size=(n, q)), "decomposition")[1]
        assert counts["boxes"] == 0
        total += sum(counts[name] for name in ("float_signs", "exact_signs", "crossings", "updates"))
    return total / 3


@pytest.mark.parametrize("rows", [gaussian, polynomial])
@pytest.mark.parametrize(
    ("p", "q", "n", "exponent"),
    [(3, 1, 80, 2), (4, 1, 32, 3), (2, 2, 1000, 1), (3, 2, 80, 2), (4, 2, 32, 3), (3, 3, 20, 3), (4, 3, 11, 4)],
)
def test_exponents(rows, p, q, n, exponent):
    """At these sizes the lower terms still count, and always against us: there are C(n, k) cells, not n**k."""
    measured = math.log(operations(rows, 3 * n, p, q) / operations(rows, n, p, q), 3)
    assert exponent - 0.2 < measured < exponent + (0.3 if exponent < 4 else 0.6)


def test_the_torus_sweep_touches_a_path_of_the_tree_for_each_event():
    n, rng = 4096, np.random.default_rng(0)
    assert solve(gaussian(rng, n, 2), gaussian(rng, n, 2), "decomposition")[1]["updates"] == 3 * n * math.log2(n)


@pytest.mark.parametrize(("p", "q", "n", "exponent"), [(3, 1, 2000, 2), (4, 1, 200, 3), (3, 2, 1000, 2)])
def test_the_search_grows_more_slowly(p, q, n, exponent):
    def sifted(n):
        rng = np.random.default_rng(n)
        samples = [solve(gaussian(rng, n, p), gaussian(rng, n, q))[1] for _ in range(4)]
        return sum(counts["row_tests"] + counts["short_tests"] for counts in samples)

    assert math.log(sifted(8 * n) / sifted(n), 8) < exponent - 0.2


@pytest.mark.parametrize(("p", "q", "share"), [(3, 2, 50), (4, 1, 10)])
def test_a_gap_in_proportion_to_the_rows_takes_linear_work(p, q, share):
    def work(n):
        rng = np.random.default_rng(n)
        problem = coverage_problem(gaussian(rng, n, p), gaussian(rng, n, q), None, decimal=False)
        return one_round(problem, gap=1 / share)[1]["work"]

    assert math.log(work(160_000) / work(20_000), 8) < 1.15
