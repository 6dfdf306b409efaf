"""The distances that `outliers` found, in order."""

from typing import TYPE_CHECKING

import numpy as np

from flatdepth import Outliers
from flatdepth._data.options import read_int
from flatdepth.plot import _canvas
from flatdepth.plot._canvas import BLUE, INK, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKERS = 4000  # on a logarithmic axis of ranks, more would lie on top of each other
_LINEAR_CUTOFFS = 10  # if a distance is greater, their axis is logarithmic beyond 1
_TALLEST = 1e100  # no distance is drawn as greater, since matplotlib could not lay out its axis


def sorted_distances(result: Outliers, *, n_labels: int = 12, ax: "Axes | None" = None) -> "Axes":
    """Draw the distances of `flatdepth.outliers` from the greatest down, with the cutoff and the flagged rows' labels.

    A step in the curve parts outliers from the rest. A curve that crosses the cutoff smoothly is a long tail.

    Parameters
    ----------
    result : Outliers
    n_labels : int
        How many of the furthest flagged rows get their label or position.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _canvas.check_axes(ax)
    if not isinstance(result, Outliers):
        raise TypeError(f"result is of type {type(result).__name__}; expected what flatdepth.outliers(table) returns")
    n_labels = read_int(n_labels, "n_labels", "a whole number that is not negative", minimum=0)
    order, flagged = result._ranking(), np.count_nonzero(result.flag)
    distances, ranks = np.minimum(np.asarray(result.distance)[order], _TALLEST), np.arange(1, len(order) + 1)
    if len(ranks) > _MOST_MARKERS:
        ranks = np.unique(np.geomspace(1, len(ranks), _MOST_MARKERS).round().astype(np.intp))
    ax = _canvas.axes_or_new(ax)
    groups = (ranks[ranks <= flagged], ORANGE, f"flagged ({flagged:,})"), (ranks[ranks > flagged], BLUE, "other rows")
    for own, colour, label in groups:
        ax.scatter(own, distances[own - 1], 16, colour, linewidths=0, zorder=3, label=label)
    ax.axhline(result.cutoff, color=INK, linewidth=0.8, linestyle="--", label=f"cutoff {result.cutoff:.3g}")
    for place, label in enumerate(map(_canvas.plain_text, result._labels(order[: min(flagged, n_labels)]))):
        point = place + 1, distances[place]
        ax.annotate(label, point, (1, 4), textcoords="offset points", rotation=60, fontsize="small", color=INK)
    if distances[0] > _LINEAR_CUTOFFS * result.cutoff:
        ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    ax.set(xscale="log", xlabel="rank", ylabel="distance to the bulk", ymargin=0.15)
    ax.set_ylim(bottom=0)
    _canvas.draw_legend(ax, "upper right")
    return ax
