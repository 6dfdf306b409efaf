"""The sections on deepest fits."""

from pathlib import Path

from matplotlib.figure import Figure

from bench.report.results import Facts, Results, grouped
from bench.report.text import duration, table

_OURS = "deepest_fit"
# From Okabe and Ito's palette, which the colour-blind can tell apart.
_COLOURS = ["#0072B2", "#000000", "#E69F00", "#009E73", "#CC79A7", "#D55E00"]

_TARGETS = """\
The sizes at which `deepest_fit` proves its answer, its depths for two responses, and its growth are among the \
targets."""

_DATA = """\
The k predictors and the noise are standard normal, every slope is 1 and every intercept 0. \
Bad rows are leverage points, in a cluster with every x near 10 and every y near -10."""

_BOUNDS = """\
With more predictors the proof is given up, and the result holds bounds. A tenth of the rows are bad, and \
the error is the distance of the slopes from the true ones."""
_BOUNDS_HEADER = ["k", "n", "`time_limit`", "seconds", "`lower_bound`", "`depth`", "`upper_bound`", "error"]

_ERRORS = """\
The distance of the coefficients, intercept included, from the true ones, as the share of bad rows grows: the median \
over {repeats} data sets with n = {n} and k = {k}. Uneven noise has the standard deviation exp(x1). The other \
estimators are scikit-learn's, with their defaults and no penalty on the quantile fit. The least error is in bold."""


def section(results: Results) -> list[str]:
    """For bench/RESULTS.md."""
    bounds = results.facts("fit bounds")
    header = [*_BOUNDS_HEADER, "error of least squares"]
    return ["## Deepest fits", f"{_TARGETS} {_DATA}", _BOUNDS, table(header, sorted(bounds))] if bounds else []


def beside_others(results: Results, figures: Path) -> list[str]:
    """For docs/performance.md. A plot goes into the folder `figures`."""
    errors = results.facts("fit error")
    if not errors:
        return []
    groups = grouped(errors, lambda case: case["noise"])
    tables = [part for noise, cases in groups.items() for part in (_errors(noise, cases), *_winners(cases))]
    method = f"{_ERRORS.format(**errors[0])} {_DATA}"
    return ["## Fits beside other estimators", method, *tables, _plot(groups, figures / "fits.png")]


def _errors(noise: str, cases: list[Facts]) -> str:
    least = [min(column) for column in zip(*(case["errors"] for case in cases), strict=True)]
    rows = []
    for case in cases:
        cells = [f"**{x:.3f}**" if x == best else f"{x:.3f}" for x, best in zip(case["errors"], least, strict=True)]
        rows.append([case["estimator"], *cells, duration(case["seconds"])])
    return table([f"{noise} noise", *(f"{bad:.0%} bad" for bad in cases[0]["bad"]), "time"], rows)


def _winners(cases: list[Facts]) -> list[str]:
    """Where the others win."""
    ours = next((case for case in cases if case["estimator"] == _OURS), None)
    if ours is None:
        return []
    wins = []
    for case in cases:
        columns = zip(case["bad"], case["errors"], ours["errors"], strict=True)
        if shares := [f"{bad:.0%}" for bad, theirs, own in columns if theirs < own]:
            wins.append(f"{case['estimator']} at {', '.join(shares)}")
    faster = [case["estimator"] for case in cases if case["seconds"] < ours["seconds"]]
    return [f"More accurate than `{_OURS}`: {'; '.join(wins) or 'none'}. Faster: {', '.join(faster) or 'none'}."]


def _plot(groups: dict[str, list[Facts]], path: Path) -> str:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
    for axes, (noise, cases) in zip(panels, groups.items(), strict=True):
        shares = [100 * bad for bad in cases[0]["bad"]]
        axes.set_prop_cycle(color=_COLOURS)
        for case in cases:
            name = case["estimator"]
            axes.plot(shares, case["errors"], "o-", label=name, lw=3 if name == _OURS else 1.2, ms=3)
        axes.set(title=f"{noise} noise", xlabel="bad leverage points (%)", xticks=shares, yscale="log")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("median coefficient error")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)
    return f"![Coefficient error against the share of bad rows]({path.parent.name}/{path.name})"
