"""Groups, labels, fading rows and regions in space."""

import catalogue
import numpy as np
import pandas as pd
import pytest
from matplotlib import colors
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from flatdepth import InputWarning, TimeLimitWarning, plot, tukey_median, tukey_polytope, tukey_region

DATA = catalogue.make("cauchy", 60, 2)
CUBE = [[x, y, z] for x in (0, 6) for y in (0, 6) for z in (0, 6)]


def new_axes(projection=None):
    return Figure(figsize=(5, 4), dpi=50).add_subplot(projection=projection)


def markers(ax):
    return [drawn for drawn in ax.collections if isinstance(drawn, PathCollection)]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def polygons(ax):
    return [patch.get_xy()[:-1].tolist() for patch in ax.patches]


def test_fractions_are_those_of_the_depths():
    data = catalogue.make("gaussian", 100, 2)
    with pytest.warns(InputWarning, match="fractions holds 1, and no point"):
        ax = plot.depth_contours(data, fractions=[0.3, 0.07, 0.071, 0.072, 1], ax=new_axes())
    assert polygons(ax) == [tukey_region(data, depth).tolist() for depth in (7, 8, 30)]
    assert [text.get_text() for text in ax.figure.axes[1].get_yticklabels()] == [
        "0.07",
        "0.071, 0.072",
        "0.3",
        "1 (empty)",
    ]
    weighted = plot.depth_contours(data, fractions=0.3, weights=np.full(100, 0.37), ax=new_axes())
    assert polygons(weighted) == polygons(ax)[2:] and " of 37)" in legend(weighted)[0]


def test_fractions_that_no_point_reaches_are_refused():
    data, ax = catalogue.make("gaussian", 100, 2), new_axes()
    greatest = tukey_median(data).depth / 100
    with pytest.raises(
        ValueError, match=f"holds 0.5, 0.95, and no point has a depth / n above {greatest}; .* not the share"
    ):
        plot.depth_contours(data, fractions=[0.5, 0.95], ax=ax)
    assert not ax.has_data()
    assert len(polygons(plot.depth_contours(data, fractions=greatest, ax=ax))) == 1


def test_a_named_region_says_that_it_is_empty():
    assert legend(plot.polytope(CUBE, 5, label="core", ax=new_axes("3d"))) == ["core (empty)"]


def test_outlier_labels_must_label_the_same_rows():
    table = pd.DataFrame(catalogue.make("cauchy", 30, 2))
    with pytest.raises(ValueError, match="data and outlier_labels have different row labels"):
        plot.bagplot(table, outlier_labels=table[0].sort_values(), ax=new_axes())


def test_contours_take_weights_that_are_not_whole_and_rescaled_columns():
    raw, counts = catalogue.make("likert", 80, 2), np.arange(80) % 3 + 1
    ax = plot.depth_contours(raw / 7 + 1 / 3, [0.5, 3.05], weights=counts / 10, ax=new_axes())
    for drawn, depth in zip(polygons(ax), (5, 31), strict=True):
        assert np.array(drawn) == pytest.approx(tukey_region(raw, depth, weights=counts) / 7 + 1 / 3)


@pytest.mark.parametrize("draw", [plot.depth_contours, plot.bagplot])
@pytest.mark.parametrize("n", [235, 20_000])
def test_the_rows_leave_the_regions_readable(draw, n):
    """Near the median the picture is little darker with the rows than without them, and yet the rows are there."""
    data, images = catalogue.make("gaussian", n, 2), []
    ax = draw(data, ax=new_axes(), **({"fractions": [0.1, 0.4]} if draw is plot.depth_contours else {}))
    canvas = FigureCanvasAgg(ax.figure)
    for shown in (True, False):
        markers(ax)[0].set_visible(shown)
        canvas.draw()
        images.append(np.array(canvas.buffer_rgba(), float)[::-1, :, :3])
    (left, bottom), (right, top) = ax.transData.transform([[-1, -1], [1, 1]]).astype(int)
    with_rows, without = (image[bottom:top, left:right].mean() for image in images)
    assert 0.8 < with_rows / without < 0.99


