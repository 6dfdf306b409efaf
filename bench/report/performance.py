"""docs/performance.md: what a user needs of the results."""

from pathlib import Path

from bench.report import fits, headlines, peers, scaling, targets
from bench.report.results import Results
from bench.report.text import RESULTS, table

_INTRODUCTION = f"""\
# Performance

`make bench` measures every figure here and writes this page. For which sizes are feasible, see [Sizes](sizes.md). \
[The full results]({RESULTS}) have every target and table, and say how to run the benchmarks."""

_METHOD = """\
- A time is that of the whole public call, input checks included, on one thread unless it says otherwise.
- Depths are timed in processor seconds. Two threads, time limits, fits and medians are timed on the wall clock.
- A short call is repeated, and the median is taken. A long one runs once. All data is seeded.
- Rivals take turns where both are quick, so that a drift in the machine's speed hits them alike. On a shared machine \
a ratio still moves from run to run, and a target that is narrowly met can be missed in the next.
- Peak memory is the rise of the process's resident memory during the call, so it leaves out the caller's arrays.
- Every timed depth is checked against another method or a peer. At sizes that only `"auto"` reaches, the witness is \
recounted in numpy, and the problem is solved again with its rows and columns reversed. Runs that measure only memory \
have their witness recounted.
- A wrong answer fails the run. A missed target does not."""


def page(results: Results, figures: Path) -> list[str]:
    return [
        _INTRODUCTION,
        *headlines.section(results),
        "## Hardware and method",
        _hardware(results),
        _METHOD,
        "## Where others are ahead",
        *targets.losses(results),
        *peers.losses(results),
        *scaling.losses(results),
        *fits.beside_others(results, figures),
    ]


def _hardware(results: Results) -> str:
    dates = sorted({run["date"] for run in results.runs})
    facts = {**results.machine, "measured": " to ".join(dict.fromkeys(dates[:1] + dates[-1:]))}
    return table(list(facts), [list(facts.values())])
