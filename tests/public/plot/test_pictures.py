import re

import catalogue
import matplotlib as mpl
import numpy as np
import oracle
import pandas as pd
import pytest
from matplotlib import colors
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure

from flatdepth import deepest_fit, plot, regression_depth, tukey_depth, tukey_median, tukey_region


def new_axes():
    return Figure(figsize=(4, 3), dpi=40).subplots()


def markers(ax):
    return [drawn for drawn in ax.collections if isinstance(drawn, PathCollection)]


def star(ax):
    return next(line for line in ax.lines if line.get_marker() == "*").get_xydata()[0]


def legend(ax):
    return " | ".join(text.get_text() for text in ax.get_legend().get_texts())


def least_squares(x, y):
    solution = np.linalg.lstsq(np.column_stack([np.ones(len(x)), x]), y, rcond=None)[0]
    return solution[1:].T, solution[0]


@pytest.mark.parametrize("has_intercept", [True, False])
@pytest.mark.parametrize(("k", "m"), [(1, 1), (2, 1), (1, 2), (2, 2), (1, 3)])
def test_the_shading_covers_the_marked_rows_and_no_others(k, m, has_intercept):
    checked = 0
    for seed in range(6):
        data = catalogue.make("gaussian", 40, k + m, seed)
        x, y = data[:, :k], data[:, k:] + data[:, :1]
        coef, intercept = least_squares(x, y)
        intercept = intercept if has_intercept else None
        ax, depth = new_axes(), regression_depth(x, y, coef, intercept).depth
        assert plot.witness_wedge(x, y, coef, intercept, ax=ax) is ax
        others, held = (np.asarray(drawn.get_offsets()) for drawn in markers(ax))
        assert (len(held), len(others)) == (depth, 40 - depth)
        assert f"depth {depth} of 40" in legend(ax)
        paths = [drawn.get_paths()[0] for drawn in ax.collections if isinstance(drawn, PolyCollection)]
        for points, inside in ((held, True), (others, False)):
            # A witness may pass as close to a row as it likes.
            nudged = [points + nudge for nudge in 1e-7 * np.array([[1, 3], [-1, 3], [1, -3], [-1, -3]])]
            shaded = np.array([paths[0].contains_points(p) | paths[1].contains_points(p) for p in nudged])
            assert (shaded == inside).any(axis=0).all()
            checked += (shaded == inside).all(axis=0).sum()
    assert checked > 200


def test_the_pivot_falls_between_tied_rows_at_a_large_offset():
    x, y = 10**12 + np.array([1, 1, 1, 2, 2, 2, 3, 3]), np.array([1, 2, -1, -1, -2, -3, -1, -2])
    ax = plot.witness_wedge(x, y, 0, 0, ax=new_axes())
    assert ax.lines[0].get_xdata()[0] == 10**12 + 1.5
    assert markers(ax)[1].get_offsets().tolist() == [[10**12 + 1, -1]]


@pytest.mark.parametrize("family", ["gaussian", "grid", "tenths", "duplicates", "collinear", "mixed_units"])
def test_the_torus_is_least_at_its_star(family):
    for seed in range(4):
        data, weights = catalogue.make(family, 20, 3, seed), np.arange(20) % 3
        fit = data[:, 0], data[:, 1:], np.zeros((2, 1)), data[1, 1:]
        ax = plot.torus_coverage(*fit, weights=weights, ax=new_axes())
        mesh, depth = ax.collections[0], oracle.regression_depth(*fit, weights=weights)
        corners = np.asarray(mesh.get_coordinates())
        counts = mesh.get_array().reshape(len(corners) - 1, -1)
        assert counts.min() == depth
        pivot, angle = star(ax)
        rows = np.searchsorted(corners[1:-1, 0, 1], (angle + np.array([-1e-6, 1e-6])) % 360)
        assert counts[rows, np.searchsorted(corners[0, 1:-1, 0], pivot)].min() == depth


