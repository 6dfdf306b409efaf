"""Solve equal queries once, against equal rows merged into weights."""

import math
from collections.abc import Callable

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.duplicates import equal_rows, group_numbers
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._solve.control import Control
from flatdepth._solve.problem import Problem
from flatdepth._solve.result import Answer

# Looking for equal rows costs as much as a few queries, and a fixed time that is worth this many pairs.
_LEAST_QUERIES, _LEAST_PAIRS = 16, 50_000
# Weights slow the kernels a little, so rows are merged only if at most this share is left.
_WORTH_MERGING = 0.9
_SECONDS_PER_ENTRY = 3e-8


def solve_distinct(problem: Problem, control: Control, solve: Callable[[Problem], Answer]) -> Answer:
    """The answer of `solve`. A wedge names no rows, so it holds for the batch as it was given.

    Under any limit equal queries get equal bounds. Under one of work, the order of the rows does not matter either.
    """
    rows, groups = problem.data.rows, None
    n, m = len(rows), len(problem.queries)
    is_large = m >= _LEAST_QUERIES and n * m >= _LEAST_PAIRS
    must_merge = control.work_limit < math.inf
    if must_merge or (is_large and _has_time_to_merge(rows, control.deadline)):
        groups = equal_rows(rows)
        if must_merge or len(groups[1]) <= _WORTH_MERGING * n:
            problem = problem.merged(groups)
    if m == 1 or not (is_large or control.has_budget or control.deadline.is_set):
        return solve(problem)
    order, starts = groups if groups and _are_same(rows, problem.queries) else equal_rows(problem.queries)
    if len(starts) == m:
        return solve(problem)
    places = group_numbers(order, starts)
    bounds, wedges = solve(problem.take(order[starts]))
    return Answer(bounds[:, places], np.array(wedges, object)[places].tolist())


def _has_time_to_merge(rows: ExactMatrix, deadline: Deadline) -> bool:
    return 4 * _SECONDS_PER_ENTRY * rows.columns.size < deadline.left()


def _are_same(rows: ExactMatrix, queries: ExactMatrix) -> bool:
    """As when a table is ranked. Then the queries fall into the same groups as the rows."""
    return rows.exact is None and queries.exact is None and np.array_equal(rows.columns, queries.columns)
