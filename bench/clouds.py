"""How well outliers are told apart. `python -m bench.clouds` rewrites the table in docs/outliers.md."""

import argparse
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from sklearn.covariance import MinCovDet
from sklearn.ensemble import IsolationForest
from sklearn.metrics import roc_auc_score

from bench.data import Floats
from bench.labelled import OUTLIERS
from bench.mode import QUICK, pick
from bench.report.text import table
from flatdepth.sklearn import BagDistance, TukeyDepth

DOCS = Path(__file__).parents[1] / "docs"

DETECTORS: dict[str, Callable[[Floats], Floats]] = {
    "`BagDistance`": lambda X: BagDistance().fit(X).distance_,
    "`TukeyDepth`": lambda X: -TukeyDepth().fit(X).depth_,
    "`MinCovDet`": lambda X: MinCovDet(random_state=0).fit(X / X.std(axis=0)).dist_,
    "`IsolationForest`": lambda X: -IsolationForest(random_state=0).fit(X).score_samples(X),
}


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


STUDIES = {
    "outliers": ("outliers.md", outliers),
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
