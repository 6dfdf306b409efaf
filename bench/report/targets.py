"""The tables of targets."""

from bench.report.results import Results, grouped
from bench.report.text import RESULTS, table
from bench.targets import Target

_FIRST = ["test_peers.py", "test_published.py", "test_search.py"]

_DATA = """\
Deep means the mean or the least squares fit of symmetric data. Its depth is near n/2, where pruning has the most \
to do. A fit in tenths is least squares rounded to one decimal, so that residuals of tied data tie too; "two deep \
fits" is one call with both. Against ddalpha both get the same queries, drawn as 0.7 times a standard normal, and \
standard normal data. Most such queries at d = 5 lie outside the hull or near it, which is the easiest case; the \
[headlines](../docs/performance.md) have harder ones. `bench/data.py` defines each kind of data."""


def read(results: Results) -> list[Target]:
    """All that any benchmark recorded."""
    order = {name: position for position, name in enumerate(_FIRST)}
    runs = sorted(results.runs, key=lambda run: order.get(run["fullname"].split("::")[0], len(order)))
    return [Target(**target) for run in runs for target in run["extra_info"].get("targets", [])]


def section(results: Results) -> list[str]:
    targets = read(results)
    if not targets:
        return []
    parts = ["## Targets", f"Of these {len(targets)} targets, {sum(t.met for t in targets)} are met.", _DATA]
    for group, members in grouped(targets, lambda target: target.group).items():
        rows = [[t.case, t.shown, t.wanted, "met" if t.met else "**missed**", t.detail] for t in members]
        parts += [f"### {group}", table(["case", "measured", "target", "verdict", "detail"], rows)]
    return parts


def losses(results: Results) -> list[str]:
    targets = read(results)
    lines = [f"- {t.group}: {t.case}. It is {t.shown}, and should be {t.wanted}." for t in targets if not t.met]
    if not lines:
        return [f"No [target]({RESULTS}#targets) that was run is missed."] if targets else []
    return [f"Missed [targets]({RESULTS}#targets):", "\n".join(lines)]
