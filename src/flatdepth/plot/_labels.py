"""Names beside points, placed so that they hide little."""

from typing import TYPE_CHECKING, Any

import numpy as np

from flatdepth._data.types import Floats
from flatdepth.plot._canvas import plain_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In points: the size of the letters, their usual width, and the gap beside a marker.
_HEIGHT, _WIDTH, _GAP = 7, 4.2, 5
_ACROSS, _UP = {-1: "right", 0: "center", 1: "left"}, {-1: "top", 0: "center", 1: "bottom"}


def label_points(ax: "Axes", points: Floats, labels: list[Any], centre: Floats, color: Any) -> None:
    """Rows that coincide share a label. The side towards the centre is tried first, since that stays in view."""
    names: dict[tuple[float, float], list[str]] = {}
    for (x, y), label in zip(points.tolist(), labels, strict=True):
        names.setdefault((x, y), []).append(plain_text(label))
    ax.autoscale_view()
    places = ax.transData.transform(list(names)) * 72 / ax.figure.dpi
    # The centres and the half sizes of the markers, and then of the labels so far.
    middles, halves = np.vstack([places, places]), np.full((2 * len(places), 2), _GAP / 2)
    for i, (point, text) in enumerate(zip(names, map(", ".join, names.values()), strict=True)):
        half, inward = np.array([_WIDTH * len(text), _HEIGHT]) / 2, -1 if point[0] > centre[0] else 1
        sides = np.array([(inward, 0), (0, 1), (0, -1), (-inward, 0)])
        options = places[i] + sides * (half + _GAP)
        overlaps = (half + halves - np.abs(options[:, None] - middles)).clip(0).prod(axis=2).sum(axis=1)
        best = int(overlaps.argmin())
        middles[len(places) + i], halves[len(places) + i] = options[best], half
        across, up = sides[best].tolist()
        style: dict[str, Any] = {"ha": _ACROSS[across], "va": _UP[up], "fontsize": _HEIGHT, "color": color, "zorder": 6}
        ax.annotate(text, point, (_GAP * across, _GAP * up), textcoords="offset points", **style)
