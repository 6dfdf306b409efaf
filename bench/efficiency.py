"""The efficiency of the deepest fit beside least squares: `python -m bench.efficiency`, for docs/fits.md.

It is the mean squared error of the least-squares slopes over that of ours, on standard normal predictors and noise.
"""

import numpy as np

from bench.report.text import table
from flatdepth import deepest_fit

REPEATS = 1000
SIZES = [(1, 100), (1, 1000), (2, 100)]


def efficiencies(k: int, n: int) -> list[float]:
    """Of the deepest fit and of the quick one."""
    errors = np.zeros(3)
    for seed in range(REPEATS):
        rng = np.random.default_rng([k, n, seed])
        X, y = rng.normal(size=(n, k)), rng.normal(size=n)
        slopes = [deepest_fit(X, y, prove=prove, time_limit=None).coef for prove in (True, False)]
        slopes.append(np.linalg.lstsq(np.column_stack([X, np.ones(n)]), y, rcond=None)[0][:k])
        errors += np.square(slopes).sum(axis=1)
    return list(errors[2] / errors[:2])


if __name__ == "__main__":
    rows = [[k, n, *(f"{x:.2f}" for x in efficiencies(k, n))] for k, n in SIZES]
    print(table(["k", "n", "deepest fit", "quick fit"], rows))
