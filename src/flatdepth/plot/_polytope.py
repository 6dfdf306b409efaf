"""The picture of a depth region in three dimensions."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from flatdepth import Dataset, Polytope, tukey_polytope
from flatdepth._data.dataset import as_dataset
from flatdepth._data.options import read_flag
from flatdepth._data.types import Floats
from flatdepth._regions.polytope import rows_of
from flatdepth.plot import _canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Towards the light, with each axis scaled to the region's extent.
_LIGHT = np.array([0.15, -0.6, 0.785])
_ALPHA = 0.6


def polytope(
    data: ArrayLike | Dataset | Polytope,
    depth: float | None = None,
    *,
    weights: ArrayLike | None = None,
    color: Any = None,
    label: str | None = None,
    points: bool = True,
    time_limit: float | None = None,
    workers: int = 1,
    progress: bool | None = None,
    decimal: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw a region of Tukey depth in three dimensions, among its rows.

    Each further region on the same axes gets a colour of its own.

    Parameters
    ----------
    data : array_like of shape (n, 3), Dataset or Polytope
        The rows, or a result of `flatdepth.tukey_polytope`.
    depth, weights, time_limit, workers, progress, decimal
        As for `flatdepth.tukey_polytope`, unless `data` is its result.
    color : matplotlib colour, optional
    label : str, optional
        The region's entry in the legend. The default gives its depth. It also says if the region is empty.
    points : bool
        Draw the rows.
    ax : mpl_toolkits.mplot3d.axes3d.Axes3D, optional
        The default is a new figure.

    Returns
    -------
    mpl_toolkits.mplot3d.axes3d.Axes3D
    """
    _canvas.check_axes(ax, projection="3d")
    chosen, points = _canvas.read_color(color), read_flag(points, "points")
    if isinstance(data, Polytope) == (depth is not None) or (depth is None and weights is not None):
        raise TypeError("give the rows and a depth, as in polytope(data, 10), or else only a Polytope")
    if isinstance(data, Polytope):
        _check_columns(data.vertices.shape[1])
    else:
        assert depth is not None
        _check_columns((data := as_dataset(data, weights, decimal)).shape[1])
        data = tukey_polytope(data, depth, time_limit=time_limit, workers=workers, progress=progress)
    rows = rows_of(data)
    cloud, names = _canvas.drawable(rows), "xyz" if rows.labels is None else _canvas.column_names(None, rows, "x")
    space: Any = _canvas.axes_or_new(ax, projection="3d")
    if ax is None:
        # Otherwise the ticks run together, and the label of the third axis is cut off.
        space.locator_params(nbins=5)
        space.set_box_aspect(None, zoom=0.88)
    chosen = _canvas.next_color(space) if chosen is None else chosen
    _draw_region(space, data, chosen, _caption(data, label))
    if points:
        area, alpha = _canvas.backdrop_area(len(cloud)), float(np.clip(12 / np.sqrt(len(cloud)), 0.35, 0.7))
        space.scatter(
            *cloud.T, s=area, color=_canvas.darker(chosen), alpha=alpha, linewidths=0, depthshade=False, zorder=1
        )
    _canvas.add_group(space, [])
    space.set(xlabel=names[0], ylabel=names[1], zlabel=names[2])
    _canvas.draw_legend(space, "upper left")
    return space  # type: ignore[no-any-return]


def _check_columns(count: int) -> None:
    if count != 3:
        advice = "choose three" if count > 3 else "depth_contours draws regions of the plane"
        raise ValueError(f"this picture needs 3 columns and data has {count}; {advice}")


def _caption(region: Polytope, label: str | None) -> str:
    note = " (empty)" if region.dim < 0 else "" if region.complete else " (outer bound)"
    return (f"depth at least {_canvas.as_text(region.depth)}" if label is None else str(label)) + note


def _draw_region(space: Any, region: Polytope, color: Floats, label: str) -> None:
    """It is drawn over the rows, which show through it. A segment is a thick line, and a point a dot."""
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection  # type: ignore[import-untyped]

    vertices, had_data = region.vertices, space.has_data()
    space.computed_zorder = False
    # Older versions of matplotlib make no legend entry for polygons in space, so a line of no points stands in.
    space.plot([], [], [], "s", color=color, alpha=_ALPHA, markersize=8, label=label)
    if region.dim < 2:
        space.plot(*vertices.T, "o-", color=color, linewidth=5, markersize=8, zorder=3)
        return
    extent = np.ptp(vertices, axis=0)
    scaled = (vertices - vertices.mean(axis=0)) / np.where(extent > 0, extent, 1)
    faces, shades = [], []
    for face in region.facets if region.dim == 3 else [np.arange(len(vertices))]:
        centre = scaled[face].mean(axis=0)
        across, up, normal = np.linalg.svd(scaled[face] - centre, full_matrices=False)[2]
        faces.append(
            vertices[face[np.argsort(np.arctan2((scaled[face] - centre) @ up, (scaled[face] - centre) @ across))]]
        )
        light = np.copysign(1, normal @ centre) * normal @ _LIGHT
        shades.append(color + max(light, 0) ** 2 * 0.65 * (1 - color) + min(light, 0) * 0.3 * color)
    edges = (*_canvas.darker(color), 0.5)
    style = {
        "facecolors": [(*shade, _ALPHA) for shade in shades],
        "edgecolors": [edges],
        "linewidths": 0.3,
        "zorder": 2,
    }
    space.add_collection(Poly3DCollection(faces, **style), autolim=False)
    space.auto_scale_xyz(*vertices.T, had_data)
