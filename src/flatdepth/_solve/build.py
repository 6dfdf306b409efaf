"""Restate each public call as a `Problem`."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flatdepth._data.arrays import join_columns
from flatdepth._data.coordinates import Coordinates
from flatdepth._data.dataset import Dataset, as_dataset, read_plain
from flatdepth._data.exact_matrix import ExactMatrix, from_fractions, no_query
from flatdepth._data.labels import check_row_labels
from flatdepth._data.points import exact_points
from flatdepth._data.rational import Vector, as_integers, independent, near_unit
from flatdepth._data.shapes import check_same_rows, read_explanatory, read_points, read_rows
from flatdepth._flats import Flat, normal_rows, spanning_rows
from flatdepth._solve.forms import coverage_form, matrix_form, tukey_form
from flatdepth._solve.problem import Kind, Parts, Problem
from flatdepth._solve.regression import read_scoring


def tukey_problem(points: object, data: Dataset) -> Problem:
    """The Tukey depth of the caller's points."""
    queries, many = read_points(points, data)
    exact, coordinates = exact_points(queries, data), data.coordinates
    d = len(exact.decimal)
    if not coordinates.relations:
        embeddings = None, coordinates.embedding(range(d)) if coordinates.grids else None
        return Problem(Kind.TUKEY, data, tukey_form(d), exact, many, None, None, embeddings)
    missed = exact.select(list(coordinates.relations)).floats().any(axis=0)
    parts: Parts = []
    for columns, chosen in zip(deciding_columns(data), (~missed, missed), strict=True):
        if len(positions := np.flatnonzero(chosen)):
            parts.append((columns_problem(data, exact.take(positions), columns), positions))
    return Problem.split(Kind.TUKEY, data, len(exact), parts, many=many)


def deciding_columns(data: Dataset) -> tuple[list[int], list[int]]:
    """A query that keeps the relations needs no derived column. One that misses them has depth 0 by those alone."""
    derived = list(data.coordinates.relations)
    return [j for j in range(len(data.rows.decimal)) if j not in derived] or derived, derived


def columns_problem(data: Dataset, points: ExactMatrix, columns: list[int]) -> Problem:
    """The Tukey depth of exact points, by some of the columns."""
    problem = points_problem(data.replace(rows=data.rows.select(columns)), points.select(columns))
    return replace(problem, embeddings=(None, data.coordinates.embedding(columns)))


def points_problem(data: Dataset, points: ExactMatrix, *, many: bool = True) -> Problem:
    """The Tukey depth of exact points in the coordinates of the data's rows."""
    return Problem(Kind.TUKEY, data, tukey_form(len(points.decimal)), points, many)


def point_problem(data: Dataset, location: Sequence[Fraction]) -> Problem:
    """The same for one point."""
    return points_problem(data, from_fractions([location]), many=False)


def regression_problem(
    x: object, y: object, coef: object, intercept: object, rtol: object, weights: object, *, decimal: bool
) -> Problem:
    """The regression depth of fits."""
    model, fits, many = read_scoring(x, y, coef, intercept, rtol, weights, decimal=decimal)
    return model.problem(fits, many=many)


def coverage_problem(a: object, b: object, weights: object, *, decimal: bool) -> Problem:
    """The least coverage of given rows."""
    first, second = read_rows(a, "a"), read_rows(b, "b")
    check_same_rows(first, second)
    check_row_labels(a=a, b=b, weights=weights)
    data = read_plain(join_columns([first, second], "a"), weights, decimal, owned=True)
    return Problem(Kind.COVERAGE, data, coverage_form(first.shape[1], second.shape[1]), no_query())


def flat_problem(flat: object, data: Dataset, explanatory: Sequence[Hashable] | Hashable) -> Problem:
    """The depth of flats: the crossing distance to the flat at vertical infinity (Bern and Eppstein, Definition 2)."""
    many, d = isinstance(flat, Iterable), data.shape[1]
    flats = list(flat) if isinstance(flat, Iterable) else [flat]
    chosen = None if explanatory is None else read_explanatory(explanatory, data)
    pairs = []
    for position, item in enumerate(flats):
        name = f"flat[{position}]" if many else "flat"
        checked = _checked_flat(item, name, d, "data")
        vertical = [_axis(data.coordinates, column) for column in (d, *_explanatory_columns(checked, name, chosen))]
        pairs.append((vertical, normal_rows(checked, data)))
    return _matrix_problem(data, pairs, many=many, append_one=True)


