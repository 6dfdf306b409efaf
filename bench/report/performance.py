"""docs/performance.md, and the part of it that the README shows."""

from bench.report import losses, titles
from bench.report.results import Facts, Results, Table
from bench.report.text import duration, link, number, table_of

_INTRODUCTION = """\
# Performance

`make bench` measures these figures and writes this page. [Time and size](sizes.md) says what is feasible, and \
[the full results](../bench/RESULTS.md) have the other tables."""

_METHOD = """\
A time is that of the whole public call on one thread: processor time for depths, and the wall clock for fits, medians \
and limits. A short call is repeated, and the median taken. Ratios still move from run to run. Every depth here is \
checked against a peer, another method, or its witness and a second solution with rows and columns reversed."""

_MACHINE = """\
Measured {dates} with flatdepth {flatdepth}, Python {Python} and numpy {numpy}, on {processor} \
({cores} cores, {vector instructions}, {memory}, {system})."""

# The rows of the comparison with ddalpha that the README shows, by data and dimension.
_IN_README = {("Gaussian", 2), ("Gaussian", 3), ("Gaussian", 5), ("ratings", 2), ("ratings", 4), ("assays", 3)}
_README = """\
The time of one exact Tukey depth, and its speed-up over R's ddalpha. The ratings and the blood assays are real tables \
with ties."""


def page(results: Results) -> list[str]:
    tables, parts = results.tables(), [_INTRODUCTION]
    if titles.DDALPHA in tables:
        method, rows = tables[titles.DDALPHA]
        credits = f"The others are {link('real tables', titles.REAL_TABLES)}." if titles.REAL_TABLES in tables else ""
        parts += [f"## {titles.DDALPHA}", f"{method} {credits}".strip(), _beside_ddalpha(rows), _agreement(rows)]
    for title in (titles.LARGE, titles.BASELINE):
        if title in tables:
            parts += [f"## {title}", tables[title].method, table_of(tables[title].rows)]
    if sentences := losses.sentences(tables):
        parts += ["## Where others are ahead", "\n".join(f"- {sentence}" for sentence in sentences)]
    return [*parts, "## Method", _METHOD, _machine(results)]


def headlines(tables: dict[str, Table]) -> list[str]:
    """The README's block."""
    rows = {title: table.rows for title, table in tables.items()}
    chosen = [row for row in rows.get(titles.DDALPHA, []) if (row["data"], row["d"]) in _IN_README]
    large = [
        f"{row['work']} takes {duration(row['Gaussian (s)'])} at n = {row['n']:,} "
        f"({duration(row['tied (s)'])} with ties)"
        for row in rows.get(titles.LARGE, [])
    ]
    return [
        *([_README, _beside_ddalpha(chosen)] if chosen else []),
        losses.to_peers(rows.get(titles.SMALL, [])),
        f"On Gaussian data, {'; '.join(large)}." if large else "",
    ]


def _beside_ddalpha(rows: list[Facts]) -> str:
    def cell(row: Facts, query: str) -> str:
        return f"{duration(row[query])}, {number(row[f'ddalpha, {query}'] / row[query], 2)}x"

    return table_of(
        [
            {"data": row["data"], "d": row["d"], "n": row["n"]}
            | {"a row": cell(row, "row"), "the centre": cell(row, "centre")}
            for row in rows
        ]
    )


def _agreement(rows: list[Facts]) -> str:
    depths, differing = sum(row["depths"] for row in rows), sum(row["differing"] for row in rows)
    if not differing:
        return f"All {depths:,} depths agree."
    return (
        f"ddalpha decides ties in floating point, and differs in {differing:,} of the {depths:,} depths, all on real "
        'tables. There ours is confirmed by `"decomposition"`, and its witness recounted in fractions.'
    )


def _machine(results: Results) -> str:
    first, *_, last = sorted([run["date"] for run in results.runs] * 2)
    return _MACHINE.format(dates=f"on {first}" if first == last else f"from {first} to {last}", **results.machine)
