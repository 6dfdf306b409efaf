"""The block of docs/sizes.md: the rows that are feasible, by question and dimension."""

from bench.report import titles
from bench.report.results import Facts, Table, grouped
from bench.report.text import link, number, table

_CAPTION = f"""\
These are the Gaussian rows, of d columns in all, that one exact depth call handles on one thread. The centre and a \
least squares fit are the slowest queries. A figure in *italics* is extrapolated from \
{link("smaller sizes", titles.SIZES)}, and can be far off."""
_COLUMNS = ["rows in 1 s", "rows in 1 minute"]
_MOST_ROWS = 1e7  # beyond them memory matters as much as time, and an extrapolation says little


def block(tables: dict[str, Table]) -> list[str]:
    if titles.SIZES not in tables:
        return []
    return [_CAPTION, *(_grid(tables[titles.SIZES].rows, column) for column in _COLUMNS)]


def details(rows: list[Facts]) -> list[Facts]:
    """The columns that the block leaves to bench/RESULTS.md."""
    return [
        {key: _cell(row, key) if key.startswith("rows in") else row[key] for key in row if key not in _COLUMNS}
        for row in rows
    ]


def _grid(rows: list[Facts], column: str) -> str:
    dimensions = sorted({row["d"] for row in rows})
    lines = []
    for question, same in grouped(rows, lambda row: row["question"]).items():
        cells = {row["d"]: _cell(row, column) for row in same}
        lines.append([question, *map(cells.get, dimensions)])
    return table([column.capitalize(), f"d = {dimensions[0]}", *map(str, dimensions[1:])], lines)


def _cell(row: Facts, column: str) -> str:
    """An extrapolated figure is in italics."""
    n = row[column]
    if n <= row["measured up to"]:
        return number(n, 2) if n else "none"
    return f"*{number(n, 1)}*" if n <= _MOST_ROWS else f"*{number(_MOST_ROWS)}+*"
