"""`Dataset`: the one container for rows, from which every problem is posed."""

import copyreg

cimport cython

import numpy as np

from flatdepth._data.arrays import DIGITS, NOT_FLOAT, Array, read_array
from flatdepth._data.coordinates import Coordinates, as_given
from flatdepth._data.exact_matrix import read_data, column_stats
from flatdepth._data.labels import check_row_labels
from flatdepth._data.options import read_flag
from flatdepth._data.shapes import as_rows
from flatdepth._data.stored import restored_dataset, stored_dataset
from flatdepth._data.weights import Unit, read_weights
from flatdepth._stored.state import current, versioned

cdef object WHOLE = Unit()
cdef tuple FIELDS = (
    "rows", "weights", "total", "kept", "unit", "given", "coordinates", "errors", "precisions", "labels", "is_flat",
    "decimal", "source",
)


@cython.final
cdef class Dataset:
    """A table that has been read once. It may stand for `data` in every function that takes a cloud of points.

    It keeps what those functions work out about it, such as its median and its bag, so later calls are quicker.
    It holds a copy of the numbers and never changes, so threads may share it. It pickles.

    Parameters
    ----------
    data : array_like, shape (n, d) or (n,)
    weights : array_like, shape (n,), optional
        Non-negative numbers. Whole ones are the same as repeating or dropping rows.
    decimal : bool
        As for `tukey_depth`.

    Examples
    --------
    >>> square = Dataset([[0, 0], [1, 0], [0, 1], [1, 1]], weights=[1, 2, 2, 1])
    >>> square.shape, square.n
    ((4, 2), 6)
    >>> tukey_depth([0.5, 0.5], square).depth
    3
    """

    # The rows of positive weight, as an `ExactMatrix` in the `coordinates` in which they were measured.
    cdef readonly object rows
    # Their weights as counts of `unit`, or None for ones; and the sum of those.
    cdef readonly object weights, unit, total
    # Where each row stood in the input, or None if no weights were given.
    cdef readonly object kept
    # The same rows in the caller's coordinates, by which a query is read.
    cdef readonly object given
    cdef readonly object coordinates
    # For a regression: the `ColumnErrors`, and the set of the `DIGITS` of its entries.
    cdef readonly object errors, precisions
    cdef readonly object labels
    # Whether the data was given as (n,).
    cdef readonly bint is_flat
    cdef readonly bint decimal
    # A copy of the input, where `given` has lost rows of it or the types of its floats.
    cdef readonly object source
    cdef dict results

    def __init__(self, data, *, weights=None, decimal=True):
        if self.rows is not None:
            raise TypeError("a Dataset cannot be changed; make a new one")
        array = read_array(data, "data")
        rows = as_rows(array)
        if weights is not None:
            check_row_labels(data=data, weights=weights)
        self.read(rows, weights, decimal is True or read_flag(decimal, "decimal"), False)
        self.is_flat = rows is not array
        if self.decimal:
            self.measure(rows, True, 0)
            if self.coordinates.grids or self.coordinates.relations:
                self.rows = self.coordinates.measured(self.given)
        if weights is not None or self.given.low_precision or type(rows.digits) is not int:
            self.source = rows.arrange(np.array, rows.labels)
        elif rows.digits != DIGITS[8]:
            self.precisions = {rows.digits}

    cdef read(self, array, weights, bint decimal, bint owned):
        """Drop the rows without weight first, so that they have no say in how a column is read."""
        self.labels, self.decimal, self.unit, self.results = array.labels, decimal, WHOLE, {}
        self.total = len(array.values)
        if weights is not None:
            counts, self.unit = read_weights(weights, self.total)
            self.kept, self.total = np.flatnonzero(counts), int(counts.sum())
            self.weights, array, owned = counts[self.kept], array.take(self.kept), True
        self.rows = self.given = read_data(array, decimal=decimal, owned=owned)
        self.coordinates = as_given(self.rows.decimal)

    cdef measure(self, array, bint affine, Py_ssize_t predictors):
        """Find the grids and the relations, and return the `ColumnStats` of the columns."""
        stats = column_stats(array if self.kept is None else array.take(self.kept), self.rows)
        grids, may_have_relation = stats.grids(), stats.may_have_relation(affine)
        if grids or may_have_relation:
            self.coordinates = Coordinates.find(self, stats, grids, may_have_relation, affine, predictors)
        return stats

    @property
    def shape(self):
        """The number of rows, with those of weight zero, and of columns."""
        return self.source.shape if self.source is not None else (len(self.given), len(self.given.decimal))

    @property
    def n(self):
        """The total weight of the rows."""
        return self.unit.weigh(self.total)

    def each_weight(self):
        """The weights, which are ones if none were given."""
        return np.ones(len(self.rows), np.int64) if self.weights is None else self.weights

    def as_array(self):
        """The input, as an `Array` of shape (n, d)."""
        if self.source is not None:
            return self.source
        digits = DIGITS[8] if self.precisions is None else min(self.precisions, default=NOT_FLOAT)
        exact = None if self.given.exact is None else self.given.exact.T
        return Array("data", self.given.columns.T, digits, exact, self.labels)

    def cached(self, key, compute):
        """The result of ``compute()``, which is kept under that key. Two threads may both compute it, and one wins."""
        return self.results[key] if key in self.results else self.results.setdefault(key, compute())

    def replace(self, **changes):
        """A dataset with some fields changed, and no results."""
        cdef Dataset changed = Dataset.__new__(Dataset)
        changed.fill(self.fields() | changes)
        return changed

    cdef dict fields(self):
        return {name: getattr(self, name) for name in FIELDS}

    cdef fill(self, dict fields):
        self.rows, self.weights, self.total, self.kept, self.unit, self.given, self.coordinates, self.errors, \
            self.precisions, self.labels, self.is_flat, self.decimal, self.source = [fields[name] for name in FIELDS]
        self.results = {}

    def __reduce__(self):
        return copyreg.__newobj__, (Dataset,), versioned(stored_dataset(self))

    def __setstate__(self, state):
        if self.rows is not None:
            raise TypeError("a Dataset cannot be changed; make a new one")
        self.fill(restored_dataset(current(Dataset, state)))

    def __repr__(self):
        weight = "" if self.kept is None else f", of total weight {self.n}"
        return f"<Dataset of {self.shape[0]} rows and {self.shape[1]} columns{weight}>"


