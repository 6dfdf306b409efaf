"""The Tukey median at the sizes that are proven within the default time limit and beyond, and the regions."""

from functools import partial

import numpy as np
import pytest
from matplotlib.figure import Figure

from bench.data import gaussian
from bench.measure import on_the_wall
from bench.mode import pick
from flatdepth import plot, tukey_depth, tukey_median, tukey_polytope, tukey_region

PROVEN = pick([(2, 100_000), (3, 10_000), (4, 1_000), (5, 200)], [(2, 300), (3, 60), (4, 25), (5, 15)])
BOUNDED = pick([(7, 300), (10, 1_000), (50, 1_000)], [(10, 200)])
SHORT_LIMIT = pick(2.0, 0.2)
# With the number of facets that R's TukeyRegion 0.1.6.3 finds, where that is known.
POLYTOPES = pick(
    [(3, 1_000, 50, None), (3, 1_000, 150, 929), (3, 1_000, 300, None), (4, 100, 15, 1_226), (4, 100, 30, None)],
    [(3, 100, 15, 148)],
)
KINDS = {"Gaussian": lambda data: data, "skewed": np.exp, "rounded": lambda data: data.round(1)}

REGIONS = """\
`tukey_region` in the plane, and otherwise `tukey_polytope` with its volume, on Gaussian data. The depth is checked \
just inside each vertex."""


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("d", "n"), PROVEN)
def test_median(publish, d, n, kind):
    data = KINDS[kind](gaussian(n, d))
    median, seconds = on_the_wall(partial(tukey_median, data))
    assert median.lower_bound <= tukey_depth(median.exact_location, data).depth <= median.depth <= median.upper_bound
    assert tukey_depth(np.median(data, axis=0), data).depth <= median.upper_bound
    method = (
        "`tukey_median` with its defaults. Skewed data is the exponential of Gaussian data. The gap is between "
        "`lower_bound` and `upper_bound`, so 0 is a proof."
    )
    row = {"d": d, "n": n, "data": kind, "depth": median.depth, "gap": median.upper_bound - median.lower_bound}
    publish("Tukey median", method, [row | {"time (s)": seconds}])


@pytest.mark.parametrize(("d", "n"), BOUNDED)
def test_median_bounds(publish, d, n):
    data = gaussian(n, d)
    median = tukey_median(data, time_limit=SHORT_LIMIT)
    assert median.lower_bound <= median.depth <= median.upper_bound
    method = f"Under `time_limit={SHORT_LIMIT:g}`. The data is standard normal, and the error is the distance from 0."
    row = {"d": d, "n": n, "`lower_bound`": median.lower_bound, "`depth`": median.depth}
    row |= {"`upper_bound`": median.upper_bound, "error": np.linalg.norm(median.location)}
    publish("Tukey median beyond a proof", method, [row | {"error of the mean": np.linalg.norm(data.mean(axis=0))}])


@pytest.mark.parametrize("n", pick([1_000, 10_000, 100_000], [100]))
def test_region(publish, n):
    data, depth = gaussian(n, 2), n // 4
    vertices, seconds = on_the_wall(partial(tukey_region, data, depth))
    inwards = 1e-9 * (vertices.mean(axis=0) - vertices)
    inside, outside = (tukey_depth(vertices + step, data).depth for step in (inwards, -inwards))
    assert inside.min() >= depth > outside.max()
    publish("Regions", REGIONS, [{"d": 2, "n": n, "depth": depth, "vertices": len(vertices), "time (s)": seconds}])


@pytest.mark.parametrize(("d", "n", "depth", "facets"), POLYTOPES)
def test_polytope(publish, d, n, depth, facets):
    data = np.random.default_rng(1000 * d + n).normal(size=(n, d))
    (polytope, volume), seconds = on_the_wall(lambda: (found := tukey_polytope(data, depth), found.volume))
    assert volume > 0 and facets in (None, len(polytope.facets))
    assert (polytope.contains(data) == (tukey_depth(data, data).depth >= depth)).all()
    inside = polytope.vertices + 1e-7 * (polytope.centroid - polytope.vertices)
    assert tukey_depth(inside, data).depth.min() >= depth
    publish("Regions", REGIONS, [{"d": d, "n": n, "depth": depth, "vertices": len(inside), "time (s)": seconds}])


def test_pictures(publish):
    few, many = gaussian(pick(1_000, 40), 2), gaussian(pick(50_000, 200), 2)
    levels = range(1, tukey_median(few).depth + 1)
    calls = {
        f"`depth_contours` of {len(few):,} rows, at the 8 default depths": lambda ax: plot.depth_contours(few, ax=ax),
        f"the same at all {len(levels)} depths": lambda ax: plot.depth_contours(few, levels, ax=ax),
        f"`bagplot` of {len(many):,} rows": lambda ax: plot.bagplot(many, ax=ax),
    }
    runs = [on_the_wall(lambda call=call: call(Figure().subplots())) for call in calls.values()]
    assert [len(ax.patches) for ax, _ in runs] == [8, len(levels), 2]
    rows = [{"picture": name, "time (s)": run.seconds} for name, run in zip(calls, runs, strict=True)]
    publish("Pictures", "Of Gaussian data, before they are rendered.", rows)
