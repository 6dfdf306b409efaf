"""bench/RESULTS.md: every target, and the long tables."""

from pathlib import Path

from bench.report import fits, median, peers, scaling, targets
from bench.report.results import Facts, Results
from bench.report.text import table

_INTRODUCTION = """\
# Benchmark results

`make bench` writes this page. [Performance](../docs/performance.md) has the hardware, the method and a summary."""

_COMMANDS = """\
```sh
make bench               # everything, then the pages and the README's table; use an idle machine
make bench K=ddalpha     # the benchmarks that pytest's -k selects, merged into bench/results.json
make bench-quick         # every benchmark on small input, as CI runs it; the pages are left alone
```

In an environment that has flatdepth and pytest-benchmark, `pytest bench -k target` runs the targets alone and \
ends with a table of those met and missed. While tuning, `--reuse` takes the slow times of ddalpha and the baseline \
from the last run. `python -m bench.report` redraws the pages from `bench/results.json`.

The peers are not dependencies, and a missing one is reported as skipped. To include them, install Debian's \
`r-cran-ddalpha`, and `pip install data-depth` into `.venv`."""


def page(results: Results, figures: Path) -> list[str]:
    return [
        _INTRODUCTION,
        "## Running the benchmarks",
        _COMMANDS,
        *targets.section(results),
        *peers.section(results, figures),
        *scaling.section(results, figures),
        *fits.section(results),
        *median.section(results),
        *(part for title, found in results.tables().items() for part in _section(title, **found)),
    ]


def _section(title: str, method: str, rows: list[Facts]) -> list[str]:
    return [f"## {title}", method, table(list(rows[0]), [list(row.values()) for row in rows])]
