"""The Tukey median at the sizes that are proven within the default time limit and beyond, and the regions."""

import time

import numpy as np
import pytest
from matplotlib.figure import Figure

from bench.data import gaussian
from bench.mode import pick
from bench.report.text import duration
from bench.targets import Target
from flatdepth import TimeLimitWarning, plot, tukey_depth, tukey_median, tukey_polytope, tukey_region

PROVEN = pick([(2, 100_000), (3, 10_000), (4, 1_000), (5, 200)], [(2, 300), (3, 60), (4, 25), (5, 15)])
BOUNDED = pick([(7, 300), (10, 1_000), (50, 1_000)], [(10, 200)])
SHORT_LIMIT = pick(2.0, 0.2)
# With the number of facets that R's TukeyRegion 0.1.6.3 finds, where that is known.
POLYTOPES = pick(
    [(3, 1_000, 50, None), (3, 1_000, 150, 929), (3, 1_000, 300, None), (4, 100, 15, 1_226), (4, 100, 30, None)],
    [(3, 100, 15, 148)],
)
KINDS = {"Gaussian": lambda data: data, "skewed": np.exp, "rounded": lambda data: data.round(1)}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("d", "n"), PROVEN)
def test_target_median(race, record, d, n, kind):
    data = KINDS[kind](gaussian(n, d))
    ((median, seconds),) = race(lambda: tukey_median(data), rounds=1, clock=time.perf_counter)
    assert median.lower_bound <= tukey_depth(median.exact_location, data).depth <= median.depth <= median.upper_bound
    assert tukey_depth(np.median(data, axis=0), data).depth <= median.upper_bound
    group, gap = (
        "Tukey median: gap between the bounds at the default time limit",
        median.upper_bound - median.lower_bound,
    )
    detail = f"depth {median.depth:,} in {duration(seconds)}"
    record(Target(group, f"d = {d}, n = {n:,}, {kind}", gap, "at most", 0, detail=detail))


@pytest.mark.parametrize(("d", "n"), BOUNDED)
def test_median_bounds(race, benchmark, d, n):
    data = gaussian(n, d)
    ((median, seconds),) = race(lambda: tukey_median(data, time_limit=SHORT_LIMIT), rounds=1, clock=time.perf_counter)
    bounds = [median.lower_bound, median.depth, median.upper_bound]
    assert bounds == sorted(bounds)
    distances = [float(np.linalg.norm(point)) for point in (median.location, data.mean(axis=0))]
    benchmark.extra_info["median bounds"] = [d, n, SHORT_LIMIT, seconds, *bounds, *distances]


@pytest.mark.parametrize("n", pick([1_000, 10_000, 100_000], [100]))
def test_region(race, benchmark, n):
    data, depth = gaussian(n, 2), n // 4
    ((vertices, seconds),) = race(lambda: tukey_region(data, depth), rounds=1)
    inwards = 1e-9 * (vertices.mean(axis=0) - vertices)
    assert (
        tukey_depth(vertices + inwards, data).depth.min() >= depth > tukey_depth(vertices - inwards, data).depth.max()
    )
    benchmark.extra_info["region"] = [n, depth, len(vertices), seconds]


@pytest.mark.parametrize(("d", "n", "depth", "facets"), POLYTOPES)
def test_target_polytope(race, record, d, n, depth, facets):
    data, rows = np.random.default_rng(1000 * d + n).normal(size=(n, d)), gaussian(1_000, 3)

    def with_volume():
        polytope = tukey_polytope(data, depth)
        return polytope, polytope.volume

    ((polytope, volume), ours), (_, depths) = race(with_volume, lambda: tukey_depth(rows, rows), rounds=3)
    assert volume > 0 and facets in (None, len(polytope.facets))
    assert (polytope.contains(data) == (tukey_depth(data, data).depth >= depth)).all()
    inside = polytope.vertices + 1e-7 * (polytope.centroid - polytope.vertices)
    assert tukey_depth(inside, data).depth.min() >= depth
    group = "A region with its volume, over the time for the depths of 1,000 rows in R^3"
    detail = f"{len(polytope.vertices):,} vertices in {duration(ours)}"
    record(Target(group, f"d = {d}, n = {n:,}, depth {depth}", ours / depths, "at most", 120, "x", detail))


def test_pictures(race, benchmark):
    few, many = gaussian(pick(1_000, 40), 2), gaussian(pick(50_000, 200), 2)
    levels = range(1, tukey_median(few).depth + 1)
    calls = {
        f"`depth_contours` of {len(few):,} rows, at the 8 default depths": lambda ax: plot.depth_contours(few, ax=ax),
        f"the same at all {len(levels)} depths": lambda ax: plot.depth_contours(few, levels, ax=ax),
        f"`bagplot` of {len(many):,} rows": lambda ax: plot.bagplot(many, ax=ax),
    }
    runs = race(*(lambda call=call: call(Figure().subplots()) for call in calls.values()), rounds=1)
    assert [len(ax.patches) for ax, _ in runs] == [8, len(levels), 2]
    benchmark.extra_info["pictures"] = [[name, seconds] for name, (_, seconds) in zip(calls, runs, strict=True)]


@pytest.mark.parametrize("name", ["tukey_median", "tukey_polytope", "dd_plot"])
def test_target_limit_on_many_rows(race, record, name):
    data, limit = gaussian(pick(10_000_000 if name == "tukey_median" else 2_000_000, 50_000), 3), pick(2.0, 0.05)
    calls = {
        "tukey_median": lambda: tukey_median(data, time_limit=limit),
        "tukey_polytope": lambda: tukey_polytope(data, len(data) // 10, time_limit=limit),
        "dd_plot": lambda: plot.dd_plot(data[::2], data[1::2], time_limit=limit, ax=Figure().subplots()),
    }
    with pytest.warns(TimeLimitWarning):
        ((_, seconds),) = race(calls[name], rounds=1, clock=time.perf_counter)
    group = f"Seconds under a time limit of {limit:g}, on Gaussian rows in R^3"
    record(Target(group, f"`{name}`, n = {len(data):,}", seconds, "at most", round(1.1 * limit + 0.1, 3)))
