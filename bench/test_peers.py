"""Tukey depth and hyperplane depth beside ddalpha and data-depth."""

import numpy as np
import pytest

from bench.checks import check_same
from bench.data import REAL, make
from bench.measure import race, repeat
from bench.mode import pick
from bench.peers import PEERS, Missing
from bench.problems import Fits, Points, Shape, deep, ordinary_points, slug
from bench.report import titles

# By dimension: n, how many of its rows are queries, and of how many data sets the centre is one.
HEADLINES = {2: (1000, 1000, 20), 3: (1000, 100, 20), 4: (200, 25, 8), 5: (70, 20, 5)}
# ddalpha takes up to seconds for a query, so the real tables get fewer.
REAL_HEADLINES = {2: (1000, 1000, 20), 3: (1000, 40, 8), 4: (200, 10, 2)}
HEADLINE_METHOD = """\
The time of one Tukey depth, and the speed-up over R's exact `depth.halfspace` on the same queries. Rows are taken \
evenly from the outermost to the deepest, 10 to 1,000 in one call. The centre is the slowest query: the mean, or a \
real table's column medians, of several samples with a call each. Gaussian data is simulated."""

SIZES = pick(
    {2: [20, 200, 2000, 20_000], 3: [20, 70, 300], 4: [20, 45, 100], 5: [20, 30, 45]}, {2: [10, 20], 3: [10, 20]}
)
BATCH = {2: 100, 3: 10, 4: 4, 5: 3}
WORK = {
    "a batch of points": lambda n, d: ordinary_points(n, d, BATCH[d]),
    "one deep point": lambda n, d: deep(Shape(0, d), n),
    "one deep hyperplane": lambda n, d: deep(Shape(d - 1, d), n),
}
SMALL_METHOD = """\
R's ddalpha, `depth.halfspace(..., exact=TRUE)`, is timed inside R, and data-depth, `halfspace(..., exact=True)`, in \
Python. Both use their default exact algorithm, and every depth agreed with ours. Neither computes the depth of a fit, \
so they are given the Tukey depth of the origin among the rows sign(residual) * (1, x), and the making of those rows \
is not on their clock. Neither has the depth of other flats. The data is standard normal, and the points of a batch \
0.7 times that. A time is that of the whole call, and the speed-up is over the faster peer. Versions: {}."""


def typical_rows(kind, n, d, count):
    """Rows that are evenly spaced in the order of depth, so that few can stand for the whole table."""
    data = make(kind, n, d)
    order = np.argsort(Points(data, data).solve().depth, kind="stable")
    return Points(data[order[(2 * np.arange(count) + 1) * n // (2 * count)]], data)


def centres(kind, n, d, count):
    """The mean of skewed data is not deep."""
    centre = np.median if kind in REAL else np.mean
    samples = (make(kind, n, d, seed) for seed in range(count))
    return [Points(centre(data, axis=0, keepdims=True), data) for data in samples]


def count_differing(problem, result, theirs):
    """Where a peer disagrees, the witness shows that ours is reached, and the decomposition that no less is."""
    assert result.exact.all()
    differing = np.flatnonzero(result.depth != theirs)
    for query in differing:
        assert result.witness[query].verify() == result.depth[query]
        check_same(Points(problem.points[query], problem.data).solve(method="decomposition"), result.depth[query])
    return len(differing)


@pytest.mark.parametrize(
    ("kind", "d"), [*(("Gaussian", d) for d in HEADLINES), *((kind, d) for kind in REAL for d in REAL_HEADLINES)]
)
def test_beside_ddalpha(publish, peers, kind, d):
    if "ddalpha" not in peers:
        raise Missing("R with ddalpha is not installed")
    n, rows, sets = pick((REAL_HEADLINES if kind in REAL else HEADLINES)[d], (20, 4, 2))
    row = {"data": kind, "d": d, "n": n, "depths": rows + sets, "differing": 0}
    work = {"row": ([typical_rows(kind, n, d, rows)], rows), "centre": (centres(kind, n, d, sets), sets)}
    for query, (problems, count) in work.items():
        depths, seconds = zip(*(peers["ddalpha"].tukey(each.points, each.data) for each in problems), strict=True)
        (ours,) = race(lambda problems=problems: [problem.solve() for problem in problems])
        row["differing"] += sum(map(count_differing, problems, ours.result, depths))
        row |= {query: ours.seconds / count, f"ddalpha, {query}": sum(seconds) / count}
    assert kind in REAL or not row["differing"], "without ties the depths must agree"
    publish(titles.DDALPHA, HEADLINE_METHOD, [row])


def as_tukey(problem):
    """Queries and data for a peer. A hyperplane's depth is the origin's among the rows sign(residual) * (1, x)."""
    if isinstance(problem, Fits):
        a, residuals = problem.sides()
        return np.zeros((1, a.shape[1])), np.sign(residuals) * a
    return np.atleast_2d(problem.points), problem.data


@pytest.mark.parametrize(("d", "n"), [(d, n) for d, sizes in SIZES.items() for n in sizes])
@pytest.mark.parametrize("work", WORK, ids=slug)
def test_beside_peers(publish, peers, work, d, n):
    problem = WORK[work](n, d)
    points, data = as_tukey(problem)
    ours = repeat(problem.solve, 0.05)
    check_same(ours.result, problem.solve(method="decomposition"))
    seconds = {}
    for name, peer in peers.items():
        depths, seconds[name] = peer.tukey(points, data)
        check_same(ours.result, np.reshape(depths, np.shape(ours.result.depth)))
    row = {"work": work, "d": d, "n": n, "queries": len(points), "flatdepth (s)": ours.seconds}
    row |= {f"{name} (s)": seconds.get(name) for name in PEERS}
    row["speed-up"] = min(seconds.values()) / ours.seconds if seconds else None
    versions = ", ".join(f"{name} {peers[name].version if name in peers else 'not installed'}" for name in PEERS)
    publish(titles.SMALL, SMALL_METHOD.format(versions), [row])
