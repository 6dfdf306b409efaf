"""docs/sizes.md."""

from typing import NamedTuple

from bench.growth import TAIL, Step, time_exponent
from bench.report.results import Results
from bench.report.scaling import series_of
from bench.report.text import RESULTS, number, table

_INTRODUCTION = """\
# Sizes

Exact depth is NP-hard in the dimension, so each added column divides the number of rows that is feasible. \
`make bench` writes this page. [Performance](performance.md) has the hardware and the method."""

_REACH = f"""\
## Rows in a given time

The number of rows n of Gaussian data for which one call with the default method takes so long, on one thread. A deep \
query, the mean or the least squares fit, is the slowest kind. An ordinary point is drawn as 0.7 times a standard \
normal. A figure within the measured sizes is interpolated. One in *italics* is an estimate: it continues the growth \
of the last {TAIL} sizes, whose exponent is in the table, and can be far off. For ties, outliers and input that \
defeats pruning, see the [targets]({RESULTS}#targets)."""

_BEYOND = """\
## Beyond those sizes

- `time_limit` returns proven bounds, `lower_bound` and `depth`, in a set time.
- `workers` shares out a batch, or one hard query, among threads.
- A point outside the convex hull, or on a vertex of it, is quick in any dimension that is accepted.
- Without `time_limit` or `work_limit`, a call is [forecast](api.md#long-calls) after about two seconds. \
Beyond 30 s it gives a `SlowQueryWarning`, and beyond a day it is refused with `TooLargeError`.
- Without `time_limit`, a problem is refused with `TooLargeError` if the ranks of its two sides add up to more than \
32, and it has more rows than that. For data of full rank in R^d they add up to d + 1.
- Data with 2^30 rows or more is always refused."""

_MEMORY = f"""\
## Memory

With k predictors and m responses, where a point has k = 0 and m = d:

| method | question | memory |
| --- | --- | --- |
| `"auto"`, `"search"` | any | near-linear in n |
| `"decomposition"` | a point, a hyperplane (m = 1), or a line in R^3 | near-linear in n |
| `"decomposition"` | a line in R^d, or a fit with m = 2 | O(n^(d-2)) |
| `"decomposition"` | k >= 2 and m >= 3 | O(n^min(k, m-1)) |

On input that defeats pruning, `"auto"` and `"search"` may store the decomposition's tree if it takes under 1 GB. \
Each worker thread has its own working memory. A `"decomposition"` that would not fit is refused with `TooLargeError`, \
and an allocation that fails raises `MemoryError`. The measured peaks are among the [targets]({RESULTS}#targets)."""

_TIMES = {"10 ms": 0.01, "1 s": 1.0, "1 minute": 60.0}
_MOST_ROWS = 1e8


class Reach(NamedTuple):
    k: int
    d: int
    question: str
    steps: list[Step]


def page(results: Results) -> list[str]:
    return [_INTRODUCTION, *_reach(results), _BEYOND, _MEMORY]


def rows_in(seconds: float, steps: list[Step]) -> tuple[float, bool]:
    """The n that takes so long, or 0 if the smallest takes longer, and whether it lies within the measured sizes."""
    quicker = [i for i, step in enumerate(steps) if step.seconds <= seconds]
    if not quicker:
        return 0, True
    last, measured = steps[quicker[-1]], quicker[-1] + 1 < len(steps)
    slope = time_exponent(steps[quicker[-1] :][:2]) if measured else max(time_exponent(steps), 1)
    return last.n * (seconds / last.seconds) ** (1 / slope), measured


def _reach(results: Results) -> list[str]:
    found = [
        Reach(*case["shape"], case["question"], [Step(*s) for s in case["steps"]]) for case in results.facts("reach")
    ]
    found += [
        Reach(*case["shape"], f"deep {case['question']}", series_of(case)["auto"])
        for case in results.facts("scaling")
        if (case["kind"], case.get("depth")) == ("Gaussian", "deep")
    ]
    found.sort(
        key=lambda reach: (reach.k > 0, reach.d - reach.k > 1, reach.question.startswith("deep"), reach.d, reach.k)
    )
    header = ["question", "predictors, responses", *_TIMES, "measured up to", "exponent"]
    return [_REACH, table(header, map(_row, found))] if found else []


def _row(reach: Reach) -> list[object]:
    sides = f"{reach.k}, {reach.d - reach.k}" if reach.k else ""
    cells = [_cell(seconds, reach.steps) for seconds in _TIMES.values()]
    return [reach.question, sides, *cells, reach.steps[-1].n, f"{time_exponent(reach.steps):.1f}"]


def _cell(seconds: float, steps: list[Step]) -> str:
    n, measured = rows_in(seconds, steps)
    if measured:
        return number(n, 2) if n else f"under {steps[0].n}"
    return f"*{number(n, 1)}*" if n < _MOST_ROWS else "*as memory allows*"
