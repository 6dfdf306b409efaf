"""Choose the levels of nested regions, and draw them."""

import bisect
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from flatdepth._data.options import read_real
from flatdepth._data.types import Floats
from flatdepth._errors import InputWarning, warn
from flatdepth._regions.measured import Measured
from flatdepth._regions.region import read_depth
from flatdepth.plot import _canvas, _groups

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DEFAULT_COUNT = 8
# More regions than this are opaque and have no outlines, since those would fill the picture.
_MOST_OUTLINED = 16
# The share of the colour in the outermost region and in the innermost.
_TINTS = 0.13, 0.8

Levels = dict[int, str]
"""Counts of the weights' unit in increasing order, each with its text."""


def read_levels(depths: Any, fractions: Any, measured: Measured) -> Levels:
    """Empty if neither is given."""
    if depths is not None and fractions is not None:
        raise TypeError("give depths or fractions, and not both")
    name, given = ("depths", depths) if fractions is None else ("fractions", fractions)
    if given is None:
        return {}
    if not (listed := list(given) if np.iterable(given) else [given]):
        raise ValueError(f"{name} is empty; list at least one, or leave it out")
    if fractions is None:
        return _as_levels((read_depth(depth, name, measured) for depth in listed), measured)
    expected = "shares of the rows above 0 and at most 1, such as 0.25"
    shares = sorted(read_real(share, name, expected, minimum=math.ulp(0), maximum=1) for share in listed)
    levels: dict[int, list[str]] = {}
    for share in dict.fromkeys(shares):
        levels.setdefault(_least_count(share, measured.sample.total), []).append(f"{share:.6g}")
    return {count: ", ".join(texts) for count, texts in levels.items()}


def mark_empty(levels: Levels, greatest: int, measured: Measured, *, as_fractions: bool) -> Levels:
    """The levels, with a note on those that no point reaches. It is an error if that is all of them."""
    if not (empty := [text for count, text in levels.items() if count > greatest]):
        return levels
    if as_fractions:
        deepest = f"{greatest / measured.sample.total:.6g}"
        message = (
            f"fractions holds {', '.join(empty)}, and no point has a depth / n above {deepest}; "
            "a fraction is a depth and not the share of the rows inside, so a smaller one gives a larger region"
        )
    else:
        deepest = _canvas.as_text(measured.unit.weigh(greatest))
        message = (
            f"depths holds levels above {deepest}, and no point is deeper than that; lower them, or leave depths out"
        )
    if len(empty) == len(levels):
        raise ValueError(message)
    warn(InputWarning(message))
    return {count: text + " (empty)" * (count > greatest) for count, text in levels.items()}


def _least_count(share: float, total: int) -> int:
    """The least depth whose `fraction`, which is rounded, is at least the share."""
    return bisect.bisect_left(range(total + 1), share, key=lambda count: count / total)


def default_levels(greatest: int, measured: Measured) -> Levels:
    """Evenly spaced from the convex hull towards the greatest depth."""
    return _as_levels((1 + greatest * step // DEFAULT_COUNT for step in range(DEFAULT_COUNT)), measured)


def _as_levels(targets: Iterable[int], measured: Measured) -> Levels:
    return {target: _canvas.as_text(measured.unit.weigh(target)) for target in sorted(targets)}


def draw_regions(ax: "Axes", regions: list[Floats], texts: list[str], color: Floats, title: str) -> None:
    """With a colour bar. A few regions are translucent, and add up to the bar's tints on white."""
    from matplotlib import cm, colors

    tints = np.linspace(*_TINTS, len(regions)) if len(regions) > 1 else np.array([0.4])
    shades = 1 - tints[:, None] * (1 - color)
    alphas = 1 - (1 - tints) / (1 - np.append(0, tints[:-1]))
    for region, shade, alpha in zip(regions, shades, alphas, strict=True):
        is_faint = len(regions) <= _MOST_OUTLINED and len(region) > 2
        _canvas.draw_convex(ax, region, (*color, alpha) if is_faint else shade, "none")
    scale = cm.ScalarMappable(colors.Normalize(-0.5, len(texts) - 0.5), colors.ListedColormap(shades))
    ticks = range(0, len(texts), 1 + len(texts) // _MOST_OUTLINED)
    bar = ax.figure.colorbar(scale, ax=ax, label=title)
    bar.set_ticks(ticks, labels=[texts[tick] for tick in ticks])


def draw_outlines(ax: "Axes", regions: list[Floats], color: Floats) -> None:
    """Of a few regions."""
    if len(regions) <= _MOST_OUTLINED:
        _canvas.draw_outlines(ax, regions, _groups.darker(color), 0.7)
