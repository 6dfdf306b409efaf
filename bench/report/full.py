"""bench/RESULTS.md: every table that stands on no other page."""

from pathlib import Path

from bench.report import plots, sizes, titles
from bench.report.results import Results
from bench.report.text import table_of

_INTRODUCTION = """\
# Benchmark results

[Performance](../docs/performance.md) has the main figures, the hardware and the method. This page has the other \
tables. A deep query is the mean or the least squares fit of symmetric data: its depth is near n/2, where pruning has \
the most to do. A fit has k predictors and m responses. `bench/data.py` defines each kind of data.

## Running the benchmarks

```sh
make bench               # everything, and then the pages; use an idle machine
make bench K=ddalpha     # the benchmarks that pytest's -k selects, merged into bench/results.json
make bench-quick         # every benchmark on small input, as CI runs it; the pages go to build/quick
```

`python -m bench.report` writes the pages again from `bench/results.json`. A benchmark adds a table to this page with \
the fixture `publish` of `bench/conftest.py`.

The peers are not dependencies. To include them, install Debian's `r-cran-ddalpha`, `r-cran-robustbase` and \
`r-cran-quantreg`, and `pip install data-depth` into `.venv`."""

_FIRST = [titles.SMALL, titles.REAL_TABLES, titles.AWKWARD_ROWS, titles.AWKWARD_HYPERPLANES, titles.AWKWARD_FLATS]
_FIRST += [titles.NO_PRUNING, titles.GROWTH, titles.SIZES]
_ELSEWHERE = {titles.DDALPHA, titles.LARGE, titles.BASELINE, titles.STEPS}


def page(results: Results, figures: Path) -> list[str]:
    """The picture goes into the folder `figures`."""
    tables, parts = results.tables(), [_INTRODUCTION]
    for title in dict.fromkeys([*_FIRST, *tables]):
        if title in tables and title not in _ELSEWHERE:
            method, rows = tables[title]
            parts += [f"## {title}", method, table_of(sizes.details(rows) if title == titles.SIZES else rows)]
            if title == titles.GROWTH:
                parts.append(plots.draw(tables[titles.STEPS].rows, figures / "scaling.png"))
    if absent := [f"- `{run['fullname']}` {run['absent']}" for run in results.runs if "absent" in run]:
        parts += ["## Not measured", "\n".join(absent)]
    return parts