def as_dataset(data, weights, decimal):
    """The `data` of a public function, with its arguments `weights` and `decimal`."""
    if type(data) is not Dataset:
        return Dataset(data, weights=weights, decimal=decimal)
    if weights is not None:
        raise ValueError("data is a Dataset, which has its own weights; pass them to Dataset(data, weights=...)")
    if not read_flag(decimal, "decimal") and data.decimal:
        raise ValueError("data is a Dataset, which has been read already; pass decimal=False to Dataset(...)")
    return data


def read_plain(array, weights, bint decimal, bint owned=False):
    """(n, d) rows that are no points, and so have no grids or relations. `owned` data is not copied."""
    cdef Dataset data = Dataset.__new__(Dataset)
    data.read(array, weights, decimal, owned)
    return data


def read_joined(array, weights, bint decimal, bint affine, Py_ssize_t predictors, prepare):
    """The predictors and the responses of a regression, side by side in memory of their own.

    They stay in the caller's units. ``prepare(data, array, stats)`` may move them, and returns their `errors`.
    """
    cdef Dataset data = read_plain(array, weights, decimal, True)
    data.precisions = array.precisions()
    data.errors = prepare(data, array, data.measure(array, affine, predictors) if decimal else None)
    return data


def from_rows(rows, weights=None):
    """An `ExactMatrix` as it stands, with whole and positive weights."""
    cdef Dataset data = Dataset.__new__(Dataset)
    data.rows, data.given, data.coordinates, data.results = rows, rows, as_given(rows.decimal), {}
    data.weights, data.unit, data.total = weights, WHOLE, len(rows) if weights is None else int(weights.sum())
    data.decimal = True
    return data


Dataset.__module__ = "flatdepth"
