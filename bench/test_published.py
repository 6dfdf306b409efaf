"""The depth of a fit with several responses: at large sizes, and beside the baseline that the paper improves on."""

from functools import partial

import pytest

from bench.baseline import baseline_depth, baseline_sides
from bench.checks import check_alone, check_same
from bench.measure import race, repeat
from bench.mode import pick
from bench.problems import HEADLINE_SIZES, LINE_3, LINE_4, PLANE_5, deep_fit, slug
from bench.report import titles

LARGE_METHOD = """\
A deep line is the least squares fit of the other columns on one. Tied data and its fits are rounded to one decimal."""

BASELINE_METHOD = """\
A deep fit again. `"decomposition"` is Bern and Eppstein's algorithm, O(n^(d-2) + n log n). The baseline is the \
O(n^(d-1)) one that it improves on, built on the same compiled kernels. `"auto"`, the default, prunes."""


@pytest.mark.parametrize("shape", HEADLINE_SIZES, ids=slug)
def test_deep_line(publish, shape):
    n = pick(HEADLINE_SIZES[shape], 300)
    row = {"work": f"a deep {shape}", "n": n}
    for kind in ("Gaussian", "tied"):
        problem = deep_fit(shape, n, tied=kind == "tied")
        ((result, row[f"{kind} (s)"]),) = race(problem.solve)
        check_alone(problem, result)
    publish(titles.LARGE, LARGE_METHOD, [row])


@pytest.mark.parametrize(
    ("shape", "n", "tied"),
    [(LINE_3, 10_000, False), (LINE_4, 400, False), (LINE_4, 400, True), (PLANE_5, 80, False)],
    ids=slug,
)
def test_baseline(publish, shape, n, tied):
    n = pick(n, 20)
    problem = deep_fit(shape, n, tied=tied)
    baseline = repeat(partial(baseline_depth, *baseline_sides(problem, tied=tied)))
    row = {"fit": f"{shape}, tied" if tied else str(shape), "n": n, "baseline (s)": baseline.seconds}
    methods = ["decomposition", "auto"]
    for method, run in zip(methods, race(*(partial(problem.solve, method=each) for each in methods)), strict=True):
        check_same(run.result, baseline.result)
        row[f'`"{method}"` (s)'] = run.seconds
    publish(titles.BASELINE, BASELINE_METHOD, [row])
