"""Restate each public call as batches of the one coverage problem."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from flatdepth._exact.rational import Vector, as_integers, independent, near_unit
from flatdepth._flat import Flat, normal_rows, spanning_rows
from flatdepth._input.arrays import Array, join_columns, read_array
from flatdepth._input.coordinates import Coordinates, Points, read_cloud
from flatdepth._input.exact_matrix import ExactMatrix, from_fractions, read_queries
from flatdepth._input.labels import check_row_labels
from flatdepth._input.sample import Sample, read_sample
from flatdepth._input.shapes import as_rows, check_same_rows, read_explanatory, read_points, read_rows
from flatdepth._query.batch import Batch, coverage_form, matrix_form, tukey_form
from flatdepth._query.regression import read_scoring
from flatdepth._query.request import Batches, Request


def tukey_request(points: object, data: object, weights: object, *, decimal: bool) -> Request:
    """The Tukey depth of points."""
    given = read_array(data, "data")
    rows = as_rows(given)
    queries, many = read_points(points, rows, flat_data=len(given.shape) == 1)
    if weights is not None:
        check_row_labels(data=data, weights=weights)
    return cloud_request(queries, read_cloud(rows, weights, decimal=decimal), many=many, decimal=decimal)


def cloud_request(queries: Array, cloud: Points, *, many: bool, decimal: bool = True) -> Request:
    """The Tukey depth of (m, d) queries in data that is already read."""
    sample, coordinates, given = cloud
    d = queries.shape[1]
    points = read_queries(queries, given, range(d), decimal=decimal)
    if coordinates.are_given:
        return Request.of(Batch(sample, tukey_form(d), points), coordinates, many=many)
    points, derived = coordinates.points(points, queries.epsilon()), list(coordinates.relations)
    # A query that keeps the relations needs only the other columns. One that misses them has depth 0 by those alone.
    missed = points.select(derived).floats().any(axis=0)
    batches: Batches = []
    for columns, chosen in (([j for j in range(d) if j not in derived] or derived, ~missed), (derived, missed)):
        if len(positions := np.flatnonzero(chosen)):
            own = replace(sample, rows=sample.rows.select(columns))
            embeddings = None, coordinates.embedding(columns)
            batch = Batch(own, tukey_form(len(columns)), points.select(columns).take(positions), embeddings=embeddings)
            batches.append((batch, positions))
    return Request(sample, coordinates, len(points), many, batches)


def point_request(sample: Sample, location: Sequence[Fraction]) -> Request:
    """The Tukey depth of one exact point in a sample that is already read."""
    return Request.of(Batch(sample, tukey_form(len(location)), from_fractions([location])))


def regression_request(
    x: object, y: object, coef: object, intercept: object, rtol: object, weights: object, *, decimal: bool
) -> Request:
    """The regression depth of fits."""
    model, fits, many = read_scoring(x, y, coef, intercept, rtol, weights, decimal=decimal)
    return model.request(fits, many=many)


def coverage_request(a: object, b: object, weights: object, *, decimal: bool) -> Request:
    """The least coverage of given rows."""
    first, second = read_rows(a, "a"), read_rows(b, "b")
    check_same_rows(first, second)
    check_row_labels(a=a, b=b, weights=weights)
    sample = read_sample(join_columns([first, second], "a"), weights, decimal=decimal, owned=True)
    form = coverage_form(first.shape[1], second.shape[1])
    return Request.of(Batch(sample, form, ExactMatrix(np.ones((1, 1)), (False,))), many=False)


def flat_request(
    flat: object, data: object, explanatory: Sequence[Hashable] | Hashable, weights: object, *, decimal: bool
) -> Request:
    """The depth of flats: the crossing distance to the flat at vertical infinity (Bern and Eppstein, Definition 2)."""
    many = isinstance(flat, Iterable)
    flats = list(flat) if isinstance(flat, Iterable) else [flat]
    rows = read_rows(data, "data")
    d = rows.shape[1]
    chosen = None if explanatory is None else read_explanatory(explanatory, rows)
    check_row_labels(data=data, weights=weights)
    cloud = read_cloud(rows, weights, decimal=decimal)
    pairs = []
    for position, item in enumerate(flats):
        name = f"flat[{position}]" if many else "flat"
        checked = _checked_flat(item, name, d, "data")
        vertical = [_axis(cloud.coordinates, column) for column in (d, *_explanatory_columns(checked, name, chosen))]
        pairs.append((vertical, normal_rows(checked, cloud, rows.labels, decimal=decimal)))
    return _matrix_request(cloud.sample, cloud.coordinates, pairs, many=many, append_one=True)


def _axis(coordinates: Coordinates, column: int) -> Vector:
    """A homogeneous coordinate of the caller's. A grid only shifts and scales one, which keeps what is vertical."""
    if column in coordinates.relations:
        return coordinates.axis(column)
    return [int(j == column) for j in range(len(coordinates.decimal) + 1)]


def crossing_request(
    flat1: object, flat2: object, hyperplanes: object, points: object, weights: object, *, decimal: bool
) -> Request:
    """The crossing distance of two flats (Definition 1), which Lemma 1 makes a coverage problem."""
    if (hyperplanes is None) == (points is None):
        raise TypeError("give exactly one of hyperplanes and points")
    among_points = points is not None
    rows = read_rows(points, "points") if among_points else read_rows(hyperplanes, "hyperplanes", least_columns=2)
    d = rows.shape[1] - (not among_points)
    flats = [_checked_flat(flat, name, d, rows.name) for flat, name in ((flat1, "flat1"), (flat2, "flat2"))]
    if among_points and any(flat.dim == d for flat in flats):
        raise ValueError("flat1 or flat2 is the whole space, which no hyperplane contains; use a smaller flat")
    check_row_labels(**{rows.name: points if among_points else hyperplanes}, weights=weights)
    if among_points:
        sample, coordinates, _ = cloud = read_cloud(rows, weights, decimal=decimal)
        first, second = (normal_rows(flat, cloud, rows.labels, decimal=decimal) for flat in flats)
    else:
        sample = read_sample(rows, weights, decimal=decimal)
        coordinates = Coordinates(sample.rows.decimal, {}, {})
        first, second = (spanning_rows(flat, sample.rows, None, decimal=decimal) for flat in flats)
    return _matrix_request(sample, coordinates, [(first, second)], many=False, append_one=among_points)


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


def _matrix_request(
    sample: Sample,
    coordinates: Coordinates,
    pairs: list[tuple[list[Vector], list[Vector]]],
    *,
    many: bool,
    append_one: bool,
) -> Request:
    """One batch for each shape of the two matrices. Spans that meet are at distance 0, and join none."""
    shapes: dict[tuple[int, int], list[int]] = {}
    for position, (first, second) in enumerate(pairs):
        if independent(first + second):
            shapes.setdefault((len(first), len(second)), []).append(position)
    width = len(sample.rows.decimal) + append_one
    embedding = None if coordinates.are_given else coordinates.embedding(range(width), homogeneous=True)
    batches: Batches = []
    for (p, q), positions in shapes.items():
        matrices = [[x for span in pairs[i] for row in span for x in near_unit(as_integers(row))] for i in positions]
        form = matrix_form(p, q, width, append_one=append_one)
        batches.append(
            (Batch(sample, form, from_fractions(matrices), homogeneous=True, embeddings=(embedding,) * 2), positions)
        )
    return Request(sample, coordinates, len(pairs), many, batches)
