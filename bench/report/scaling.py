"""The section on the three algorithms as n grows."""

from pathlib import Path

from bench.growth import PATIENCE, TAIL, Step, time_exponent
from bench.report.plots import Curve, draw
from bench.report.results import Facts, Results, grouped
from bench.report.text import RESULTS, duration, memory, number, table

# A smaller difference between two times of one problem can be noise.
_CLEAR = 1.2

_METHOD = f"""\
`"decomposition"` is the published algorithm, O(n^(d-2) + n log n) for these flats. The baseline is what it improves \
on: for each cell of the smaller sphere, fix the signs and solve the other sphere, in O(n^(d-1)) (times log n in R^3). \
It runs on the same compiled kernels, so the comparison is of algorithms. It is handed its rows ready made, with no \
input checks and no witness, and its memory is mostly the list of sign vectors. `"auto"` prunes, and has no bound of \
its own.

Each method goes on until the next size is expected to take over {PATIENCE:g} s. The exponent is fitted to its last \
{TAIL} sizes. Theory leaves out logarithms and caches, and is an upper bound on tied data, which has fewer cells. \
Tied data and its fits are rounded to one decimal. A shallow fit is least squares with one intercept moved by 1.5 \
standard deviations."""


def series_of(case: Facts) -> dict[str, list[Step]]:
    return {method: [Step(*step) for step in steps] for method, steps in case["series"].items()}


def section(results: Results, figures: Path) -> list[str]:
    cases = results.facts("scaling")
    if not cases:
        return []
    panels = grouped(cases, lambda case: f"{case['question']}, {case['kind']}")
    curves = {title: [curve for case in group for curve in _curves(case)] for title, group in panels.items()}
    description = "Time against n for the baseline, the decomposition and auto, on log-log axes"
    parts = ["## As n grows", _METHOD, draw(curves, figures / "scaling.png", description)]
    header = ["data", "method", "time at a shared n", "largest n", "its time", "peak memory", "exponent", "theory"]
    for question, group in grouped(cases, lambda case: case["question"]).items():
        title = question[0].upper() + question[1:]
        parts += [f"### {title}", table(header, [row for case in group for row in _rows(case)])]
    return parts


def losses(results: Results) -> list[str]:
    questions = grouped(results.facts("scaling"), lambda case: case["question"])
    rows = [
        row
        for cases in questions.values()
        for pair in (("auto", "baseline"), ("auto", "decomposition"), ("decomposition", "baseline"))
        if (row := _loss(cases, *pair))
    ]
    text = f"[As n grows]({RESULTS}#as-n-grows), one method takes over {_CLEAR:g} times as long as a plainer one"
    if not rows:
        return [f"{text} at no size."] if questions else []
    return [f"{text} here:", table(["question", "method", "is behind", "how often", "at n", "at worst"], rows)]


def _loss(cases: list[Facts], ours: str, theirs: str) -> list[str] | None:
    ratios = [
        (step.seconds / other.seconds, step.n, _data(case))
        for case in cases
        for step, other in zip(series_of(case)[ours], series_of(case)[theirs], strict=False)
    ]
    sizes = [n for ratio, n, _ in ratios if ratio > _CLEAR]
    if not sizes:
        return None
    ratio, n, data = max(ratios)
    span = " to ".join(f"{size:,}" for size in sorted({min(sizes), max(sizes)}))
    worst = f"{number(ratio, 2)}x ({data}, n = {n:,})"
    return [cases[0]["question"], _name(ours), _name(theirs), f"{len(sizes)} of {len(ratios)}", span, worst]


def _rows(case: Facts) -> list[list[object]]:
    series = series_of(case)
    shared = min(map(len, series.values())) - 1
    theory = {"baseline": case["theory"] + 1, "decomposition": case["theory"]}
    return [
        [
            _data(case) if method == "baseline" else "",
            _name(method),
            f"{duration(steps[shared].seconds)} at {steps[shared].n:,}",
            steps[-1].n,
            duration(steps[-1].seconds),
            memory(steps[-1].peak),
            f"{time_exponent(steps):.2f}",
            theory.get(method, ""),
        ]
        for method, steps in series.items()
    ]


def _curves(case: Facts) -> list[Curve]:
    variant = "shallow" if case.get("depth") == "shallow" else ""
    return [
        Curve(method, [step.n for step in steps], [step.seconds for step in steps], variant)
        for method, steps in series_of(case).items()
    ]


def _data(case: Facts) -> str:
    return ", ".join(case[key] for key in ("kind", "depth") if key in case)


def _name(method: str) -> str:
    return method if method == "baseline" else f'`"{method}"`'