def test_a_large_torus_is_sampled():
    data = catalogue.make("gaussian", 3000, 3)
    fit = data[:, 0], data[:, 1:], np.zeros((2, 1)), 0
    mesh, depth = plot.torus_coverage(*fit, ax=new_axes()).collections[0], regression_depth(*fit).depth
    assert max(mesh.get_coordinates().shape) - 1 <= 800
    assert depth <= mesh.get_array().min() <= depth + 10


def test_contours_are_the_regions():
    data = catalogue.make("rounded", 60, 2)
    ax = plot.depth_contours(data, [12, 3], ax=new_axes())
    assert [patch.get_xy()[:-1].tolist() for patch in ax.patches] == [tukey_region(data, k).tolist() for k in (3, 12)]
    assert star(ax).tolist() == tukey_median(data, time_limit=None).location.tolist()
    assert len(plot.depth_contours(data, ax=new_axes()).patches) == 8
    assert len(plot.depth_contours(data, 5, ax=new_axes()).patches) == 1


@pytest.mark.parametrize(("family", "thick"), [("gaussian", False), ("near_subspace", True), ("constant_column", True)])
def test_a_region_without_visible_area_is_a_thick_line(family, thick):
    ax = plot.depth_contours(catalogue.make(family, 20, 2), 3, ax=new_axes())
    assert any(line.get_linewidth() > 5 for line in ax.lines) == thick


def test_the_bagplot_shows_its_numbers():
    data = catalogue.make("cauchy", 60, 2)
    ax, stats = plot.bagplot(data, fence=True, ax=new_axes()), plot.bagplot_stats(data)
    assert [patch.get_xy()[:-1].tolist() for patch in ax.patches] == [stats.loop.tolist(), stats.bag.tolist()]
    assert ax.lines[0].get_xydata()[:-1].tolist() == stats.fence.tolist()
    assert markers(ax)[1].get_offsets().tolist() == sorted(data[stats.outliers].tolist())
    assert not colors.same_color(markers(ax)[1].get_facecolor()[0], markers(ax)[0].get_facecolor()[0])


@pytest.mark.parametrize("shapes", [[(30,), (20,)], [(30, 1), (20,)], [(30, 3), (20, 3)]])
def test_the_dd_plot_shows_both_depths(shapes):
    samples = [np.random.default_rng(shape).normal(size=shape) for shape in shapes]
    ax = plot.dd_plot(*samples, labels=["a", "b"], time_limit=60, ax=new_axes())
    tables = [sample.reshape(len(sample), -1) for sample in samples]
    for drawn, points in zip(markers(ax), tables, strict=True):
        expected = set(zip(*(tukey_depth(points, data).fraction for data in tables), strict=True))
        assert set(map(tuple, drawn.get_offsets().tolist())) == expected
    assert (ax.get_xlabel(), ax.get_ylabel(), legend(ax)) == ("depth in a", "depth in b", "a | b")


def test_an_axis_label_is_the_combination_that_is_drawn_whatever_the_units():
    x, y = catalogue.make("gaussian", 40, 2) * [1, 1e12], catalogue.make("gaussian", 40, 1, seed=1)[:, 0]
    ax = plot.witness_wedge(x, y, [0, 0], 0, ax=new_axes())
    terms = re.findall(r"(-?) ?([\d.e-]*) ?x(\d)", ax.get_xlabel().replace("\N{MINUS SIGN}", "-"))
    assert len(terms) == 2
    across = sum(float(sign + (size or "1")) * x[:, int(column) - 1] for sign, size, column in terms)
    drawn = np.vstack([rows.get_offsets() for rows in markers(ax)])
    np.testing.assert_allclose(drawn[np.argsort(drawn[:, 1]), 0], across[np.argsort(y)], atol=0.1 * across.std())


