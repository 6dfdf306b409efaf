"""The containers of this package as plain data, for the stored format. The keys are part of that format."""

from typing import TYPE_CHECKING, Any

from flatdepth._data.arrays import Array
from flatdepth._data.coordinates import ColumnErrors, Coordinates
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.grids import Grid
from flatdepth._data.relations import Relation
from flatdepth._data.weights import Unit
from flatdepth._stored.state import State, named

if TYPE_CHECKING:
    from flatdepth._data.dataset import Dataset

_PLAIN_FIELDS = "weights total kept precisions labels is_flat decimal"


def stored_array(array: Array) -> State:
    """`Array(**state)` restores it."""
    return named(array, "name values digits exact labels")


def stored_matrix(matrix: ExactMatrix) -> State:
    """`ExactMatrix(**state)` restores it."""
    return named(matrix, "columns decimal exact low_precision units")


def stored_coordinates(coordinates: Coordinates) -> State:
    return {
        "decimal": coordinates.decimal,
        "grids": {j: named(grid, "low high steps tolerance") for j, grid in coordinates.grids.items()},
        "relations": {j: named(each, "columns normal constant scales") for j, each in coordinates.relations.items()},
    }


def restored_coordinates(state: State) -> Coordinates:
    grids = {j: Grid(**grid) for j, grid in state["grids"].items()}
    return Coordinates(state["decimal"], grids, {j: Relation(**each) for j, each in state["relations"].items()})


def stored_dataset(data: "Dataset") -> State:
    """What it has cached is left out."""
    return named(data, _PLAIN_FIELDS) | {
        "rows": stored_matrix(data.rows),
        "given": None if data.given is data.rows else stored_matrix(data.given),
        "unit": data.unit.size,
        "coordinates": stored_coordinates(data.coordinates),
        "errors": data.errors and named(data.errors, "sizes own moved subtracted"),
        "source": None if data.source is None else stored_array(data.source),
    }


def restored_dataset(state: State) -> dict[str, Any]:
    """Its fields."""
    rows = ExactMatrix(**state["rows"])
    return {name: state[name] for name in _PLAIN_FIELDS.split()} | {
        "rows": rows,
        "given": ExactMatrix(**state["given"]) if state["given"] else rows,
        "unit": Unit(state["unit"]),
        "coordinates": restored_coordinates(state["coordinates"]),
        "errors": state["errors"] and ColumnErrors(**state["errors"]),
        "source": state["source"] and Array(**state["source"]),
    }
