import pickle
import subprocess
import sys
from fractions import Fraction

import catalogue
import numpy as np
import pytest
from scipy.spatial import ConvexHull

from flatdepth import tukey_depth, tukey_median, tukey_region
from flatdepth.plot import bagplot_stats


def gauge(polygon, centre, points):
    """How many times a polygon has to be enlarged about the centre to reach each point."""
    equations = ConvexHull(polygon - centre).equations
    return ((points - centre) @ equations[:, :2].T / -equations[:, 2]).max(axis=1)


@pytest.mark.parametrize("family", ["gaussian", "cauchy", "rounded", "outliers"])
@pytest.mark.parametrize("factor", [1.5, 3])
def test_it_follows_the_definition(family, factor):
    data = catalogue.make(family, 101, 2)
    stats, depths = bagplot_stats(data, factor=factor), tukey_depth(data, data).depth
    assert stats.depths.tolist() == depths.tolist()
    assert stats.median.tolist() == tukey_median(data, time_limit=None).location.tolist()
    k = next(k for k in range(1, 101) if (depths >= k).sum() <= 50)
    share = (50 - (depths >= k).sum()) / (depths == k - 1).sum()
    inner, outer = tukey_region(data, k), tukey_region(data, k - 1)
    ends = np.vstack([inner, outer])
    lengths = share / gauge(outer, stats.median, ends) + (1 - share) / gauge(inner, stats.median, ends)
    between = stats.median + lengths[:, None] * (ends - stats.median)
    sizes = gauge(between, stats.median, data)
    np.testing.assert_allclose(gauge(stats.bag, stats.median, data), sizes, rtol=1e-6)
    np.testing.assert_allclose(gauge(stats.fence, stats.median, data), sizes / factor, rtol=1e-6)
    clear = np.abs(sizes - factor) > 1e-6
    assert (np.isin(np.arange(101), stats.outliers) == (sizes > factor))[clear].all()
    loop = np.vstack([between, np.delete(data, stats.outliers, axis=0)])
    np.testing.assert_allclose(gauge(stats.loop, stats.median, data), gauge(loop, stats.median, data), rtol=1e-6)


def test_rows_on_the_fence_are_not_outliers():
    triangle = [[0.1, 0.1], [0.7, 0.2], [0.3, 0.9]]
    stats = bagplot_stats(triangle)
    assert (stats.fence.tolist(), stats.outliers.tolist()) == (triangle, [])
    values = np.arange(-10, 11)
    line = np.column_stack([values, 2 * values])
    reach = Fraction(10) / Fraction(bagplot_stats(line).bag[:, 0].max())
    assert bagplot_stats(line, factor=reach).outliers.tolist() == []
    assert bagplot_stats(line, factor=reach - Fraction(1, 10**30)).outliers.tolist() == [0, 20]


def test_collinear_data_gives_a_box_plot():
    x = np.array([1, 2, 3, 4, 5, 6, 7, 50])
    stats = bagplot_stats(np.column_stack([x, -2 * x]))
    assert stats.median.tolist() == [4.5, -9]
    assert stats.bag.tolist() == [[3, -6], [6, -12]]
    assert stats.fence.tolist() == [[0, 0], [9, -18]]
    assert stats.loop.tolist() == [[1, -2], [7, -14]]
    assert stats.outliers.tolist() == [7]


def test_a_row_that_holds_most_of_the_weight_is_the_bag():
    stats = bagplot_stats([[9, 9], [1, 1], [0, 2], [2, 0], [3, 3]], weights=[0, 9, 1, 1, 1])
    assert stats.bag.tolist() == stats.fence.tolist() == stats.loop.tolist() == [[1, 1]]
    assert stats.outliers.tolist() == [2, 3, 4]


def test_a_square_and_its_centre_have_no_outliers():
    stats = bagplot_stats([[0, 0], [1, 0], [0, 1], [1, 1], [0.5, 0.5]])
    assert stats.outliers.tolist() == [] and stats.loop.tolist() == [[0, 0], [1, 0], [1, 1], [0, 1]]


@pytest.mark.parametrize("n", range(5, 10))
def test_half_of_a_few_clean_rows_are_never_outliers(n):
    counts = [len(bagplot_stats(catalogue.make("gaussian", n, 2, seed)).outliers) for seed in range(25)]
    assert 2 * max(counts) < n


def test_a_far_row_among_a_few_is_an_outlier():
    assert 8 in bagplot_stats([*catalogue.make("gaussian", 8, 2), [50, 50]]).outliers


def test_weights_are_repeats():
    data, weights = catalogue.make("cauchy", 40, 2), np.arange(40) % 4
    weighted, repeated = bagplot_stats(data, weights=weights), bagplot_stats(np.repeat(data, weights, axis=0))
    for part in ("median", "bag", "fence", "loop"):
        assert getattr(weighted, part).tolist() == getattr(repeated, part).tolist()
    assert weighted.outliers.tolist() == np.unique(np.repeat(np.arange(40), weights)[repeated.outliers]).tolist()


def test_outliers_are_the_same_after_a_shear_and_a_large_offset():
    data = np.rint(20 * catalogue.make("cauchy", 80, 2)).astype(int)
    outliers = bagplot_stats(data).outliers.tolist()
    assert outliers
    assert bagplot_stats(data @ [[1, 10**7], [0, -1]] + 10**17).outliers.tolist() == outliers


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_awkward_data_keeps_its_deep_half(family):
    for n in (1, 2, 11):
        stats = pickle.loads(pickle.dumps(bagplot_stats(catalogue.make(family, n, 2))))
        assert min(len(stats.bag), len(stats.fence), len(stats.loop)) >= 1
        assert (stats.depths[stats.outliers] <= np.median(stats.depths)).all()


@pytest.mark.parametrize(("factor", "error"), [(0.5, ValueError), (np.nan, ValueError), ("3", TypeError)])
def test_bad_factor(factor, error):
    with pytest.raises(error, match="factor"):
        bagplot_stats(np.eye(2), factor=factor)


def test_only_drawing_needs_matplotlib():
    code = """
import sys
sys.modules["matplotlib"] = None
from flatdepth import plot
points, fit = [[0, 0], [1, 0], [0, 1]], ([1, 2, 3], [[0, 0], [1, 0], [0, 1]], [[0], [0]], 0)
print(plot.bagplot_stats(points).median_depth)
for draw, arguments in [
    (plot.bagplot, [points]), (plot.depth_contours, [points]), (plot.dd_plot, [points, points]),
    (plot.witness_wedge, fit), (plot.torus_coverage, fit),
]:
    try:
        draw(*arguments)
    except ImportError as error:
        print(error)
"""
    first, *errors = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert first == "1"
    assert ["pip install" in error and "matplotlib" in error for error in errors] == [True] * 5
