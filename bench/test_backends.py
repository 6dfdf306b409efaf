"""The target for the 128-bit loops: SSE2 against AVX2, on work that the search dominates."""

from functools import partial

import pytest

from bench.cases import slug, within
from bench.checks import check_same
from bench.mode import pick
from bench.problems import LINE_4, Problem, Shape, deep, own_rows
from flatdepth import DepthResult
from flatdepth._core import search

QUERIES = pick(50, 3)
CENTRE_SIZES = {3: 10_000, 4: 2000, 5: 1000}


def solve_on(backend: str, problem: Problem) -> DepthResult:
    search.use_backend(backend)
    try:
        return problem.solve()
    finally:
        search.use_backend(search.backends_available()[-1])


@pytest.fixture
def against_avx2(race, record):
    if "avx2" not in search.backends_available():
        pytest.skip("needs a processor with AVX2")

    def run(case, problem):
        sse2, avx2 = race(partial(solve_on, "sse2", problem), partial(solve_on, "avx2", problem), rounds=9)
        check_same(sse2.result, avx2.result)
        record(within("Time of the SSE2 loops against the AVX2 loops", case, sse2.seconds, avx2.seconds, at_most=2.2))

    return run


@pytest.mark.parametrize("kind", ["Gaussian", "Likert"], ids=slug)
class TestSSE2:
    @pytest.mark.parametrize("d", CENTRE_SIZES, ids="d{}".format)
    def test_target_sse2_centre(self, against_avx2, kind, d):
        n = pick(CENTRE_SIZES[d], 30)
        against_avx2(f"{kind}, the centre, d = {d}, n = {n:,}", deep(Shape(0, d), n, kind))

    @pytest.mark.parametrize("d", [3, 4, 5], ids="d{}".format)
    def test_target_sse2_rows(self, against_avx2, kind, d):
        n = pick(1000, 30)
        against_avx2(f"{kind}, {QUERIES} of the rows, d = {d}, n = {n:,}", own_rows(kind, n, d, QUERIES))

    def test_target_sse2_line(self, against_avx2, kind):
        n = pick(10_000, 30)
        against_avx2(f"{kind}, a deep {LINE_4}, n = {n:,}", deep(LINE_4, n, kind))
