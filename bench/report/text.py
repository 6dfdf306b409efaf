"""Markdown for tables and figures."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bench.measure import RESOLUTION


def table_of(rows: Sequence[Mapping[str, Any]]) -> str:
    """The keys head the columns. One that ends in " (s)" or " (bytes)" has its numbers shown in a unit that suits."""
    keys = list(dict.fromkeys(key for row in rows for key in row))
    header = [key.removesuffix(" (s)").removesuffix(" (bytes)") for key in keys]
    return table(header, ([_with_unit(key, row.get(key)) for key in keys] for row in rows))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Integers are grouped in thousands, and floats get three digits."""
    lines = [header, ["---"] * len(header), *([_cell(value) for value in row] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def number(value: float, digits: int = 3) -> str:
    """So many significant digits, and no exponent on a large number."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 0.9995 else (1e3, "ms") if seconds >= 0.9995e-3 else (1e6, "µs")
    return f"{number(scale * seconds)} {unit}"


def memory(size: float) -> str:
    """A rise in resident memory, given in bytes."""
    if size < RESOLUTION:
        return f"under {memory(RESOLUTION)}"
    return f"{number(size / 1e9)} GB" if size >= 0.9995e9 else f"{number(size / 1e6)} MB"


def link(words: str, title: str) -> str:
    """From a page under docs/ to the section of bench/RESULTS.md that has this title."""
    return f"[{words}](../bench/RESULTS.md#{title.lower().replace(' ', '-')})"


def _with_unit(key: str, value: Any) -> object:
    if isinstance(value, int | float) and key.endswith((" (s)", " (bytes)")):
        return duration(value) if key.endswith(" (s)") else memory(value)
    return value


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return number(value)
    return f"{value:,}" if type(value) is int else str(value).replace("|", "\\|")
