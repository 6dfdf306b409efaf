"""The O(n^(d-1)) algorithm that Bern and Eppstein improve on, built on the library's compiled kernels.

For each cell of the smaller sphere it fixes the signs, and solves the one-sphere problem on the other without pruning.
"""

import numpy as np
from flatdepth._core.testing import cell_signs, one_sphere_depths

from bench.data import Floats
from bench.problems import Problem, Sides


def baseline_depth(a: Floats, b: Floats) -> int:
    """The least coverage of the rows, read as binary. Each side must have full rank."""
    off_flat = a.any(axis=1) & b.any(axis=1)
    smaller, larger = sorted((a[off_flat], b[off_flat]), key=lambda rows: rows.shape[1])
    return int(np.count_nonzero(~off_flat) + one_sphere_depths(larger, cell_signs(smaller)).min())


def baseline_sides(problem: Problem, *, tied: bool) -> Sides:
    """Its input. Tenths times tenths are whole hundredths, in which it sees the ties that the library sees."""
    a, b = problem.sides()
    return (np.rint(100 * a), np.rint(100 * b)) if tied else (a, b)
