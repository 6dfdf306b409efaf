"""Tables with known outliers or classes, from scikit-learn, statsmodels and R, and ddalpha's classifier on them."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn import datasets
from sklearn.model_selection import StratifiedShuffleSplit
from statsmodels.datasets import anes96

from bench.data import Floats
from bench.measure import Run
from bench.mode import pick
from bench.peers import Missing

Labelled = tuple[Floats, np.ndarray]
Split = tuple[Labelled, Labelled]

SPLITS = pick(5, 1)


def _run_r(*arguments: object) -> str:
    if shutil.which("Rscript") is None:
        raise Missing("R is not installed")
    command = ["Rscript", Path(__file__).with_name("ddalpha_classes.R"), *arguments]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    if "no package called" in done.stderr:
        raise Missing("R cannot load ddalpha")
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def from_r(name: str) -> pd.DataFrame:
    """A data set of MASS or robustbase, which ddalpha depends on."""
    with tempfile.TemporaryDirectory() as folder:
        _run_r("data", name, path := Path(folder, "data.csv"))
        return pd.read_csv(path).dropna()


def ddalpha_classes(train: Labelled, points: Floats) -> Run:
    """`ddalpha.train` with its defaults: the DD-alpha rule on random Tukey depths, and LDA outside the hulls."""
    classes, codes = np.unique(train[1], return_inverse=True)
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame(train[0]).assign(label=codes + 1).to_csv(first := Path(folder, "train.csv"), index=False)
        pd.DataFrame(points).to_csv(second := Path(folder, "test.csv"), index=False)
        seconds, *found = _run_r("classify", first, second).split()
    return Run(classes[np.array(found, int) - 1], float(seconds))


def _columns(frame: pd.DataFrame, label: str, *features: str) -> Labelled:
    return frame[list(features) or frame.columns.drop(label)].to_numpy(float), pd.factorize(frame[label], sort=True)[0]


def _halves(X: Floats, y: np.ndarray) -> list[Split]:
    splits = StratifiedShuffleSplit(SPLITS, test_size=0.5, random_state=1).split(X, y)
    return [((X[train], y[train]), (X[test], y[test])) for train, test in splits]


def _even_rows(X: Floats, y: np.ndarray) -> list[Split]:
    return [((X[::2], y[::2]), (X[1::2], y[1::2]))]


def _simulated(draw: Callable[[np.random.Generator, np.ndarray], Floats]) -> list[Split]:
    """`draw` gets a column of the classes 0 and 1."""
    y = np.arange(400) % 2
    samples = [draw(np.random.default_rng(seed), y[:, None]) for seed in range(SPLITS)]
    return [((X[:200], y[:200]), (X[200:], y[200:])) for X in samples]


def _with_wild_rows(rng: np.random.Generator, y: np.ndarray) -> Floats:
    X = rng.normal(size=(len(y), 4)) + y
    X[:20:2] += 15
    return X


_VOTERS = "TVnews", "selfLR", "ClinLR", "DoleLR", "age", "educ", "income"
CLASSES: dict[str, Callable[[], list[Split]]] = {
    "Pima, its own test set": lambda: [(_columns(from_r("Pima.tr"), "type"), _columns(from_r("Pima.te"), "type"))],
    "wine, even rows": lambda: _even_rows(*datasets.load_wine(return_X_y=True)),
    "iris": lambda: _halves(*datasets.load_iris(return_X_y=True)),
    "breast cancer": lambda: _halves(*datasets.load_breast_cancer(return_X_y=True)),
    "votes (anes96)": lambda: _halves(*_columns(anes96.load_pandas().data, "vote", *_VOTERS)),
    "biopsy": lambda: _halves(*_columns(from_r("biopsy").drop(columns="ID"), "class")),
    "crabs, by sex": lambda: _halves(*_columns(from_r("crabs"), "sex", "FL", "RW", "CL", "CW", "BD")),
    "Ripley's mixtures": lambda: [(_columns(from_r("synth.tr"), "yc"), _columns(from_r("synth.te"), "yc"))],
    "Gaussian, shifted": lambda: _simulated(lambda rng, y: rng.normal(size=(400, 4)) + y),
    "the same, 5% wild in training": lambda: _simulated(_with_wild_rows),
    "Gaussian, scaled": lambda: _simulated(lambda rng, y: rng.normal(size=(400, 5)) * (1 + y)),
    "Cauchy, shifted": lambda: _simulated(lambda rng, y: rng.normal(size=(400, 4)) / rng.normal(size=(400, 1)) + y),
    "exponential, shifted": lambda: _simulated(lambda rng, y: rng.exponential(size=(400, 4)) + y / 2),
}


def _marked(X: Floats, *rows: int) -> Labelled:
    """Rows are numbered from 1, as in the literature."""
    return X, np.isin(np.arange(1, len(X) + 1), rows)


def _cancer(columns: int) -> Labelled:
    X, y = datasets.load_breast_cancer(return_X_y=True)
    chosen = np.r_[np.flatnonzero(y == 1), np.flatnonzero(y == 0)[:20]]
    return X[chosen, :columns], y[chosen] == 0


def _wine() -> Labelled:
    X, y = datasets.load_wine(return_X_y=True)
    chosen = np.r_[np.flatnonzero(y > 0), np.flatnonzero(y == 0)[:10]]
    return X[chosen], y[chosen] == 0


def _short_side() -> Labelled:
    """The outliers are near the bulk, on the side where it ends abruptly."""
    rng = np.random.default_rng(0)
    return _marked(np.vstack([rng.normal(-1, 0.3, (15, 3)), rng.lognormal(size=(285, 3))]), *range(1, 16))


OUTLIERS: dict[str, Callable[[], Labelled]] = {
    "hbk's predictors, rows 1 to 14": lambda: _marked(from_r("hbk").to_numpy()[:, :3], *range(1, 15)),
    "bushfire, rows 7 to 11 and 31 to 38": lambda: _marked(
        from_r("bushfire").to_numpy(), *range(7, 12), *range(31, 39)
    ),
    "breast cancer, 20 malignant, 5 columns": lambda: _cancer(5),
    "breast cancer, 20 malignant, 10 columns": lambda: _cancer(10),
    "breast cancer, 20 malignant, all columns": lambda: _cancer(30),
    "wine, 10 of the first cultivar": _wine,
    "lognormal, 15 on its short side": _short_side,
}
