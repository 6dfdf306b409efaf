"""How peak memory grows with n."""

import math
from functools import partial

import pytest

from bench.checks import check_witness
from bench.measure import RESOLUTION, Stopwatch, peak_memory
from bench.mode import pick
from bench.problems import LINE_3, LINE_4, LINE_5, PLANE_4, PLANE_5, Shape, deep, slug

TIME_LIMIT = pick(2.0, 0.1)

# By method and question: the smaller size, and the time limit for those that would take minutes at ten times that.
TENFOLD = {
    ("auto", Shape(0, 2)): (100_000, None),
    ("auto", Shape(0, 3)): (100_000, TIME_LIMIT),
    ("auto", Shape(0, 9)): (3000, TIME_LIMIT),
    ("auto", LINE_3): (1_000_000, None),
    ("auto", LINE_4): (100_000, TIME_LIMIT),
    ("auto", LINE_5): (2000, TIME_LIMIT),
    ("auto", PLANE_4): (2000, TIME_LIMIT),
    ("auto", PLANE_5): (1000, TIME_LIMIT),
    ("decomposition", LINE_4): (400, None),
    ("decomposition", PLANE_5): (200, TIME_LIMIT),
}

METHOD = f"""\
The rise of the process's resident memory during one deep query on Gaussian data, so without the caller's arrays. The \
exponent is that of the growth from n to ten times n, where both are resolved. A call that was stopped had a \
`time_limit` of {TIME_LIMIT:g} s, and might have taken more memory later. Each witness is recounted."""


def checked_peak(shape, n, **options):
    problem = deep(shape, n)
    watch = Stopwatch(partial(problem.solve, **options))
    peak = peak_memory(watch)
    if peak is None:
        pytest.skip("peak memory is measured on Linux with glibc")
    check_witness(problem, watch.result)
    return peak, watch.result.exact


@pytest.mark.parametrize(("method", "shape"), TENFOLD, ids=slug)
def test_tenfold_memory(publish, method, shape):
    size, time_limit = TENFOLD[method, shape]
    n = pick(size, 20)
    (small, _), (large, exact) = (
        checked_peak(shape, rows, method=method, time_limit=time_limit) for rows in (n, 10 * n)
    )
    row = {
        "method": f'`"{method}"`',
        "question": str(shape),
        "n": n,
        "at n (bytes)": small,
        "at 10 n (bytes)": large,
        "bytes a row at 10 n": large / (10 * n),
        "exponent": math.log10(large / small) if min(small, large) >= RESOLUTION else None,
        "stopped": "no" if exact else "yes",
    }
    publish("Memory", METHOD, [row])