def test_labels_come_from_column_names():
    frame = pd.DataFrame(catalogue.make("gaussian", 30, 3), columns=["dose", "pulse", "$_ or $"])
    for draw in (plot.bagplot, plot.depth_contours):
        ax = draw(frame[["dose", "$_ or $"]], ax=new_axes())
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("dose", r"\$_ or \$")
        ax.figure.draw_without_rendering()
    ax = plot.witness_wedge(frame["dose"], frame["pulse"], 0, 0, ax=new_axes())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("dose", "pulse")
    ax = plot.torus_coverage(frame[["dose"]], frame.iloc[:, 1:], [[0], [0]], 0, ax=new_axes())
    assert "dose" in ax.get_xlabel()
    assert ax.get_yticklabels()[0].get_text() == "+pulse"
    first, second = markers(plot.dd_plot(frame, frame.iloc[:, ::-1], ax=new_axes()))
    assert first.get_offsets().tolist() == second.get_offsets().tolist()


@pytest.mark.parametrize(
    ("family", "n"),
    [("gaussian", 1), ("gaussian", 2)]
    + [(name, 14) for name in ("zero_one", "all_equal", "constant_column", "collinear", "near_subspace", "one_ulp")]
    + [(name, 14) for name in ("large_offset", "subnormal", "past_2_53", "fractions")],
)
def test_awkward_data_is_drawn_in_view(family, n):
    data = np.array(catalogue.make(family, n, 3))
    figure = Figure(dpi=30)
    axes = figure.subplots(1, 5)
    plot.witness_wedge(data[:, 0], data[:, 1], 0, data[0, 1], ax=axes[0])
    plot.torus_coverage(data[:, 0], data[:, 1:], [[0], [0]], data[0, 1:], ax=axes[1])
    plot.depth_contours(data[:, :2], ax=axes[2])
    plot.bagplot(data[:, :2], ax=axes[3])
    plot.dd_plot(data, data[:5], ax=axes[4])
    figure.draw_without_rendering()
    for ax in axes:
        points = np.vstack([drawn.get_offsets() for drawn in markers(ax)] or [star(ax)])
        assert (ax.viewLim.min <= points).all()
        assert (points <= ax.viewLim.max).all()


def test_without_axes_it_opens_a_figure():
    mpl.use("agg")
    from matplotlib import pyplot

    ax = plot.bagplot([[0, 0], [1, 0], [0, 1]])
    assert pyplot.get_fignums() == [ax.figure.number]
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("draw", "arguments", "message"),
    [
        (plot.witness_wedge, ([1, 2], [1, 2], [[0], [1]], 0), "a picture shows one"),
        (plot.witness_wedge, ([1, np.nan], [1, 2], 0, 0), "X holds NaN at row 1"),
        (plot.witness_wedge, ([1, 2], [1, 2], 1e300, 0), "cannot be drawn"),
        (plot.torus_coverage, ([1, 2], [1, 2], 0, 0), "2 responses"),
        (plot.torus_coverage, ([1, 2], np.eye(2), [[0], [0]], None), "an intercept"),
        (plot.torus_coverage, ([1, 2], [1, 2], 0, 0), "this one has 1 predictor, 1 response and an intercept;"),
        (
            plot.torus_coverage,
            ([1, 2], np.eye(2), deepest_fit([1, 2], np.eye(2), fit_intercept=False)),
            "and no intercept",
        ),
        (plot.depth_contours, (np.eye(2), [2, 3]), "levels above 1, and no point is deeper"),
        (plot.bagplot, (np.eye(3),), r"expected \(n, 2\)"),
        (plot.bagplot, (1e300 * np.eye(2),), "cannot be drawn"),
        (plot.depth_contours, (np.eye(2), []), "depths is empty"),
        (plot.depth_contours, (np.eye(2), [0]), "at least 1"),
        (plot.dd_plot, (np.eye(2), np.eye(3)), "first has 2 columns and second has 3"),
        (plot.dd_plot, (np.eye(2), [[0, np.inf]]), "second holds infinity"),
    ],
)
def test_bad_input_draws_nothing(draw, arguments, message):
    ax = new_axes()
    with pytest.raises(ValueError, match=message):
        draw(*arguments, ax=ax)
    assert not ax.has_data()
