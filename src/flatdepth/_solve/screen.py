"""For `up_to`: prove most Tukey queries to be deep, and solve the others among the outer rows alone.

Call a set of rows a shell if every other row has a depth above `up_to` in it. A halfspace that holds another row then
holds more than `up_to` of the shell. So a halfspace with no more than that has the same weight in the shell as in
all the rows, and each depth up to `up_to` is the same in both. Beyond that, a depth in the shell is a lower bound.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from flatdepth._core.deadline import OutOfTime
from flatdepth._data.dataset import from_rows
from flatdepth._solve.control import Control
from flatdepth._solve.problem import Problem
from flatdepth._solve.result import Answer
from flatdepth._solve.table import Gathered, gather, is_table, no_bounds

Solver = Callable[[Problem, Control], Answer]
_Flags = NDArray[np.bool_]

# A facet costs each point about as much as a row costs a query. So there are few beside the queries and the rows.
_ENTRIES_PER_FACET = 8
_MOST_FACETS = 3000
_MOST_PARTS = 12
_LEAST_ROWS = 512
_MOST_COLUMNS = 6
# The most that `up_to` may be, as a share of the total weight.
_DEEPEST = 1 / 16
_SCATTER_SAMPLE = 1024


def screen(problem: Problem, control: Control, solve: Solver) -> Answer | None:
    """Bounds that settle most queries under `control.up_to`, or `None` if that would not pay.

    `solve` gets batches with at most half of the rows, and may screen them in turn. A query that is dismissed has no
    wedge.
    """
    parts = _parts(problem)
    if not parts or control.up_to > _DEEPEST * problem.data.total or control.method == "decomposition":
        return None
    up_to = math.floor(control.up_to)
    try:
        points = gather(problem, control.deadline.left())
        is_deep, is_chosen = _find_deep(points, up_to, parts)
    except (OutOfTime, MemoryError):
        return None
    answer = no_bounds(problem)
    answer.bounds[2] = points.weights[points.of_queries]
    answer.bounds[1] = np.maximum(answer.bounds[2], is_deep[points.of_queries] * (up_to + 1))
    # The depth among the chosen rows dismisses what the polytope's flat faces miss, if that makes a smaller shell.
    if 8 * np.count_nonzero(is_chosen[points.of_rows]) < np.count_nonzero(~is_deep[points.of_rows]):
        queries = np.flatnonzero(answer.bounds[1] <= up_to)
        lower = _solve_among(problem, is_chosen[points.of_rows], queries, control, solve).bounds[1]
        answer.bounds[1, queries] = np.maximum(answer.bounds[1, queries], lower)
        is_deep[points.of_queries[queries[lower > up_to]]] = True
    shell = (is_chosen | ~is_deep)[points.of_rows]
    if 2 * np.count_nonzero(shell) <= len(shell):
        queries = np.flatnonzero(answer.bounds[1] <= up_to)
        _keep(answer, queries, _solve_among(problem, shell, queries, control, solve), up_to)
    for query in np.flatnonzero(answer.bounds[1] == problem.data.total).tolist():
        answer.wedges[query] = b""
    return answer


def _parts(problem: Problem) -> int:
    """The finest grid of cones that the batch can afford, or 0."""
    n, m, d = len(problem.data.rows), len(problem.queries), len(problem.form.b)
    if n < _LEAST_ROWS or not 2 <= d <= _MOST_COLUMNS or not is_table(problem):
        return 0
    facets = min(min(n, m) * (d - 1) / _ENTRIES_PER_FACET, _MOST_FACETS)
    return max([parts for parts in range(2, _MOST_PARTS + 1) if 2 * d * (parts + 1) ** (d - 1) <= facets], default=0)


def _find_deep(points: Gathered, up_to: int, parts: int) -> tuple[_Flags, _Flags]:
    """For each point, whether it is deeper than `up_to` among the chosen ones, and whether it is one of those."""
    inside, chosen = np.zeros((2, len(points.weights)), np.uint8)
    points.table.whiten(_SCATTER_SAMPLE)
    points.table.find_deep(up_to, parts, inside, chosen)
    return inside.view(np.bool_), chosen.view(np.bool_)


def _solve_among(problem: Problem, rows: _Flags, queries: NDArray[np.intp], control: Control, solve: Solver) -> Answer:
    weights = None if problem.data.weights is None else problem.data.weights[rows]
    sample = from_rows(problem.data.rows.take(np.flatnonzero(rows)), weights)
    smaller = replace(problem, data=sample, queries=problem.queries.take(queries))
    return solve(smaller, control) if len(queries) else no_bounds(smaller)


def _keep(answer: Answer, queries: NDArray[np.intp], in_shell: Answer, up_to: int) -> None:
    """All lower bounds hold for the whole data, and so do the wedges that weigh no more than `up_to`."""
    answer.bounds[1, queries] = np.maximum(answer.bounds[1, queries], in_shell.bounds[1])
    for place in np.flatnonzero(in_shell.bounds[0] <= up_to).tolist():
        answer.bounds[0, queries[place]], answer.wedges[queries[place]] = (
            in_shell.bounds[0, place],
            in_shell.wedges[place],
        )
