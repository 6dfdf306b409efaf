"""The table of headline figures, which stands in docs/performance.md and in the README."""

import re

from bench.problems import HEADLINE_SIZES, LINE_3, LINE_4
from bench.report.results import Facts, Results
from bench.report.text import duration, number, table

START, END = "<!-- headlines: written by `python -m bench.report` -->", "<!-- end of headlines -->"

_METHOD = """\
The data is Gaussian. Its rows are taken evenly from the outermost to the deepest, and scored in one call. The centre \
is the mean, which is the slowest kind of query for us; each is that of another data set, and has a call of its own. \
A deep line is the least squares fit of the other columns on one."""


def section(results: Results) -> list[str]:
    figures = _table(results)
    return ["## Headlines", _METHOD, figures] if figures else []


def into_readme(readme: str, results: Results) -> str:
    """The text with the table between its two markers. Without markers or figures it is left as it is."""
    figures = _table(results)
    between = re.compile(f"{re.escape(START)}.*?{re.escape(END)}", re.DOTALL)
    return between.sub(lambda _: f"{START}\n\n{figures}\n\n{END}", readme) if figures else readme


def _table(results: Results) -> str:
    cases = sorted(results.facts("headline"), key=lambda case: (case["d"], case["queries"] == "centre"))
    rows = [*map(_beside_ddalpha, cases), *_lines(results)]
    return table(["Work", "Queries", "Time a query", "Beside"], rows) if rows else ""


def _beside_ddalpha(case: Facts) -> list[str]:
    queries = f"{case['count']:,} " + ("of its rows" if case["queries"] == "rows" else "centres")
    lead = f"{number(case['theirs'] / case['ours'], 2)} times as fast as ddalpha"
    return [f"Tukey depth, d = {case['d']}, n = {case['n']:,}", queries, duration(case["ours"] / case["count"]), lead]


def _lines(results: Results) -> list[list[str]]:
    found = []
    if times := results.raced("test_target_million_time"):
        found.append((LINE_3, times[0], f"{number(times[0] / times[1], 2)} times as long as `np.argsort`"))
    if times := results.raced("test_target_large_line"):
        found.append((LINE_4, times[0], "ddalpha has no such depth"))
    return [
        [f"Regression depth, d = {shape.d}, n = {HEADLINE_SIZES[shape]:,}", "a deep line", duration(seconds), beside]
        for shape, seconds, beside in found
    ]
