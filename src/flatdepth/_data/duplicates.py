"""Find equal rows, and merge them into weights."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.types import Indices

if TYPE_CHECKING:
    from flatdepth._data.dataset import Dataset

_MIXER = np.uint64(0x9E3779B97F4A7C15)

Groups = tuple[Indices, Indices]


def equal_rows(rows: ExactMatrix) -> Groups:
    """An order in which equal rows are neighbours, and where in it each new row starts.

    It looks random, and does not depend on the given order. Rows whose hashes collide may stay apart.
    """
    hashes = _hashes(rows)
    order = np.argsort(hashes)
    hashes, differs = hashes[order], np.ones(len(rows), np.bool_)
    # Only neighbours with one hash can be equal.
    alike = np.flatnonzero(hashes[1:] == hashes[:-1]) + 1
    first, second, apart = order[alike - 1], order[alike], np.zeros(len(alike), np.bool_)
    for table in (rows.columns, () if rows.exact is None else rows.exact) if len(alike) else ():
        for column in table:
            apart |= column[first] != column[second]
    differs[alike] = apart
    return order, np.flatnonzero(differs)


def group_numbers(order: Indices, starts: Indices) -> Indices:
    """From `equal_rows`: for each row, which of the distinct rows it is."""
    numbers = np.empty(len(order), np.intp)
    numbers[order] = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(order)))
    return numbers


def merge_rows(data: "Dataset") -> "Dataset":
    """The dataset with equal rows merged, in the order of `equal_rows`."""
    order, starts = equal_rows(data.rows)
    weights = None if len(starts) == data.total else np.add.reduceat(data.each_weight()[order], starts)
    rows = data.rows.take(order[starts])
    given = rows if data.given is data.rows else data.given
    return data.replace(rows=rows, given=given, weights=weights, kept=None, source=None)


def _hashes(rows: ExactMatrix) -> NDArray[np.uint64]:
    hashes = np.zeros(len(rows), np.uint64)
    for j, column in enumerate(rows.columns):
        words = (column + 0.0).view(np.uint64)
        if rows.exact is not None:
            words ^= np.array([hash(x or 0) for x in rows.exact[j]], np.int64).view(np.uint64)
        hashes = (hashes ^ words ^ (words >> np.uint64(32))) * _MIXER
        hashes ^= hashes >> np.uint64(29)
    return hashes
