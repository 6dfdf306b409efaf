"""The log-log plots of time against n."""

import math
import textwrap
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from bench.report.results import Facts, grouped
from bench.report.text import duration, number

_COLUMNS = 4
# From Okabe and Ito's palette, which the colour-blind can tell apart.
_COLOURS = {"auto": "#0072B2", "decomposition": "#009E73", "baseline": "#D55E00"}


def draw(steps: list[Facts], path: Path) -> str:
    """Save a panel for each question and kind of data. Returns the Markdown that shows it from the folder above."""
    panels = grouped(steps, lambda step: f"{step['question']}, {step['data']}")
    rows = math.ceil(len(panels) / _COLUMNS)
    figure = Figure(figsize=(11, 2.7 * rows + 0.4), layout="constrained")
    legend = {}
    for position, (title, panel) in enumerate(panels.items()):
        axes = figure.add_subplot(rows, _COLUMNS, position + 1, xscale="log", yscale="log", xlabel="n")
        for (method, shallow), curve in grouped(panel, lambda step: (step["method"], step["shallow"])).items():
            sizes, seconds = [step["n"] for step in curve], [step["seconds"] for step in curve]
            (line,) = axes.plot(sizes, seconds, ".--" if shallow else ".-", color=_COLOURS[method], lw=1.2, ms=4)
            legend[f"{method}, shallow" if shallow else method] = line
        axes.set_title(textwrap.fill(title, 34), fontsize=9)
        _label_ticks(axes)
    figure.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=6, frameon=False, fontsize=9)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)
    return f"![Time against n for each method, on log-log axes]({path.parent.name}/{path.name})"


def _label_ticks(axes: Axes) -> None:
    low, high = axes.get_xlim()
    decades = LogLocator(base=10 if high < 5000 * low else 100)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if high < 50 * low else decades)
    for axis, label in ((axes.xaxis, number), (axes.yaxis, duration)):
        axis.set_major_formatter(lambda value, _, label=label: label(value))
        axis.set_minor_formatter(NullFormatter())
    axes.tick_params(labelsize=8)
    axes.grid(alpha=0.3)
