"""The section on other packages."""

from pathlib import Path

from bench.report.plots import Curve, draw
from bench.report.results import Facts, Results, grouped
from bench.report.text import RESULTS, duration, number, table

OURS = "flatdepth"

_METHOD = """\
R's ddalpha, `depth.halfspace(..., exact=TRUE)`, is timed inside R, and data-depth, `halfspace(..., exact=True)`, \
in Python. Both use their default exact algorithm, and every depth agreed with ours. Neither computes the depth of \
a fit, so they are given the Tukey depth of the origin among the rows sign(residual) * (1, x), and the making of \
those rows is not on their clock. Neither has the depth of other flats. The data is standard normal, and a time is \
that of the whole call."""


def section(results: Results, figures: Path) -> list[str]:
    cases = results.facts("peers")
    if not cases:
        return []
    versions = cases[-1]["versions"]
    names = list(dict.fromkeys(name for case in cases for name in case["seconds"]))
    panels = grouped(cases, lambda case: f"{case['work']}, d = {case['d']}")
    curves = {title: [_curve(name, group) for name in names] for title, group in panels.items()}
    parts = [
        "## Beside other packages",
        _METHOD,
        "Versions: " + "; ".join(f"{name} {version}" for name, version in versions.items()) + ".",
        draw(curves, figures / "peers.png", "Time against n for flatdepth and its peers, on log-log axes"),
    ]
    for work, group in grouped(cases, lambda case: case["work"]).items():
        header = ["d", "n", "queries", OURS, *versions, "lead over the faster peer"]
        parts += [f"### {work.capitalize()}", table(header, [_row(case) for case in group])]
    return parts


def losses(results: Results) -> list[str]:
    cases = [case for case in results.facts("peers") if len(case["seconds"]) > 1]
    if not cases:
        return ["No peer was run."]
    lines = [
        f"- {case['work'].capitalize()}, d = {case['d']}, n = {case['n']:,}: {name} takes "
        f"{number(seconds / case['seconds'][OURS], 2)} of our time."
        for case in cases
        for name, seconds in case["seconds"].items()
        if seconds < case["seconds"][OURS]
    ]
    if not lines:
        return [f"No peer that was run is faster in any of the {len(cases)} [cases]({RESULTS}#beside-other-packages)."]
    return [f"Where a [peer]({RESULTS}#beside-other-packages) is faster:", "\n".join(lines)]


def _row(case: Facts) -> list[object]:
    seconds = case["seconds"]
    times = [duration(seconds[name]) if name in seconds else "skipped" for name in (OURS, *case["versions"])]
    rivals = [time for name, time in seconds.items() if name != OURS]
    return [case["d"], case["n"], case["queries"], *times, f"{number(min(rivals) / seconds[OURS])}x" if rivals else ""]


def _curve(name: str, cases: list[Facts]) -> Curve:
    cases = [case for case in cases if name in case["seconds"]]
    return Curve(name, [case["n"] for case in cases], [case["seconds"][name] for case in cases])
