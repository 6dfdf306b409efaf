"""Coverage, width, size and power of `regress` by simulation: `python -m bench.inference` rewrites the tables in
docs/regression.md. It is seeded, and no figure depends on the clock. It takes about twenty minutes of one core.

The predictors are standard normal, and the factor has three equal levels. The slope of the first predictor is
`EFFECT` / sqrt(n) for each response, and every other coefficient is zero. So one fit shows coverage, size and power.
"""

import argparse
import re
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.formula.api import quantreg

from bench.mode import QUICK, pick
from bench.report.text import table
from flatdepth import Regression, TimeLimitWarning, regress

PAGE = Path(__file__).parents[1] / "docs" / "regression.md"
EFFECT, CURVE, ALPHA = 4.0, 1.0, 0.05
RESAMPLES = 199

Figures = dict[str, float]


@dataclass(frozen=True)
class Case:
    n: int
    k: int
    noise: str
    trials: int
    factor: bool = False
    m: int = 1
    bad: float = 0.0
    """The share of the rows that are moved to x1 = 6, with responses of -6."""

    @property
    def responses(self) -> list[str]:
        return [f"y{i + 1}" for i in range(self.m)]

    @property
    def terms(self) -> list[str]:
        return [f"x{j + 1}" for j in range(self.k)] + ["g"] * self.factor

    @property
    def formula(self) -> str:
        return f"{' + '.join(self.responses)} ~ {' + '.join(self.terms)}"

    def cells(self) -> list[object]:
        noise = self.noise + f", {self.bad:.0%} bad leverage" * (self.bad > 0)
        return [self.n, f"{self.k}{' and a factor' * self.factor}", self.m, noise, self.trials]

    def data(self, rng: np.random.Generator) -> pd.DataFrame:
        X, noise = rng.normal(size=(self.n, self.k)), rng.normal(size=(self.n, self.m))
        noise[:, 1:] = 0.6 * noise[:, :1] + 0.8 * noise[:, 1:]
        if self.noise == "t(2)":
            noise /= np.sqrt(rng.chisquare(2, (self.n, 1)) / 2)
        if "skewed" in self.noise:
            noise = np.exp(noise) - 1
        if "uneven" in self.noise:
            noise *= np.exp(X[:, :1] / 2)
        y, bad = EFFECT / np.sqrt(self.n) * X[:, :1] + noise, round(self.bad * self.n)
        X[:bad, 0] += 6
        y[:bad] = noise[:bad] - 6
        frame = pd.DataFrame(np.hstack([X, y]), columns=self.terms[: self.k] + self.responses)
        return frame.assign(g=np.resize(["a", "b", "c"], self.n))

    def fit(self, data: pd.DataFrame, rng: np.random.Generator, resamples: int = RESAMPLES) -> Regression:
        return regress(self.formula, data, n_resamples=resamples, rng=rng)

    def covers(self, ends: pd.DataFrame) -> pd.Series:
        truth = (ends.index.get_level_values(-1) == "x1") * EFFECT / np.sqrt(self.n)
        return (ends[0] <= truth) & (truth <= ends[1])


def bootstrap_trial(case: Case, rng: np.random.Generator) -> Figures:
    data = case.data(rng)
    result = case.fit(data, rng)
    with warnings.catch_warnings(action="ignore"):
        peers = {name: quantreg(f"{name} ~ {' + '.join(case.terms)}", data).fit() for name in case.responses}
    ours = result.conf_int(ALPHA)
    theirs = pd.concat({name: peer.conf_int(ALPHA) for name, peer in peers.items()})
    theirs = (theirs.loc["y1"] if case.m == 1 else theirs).loc[ours.index]
    is_slope = ours.index.get_level_values(-1) == "x1"
    return {
        "covers": case.covers(ours).mean(),
        "x1 covers": case.covers(ours)[is_slope].mean(),
        "peer covers": case.covers(theirs).mean(),
        "peer x1 covers": case.covers(theirs)[is_slope].mean(),
        "log width": np.log((ours[1] - ours[0]) / (theirs[1] - theirs[0])).mean(),
        "size": result.test_terms(*case.terms[1:] or ["Intercept"]).pvalue <= ALPHA,
        "power": result.test_terms("x1").pvalue <= ALPHA,
        "joint power": result.test_terms(*case.terms, *["Intercept"] * (len(case.terms) == 1)).pvalue <= ALPHA,
        "peer power": peers["y1"].pvalues["x1"] <= ALPHA,
    }


def linearity_trial(case: Case, rng: np.random.Generator) -> Figures:
    straight = case.data(rng)
    bent = straight.assign(y1=straight.y1 + CURVE * straight.x1**2)
    # A deepest line for every resample is slow, and the test is valid with few.
    count = 19 if len(case.terms) == case.m == 1 else 99
    size, power = (
        case.fit(data, rng, 1).test_linearity(n_resamples=count).pvalue <= ALPHA for data in (straight, bent)
    )
    return {"size": size, "power": power}


