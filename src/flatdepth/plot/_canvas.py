"""What the pictures share: axes, colours, names and markers.

Several samples on one axes are groups. Each has a colour of its own, and all share one legend.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flatdepth import Dataset
from flatdepth._data.arrays import Array
from flatdepth._data.types import Floats, Indices
from flatdepth._errors import require

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

INK, BLUE, ORANGE = "#26303b", "#2b6cb0", "#d95f02"

_LARGEST_MARKER = 26
_MOST_INK = 0.16  # the fraction by which the rows behind regions may darken the paper
_INK_CELLS = 96  # along each side of the grid on which their ink is summed
_INK_BLUR = 2.0  # cells
# More markers than this are stored as an image in a PDF or an SVG.
_MOST_VECTOR_MARKERS = 5000

_PALETTE = (BLUE, ORANGE, "#1b9e77", "#8e5ab5", "#d6336c", "#8c6d1f", "#17a2b8", "#6c757d")
# The axes keep a container with this label for each group. The underscore keeps it out of legends.
_MARK = "_flatdepth_group"


def check_axes(ax: object, projection: str | None = None) -> None:
    """Fail before any depth is computed, if nothing could be drawn. What drawing needs is imported now."""
    require("matplotlib", "matplotlib", "flatdepth.plot")
    if ax is None:
        import_module("matplotlib.pyplot")
    elif not isinstance(ax, import_module("matplotlib.axes").Axes):
        example = "ax=axes.flat[0]" if isinstance(ax, np.ndarray) else "ax=figure.add_subplot()"
        raise TypeError(f"ax is of type {type(ax).__name__}; expected one matplotlib Axes, as in {example}, or None")
    elif projection is not None and getattr(ax, "name", None) != projection:
        raise TypeError(f"ax is a flat Axes; expected one from figure.add_subplot(projection={projection!r}), or None")


def axes_or_new(ax: "Axes | None", projection: str | None = None) -> "Axes":
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot(projection=projection)


def column_names(given: object, array: Array, stem: str) -> list[str]:
    """A frame's labels, a series's name, or else the stem with a number."""
    count = array.shape[1]
    if array.labels is not None:
        names = [str(label) for label in array.labels]
    elif count == 1:
        name = getattr(given, "name", None)
        names = [stem if name is None or name == "" else str(name)]
    else:
        names = [f"{stem}{j + 1}" for j in range(count)]
    return list(map(plain_text, names))


def plain_text(label: object) -> str:
    """A pair of dollar signs would be parsed as mathematics."""
    return str(label).replace("$", r"\$")


def drawable(array: Array) -> Floats:
    """The nearest doubles, if matplotlib can lay out an axis for them."""
    values = array.floats()
    if not (np.abs(values) <= 1e150).all():
        raise ValueError(f"{array.name} holds numbers above 1e150 in size, which cannot be drawn; rescale it")
    return values


def planar_rows(data: Dataset) -> tuple[Floats, Indices, list[str]]:
    """The rows that have weight, their positions, and the names of the two columns."""
    rows = data.as_array()
    kept = np.arange(rows.shape[0]) if data.kept is None else data.kept
    return drawable(rows)[kept], kept, ["x", "y"] if rows.labels is None else column_names(None, rows, "x")


def marker_weights(data: Dataset) -> NDArray[Any]:
    """How many rows each marker stands for. Weights that are not whole have no scale, so their median counts as one."""
    weights = data.each_weight()
    return weights if data.unit.size is None else weights / np.median(weights)


def as_text(weight: float) -> str:
    """A depth or a total weight, for a label."""
    return f"{weight:.6g}" if isinstance(weight, float) else str(weight)


def draw_rows(ax: "Axes", points: Floats, weights: NDArray[Any] | None, *, among: int = 0, **style: Any) -> None:
    """One marker for each place, larger where rows coincide. Markers shrink if there are many, or `among` many."""
    if len(points) == 0:
        return
    places, counts = _merge(points, weights)
    area = float(np.clip(600 / np.sqrt(max(len(places), among)) - 8, 2, _LARGEST_MARKER))
    sizes = area * np.clip(np.sqrt(counts), 0.25, 12)
    ax.scatter(*places.T, **{"s": sizes, "linewidths": 0, "zorder": 3, **style})


def _merge(points: Floats, weights: NDArray[Any] | None) -> tuple[Floats, NDArray[Any]]:
    """The distinct places and their weights. As complex numbers, pairs sort many times faster than as rows."""
    places, where = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    return np.column_stack([places.real, places.imag]), np.bincount(where, weights)


def backdrop_area(count: int) -> float:
    """Of the marker of one row among so many, in square points."""
    return float(np.clip(130 / np.sqrt(count), 1.5, 22))


def draw_backdrop(
    ax: "Axes", points: Floats, weights: NDArray[Any], color: Any = INK, extent: Floats | None = None
) -> None:
    """Rows that shrink as they get many and fade where they crowd, so that the regions under them show.

    `extent` is the width and the height of all that is drawn with them, if that is more.
    """
    if len(points) == 0:
        return
    from matplotlib import colors

    places, counts = _merge(points, weights)
    sizes = backdrop_area(len(places)) * np.clip(np.sqrt(counts), 0.25, 12)
    extent = np.ptp(places, axis=0) if extent is None else extent
    shades = np.tile(colors.to_rgba(color), (len(places), 1))
    shades[:, 3] = np.clip(_MOST_INK / _ink(ax, places, sizes, extent), 0.01, 0.65)
    is_image = len(places) > _MOST_VECTOR_MARKERS
    ax.scatter(places[:, 0], places[:, 1], sizes, shades, linewidths=0, zorder=3, rasterized=is_image, label="_rows")


def _ink(ax: "Axes", places: Floats, sizes: Floats, extent: Floats) -> Floats:
    """Around each place, the markers' area as a share of the paper, if the extent fills the axes."""
    x, y = (_INK_CELLS * ((places - places.min(axis=0)) / np.where(extent > 0, extent, 1))).astype(np.intp).T
    side = _INK_CELLS + 1
    ink = np.bincount(x * side + y, sizes, side * side).reshape(side, side)
    blur = np.exp(-0.5 * (np.subtract.outer(range(side), range(side)) / _INK_BLUR) ** 2) / (
        _INK_BLUR * np.sqrt(2 * np.pi)
    )
    paper = ax.bbox.width * ax.bbox.height * (72 / ax.figure.dpi) ** 2 / side**2
    shares: Floats = (blur @ ink @ blur)[x, y] / paper
    return shares


