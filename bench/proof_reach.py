"""How close the bounds of `deepest_fit` get with several responses. `python -m bench.proof_reach` writes the table in
docs/proofs.md, in about two minutes.

Without a time limit a proof has the counted work of the default one, so the table is the same on any machine.
"""

import re
from pathlib import Path

import numpy as np

from bench.mode import QUICK, pick
from bench.report.text import table
from flatdepth import deepest_fit

PAGE = Path(__file__).parents[1] / "docs" / "proofs.md"
KINDS = ["Gaussian", "Cauchy", "skewed"]
SEEDS = range(pick(2, 1))
# Predictors, responses and rows.
SHAPES = pick(
    [(1, 2, 200), (1, 2, 1000), (1, 2, 10_000), (1, 3, 200), (1, 3, 1000), (2, 2, 200), (2, 2, 1000), (1, 4, 200),
     (3, 2, 200)],
    [(1, 2, 30)],
)  # fmt: skip


def make_data(kind: str, k: int, m: int, n: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Every slope is 1. The predictors and the noise are independent, and all normal, Cauchy or exponential."""
    rng = np.random.default_rng(seed)
    draw = {"Gaussian": rng.normal, "Cauchy": rng.standard_cauchy, "skewed": rng.exponential}[kind]
    X = draw(size=(n, k))
    return X, X @ np.ones((k, m)) + draw(size=(n, m))


def widest(kind: str, shape: tuple[int, int, int]) -> str:
    fits = [deepest_fit(*make_data(kind, *shape, seed), time_limit=None) for seed in SEEDS]
    worst = max(fits, key=lambda fit: fit.upper_bound - fit.lower_bound)
    return f"{worst.lower_bound:,} + {worst.upper_bound - worst.lower_bound}"


def main() -> None:
    text = table(["k", "m", "n", *KINDS], [[*shape, *(widest(kind, shape) for kind in KINDS)] for shape in SHAPES])
    print(text)
    if not QUICK:
        place = re.compile(r"(?<=<!-- reach -->\n).*?(?=<!-- end -->)", re.DOTALL)
        PAGE.write_text(place.sub(f"\n{text}\n\n", PAGE.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    main()
