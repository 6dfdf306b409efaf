"""The depths of two samples in each other."""

import itertools
import math
from collections.abc import Sequence, Sized
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth import Dataset
from flatdepth._core.deadline import Deadline
from flatdepth._data.dataset import as_dataset
from flatdepth._data.shapes import label_order, read_rows
from flatdepth._data.subsample import sample_size
from flatdepth._data.types import Floats, Indices
from flatdepth._errors import warn_out_of_time
from flatdepth._regions.standardized import counted
from flatdepth._solve.build import tukey_problem
from flatdepth._solve.control import Control
from flatdepth._solve.problem import Kind, Parts, Problem
from flatdepth._solve.run import run
from flatdepth.plot import _canvas
from flatdepth.plot._canvas import BLUE, INK, ORANGE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWING_SECONDS = 5e-7  # of a time limit that are kept for each row
_ROW_SECONDS = 3e-6  # that a row takes even if its depths are hardly begun
_LEAST_ROWS = 20_000  # that are drawn under any time limit


def dd_plot(
    first: ArrayLike | Dataset,
    second: ArrayLike | Dataset,
    *,
    labels: Sequence[str] = ("first", "second"),
    color: Sequence[Any] = (BLUE, ORANGE),
    workers: int = 1,
    time_limit: float | None = None,
    progress: bool | None = None,
    decimal: bool = True,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each row of two samples at its depth in the one against its depth in the other, as fractions.

    Samples from one distribution lie along the diagonal.

    Parameters
    ----------
    first, second : array_like of shapes (n, d) and (m, d) or (n,) and (m,), or Dataset
        Where both have column labels, they are matched by label. The weights of a `Dataset` count in the
        depths, and set the sizes of its markers.
    labels : pair of str
        The names of the samples.
    color : pair of matplotlib colours
        One for each sample.
    workers, time_limit, progress, decimal
        As for `flatdepth.tukey_depth`. Where time runs out, the upper bounds are drawn. If it is too short
        even for those, as with a second for a million rows, only some of the rows are drawn.
    ax : matplotlib.axes.Axes, optional
        The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    _canvas.check_axes(ax)
    control = Control(workers=workers, time_limit=time_limit, progress=progress)
    if isinstance(labels, str) or not isinstance(labels, Sized) or len(labels) != 2:
        raise ValueError(f"labels is {labels!r}; expected two names, one for each sample")
    if isinstance(color, str) or not isinstance(color, Sized) or len(color) != 2:
        raise ValueError(f"color is {color!r}; expected two colours, one for each sample")
    labels, colours = list(labels), [_canvas.read_color(each) for each in color]
    depths, sizes = _cross_depths(_read_samples(first, second, decimal), control)
    ax = _canvas.axes_or_new(ax)
    ax.axline((0, 0), slope=1, color=INK, linewidth=0.8, alpha=0.5)
    among = sum(map(len, depths))
    for points, size, label, colour, marker in zip(depths, sizes, labels, colours, "o^", strict=True):
        _canvas.draw_rows(ax, points, size, among=among, color=colour, marker=marker, alpha=0.7, label=label)
    top = max(0.5, *(points.max() for points in depths))
    limits = (-0.04 * top, 1.04 * top)
    ax.set(xlim=limits, ylim=limits, aspect="equal", xlabel=f"depth in {labels[0]}", ylabel=f"depth in {labels[1]}")
    _canvas.draw_legend(ax)
    return ax


def _read_samples(first: object, second: object, decimal: object) -> list[Dataset]:
    one, other = (
        as_dataset(given if isinstance(given, Dataset) else read_rows(given, name), None, decimal)
        for given, name in ((first, "first"), (second, "second"))
    )
    label_order("second", other.labels, one.labels)  # It refuses labels that do not match.
    if other.shape[1] != one.shape[1]:
        raise ValueError(f"first has {one.shape[1]} columns and second has {other.shape[1]}; they must agree")
    return [one, other]


def _cross_depths(samples: list[Dataset], control: Control) -> tuple[list[Floats], list[NDArray[Any]]]:
    """For each sample: the depths in both of its rows that have weight, and how many rows each stands for."""
    count = sum(len(data.rows) for data in samples)
    stride = math.ceil(count / sample_size(count, _ROW_SECONDS, control.time_limit, _LEAST_ROWS))
    drawn = [
        data.as_array().take(slice(None, None, stride) if data.kept is None else data.kept[::stride])
        for data in samples
    ]
    problem = _joined([tukey_problem(rows, counted(data)) for data, rows in itertools.product(samples, drawn)])
    result = run(problem, control.until(Deadline(control.deadline.at - _DRAWING_SECONDS * len(problem.queries) / 2)))
    notes = [f"only one row in {stride} is drawn"] if stride > 1 else []
    if bounded := np.count_nonzero(~result.exact):
        notes.append(f"{bounded} of {len(problem.queries)} depths are drawn at their upper bounds")
    if notes:
        warn_out_of_time(", and ".join(notes))
    fractions = result.depth.reshape(2, -1).T / [data.total for data in samples]
    return np.split(fractions, [drawn[0].shape[0]]), [_canvas.marker_weights(data)[::stride] for data in samples]


def _joined(problems: list[Problem]) -> Problem:
    """One problem, so that all share one clock, bar and warning. Its depths hold, but not its fractions."""
    parts: Parts = []
    count = 0
    for problem in problems:
        parts += [(problem, _shifted(positions, count)) for problem, positions in problem.each_part()]
        count += len(problem.queries)
    # Queries among few rows go first, since they leave most of their share of the time to the others.
    parts.sort(key=lambda each: len(each[0].data.rows))
    return Problem.split(Kind.TUKEY, problems[0].data, count, parts, many=True)


def _shifted(positions: Sequence[int] | Indices, start: int) -> Indices:
    """NumPy would read a range one number at a time."""
    return start + (np.arange(len(positions)) if isinstance(positions, range) else np.asarray(positions))