@pytest.mark.parametrize("draw", [plot.depth_contours, plot.bagplot])
def test_color_label_and_points(draw):
    ax = draw(DATA, color="green", label="control", points=False, ax=new_axes())
    assert all(colors.same_color(patch.get_facecolor()[:3], "green") for patch in ax.patches)
    assert len(legend(ax)) == 1 and legend(ax)[0].startswith("control")
    outliers = 0 if draw is plot.depth_contours else len(plot.bagplot_stats(DATA).outliers)
    assert sum(len(drawn.get_offsets()) for drawn in markers(ax)) == outliers


@pytest.mark.parametrize("labels", [[None] * 3, ["a", "b", "c"], [None, 2, None]])
def test_groups_get_their_own_colours_and_one_entry_each(labels):
    ax = new_axes()
    for shift, label in enumerate(labels):
        plot.bagplot(DATA + 9 * shift, label=label, fence=True, ax=ax)
    assert legend(ax) == [f"group {i + 1}" if label is None else str(label) for i, label in enumerate(labels)]
    bags = [patch.get_facecolor()[:3] for patch in ax.patches[1::2]]
    assert len(set(bags)) == 3
    assert all(colors.same_color(rows.get_facecolor(), bag) for rows, bag in zip(markers(ax)[1::2], bags, strict=True))
    ax.clear()
    assert legend(plot.bagplot(DATA, ax=ax))[:2] == ["loop", "bag"]


def test_outliers_are_labelled_from_the_index():
    frame = pd.DataFrame([*catalogue.make("grid", 40, 2), [30, 0], [0, -90], [0, -90], [99, 99], [12, 12]])
    frame.index = [*range(100, 140), "$a$", "b", "c", "no weight", "near"]
    weights = frame.index != "no weight"

    def texts(data, option):
        ax = plot.bagplot(data, weights=weights, outlier_labels=option, ax=new_axes())
        ax.figure.draw_without_rendering()
        return {text.get_text(): text.xy for text in ax.texts}

    assert texts(frame, True) == {r"\$a\$": (30, 0), "b, c": (0, -90), "near": (12, 12)}
    assert list(texts(frame, 3)) == ["b, c", r"\$a\$"] and texts(frame, False) == {}
    assert list(texts(frame.to_numpy(), True)) == ["41, 42", "40", "44"]
    assert list(texts(frame, [f"r{i}" for i in range(45)])) == ["r41, r42", "r40", "r44"]


def test_outliers_of_a_bag_without_area_are_labelled():
    ax = plot.bagplot([[0, 0]] * 20 + [[1, 0], [5, 0]], outlier_labels=1, ax=new_axes())
    assert [text.get_text() for text in ax.texts] == ["21"]


def test_a_region_in_space_is_drawn_facet_by_facet(monkeypatch):
    faces, start = [], Poly3DCollection.__init__
    monkeypatch.setattr(
        Poly3DCollection, "__init__", lambda self, v, **style: faces.extend(v) or start(self, v, **style)
    )
    frame = pd.DataFrame(catalogue.make("rounded", 40, 3) * [1, 1e6, 1] + 50, columns=["a", "b", "c"])
    region = tukey_polytope(frame, 5)
    ax = plot.polytope(region, ax=new_axes("3d"))
    ax.figure.draw_without_rendering()
    assert (ax.get_xlabel(), ax.get_zlabel(), legend(ax)) == ("a", "c", ["depth at least 5"])
    assert len(markers(ax)[0].get_offsets()) == 40 and 40 < ax.get_xlim()[0] < region.vertices[:, 0].min()
    # Only if each facet's vertices are in order around it do the fans add up to the volume.
    fans = [[face[0], *face[i : i + 2]] for face in faces for i in range(1, len(face) - 1)]
    assert np.abs(np.linalg.det(fans - region.centroid)).sum() / 6 == pytest.approx(region.volume)
    edges = [frozenset(map(tuple, edge)) for face in faces for edge in zip(face, np.roll(face, 1, axis=0), strict=True)]
    assert len(faces) == len(region.facets) and len(edges) == 2 * len(set(edges))


