"""Run a query through the kernels, and see what they did."""

import math

import numpy as np

from flatdepth._engine.job import Plan
from flatdepth._input.options import METHODS
from flatdepth._query.build import coverage_question


def solve(a, b=None, method="search", weights=None):
    """The least coverage of binary rows, and the operation counts. Without `b` there is one sphere."""
    question = coverage_question(a, np.ones(len(a)) if b is None else b, weights, decimal=False)
    job = question.batches[0][0].job()
    job.work(Plan(METHODS.index(method), math.inf, math.inf, math.inf, False), None)
    return job.answer()[0][0], job.counts()
