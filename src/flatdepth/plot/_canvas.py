"""What the pictures share: axes, colours, names and markers."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._input.arrays import Array
from flatdepth._input.sample import Sample
from flatdepth._input.types import Floats
from flatdepth._input.weights import Unit
from flatdepth._runtime.optional import require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, BLUE, PALE_BLUE, ORANGE = "#26303b", "#2b6cb0", "#d3e3f5", "#d95f02"

_LARGEST_MARKER = 26


def check_axes(ax: object) -> None:
    """Fail before any depth is computed, if nothing could be drawn. What drawing needs is imported now."""
    require("matplotlib", "matplotlib", "flatdepth.plot")
    if ax is None:
        import_module("matplotlib.pyplot")
    elif not isinstance(ax, import_module("matplotlib.axes").Axes):
        example = "ax=axes.flat[0]" if isinstance(ax, np.ndarray) else "ax=figure.add_subplot()"
        raise TypeError(f"ax is of type {type(ax).__name__}; expected one matplotlib Axes, as in {example}, or None")


def axes_or_new(ax: "Axes | None") -> "Axes":
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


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
    # A pair of dollar signs would be parsed as mathematics.
    return [name.replace("$", r"\$") for name in names]


def drawable(array: Array) -> Floats:
    """The nearest doubles, if matplotlib can lay out an axis for them."""
    values = array.floats()
    if not (np.abs(values) <= 1e150).all():
        raise ValueError(f"{array.name} holds numbers above 1e150 in size, which cannot be drawn; rescale it")
    return values


def marker_weights(sample: Sample, unit: Unit) -> NDArray[Any]:
    """How many rows each marker stands for. Weights that are not whole have no scale, so their median counts as one."""
    weights = sample.each_weight()
    return weights if unit.size is None else weights / np.median(weights)


def as_text(weight: float) -> str:
    """A depth or a total weight, for a label."""
    return f"{weight:.6g}" if isinstance(weight, float) else str(weight)


def draw_rows(ax: "Axes", points: Floats, weights: NDArray[Any] | None, *, among: int = 0, **style: Any) -> None:
    """One marker for each place, larger where rows coincide. Markers shrink if there are many, or `among` many."""
    if len(points) == 0:
        return
    # As complex numbers, pairs sort many times faster than as rows.
    places, where = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)
    counts = np.bincount(where, weights)
    area = float(np.clip(600 / np.sqrt(max(len(places), among)) - 8, 2, _LARGEST_MARKER))
    sizes = area * np.clip(np.sqrt(counts), 0.25, 12)
    ax.scatter(places.real, places.imag, **{"s": sizes, "linewidths": 0, "zorder": 3, **style})


def draw_backdrop(ax: "Axes", points: Floats, weights: NDArray[Any]) -> None:
    """Rows that fade as they get many, so that the regions under them show."""
    draw_rows(ax, points, weights, color=INK, alpha=min(0.75, 15 / np.sqrt(len(points) + 1)))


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


def draw_star(ax: "Axes", point: Floats, label: str) -> None:
    """Mark the one point that a picture is about."""
    ax.plot(*point, "*", color=ORANGE, markersize=15, markeredgecolor="white", zorder=5, clip_on=False, label=label)


def draw_legend(ax: "Axes") -> None:
    """Where it hides the least, with markers of one size whatever their size in the picture."""
    legend = ax.legend(loc="best", fontsize="small", framealpha=0.85, handlelength=1.4)
    for handle in legend.legend_handles:
        if handle is not None and hasattr(handle, "set_sizes"):
            handle.set(sizes=[_LARGEST_MARKER], alpha=1)
