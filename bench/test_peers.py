"""Tukey depth and hyperplane depth beside ddalpha and data-depth."""

import numpy as np
import pytest

from bench.cases import faster, slug
from bench.checks import check_same
from bench.data import gaussian
from bench.measure import Run
from bench.mode import pick
from bench.peers import PEERS, Missing
from bench.problems import Fits, Points, Shape, deep, ordinary_points

# By dimension: n, the number of queries, and how many times as fast as ddalpha we aim to be.
TARGETS = {2: (1000, 1000, 10), 3: (1000, 20, 500), 4: (300, 4, 5000), 5: (100, 3, 10_000)}
# By dimension: n, how many of its rows are queries, and of how many data sets the centre is one.
HEADLINES = {2: (1000, 1000, 20), 3: (1000, 100, 20), 4: (200, 25, 12), 5: (70, 20, 8)}
SIZES = pick(
    {2: [20, 200, 2000, 20_000], 3: [20, 70, 300], 4: [20, 45, 100], 5: [20, 30, 45]}, {2: [10, 20], 3: [10, 20]}
)
BATCH = {2: 100, 3: 10, 4: 4, 5: 3}
WORK = {
    "batch of points": lambda n, d: ordinary_points(n, d, BATCH[d]),
    "one deep point": lambda n, d: deep(Shape(0, d), n),
    "one deep hyperplane": lambda n, d: deep(Shape(d - 1, d), n),
}


@pytest.mark.parametrize("d", TARGETS, ids="d{}".format)
def test_target_ddalpha(race, record, peer, slow_rival, d):
    if isinstance(ddalpha := peer("ddalpha"), Missing):
        pytest.skip(str(ddalpha))
    n, count, limit = TARGETS[d]
    n, count = pick((n, count), (20, 2))
    problem = ordinary_points(n, d, count)
    theirs = slow_rival(lambda: ddalpha.tukey(problem.points, problem.data))
    (ours,) = race(problem.solve, rounds=25)
    check_same(ours.result, theirs.result)
    case = f"d = {d}, n = {n:,}, {count:,} queries"
    record(faster("Speed of Tukey depth against ddalpha", case, ours.seconds, theirs.seconds, at_least=limit))


def typical_rows(n, d, count):
    """Rows that are evenly spaced in the order of depth, so that few can stand for the whole table."""
    data = gaussian(n, d)
    order = np.argsort(Points(data, data).solve().depth, kind="stable")
    return Points(data[order[(2 * np.arange(count) + 1) * n // (2 * count)]], data)


def centres(n, d, count):
    return [Points(data.mean(axis=0, keepdims=True), data) for data in (gaussian(n, d, seed) for seed in range(count))]


@pytest.mark.parametrize("queries", ["rows", "centre"])
@pytest.mark.parametrize("d", HEADLINES, ids="d{}".format)
def test_headline_ddalpha(benchmark, race, peer, slow_rival, d, queries):
    if isinstance(ddalpha := peer("ddalpha"), Missing):
        pytest.skip(str(ddalpha))
    n, rows, sets = pick(HEADLINES[d], (20, 4, 2))
    problems = [typical_rows(n, d, rows)] if queries == "rows" else centres(n, d, sets)

    def run_ddalpha():
        runs = [ddalpha.tukey(problem.points, problem.data) for problem in problems]
        return Run([run.result for run in runs], sum(run.seconds for run in runs))

    theirs = slow_rival(run_ddalpha)
    (ours,) = race(lambda: [problem.solve() for problem in problems], rounds=25)
    for result, depths in zip(ours.result, theirs.result, strict=True):
        check_same(result, depths)
    facts = {"d": d, "n": n, "queries": queries, "count": np.size(theirs.result)}
    benchmark.extra_info["headline"] = {**facts, "ours": ours.seconds, "theirs": theirs.seconds}


def as_tukey(problem):
    """Queries and data for a peer. A hyperplane's depth is the origin's among the rows sign(residual) * (1, x)."""
    if isinstance(problem, Fits):
        a, residuals = problem.sides()
        return np.zeros((1, a.shape[1])), np.sign(residuals) * a
    return np.atleast_2d(problem.points), problem.data


@pytest.mark.parametrize(("d", "n"), [(d, n) for d, sizes in SIZES.items() for n in sizes])
@pytest.mark.parametrize("work", WORK, ids=slug)
def test_beside_peers(benchmark, race, peer, work, d, n):
    problem = WORK[work](n, d)
    points, data = as_tukey(problem)
    (ours,) = race(problem.solve, rounds=25 if n < 10_000 else 5)
    check_same(ours.result, problem.solve(method="decomposition"))
    seconds, versions = {"flatdepth": ours.seconds}, {}
    for name in PEERS:
        if isinstance(rival := peer(name), Missing):
            versions[name] = f"skipped, since {rival}"
            continue
        theirs = rival.tukey(points, data)
        check_same(ours.result, np.reshape(theirs.result, np.shape(ours.result.depth)))
        seconds[name], versions[name] = theirs.seconds, rival.version
    facts = {"work": work, "d": d, "n": n, "queries": len(points), "seconds": seconds, "versions": versions}
    benchmark.extra_info["peers"] = facts
