"""The table of a regression, as text, as HTML and as LaTeX."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

from flatdepth._stored.state import Stored

_DIGITS = 4
_LEAST_WIDTH = 78
_LEAST_PVALUE = 1e-16  # below which the approximation behind one means nothing
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # They would be read as options of the line break before them.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\textasciigrave{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " ", "\r": " "}
)


@dataclass(frozen=True, repr=False)
class RegressionSummary(Stored):
    """What `Regression.summary` returns. It prints as a table, and a notebook shows it as HTML.

    Attributes
    ----------
    title : str
    facts : tuple of (str, str)
        What was fitted, the rows, the depth and the scale, each with its name.
    header : tuple of str
    tables : tuple of (str, tuple of tuple of str)
        For each response and quantile, its name and a row of cells for each coefficient.
    notes : tuple of str
        How the intervals were made, and whatever limits them.
    """

    __module__ = "flatdepth"

    title: str
    facts: tuple[tuple[str, str], ...]
    header: tuple[str, ...]
    tables: tuple[tuple[str, tuple[tuple[str, ...], ...]], ...]
    notes: tuple[str, ...]

    def as_text(self) -> str:
        """For a terminal."""
        blocks = [[(name, *self.header), *rows] for name, rows in self.tables]
        widths = [max(map(len, column)) for column in zip(*(row for block in blocks for row in block), strict=True)]
        width = max(sum(widths) + 2 * len(widths) - 2, _LEAST_WIDTH)
        spare = (width - sum(widths)) // (len(widths) - 1)
        widths = [width - sum(widths[1:]) - spare * (len(widths) - 1), *(each + spare for each in widths[1:])]
        indent = max(len(name) for name, _ in self.facts) + 2
        lines = [self.title, "=" * width]
        for name, text in self.facts:
            lines += textwrap.wrap(f"{name + ':':{indent}}{text}", width, subsequent_indent=" " * indent)
        for head, *rows in blocks:
            lines += ["=" * width, _line(head, widths), "-" * width, *(_line(row, widths) for row in rows)]
        return "\n".join([*lines, "=" * width, *(textwrap.fill(note, width) for note in self.notes)])

    def as_html(self) -> str:
        """For a notebook or a web page. All text is escaped."""
        facts = "".join(f"<tr>{_cell('th', name, 'left')}{_cell('td', text, 'left')}</tr>" for name, text in self.facts)
        parts = [f"<table><caption>{escape(self.title)}</caption>{facts}</table>"]
        for name, rows in self.tables:
            head, body = _row((name, *self.header), "th"), "\n".join(_row(row, "td") for row in rows)
            parts.append(f"<table><thead>{head}</thead><tbody>\n{body}\n</tbody></table>")
        parts += [f"<p><small>{escape(note)}</small></p>" for note in self.notes]
        # The classes keep MathJax from reading a pair of dollar signs in the names.
        return "\n".join(['<div class="tex2jax_ignore mathjax_ignore">', *parts, "</div>"])

    def as_latex(self) -> str:
        """A `table` for a paper, which needs no package. All text is escaped."""
        caption = rf"\caption{{{self.title.translate(_LATEX)}}}"
        lines = [r"\begin{table}", r"\centering", caption, rf"\begin{{tabular}}{{l{'r' * len(self.header)}}}"]
        for name, rows in self.tables:
            lines += [r"\hline", _latex_row((name, *self.header)), r"\hline", *map(_latex_row, rows)]
        remarks = " ".join([*(f"{name}: {text}." for name, text in self.facts), *self.notes]).translate(_LATEX)
        below = rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize {remarks}}}"
        return "\n".join([*lines, r"\hline", r"\end{tabular}", below, r"\end{table}"])

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


def coefficient_row(name: str, value: float, error: float, pvalue: float, ends: Sequence[float]) -> tuple[str, ...]:
    """The numbers of a row share their last place, which shows three digits of the standard error."""
    if math.isnan(value):
        return name, "dropped", "", "", "", ""
    size = max(abs(value), error) if error > 0 else abs(value)
    places = 2 - math.floor(math.log10(error)) if 1e-12 * size < error < math.inf else None
    if places is not None and places <= 7 and size < 1e10:
        style = f"z.{max(places, 0)}f"
    else:
        style = f"z.{_DIGITS if places is None else max(places + math.floor(math.log10(size)) + 1, 3)}g"
    low, high = (format(end, style) for end in ends)
    return name, format(value, style), format(error, style if "f" in style else ".3g"), _pvalue(pvalue), low, high


def _pvalue(pvalue: float) -> str:
    if pvalue < _LEAST_PVALUE:
        return f"<{_LEAST_PVALUE:g}"
    return f"{pvalue:.3f}" if pvalue >= 0.00095 else f"{pvalue:.1g}"


def _latex_row(cells: Sequence[str]) -> str:
    name, *numbers = (cell.translate(_LATEX) for cell in cells)
    return (
        " & ".join([name, *(number.replace("-", "$-$") if number[-1:].isdigit() else number for number in numbers)])
        + r" \\"
    )


def _line(cells: Sequence[str], widths: Sequence[int]) -> str:
    return (cells[0].ljust(widths[0]) + "".join(map(str.rjust, cells[1:], widths[1:]))).rstrip()


def _row(cells: Sequence[str], tag: str) -> str:
    return f"<tr>{_cell('th', cells[0], 'left')}{''.join(_cell(tag, cell, 'right') for cell in cells[1:])}</tr>"


def _cell(tag: str, text: str, side: str) -> str:
    return f'<{tag} style="text-align: {side}">{escape(text)}</{tag}>'
