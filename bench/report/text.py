"""Markdown for tables and figures."""

from collections.abc import Iterable, Sequence

from bench.measure import RESOLUTION

RESULTS = "../bench/RESULTS.md"
"""The way from a page under docs/ to the full tables."""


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


def memory(size: float | None) -> str:
    """A rise in resident memory, given in bytes."""
    if size is None:
        return "not measured"
    if size < RESOLUTION:
        return f"under {memory(RESOLUTION)}"
    return f"{number(size / 1e9)} GB" if size >= 0.9995e9 else f"{number(size / 1e6)} MB"


def _cell(value: object) -> str:
    return number(value) if isinstance(value, float) else f"{value:,}" if type(value) is int else str(value)
