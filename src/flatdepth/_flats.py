"""Flats and their duals."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth._data.arrays import NOT_FLOAT, Array, join_columns, read_array, read_coordinates
from flatdepth._data.dataset import Dataset
from flatdepth._data.exact_matrix import ExactMatrix, read_queries
from flatdepth._data.fit import FROM_FIT, Fit, coefficients
from flatdepth._data.rational import Vector, null_space
from flatdepth._data.shapes import label_order, match_labels, read_fits
from flatdepth._data.stored import stored_array
from flatdepth._data.subnormals import check_stored
from flatdepth._data.types import Labels
from flatdepth._stored.state import State, Stored


@dataclass(frozen=True, slots=True)
class _Span:
    """Homogeneous rows as they were given, which span a flat or (if `dual`) its dual."""

    rows: Array
    dual: bool = False
    labels: Labels | None = None


class Flat(Stored):
    """A point, line, plane or higher flat of d-dimensional projective space.

    A flat keeps its numbers as they were given. Whether a float among them is a
    decimal or a binary value is settled by the data that the flat is used with.

    Parameters
    ----------
    point : array_like, shape (d,)
        A point of the flat.
    directions : array_like, shape (k, d), or (d,) for a line
        Independent directions in the flat; none for a single point. Dependent ones are an error.

    See Also
    --------
    flat_depth, crossing_distance

    Examples
    --------
    >>> line = Flat([0, 0, 1], [[1, 2, 0]])
    >>> line.dim, line.ambient_dim, line.dual().dim
    (1, 3, 1)
    """

    __module__ = "flatdepth"
    __slots__ = ("_span",)
    _span: _Span

    def __init__(self, point: ArrayLike, directions: ArrayLike = ()) -> None:
        start = read_coordinates(point, "point")
        if len(start.shape) != 1 or start.shape == (0,):
            raise ValueError(f"point has shape {start.shape}; expected (d,) with d at least 1")
        (d,) = start.shape
        along = match_labels(read_coordinates(directions, "directions"), start.labels)
        if along.shape != (0,) and (len(along.shape) not in (1, 2) or along.shape[-1] != d):
            raise ValueError(f"directions has shape {along.shape}; expected (k, {d}) to match point")
        rows = _stack([part.arrange(lambda entries: entries.reshape(-1, d)) for part in (start, along)])
        last = np.zeros(rows.shape[0])
        last[0] = 1
        self._span = _checked(_append(rows, last, "directions"), start.labels or along.labels)

    @classmethod
    def through(cls, points: ArrayLike) -> Self:
        """The k-flat through k + 1 affinely independent points, given as rows."""
        rows = _read_spanning(points, "points", least_columns=1)
        return cls._of(_checked(_append(rows, np.ones(rows.shape[0]), "points"), rows.labels))

    @classmethod
    def from_homogeneous(cls, rows: ArrayLike) -> Self:
        """The flat that independent homogeneous rows span. A last coordinate of 0 is at infinity."""
        return cls._of(_checked(_read_spanning(rows, "rows", least_columns=2), None))

    @classmethod
    def from_fit(cls, coef: "ArrayLike | Fit", intercept: ArrayLike = FROM_FIT) -> Self:
        """The graph of ``y = coef @ x + intercept``, with the predictors first and then the responses.

        `coef` is (m, k), or (k,) for one response, or a scalar for one predictor too. A `Fit` stands for both.
        """
        coef, intercept = coefficients(coef, intercept)
        if intercept is None:
            raise TypeError("intercept is None; a flat needs a position, so pass 0 for a fit through the origin")
        shape = read_array(coef, "coef").shape
        m, k = (1, 1, *shape)[-2:]
        if len(shape) > 2 or m == 0:
            raise ValueError(f"coef has shape {shape}; expected (m, k), or (k,) for one response")
        x, y = _whole(np.zeros((1, k))), _whole(np.zeros((1, m)))
        fit, _ = read_fits(coef, intercept, x, y, flat_y=len(shape) < 2)
        start = fit.arrange(lambda entries: entries[:, m * k :])
        slopes = fit.arrange(lambda entries: entries[:, : m * k].reshape(m, k).T)
        basis = np.eye(k + 1)
        parts = [_whole(basis[:, 1:]), _stack([start, slopes]), _whole(basis[:, :1])]
        return cls._of(_Span(join_columns(parts, "coef")))

    @classmethod
    def _of(cls, span: _Span) -> Self:
        flat = cls.__new__(cls)
        flat._span = span
        return flat

    @property
    def ambient_dim(self) -> int:
        """The dimension d of the space."""
        return self._span.rows.shape[1] - 1

    @property
    def dim(self) -> int:
        """The dimension of the flat: 0 for a point, 1 for a line."""
        given = self._span.rows.shape[0] - 1
        return self.ambient_dim - given - 1 if self._span.dual else given

    @property
    def homogeneous(self) -> NDArray[Any]:
        """Rows of shape (dim + 1, ambient_dim + 1) that span the flat.

        They are doubles where doubles hold them, and otherwise Python numbers.
        """
        rows = self._span.rows
        if self._span.dual:
            rows = read_array(spanning_rows(self, None, None, decimal=True), "rows")
        if rows.exact is None:
            return rows.values.copy()
        return np.where(np.equal(rows.exact, np.array(None)), rows.values.astype(object), rows.exact)

    def dual(self) -> Self:
        """The orthogonal complement in homogeneous coordinates, exactly.

        Its points are the hyperplanes that contain this flat.
        """
        if self.dim == self.ambient_dim:
            raise ValueError("the flat is the whole space, whose dual is empty")
        return self._of(replace(self._span, dual=not self._span.dual))

    def _to_state(self) -> State:
        return {"rows": stored_array(self._span.rows), "dual": self._span.dual, "labels": self._span.labels}

    @classmethod
    def _from_state(cls, state: State) -> dict[str, Any]:
        return {"_span": _Span(Array(**state["rows"]), state["dual"], state["labels"])}

    def __repr__(self) -> str:
        if self._span.dual:
            return f"{self.dual()!r}.dual()"
        return f"Flat.from_homogeneous({self.homogeneous.tolist()!r})"


def spanning_rows(flat: Flat, data: ExactMatrix | None, labels: Labels | None, *, decimal: bool) -> list[Vector]:
    """Exact rows that span the flat, with each coordinate read as its column of `data` was."""
    given, complement = _read_span(flat._span, data, labels, decimal=decimal)
    return complement if flat._span.dual else given


def normal_rows(flat: Flat, data: Dataset) -> list[Vector]:
    """Exact rows that span the hyperplanes which contain the flat, in the coordinates of the data."""
    given, complement = _read_span(flat._span, data.given, data.labels, decimal=data.decimal)
    rows, normals = (complement, given) if flat._span.dual else (given, complement)
    if data.coordinates.are_given:
        return normals
    eps = flat._span.rows.epsilon()
    moved = null_space([data.coordinates.homogeneous(row, eps) for row in rows], flat.ambient_dim + 1)
    if len(moved) > len(normals):
        raise ValueError("the rows that span the flat are dependent up to the rounding in the data; leave one out")
    return [*moved]


def _read_span(
    span: _Span, data: ExactMatrix | None, labels: Labels | None, *, decimal: bool
) -> tuple[list[Vector], list[Vector]]:
    """The exact rows, and a basis of their orthogonal complement."""
    rows, width = span.rows, span.rows.shape[1]
    if order := label_order("flat", span.labels, labels):
        rows = rows.arrange(lambda entries: entries[:, [*order, width - 1]])
    check_stored(rows.values)
    known = 0 if data is None else len(data.decimal)
    matrix = read_queries(rows, data, [j if j < known else None for j in range(width)], decimal=decimal)
    given: list[Vector] = [matrix.row(i) for i in range(len(matrix))]
    complement: list[Vector] = [*null_space(given, width)]
    if len(given) + len(complement) > width:
        raise ValueError(
            f"{rows.name} are dependent, so they span a smaller flat than their number says; leave one out"
        )
    return given, complement


def _checked(rows: Array, labels: Labels | None) -> _Span:
    span = _Span(rows.arrange(np.copy), labels=labels)
    for decimal in (True, False):
        _read_span(span, None, None, decimal=decimal)
    return span


def _read_spanning(value: ArrayLike, name: str, *, least_columns: int) -> Array:
    rows = read_coordinates(value, name)
    if len(rows.shape) not in (1, 2) or rows.values.size == 0 or rows.shape[-1] < least_columns:
        raise ValueError(f"{name} has shape {rows.shape}; expected k + 1 rows of at least {least_columns} columns")
    return rows.arrange(np.atleast_2d, rows.labels)


def _whole(values: NDArray[np.float64]) -> Array:
    return Array("", values, NOT_FLOAT)


def _append(rows: Array, column: NDArray[np.float64], name: str) -> Array:
    return join_columns([rows, _whole(column[:, None])], name)


def _stack(parts: list[Array]) -> Array:
    return join_columns([part.arrange(np.transpose) for part in parts], "").arrange(np.transpose)
