"""Restate each public call as batches of the one coverage problem."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from flatdepth._exact.rational import Vector, as_integers, independent, near_unit
from flatdepth._flat import Flat, normal_rows, spanning_rows
from flatdepth._input.arrays import join_columns, read_array
from flatdepth._input.exact_matrix import ExactMatrix, from_fractions, read_queries
from flatdepth._input.shapes import as_rows, check_same_rows, read_explanatory, read_fits, read_points, read_rows
from flatdepth._query.batch import Batch, Sample, coverage_form, matrix_form, read_sample, regression_form, tukey_form
from flatdepth._query.tolerance import read_tolerance


@dataclass(slots=True)
class Request:
    """The queries of one call. One that is in no batch has depth 0 by definition."""

    sample: Sample
    count: int
    many: bool
    """Whether the caller gave a batch, and gets arrays back."""
    batches: list[tuple[Batch, Sequence[int]]]
    """Each with the positions of its queries in the call, in increasing order."""

    @classmethod
    def of(cls, batch: Batch, *, many: bool = False) -> "Request":
        """The request for all the queries of one batch."""
        count = len(batch.queries)
        return cls(batch.sample, count, many, [(batch, range(count))] if count else [])

    @property
    def only_batch(self) -> Batch:
        """The batch of a request for points or fits, of which there is at least one."""
        ((batch, _),) = self.batches
        return batch


def tukey_request(points: object, data: object, weights: object, *, decimal: bool) -> Request:
    """The Tukey depth of points."""
    given = read_array(data, "data")
    rows = as_rows(given)
    queries, many = read_points(points, rows, flat_data=len(given.shape) == 1)
    sample, d = read_sample(rows, weights, decimal=decimal), rows.shape[1]
    matrix = read_queries(queries, sample.rows, range(d), decimal=decimal)
    return Request.of(Batch(sample, tukey_form(d), matrix), many=many)


def point_request(sample: Sample, location: Sequence[Fraction]) -> Request:
    """The Tukey depth of one exact point in a sample that is already read."""
    return Request.of(Batch(sample, tukey_form(len(location)), from_fractions([location])))


def regression_request(
    x: object, y: object, coef: object, intercept: object, rtol: object, weights: object, *, decimal: bool
) -> Request:
    """The regression depth of fits."""
    has_intercept = intercept is not None
    predictors = read_rows(x, "X", least_columns=0 if has_intercept else 1)
    given = read_array(y, "y")
    responses = as_rows(given)
    check_same_rows(predictors, responses)
    fits, many = read_fits(coef, intercept, predictors, responses, flat_y=len(given.shape) == 1)
    k, m = predictors.shape[1], responses.shape[1]
    sample = read_sample(join_columns([predictors, responses], "X"), weights, decimal=decimal, owned=True)
    follows = [k + i for i in range(m) for _ in range(k)] + [k + i for i in range(m)] * has_intercept
    queries = read_queries(fits, sample.rows, follows, decimal=decimal)
    tolerance = read_tolerance(rtol, [predictors, responses, fits], sample, m, decimal=decimal)
    return Request.of(Batch(sample, regression_form(k, m, intercept=has_intercept), queries, tolerance), many=many)


def coverage_request(a: object, b: object, weights: object, *, decimal: bool) -> Request:
    """The least coverage of given rows."""
    first, second = read_rows(a, "a"), read_rows(b, "b")
    check_same_rows(first, second)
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
    sample = read_sample(rows, weights, decimal=decimal)
    pairs = []
    for position, item in enumerate(flats):
        name = f"flat[{position}]" if many else "flat"
        checked = _checked_flat(item, name, d, "data")
        columns = _explanatory_columns(checked, name, chosen)
        vertical: list[Vector] = [[int(j == column) for j in range(d + 1)] for column in (d, *columns)]
        pairs.append((vertical, normal_rows(checked, sample.rows, rows.labels, decimal=decimal)))
    return _matrix_request(sample, pairs, many=many, append_one=True)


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
    sample = read_sample(rows, weights, decimal=decimal)
    if among_points:
        first, second = (normal_rows(flat, sample.rows, rows.labels, decimal=decimal) for flat in flats)
    else:
        first, second = (spanning_rows(flat, sample.rows, None, decimal=decimal) for flat in flats)
    return _matrix_request(sample, [(first, second)], many=False, append_one=among_points)


def _checked_flat(flat: object, name: str, d: int, data_name: str) -> Flat:
    if not isinstance(flat, Flat):
        raise TypeError(f"{name} is a {type(flat).__name__}; expected a Flat, such as Flat(point, directions)")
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
    sample: Sample, pairs: list[tuple[list[Vector], list[Vector]]], *, many: bool, append_one: bool
) -> Request:
    """One batch for each shape of the two matrices. Spans that meet are at distance 0, and join none."""
    shapes: dict[tuple[int, int], list[int]] = {}
    for position, (first, second) in enumerate(pairs):
        if independent(first + second):
            shapes.setdefault((len(first), len(second)), []).append(position)
    width = len(sample.rows.decimal) + append_one
    batches: list[tuple[Batch, Sequence[int]]] = []
    for (p, q), positions in shapes.items():
        matrices = [[x for span in pairs[i] for row in span for x in near_unit(as_integers(row))] for i in positions]
        form = matrix_form(p, q, width, append_one=append_one)
        batches.append((Batch(sample, form, from_fractions(matrices), homogeneous=True), positions))
    return Request(sample, len(pairs), many, batches)
