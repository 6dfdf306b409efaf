"""Several samples on one axes: each is a group with a colour of its own, and all share one legend."""

from typing import TYPE_CHECKING, Any

import numpy as np

from flatdepth._data.types import Floats
from flatdepth.plot._canvas import BLUE, ORANGE

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_PALETTE = (BLUE, ORANGE, "#1b9e77", "#8e5ab5", "#d6336c", "#8c6d1f", "#17a2b8", "#6c757d")
# The axes keep a container with this label for each group. The underscore keeps it out of legends.
_MARK = "_flatdepth_group"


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
