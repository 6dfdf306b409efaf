"""The rows of the data with their weights, and how to merge and select them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from flatdepth._input.arrays import Array
from flatdepth._input.exact_matrix import ExactMatrix, read_data
from flatdepth._input.types import Indices, Weights
from flatdepth._input.weights import Unit, read_weights

_MIXER = np.uint64(0x9E3779B97F4A7C15)
_WHOLE = Unit()

Groups = tuple[Indices, Indices]


@dataclass(frozen=True, slots=True)
class Sample:
    """The data, read exactly, without the rows of weight zero. Weights are counted in `unit`."""

    rows: ExactMatrix
    weights: Weights | None
    total: int
    kept: Indices | None
    """Where each row stood in the input, if some were dropped."""
    unit: Unit = _WHOLE

    def each_weight(self) -> Weights:
        """The weights, which are ones if none were given."""
        return np.ones(len(self.rows), np.int64) if self.weights is None else self.weights


def read_sample(data: Array, weights: object, *, decimal: bool, owned: bool = False) -> Sample:
    """Drop the rows without weight first, so that they have no say in how a column is read."""
    if weights is None:
        return Sample(read_data(data, decimal=decimal, owned=owned), None, data.shape[0], None)
    counts, unit = read_weights(weights, data.shape[0])
    assert counts is not None
    kept = np.flatnonzero(counts)
    rows = read_data(data.arrange(lambda entries: entries[kept]), decimal=decimal, owned=True)
    return Sample(rows, counts[kept], int(counts.sum()), kept, unit)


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


def merge_rows(sample: Sample) -> Sample:
    """The sample with equal rows merged, in the order of `equal_rows`."""
    return distinct_rows(sample)[0]


def distinct_rows(sample: Sample, groups: Groups | None = None) -> tuple[Sample, Indices]:
    """That sample, and where each of its rows stood. A caller that has the `equal_rows` may pass them."""
    order, starts = groups or equal_rows(sample.rows)
    weights = None if len(starts) == sample.total else np.add.reduceat(sample.each_weight()[order], starts)
    return Sample(sample.rows.take(order[starts]), weights, sample.total, None, sample.unit), order[starts]


def some_rows(sample: Sample, indices: Indices) -> Sample:
    """Some of the rows, each with weight 1."""
    return Sample(sample.rows.take(indices), None, len(indices), None)


def _hashes(rows: ExactMatrix) -> NDArray[np.uint64]:
    hashes = np.zeros(len(rows), np.uint64)
    for j, column in enumerate(rows.columns):
        words = (column + 0.0).view(np.uint64)
        if rows.exact is not None:
            words ^= np.array([hash(x or 0) for x in rows.exact[j]], np.int64).view(np.uint64)
        hashes = (hashes ^ words ^ (words >> np.uint64(32))) * _MIXER
        hashes ^= hashes >> np.uint64(29)
    return hashes
