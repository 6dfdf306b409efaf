"""What the depth functions return."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.polynomials import Polynomial
from flatdepth._data.types import Weights
from flatdepth._solve.problem import Problem
from flatdepth._solve.stored import restored_problem, stored_problem
from flatdepth._solve.witness import Witness
from flatdepth._stored.state import State, StoredResult, versioned

Bounds = Weights | tuple[tuple[int], tuple[int], tuple[int]]
"""Three rows: the upper bounds, the lower bounds and the weights on the flat. Those of a lone query are tuples."""

Answer = tuple[Bounds, list[bytes | None]]
"""What the kernels found for a batch: its bounds, and the packed (u, v) that attains each upper bound.

A wedge is empty if it is yet to be found for an exact depth, and `None` if none covers less than all the rows.
"""


class Witnesses(StoredResult, Sequence[Witness]):
    """The witnesses of a batch, each made when it is asked for."""

    def __init__(self, answered: list[tuple[Problem, list[bytes | None]]], places: NDArray[np.intp]) -> None:
        """Each row of `places` is a position in `answered`, or -1 for no wedge, and a query of that batch."""
        self._answered, self._places = answered, places

    def __len__(self) -> int:
        return len(self._places)

    @overload
    def __getitem__(self, index: int) -> Witness: ...
    @overload
    def __getitem__(self, index: slice) -> "Witnesses": ...
    def __getitem__(self, index: int | slice) -> "Witness | Witnesses":
        if isinstance(index, slice):
            return Witnesses(self._answered, self._places[index])
        part, query = self._places[operator.index(index)].tolist()
        if part < 0:
            return Witness()
        problem, wedges = self._answered[part]
        return Witness(problem, query, wedges[query])

    def __repr__(self) -> str:
        return f"<{len(self)} witnesses>"

    def _to_state(self) -> State:
        return {"parts": [(stored_problem(part), wedges) for part, wedges in self._answered], "places": self._places}

    @classmethod
    def _from_state(cls, state: State) -> dict[str, Any]:
        answered = [(restored_problem(part), wedges) for part, wedges in state["parts"]]
        return {"_answered": answered, "_places": state["places"]}

    def __reduce__(self) -> tuple[Any, ...]:
        """This class has no public name, so it travels in an empty result."""
        return getattr, (DepthResult(None, None, None, None, None, None, (), self), "witness")


@dataclass(frozen=True, eq=False)
class DepthResult(StoredResult):
    """The depth of one query. For a batch the fields are arrays, except `n` and those on columns.

    With weights that are not whole, the depths and `n` are floats.

    Attributes
    ----------
    depth : int
        The weight of the rows in the best wedge found, so never below the true depth.
    lower_bound : int
        Proven, and equal to `depth` unless a limit stopped the query.
    exact : bool
        Whether ``lower_bound == depth``.
    fraction : float
        ``depth / n``.
    n : int
        The total weight of the rows.
    on_flat : int
        The weight of the rows that every wedge holds, such as those with zero residuals.
    decimal_columns : tuple of bool
        For each data column, whether it was read as decimals. For a fit, those of X come first.
    witness : Witness
        The wedge; for a batch, ``witness[i]`` is that of query i.
    grid_columns : tuple of bool
        For each data column, whether it was within rounding of an evenly spaced grid, and was read as that grid.
    derived_columns : tuple of bool
        For each data column, whether others determine it up to rounding, so that it was read as exactly determined.
        The powers of a polynomial in one predictor count too.
    """

    __module__ = "flatdepth"

    depth: Any
    lower_bound: Any
    exact: Any
    fraction: Any
    n: Any
    on_flat: Any
    decimal_columns: tuple[bool, ...]
    witness: Any = field(repr=False)
    grid_columns: tuple[bool, ...] = ()
    derived_columns: tuple[bool, ...] = ()

    def _to_state(self) -> State:
        witness = self.witness._to_state() if isinstance(self.witness, Witnesses) else self.witness
        return self._public_fields() | {"witness": witness}

    @classmethod
    def _from_state(cls, state: State) -> dict[str, Any]:
        if not isinstance(state["witness"], dict):
            return state
        witnesses = Witnesses.__new__(Witnesses)
        witnesses.__setstate__(versioned(state["witness"]))
        return state | {"witness": witnesses}

    def __eq__(self, other: object) -> bool:
        """Whether the numbers agree. Witnesses are not compared, since a depth has many."""
        if not isinstance(other, DepthResult):
            return NotImplemented
        names = ("depth", "lower_bound", "n", "on_flat", "decimal_columns")
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def __hash__(self) -> int:
        return hash((self.n, self.decimal_columns, np.asarray(self.depth, np.float64).tobytes()))


def assemble(problem: Problem, answers: list[tuple[Problem, Answer]]) -> DepthResult:
    """The result of a call from the answers to its parts."""
    if problem.many:
        (upper, lower, on_flat), witness = _gather(problem, answers)
    elif answers:
        ((part, (bounds, (wedge,))),) = answers
        ((upper,), (lower,), (on_flat,)), witness = bounds, Witness._of(_problem=part, _query=0, _packed=wedge)
    else:
        upper, lower, on_flat, witness = 0, 0, 0, Witness()
    data, structure = problem.data, problem.structure
    weights = upper, lower, data.total, on_flat
    depth, lower_bound, n, on_flat = weights if data.unit.size is None else map(data.unit.weigh, weights)
    grids, derived = data.coordinates.flags(structure.powers if isinstance(structure, Polynomial) else ())
    return DepthResult._of(
        depth=depth,
        lower_bound=lower_bound,
        exact=lower == upper,
        fraction=upper / data.total,
        n=n,
        on_flat=on_flat,
        decimal_columns=data.coordinates.decimal,
        witness=witness,
        grid_columns=grids,
        derived_columns=derived,
    )


def _gather(problem: Problem, answers: list[tuple[Problem, Answer]]) -> tuple[Weights, Any]:
    count = len(problem.queries)
    if problem.parts is None and count:
        ((part, (found, wedges)),) = answers
        places = np.zeros((count, 2), np.intp)
        places[:, 1] = np.arange(count)
        return np.asarray(found, np.int64), Witnesses([(part, wedges)], places)
    bounds, places = np.zeros((3, count), np.int64), np.full((count, 2), -1, np.intp)
    for number, ((_, positions), (_, (found, _))) in enumerate(zip(problem.each_part(), answers, strict=True)):
        rows = np.asarray(positions)
        bounds[:, rows] = found
        places[rows, 0], places[rows, 1] = number, np.arange(len(positions))
    return bounds, Witnesses([(part, wedges) for part, (_, wedges) in answers], places)