def _axis(coordinates: Coordinates, column: int) -> Vector:
    """A homogeneous coordinate of the caller's. A grid only shifts and scales one, which keeps what is vertical."""
    if column in coordinates.relations:
        return coordinates.axis(column)
    return [int(j == column) for j in range(len(coordinates.decimal) + 1)]


def crossing_problem(
    flat1: object, flat2: object, hyperplanes: object, points: object, weights: object, *, decimal: bool
) -> Problem:
    """The crossing distance of two flats (Definition 1), which Lemma 1 makes a coverage problem."""
    if (hyperplanes is None) == (points is None):
        raise TypeError("give exactly one of hyperplanes and points")
    if points is None:
        rows, name = read_rows(hyperplanes, "hyperplanes", least_columns=2), "hyperplanes"
        check_row_labels(hyperplanes=hyperplanes, weights=weights)
        data, d = read_plain(rows, weights, decimal), rows.shape[1] - 1
    else:
        check_row_labels(points=points, weights=weights)
        data = as_dataset(points if isinstance(points, Dataset) else read_rows(points, "points"), weights, decimal)
        name, d = "points", data.shape[1]
    flats = [_checked_flat(flat1, "flat1", d, name), _checked_flat(flat2, "flat2", d, name)]
    if points is None:
        first, second = (spanning_rows(flat, data.rows, None, decimal=decimal) for flat in flats)
    elif any(flat.dim == d for flat in flats):
        raise ValueError("flat1 or flat2 is the whole space, which no hyperplane contains; use a smaller flat")
    else:
        first, second = (normal_rows(flat, data) for flat in flats)
    return _matrix_problem(data, [(first, second)], many=False, append_one=points is not None)


def _checked_flat(flat: object, name: str, d: int, data_name: str) -> Flat:
    if not isinstance(flat, Flat):
        raise TypeError(f"{name} is of type {type(flat).__name__}; expected a Flat, such as Flat(point, directions)")
    if flat.ambient_dim != d:
        raise ValueError(f"{name} lies in {flat.ambient_dim} dimensions and {data_name} in {d}; they must agree")
    return flat


def _explanatory_columns(flat: Flat, name: str, chosen: list[int] | None) -> Sequence[int]:
    if flat.dim == flat.ambient_dim:
        raise ValueError(f"{name} is the whole space; depth needs a flat of dimension below {flat.dim}")
    if chosen is not None and len(chosen) != flat.dim:
        raise ValueError(f"explanatory lists {len(chosen)} columns; {name} has dimension {flat.dim} and needs as many")
    return range(flat.dim) if chosen is None else chosen


def _matrix_problem(
    data: Dataset, pairs: list[tuple[list[Vector], list[Vector]]], *, many: bool, append_one: bool
) -> Problem:
    """One part for each shape of the two matrices. Spans that meet are at distance 0, and join none."""
    shapes: dict[tuple[int, int], list[int]] = {}
    for position, (first, second) in enumerate(pairs):
        if independent(first + second):
            shapes.setdefault((len(first), len(second)), []).append(position)
    width, coordinates = len(data.rows.decimal) + append_one, data.coordinates
    embedding = None if coordinates.are_given else coordinates.embedding(range(width), homogeneous=True)
    parts: Parts = []
    for (p, q), positions in shapes.items():
        matrices = [[x for span in pairs[i] for row in span for x in near_unit(as_integers(row))] for i in positions]
        form = matrix_form(p, q, width, append_one=append_one)
        parts.append(
            (Problem(Kind.FLATS, data, form, from_fractions(matrices), embeddings=(embedding,) * 2), positions)
        )
    return Problem.split(Kind.FLATS, data, len(pairs), parts, many=many)