def draw_outlines(ax: "Axes", polygons: list[Floats], color: Any, width: float) -> None:
    """Over the rows, so that they show however many those are."""
    from matplotlib.collections import LineCollection

    rings = [np.vstack([polygon, polygon[:1]]) for polygon in polygons if len(polygon) > 1]
    ax.add_collection(LineCollection(rings, colors=[color], linewidths=width, zorder=4), autolim=False)


def draw_convex(ax: "Axes", vertices: Floats, face: Any, edge: Any, label: str | None = None) -> None:
    """A polygon. One without visible area gets a thick outline, and a point is a dot, so that they still show."""
    if len(vertices) == 0:
        return
    ax.fill(*vertices.T, facecolor=face, edgecolor=edge, linewidth=0.8, label=label)
    if len(vertices) == 1:
        ax.plot(*vertices.T, "o", color=face, markersize=14, zorder=1)
    elif _is_sliver(vertices):
        ax.plot(*vertices.T, color=face, linewidth=9, solid_capstyle="round", zorder=1)


def _is_sliver(vertices: Floats) -> bool:
    """Whether a polygon fills next to nothing of the box around it."""
    sizes = np.ptp(vertices, axis=0)
    x, y = ((vertices - vertices[0]) / np.where(sizes > 0, sizes, 1)).T
    return bool(abs(x[:-1] @ y[1:] - y[:-1] @ x[1:]) < 1e-3)


def draw_star(ax: "Axes", point: Floats, label: str, color: Any = ORANGE) -> None:
    """Mark the one point that a picture is about."""
    ax.plot(*point, "*", color=color, markersize=15, markeredgecolor="white", zorder=5, clip_on=False, label=label)


def draw_legend(ax: "Axes", place: Any = "best") -> None:
    """By default where it hides the least, with markers of one size whatever their size in the picture."""
    legend = ax.legend(loc=place, fontsize="small", framealpha=0.85, handlelength=1.4)
    for handle in legend.legend_handles:
        if handle is not None and hasattr(handle, "set_sizes"):
            handle.set(sizes=[_LARGEST_MARKER], alpha=1)


def read_color(color: Any, name: str = "color") -> Floats | None:
    """Red, green and blue."""
    from matplotlib import colors

    if color is not None and not colors.is_color_like(color):
        raise ValueError(f"{name} is {color!r}; expected one matplotlib colour, such as 'tab:red' or '#2b6cb0'")
    return None if color is None else np.array(colors.to_rgb(color))


def earlier_groups(ax: "Axes") -> list[Any]:
    """For each, the artists that `add_group` was given."""
    return [container for container in ax.containers if container.get_label() == _MARK]


def add_group(ax: "Axes", artists: "list[Artist]") -> None:
    """Count a group, and keep those of its artists that change when another joins it."""
    from matplotlib.container import Container

    ax.add_container(Container(artists, label=_MARK))


def next_color(ax: "Axes") -> Floats:
    """That of a group for which none was chosen."""
    from matplotlib import colors

    return np.array(colors.to_rgb(_PALETTE[len(earlier_groups(ax)) % len(_PALETTE)]))


def darker(color: Floats) -> Floats:
    """For the rows and the outlines on a fill of that colour."""
    return 0.7 * color