def test_regions_of_every_dimension_are_drawn_in_space():
    ax = new_axes("3d")
    plot.polytope(CUBE, 2, label="solid", color="red", points=False, ax=ax)
    assert not markers(ax)
    plot.polytope(CUBE[:4], 1, ax=ax)
    plot.polytope(CUBE[:2], 1, label="segment", ax=ax)
    plot.polytope(CUBE, 2.0, weights=[0.5] * 8, ax=ax)
    plot.polytope(CUBE, 5, ax=ax)
    ax.figure.draw_without_rendering()
    assert legend(ax) == ["solid", "depth at least 1", "segment", "depth at least 2", "depth at least 5 (empty)"]
    assert sum(isinstance(drawn, Poly3DCollection) for drawn in ax.collections) == 2
    assert [len(line.get_data_3d()[0]) for line in ax.lines if line.get_marker() == "o"] == [2, 1, 0]


def test_the_dd_plot_reads_rescaled_columns_and_takes_colours():
    first, second = catalogue.make("likert", 80, 2), catalogue.make("likert", 60, 2, seed=1)
    plain = plot.dd_plot(first, second, ax=new_axes())
    moved = plot.dd_plot(first / 7 + 1 / 3, second / 7 + 1 / 3, color=["k", "m"], ax=new_axes())
    for one, other, color in zip(markers(plain), markers(moved), "km", strict=True):
        assert one.get_offsets().tolist() == other.get_offsets().tolist()
        assert colors.same_color(other.get_facecolor()[0, :3], color)


def test_a_dd_plot_that_is_short_of_time_draws_bounds():
    first, second = catalogue.make("gaussian", 300, 9), catalogue.make("gaussian", 200, 9, seed=1)
    with pytest.warns(TimeLimitWarning, match="of 1000 depths are drawn at their upper bounds") as caught:
        plot.dd_plot(first, second, time_limit=0, ax=new_axes())
    assert len(caught) == 1


CALLS = {
    "depth_contours": (DATA,),
    "bagplot": (DATA,),
    "dd_plot": (DATA, DATA + 1),
    "polytope": (CUBE, 2),
    "witness_wedge": ([1, 2, 3], [1, 3, 2], 0, 2),
    "torus_coverage": ([1, 2, 3], DATA[:3], [[0], [0]], [0, 0]),
}


@pytest.mark.parametrize("name", CALLS)
def test_an_array_of_axes_is_refused_by_name(name):
    with pytest.raises(
        TypeError, match=r"ax is of type ndarray; expected one matplotlib Axes, as in ax=axes.flat\[0\]"
    ):
        getattr(plot, name)(*CALLS[name], ax=Figure().subplots(1, 2))


@pytest.mark.parametrize("name", ["depth_contours", "bagplot", "dd_plot", "polytope"])
def test_progress(name, capsys):
    getattr(plot, name)(*CALLS[name], progress=True, ax=new_axes("3d" if name == "polytope" else None))
    assert "100%" in capsys.readouterr().err.split("\r")[-1]


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("depth_contours", {"depths": 3, "fractions": 0.1}, TypeError, "not both"),
        ("depth_contours", {"fractions": [0.1, 25]}, ValueError, "fractions is 25"),
        ("depth_contours", {"fractions": 0}, ValueError, "above 0"),
        ("depth_contours", {"fractions": []}, ValueError, "fractions is empty"),
        ("depth_contours", {"color": "no such"}, ValueError, "color is 'no such'"),
        ("bagplot", {"points": DATA}, TypeError, "(?s)points is .*True or False"),
        ("bagplot", {"outlier_labels": ["a"]}, ValueError, "1 labels for 60 rows"),
        ("bagplot", {"outlier_labels": "name"}, TypeError, "outlier_labels is 'name'"),
        ("dd_plot", {"color": "red"}, ValueError, "two colours"),
        ("polytope", {}, TypeError, "projection='3d'"),
    ],
)
def test_bad_options_draw_nothing(name, options, error, message):
    ax = new_axes()
    with pytest.raises(error, match=message):
        getattr(plot, name)(*CALLS[name], **options, ax=ax)
    assert not ax.has_data()


def test_a_region_in_space_needs_three_columns_and_one_depth():
    with pytest.raises(ValueError, match="needs 3 columns and data has 2"):
        plot.polytope(DATA, 2, ax=new_axes("3d"))
    for arguments in ((CUBE,), (tukey_polytope(CUBE, 2), 3)):
        with pytest.raises(TypeError, match="the rows and a depth"):
            plot.polytope(*arguments, ax=new_axes("3d"))
