"""The 128-bit vector loops beside the 256-bit ones, on work that the search dominates."""

from functools import partial

import pytest

from bench.checks import check_same
from bench.measure import race
from bench.mode import pick
from bench.problems import Problem, Shape, deep, own_rows, slug
from flatdepth import DepthResult
from flatdepth._core import search

METHOD = """\
One call with each set of vector loops, on this processor. The SSE2 loops are those that ARM runs as NEON, whose own \
speed is not measured."""

WORK = {
    "the centre": lambda kind, n, d: deep(Shape(0, d), n, kind),
    "50 rows": lambda kind, n, d: own_rows(kind, n, d, 50),
    "a deep line": lambda kind, n, d: deep(Shape(1, d), n, kind),
}
CASES = [("the centre", 3, 10_000), ("the centre", 4, 2000), ("the centre", 5, 1000), ("a deep line", 4, 10_000)]
CASES += [("50 rows", d, 1000) for d in (3, 4, 5)]


def solve_on(backend: str, problem: Problem) -> DepthResult:
    search.use_backend(backend)
    try:
        return problem.solve()
    finally:
        search.use_backend(search.backends_available()[-1])


@pytest.mark.parametrize(("work", "d", "n"), CASES, ids=slug)
@pytest.mark.parametrize("kind", ["Gaussian", "Likert"])
def test_sse2_beside_avx2(publish, kind, work, d, n):
    if "avx2" not in search.backends_available():
        pytest.skip("needs a processor with AVX2")
    n = pick(n, 30)
    problem = WORK[work](kind, n, d)
    avx2, sse2 = race(partial(solve_on, "avx2", problem), partial(solve_on, "sse2", problem), rounds=9, seconds=1.5)
    check_same(sse2.result, avx2.result)
    row = {"data": kind, "work": work, "d": d, "n": n, "AVX2 (s)": avx2.seconds, "SSE2 (s)": sse2.seconds}
    publish("Vector backends", METHOD, [row | {"times as long": sse2.seconds / avx2.seconds}])