def exact_trial(case: Case, rng: np.random.Generator) -> Figures:
    result = case.fit(case.data(rng), rng)
    exact, usual = result.conf_int(ALPHA, "exact"), result.conf_int(ALPHA)
    return {"covers": case.covers(exact).all(), "width": ((exact[1] - exact[0]) / (usual[1] - usual[0]))["x1"]}


def share(trials: pd.Series) -> str:
    """With its Monte Carlo standard error. Trials are independent, and the coefficients of one trial are not."""
    return f"{100 * trials.mean():.1f} ± {100 * trials.sem():.1f}"


def percent(trials: pd.Series) -> str:
    return f"{100 * trials.mean():.0f}"


def width(trials: pd.DataFrame) -> str:
    return f"{np.exp(trials['log width'].mean()):.2f}"


@dataclass(frozen=True)
class Study:
    trial: Callable[[Case, np.random.Generator], Figures]
    columns: dict[str, Callable[[pd.DataFrame], str]]
    cases: list[Case]


STUDIES = {
    "bootstrap": Study(
        bootstrap_trial,
        {
            "Coverage": lambda trials: share(trials["covers"]),
            "`QuantReg`": lambda trials: percent(trials["peer covers"]),
            "Width": width,
            "Size": lambda trials: share(trials["size"]),
            "Power": lambda trials: percent(trials["power"]),
            "Its power": lambda trials: percent(trials["peer power"]),
            "Joint power": lambda trials: percent(trials["joint power"]),
        },
        [
            Case(50, 1, "normal", 200),
            Case(500, 1, "uneven", 600),
            Case(50, 2, "skewed", 100),
            Case(200, 2, "t(2)", 100),
            Case(100, 1, "skewed, uneven", 100, factor=True),
            Case(100, 3, "normal", 25, factor=True),
            Case(50, 7, "normal", 30),
            Case(500, 7, "t(2)", 20),
            Case(50, 1, "t(2)", 60, m=2),
            Case(200, 1, "uneven", 50, m=2),
        ],
    ),
    "leverage": Study(
        bootstrap_trial,
        {
            "Coverage": lambda trials: share(trials["covers"]),
            "`QuantReg`": lambda trials: percent(trials["peer covers"]),
            "Of the slope of x1": lambda trials: share(trials["x1 covers"]),
            "Its coverage of that": lambda trials: percent(trials["peer x1 covers"]),
        },
        [Case(50, 2, "normal", 60, bad=0.1), Case(500, 2, "normal", 40, bad=0.1)],
    ),
    "linearity": Study(
        linearity_trial,
        {"Size": lambda trials: share(trials["size"]), "Power": lambda trials: percent(trials["power"])},
        [Case(100, 1, "normal", 50), Case(200, 2, "skewed, uneven", 60), Case(100, 1, "t(2)", 30, m=2)],
    ),
    "exact": Study(
        exact_trial,
        {
            "Joint coverage": lambda trials: share(trials["covers"]),
            "Width": lambda trials: f"{trials['width'].median():.1f}",
        },
        [Case(50, 1, "skewed, uneven", 150), Case(100, 2, "t(2)", 40)],
    ),
}


def run_trial(trial: Callable[[Case, np.random.Generator], Figures], case: Case, number: int) -> Figures:
    """A result that the clock had a say in would not repeat."""
    with warnings.catch_warnings(action="error", category=TimeLimitWarning):
        return trial(case, np.random.default_rng([case.n, case.k, case.m, number]))


def run_study(study: Study, factor: float = 1, spread: Callable[..., object] = map) -> str:
    """Its table, with so many times the usual number of trials."""
    rows = []
    for case in study.cases[: pick(None, 1)]:
        start, count = time.process_time(), pick(max(round(factor * case.trials), 2), 3)
        trials = pd.DataFrame(spread(partial(run_trial, study.trial, case), range(count)), dtype=float)
        rows.append([*case.cells()[:-1], count, *(cell(trials) for cell in study.columns.values())])
        print(*rows[-1], f"({time.process_time() - start:.0f} s)", sep=" | ", flush=True)
    return table(["n", "Predictors", "Responses", "Noise", "Trials", *study.columns], rows)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.inference", description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES), help=f"some of {', '.join(STUDIES)}")
    parser.add_argument("--factor", type=float, default=1, help="on the number of trials")
    parser.add_argument("--processes", type=int, default=1)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.processes) as pool:
        for name in options.studies:
            text = run_study(STUDIES[name], options.factor, map if options.processes == 1 else pool.map)
            if not QUICK:
                place = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
                PAGE.write_text(place.sub(f"\n{text}\n\n", PAGE.read_text(encoding="utf-8"), count=1), encoding="utf-8")


if __name__ == "__main__":
    main()
