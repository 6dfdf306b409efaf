"""How well outliers, classes and two samples are told apart. `python -m bench.clouds` rewrites the tables in
docs/outliers.md and docs/classify.md. It is seeded, needs R with ddalpha, and takes about five minutes of one core.
"""

import argparse
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy.stats import f as f_law
from sklearn.covariance import MinCovDet
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis, QuadraticDiscriminantAnalysis
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score

from bench.data import Floats
from bench.labelled import CLASSES, OUTLIERS, Labelled, ddalpha_classes
from bench.mode import QUICK, pick
from bench.report.text import table
from flatdepth import two_sample_test
from flatdepth.sklearn import BagDistance, DepthClassifier, TukeyDepth

DOCS = Path(__file__).parents[1] / "docs"
ALPHA, RESAMPLES = 0.05, 39
NULL_TRIALS, POWER_TRIALS = pick((400, 100), (2, 2))

DETECTORS: dict[str, Callable[[Floats], Floats]] = {
    "`BagDistance`": lambda X: BagDistance().fit(X).distance_,
    "`TukeyDepth`": lambda X: -TukeyDepth().fit(X).depth_,
    "`MinCovDet`": lambda X: MinCovDet(random_state=0).fit(X / X.std(axis=0)).dist_,
    "`IsolationForest`": lambda X: -IsolationForest(random_state=0).fit(X).score_samples(X),
}
CLASSIFIERS: dict[str, Callable[[Labelled, Floats], np.ndarray]] = {
    "`DepthClassifier`": lambda train, points: DepthClassifier().fit(*train).predict(points),
    "ddalpha": lambda train, points: ddalpha_classes(train, points).result,
    "LDA": lambda train, points: LinearDiscriminantAnalysis().fit(*train).predict(points),
    "QDA": lambda train, points: QuadraticDiscriminantAnalysis(tol=1e-14).fit(*train).predict(points),
}
LAWS: dict[str, Callable[[np.random.Generator, tuple[int, int]], Floats]] = {
    "Gaussian": lambda rng, shape: rng.normal(size=shape),
    "Cauchy": lambda rng, shape: rng.normal(size=shape) / rng.normal(size=(shape[0], 1)),
    "Gaussian, rounded to whole numbers": lambda rng, shape: rng.normal(size=shape),
}
DESIGNS = [("Gaussian", 2, 50, 50), ("Cauchy", 2, 50, 50), ("Gaussian, rounded to whole numbers", 2, 50, 50)]
DESIGNS += [("Gaussian", 3, 20, 60), ("Gaussian, rounded to whole numbers", 5, 50, 50), ("Gaussian", 10, 100, 100)]


def _best_in_bold(figures: list[float]) -> list[str]:
    shown = [f"{figure:.2f}" for figure in figures]
    return [f"**{text}**" if text == max(shown) else text for text in shown]


def outliers() -> Iterator[list[object]]:
    yield ["Data, and its outliers", "n", "d", *DETECTORS]
    for name, load in list(OUTLIERS.items())[pick(slice(None), slice(-1, None))]:
        X, is_outlier = load()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "no training row is called an outlier")
            yield [
                name,
                *X.shape,
                *_best_in_bold([roc_auc_score(is_outlier, score(X)) for score in DETECTORS.values()]),
            ]


def classes() -> Iterator[list[object]]:
    yield ["Data", "Training rows", "d", *CLASSIFIERS]
    for name, load in list(CLASSES.items())[pick(slice(None), slice(-1, None))]:
        splits = load()
        hits = [[np.mean(rule(train, X) == y) for train, (X, y) in splits] for rule in CLASSIFIERS.values()]
        yield [name, *splits[0][0][0].shape, *_best_in_bold(np.mean(hits, axis=1).tolist())]


def hotelling(first: Floats, second: Floats) -> float:
    """The p-value of Hotelling's test of equal means."""
    (m, d), n, difference = first.shape, len(second), first.mean(axis=0) - second.mean(axis=0)
    scatter = (m - 1) * np.cov(first.T) + (n - 1) * np.cov(second.T)
    statistic = m * n / (m + n) * (difference @ np.linalg.solve(scatter, difference)) * (m + n - d - 1) / d
    return float(f_law.sf(statistic, d, m + n - d - 1))


def _rejections(design: tuple[str, int, int, int], trials: int, shift: float = 0, scale: float = 1) -> str:
    """The share of trials in which our test rejects, and Hotelling's."""
    law, d, m, n = design
    pvalues = []
    for trial in range(trials):
        rng = np.random.default_rng([d, m, n, trial])
        rows = LAWS[law](rng, (m + n, d))
        rows[m:] = scale * rows[m:] + shift / np.sqrt(d)
        first, second = np.split(rows.round() if "rounded" in law else rows, [m])
        pvalues.append(
            [two_sample_test(first, second, n_resamples=RESAMPLES, rng=rng).pvalue, hotelling(first, second)]
        )
    ours, theirs = np.mean(np.array(pvalues) <= ALPHA, axis=0)
    return f"{ours:.3f} ({theirs:.3f})" if (shift, scale) == (0, 1) else f"{ours:.2f} ({theirs:.2f})"


def two_samples() -> Iterator[list[object]]:
    yield ["Law", "d", "m", "n", "No difference", "Shifted by 0.8", "1.4 times as wide"]
    for design in DESIGNS[: pick(None, 1)]:
        changes = _rejections(design, POWER_TRIALS, shift=0.8), _rejections(design, POWER_TRIALS, scale=1.4)
        yield [*design, _rejections(design, NULL_TRIALS), *changes]


STUDIES = {
    "outliers": ("outliers.md", outliers),
    "classes": ("classify.md", classes),
    "two-samples": ("classify.md", two_samples),
}


def run_study(name: str) -> str:
    """Its table."""
    rows = []
    for row in STUDIES[name][1]():
        print(*row, sep=" | ", flush=True)
        rows.append(row)
    return table(rows[0], rows[1:])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.clouds", description=__doc__)
    parser.add_argument("studies", nargs="*", default=list(STUDIES), help=f"some of {', '.join(STUDIES)}")
    for name in parser.parse_args().studies:
        text, page = run_study(name), DOCS / STUDIES[name][0]
        if not QUICK:
            place = re.compile(rf"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
            page.write_text(place.sub(f"\n{text}\n\n", page.read_text(encoding="utf-8"), count=1), encoding="utf-8")


if __name__ == "__main__":
    main()
