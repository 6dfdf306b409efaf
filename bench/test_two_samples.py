"""The level and the power of `two_sample_test`, beside Hotelling's test."""

from collections.abc import Callable

import numpy as np
from scipy.stats import f as f_law

from bench.data import Floats
from bench.mode import pick
from flatdepth import two_sample_test

LEVEL, RESAMPLES = 0.05, 199
TRIALS, NULL_TRIALS = pick((250, 1000), (2, 2))

Draw = Callable[[np.random.Generator, tuple[int, int]], Floats]
LAWS: dict[str, Draw] = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "t with 3 degrees of freedom": lambda rng, shape: (
        rng.normal(size=shape) / np.sqrt(rng.chisquare(3, (shape[0], 1)) / 3)
    ),
    "Cauchy": lambda rng, shape: rng.normal(size=shape) / rng.normal(size=(shape[0], 1)),
    "lognormal, less its median": lambda rng, shape: rng.lognormal(size=shape) - 1,
    "gamma of shape 3, less its mean": lambda rng, shape: (rng.gamma(3, size=shape) - 3) / np.sqrt(3),
    "uniform": lambda rng, shape: rng.uniform(-np.sqrt(3), np.sqrt(3), shape),
    "normal, rounded to whole numbers": lambda rng, shape: rng.normal(size=shape),
}
# The law, the columns, the rows of each sample, and the second sample's shift and scale.
DESIGNS = [
    ("normal", 4, 12, 25, 0, 1),
    ("Cauchy", 3, 8, 60, 0, 1),
    ("normal, rounded to whole numbers", 2, 40, 40, 0, 1),
    ("normal", 1, 30, 30, 0.7, 1),
    ("normal", 2, 40, 40, 0.7, 1),
    ("normal", 4, 20, 60, 0.95, 1),
    ("normal", 7, 25, 25, 1.1, 1),
    ("normal", 10, 80, 80, 0.65, 1),
    ("normal, rounded to whole numbers", 2, 40, 40, 0.7, 1),
    ("uniform", 2, 40, 40, 0.6, 1),
    ("Cauchy", 3, 40, 40, 1, 1),
    ("lognormal, less its median", 2, 30, 30, 0.6, 1),
    ("lognormal, less its median", 6, 60, 60, 0.7, 1),
    ("gamma of shape 3, less its mean", 3, 50, 50, 0.5, 1),
    ("normal", 2, 70, 70, 0, 1.3),
    ("normal", 3, 20, 60, 0, 1.4),
    ("normal", 8, 60, 60, 0, 1.17),
    ("t with 3 degrees of freedom", 3, 50, 50, 0, 1.5),
    ("lognormal, less its median", 3, 40, 40, 0, 1.4),
    ("normal", 4, 10, 10, 1000, 1),
]


def hotelling(first: Floats, second: Floats) -> float:
    """The p-value of Hotelling's test of equal means."""
    (m, d), n, difference = first.shape, len(second), first.mean(axis=0) - second.mean(axis=0)
    within = np.vstack([first - first.mean(axis=0), second - second.mean(axis=0)])
    statistic = m * n / (m + n) * (difference @ np.linalg.solve(within.T @ within, difference)) * (m + n - d - 1) / d
    return float(f_law.sf(statistic, d, m + n - d - 1))


def draw(design: tuple[str, int, int, int, float, float], trial: int) -> list[Floats]:
    law, d, m, n, shift, scale = design
    rows = LAWS[law](np.random.default_rng([DESIGNS.index(design), trial, 2]), (m + n, d))
    rows[m:] = scale * rows[m:] + shift / np.sqrt(d)
    return np.split(rows.round() if "rounded" in law else rows, [m])


def test_level_and_power(publish):
    rows = []
    for design in DESIGNS:
        pairs = [draw(design, trial) for trial in range(NULL_TRIALS if design[4:] == (0, 1) else TRIALS)]
        ours = [two_sample_test(*pair, n_resamples=RESAMPLES, rng=seed).pvalue for seed, pair in enumerate(pairs)]
        shares = np.mean(np.array([ours, [hotelling(*pair) for pair in pairs]]) <= LEVEL, axis=1)
        names = "Law", "d", "m", "n", "Shift", "Scale", "`two_sample_test`", "Hotelling"
        rows.append(dict(zip(names, (*design, *shares), strict=True)))
    assert rows[-1]["`two_sample_test`"] == 1
    method = (
        f"The share of {TRIALS} pairs of samples that are rejected at {LEVEL}, with {RESAMPLES} resamples. Its "
        f"standard error is at most 0.032. The first three rows, where the laws are the same, have {NULL_TRIALS} pairs "
        "and an error of 0.007. The second sample is multiplied by the scale, and then shifted by that length along "
        "the diagonal. The test's weights were chosen on other seeds, and mostly on other sizes."
    )
    publish("Two samples: level and power", method, rows)
