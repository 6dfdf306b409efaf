"""Run a query through the kernels, and see what they did."""

import numpy as np

from flatdepth._core.engine import Plan
from flatdepth._solve.build import coverage_problem
from flatdepth._solve.result import bounds_of


def solve(a, b=None, method="search", weights=None):
    """The least coverage of binary rows, and the operation counts. Without `b` there is one sphere."""
    request = coverage_problem(a, np.ones(len(a)) if b is None else b, weights, decimal=False)
    job = request.only_part.job()
    job.work(Plan(method), None)
    return int(bounds_of(job)[0, 0]), job.counts()
