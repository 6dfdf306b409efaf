"""Check that arguments fit each other, and bring them to two dimensions."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from flatdepth._data.arrays import Array, join_columns, read_array, read_coordinates
from flatdepth._data.labels import check_row_labels, index_labels
from flatdepth._data.types import Labels

if TYPE_CHECKING:
    from flatdepth._data.dataset import Dataset

_MAX_ROWS = 2**30


def read_rows(value: object, name: str, *, least_columns: int = 1) -> Array:
    """Data of shape (n, d), or (n,) for one column, as (n, d)."""
    return as_rows(read_array(value, name), least_columns)


def as_rows(array: Array, least_columns: int = 1) -> Array:
    """`read_rows` for an array that is already read."""
    shape = array.values.shape
    if len(shape) == 2 and 0 < shape[0] <= _MAX_ROWS and shape[1] >= least_columns:
        return array
    if len(shape) not in (1, 2):
        raise ValueError(f"{array.name} has shape {shape}; expected (n, d), or (n,) for one column")
    if shape[0] == 0:
        raise ValueError(f"{array.name} has no rows; depth needs at least one")
    if shape[0] > _MAX_ROWS:
        raise ValueError(f"{array.name} has more than 2**30 rows; merge equal rows into weights")
    if len(shape) == 1 and least_columns > 1:
        raise ValueError(f"{array.name} has shape {shape}; expected rows of at least {least_columns} columns")
    if len(shape) == 1:
        return array.reshape(-1, 1)
    raise ValueError(f"{array.name} has {shape[1]} columns; it needs at least {least_columns}")


def check_same_rows(first: Array, second: Array) -> None:
    """Refuse two arguments that do not describe the same observations."""
    if len(first.values) != len(second.values):
        raise ValueError(
            f"{first.name} has {first.shape[0]} rows and {second.name} has {second.shape[0]}; "
            "give both one row for each observation"
        )


def label_order(name: str, labels: Labels | None, wanted: Labels | None) -> list[int] | None:
    """Where each wanted label stands in `labels`; `None` if there is nothing to reorder.

    pandas numbers the columns that nobody named, so 0, 1, 2, ... match other labels by position.
    """
    if labels is None or wanted is None or labels == wanted:
        return None
    if len(set(wanted)) != len(wanted) or len(labels) != len(wanted) or set(labels) != set(wanted):
        if tuple(range(len(labels))) == labels or tuple(range(len(wanted))) == wanted:
            return None
        raise ValueError(
            f"{name} has the labels {list(labels)} and the data has {list(wanted)}; "
            "use the same labels, each once, or pass an array to match by position"
        )
    return [labels.index(label) for label in wanted]


def match_labels(array: Array, wanted: Labels | None) -> Array:
    """The array with its last axis in the order of `wanted`, where both have labels."""
    order = label_order(array.name, array.labels, wanted)
    return array if order is None else array.arrange(lambda entries: entries[..., order], wanted)


def read_points(value: object, data: "Dataset") -> tuple[Array, bool]:
    """Query points as (m, d), and whether they are a batch."""
    if type(value) is type(data):
        value = value.as_array()
    points = read_coordinates(value, "points")
    shape, d = points.values.shape, len(data.given.decimal)
    if data.is_flat and len(shape) <= 1:
        return points.reshape(-1, 1), len(shape) == 1
    if len(shape) in (1, 2):
        points = match_labels(points, data.labels) if points.labels else points
        if shape[-1] == d:
            return points.reshape(-1, d), len(shape) == 2
    expected = "a scalar or (m,)" if data.is_flat else f"({d},) or (m, {d})"
    raise ValueError(f"points has shape {shape}; expected {expected} to match data (points come first)")


def read_fits(coef: object, intercept: object, x: Array, y: Array, *, flat_y: bool) -> tuple[Array, bool]:
    """One row for each fit, its m * k coefficients and then any m intercepts; and whether it is a batch."""
    k, m = x.values.shape[1], y.values.shape[1]
    slopes = read_coordinates(coef, "coef")
    shape = slopes.values.shape
    one = (k,) if flat_y else (m, k)
    many = len(shape) == len(one) + 1 and shape[1:] == one
    if not (many or shape == one or (m == 1 and shape == (k,)) or (flat_y and k == 1 and shape == ())):
        raise ValueError(
            f"coef has shape {shape}; expected {one} for one fit, or (B, {', '.join(map(str, one))}) for B fits"
        )
    if x.labels:
        slopes = match_labels(slopes, x.labels)
    if y.labels and len(shape) == 2 and (order := label_order("coef", index_labels(coef), y.labels)):
        slopes = slopes.take(order)
    if many and flat_y:
        check_row_labels(coef=coef, intercept=intercept)
    count = shape[0] if many else 1
    slopes = slopes.reshape(count, m * k)
    if intercept is None:
        return slopes, many
    offsets = read_coordinates(intercept, "intercept")
    if offsets.labels:
        offsets = match_labels(offsets, y.labels)
    if offsets.values.shape != shape[:-1]:
        offsets = _broadcast_intercept(offsets, shape[:-1])
    return join_columns([slopes, offsets.reshape(count, m)], "coef"), many


def _broadcast_intercept(intercept: Array, shape: tuple[int, ...]) -> Array:
    if intercept.values.size == 1:
        intercept = intercept.reshape()
    try:
        return intercept.arrange(lambda entries: np.broadcast_to(entries, shape))
    except ValueError:
        raise ValueError(
            f"intercept has shape {intercept.shape}; expected {shape}, or a shape that broadcasts to it"
        ) from None


def read_explanatory(value: Sequence[Hashable] | Hashable, data: "Dataset") -> list[int]:
    """Column positions from positions or labels. An integer that is a label is that label."""
    columns = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    labels, d = data.labels or (), data.shape[1]
    positions = []
    for column in columns:
        if isinstance(column, bool | np.bool_):
            raise TypeError("explanatory holds a boolean; list the columns by position or label")
        if labels.count(column) == 1:
            positions.append(labels.index(column))
        elif isinstance(column, Integral) and -d <= int(column) < d:
            positions.append(int(column) % d)
        else:
            raise ValueError(f"explanatory holds {column!r}, which names no one column of the {d} in data")
    if len(set(positions)) != len(positions):
        raise ValueError("explanatory names a column twice; list each column once")
    return positions
