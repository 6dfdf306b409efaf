"""Merge and select the rows of a sample."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from flatdepth._input.exact_matrix import ExactMatrix
from flatdepth._input.types import Indices
from flatdepth._query.batch import Sample

_MIXER = np.uint64(0x9E3779B97F4A7C15)


def merge_rows(sample: Sample) -> Sample:
    """The sample with equal rows merged, in an order that looks random and does not depend on the given one."""
    rows = sample.rows
    order = np.argsort(_hashes(rows))
    rows = _select(rows, order)
    differs = (rows.columns[:, 1:] != rows.columns[:, :-1]).any(axis=0)
    if rows.exact is not None:
        differs |= (rows.exact[:, 1:] != rows.exact[:, :-1]).any(axis=0)
    starts = np.flatnonzero(np.append(True, differs))
    if len(starts) == sample.total:
        return Sample(rows, None, sample.total, None)
    weights = sample.each_weight()[order]
    return Sample(_select(rows, starts), np.add.reduceat(weights, starts), sample.total, None)


def some_rows(sample: Sample, indices: Indices) -> Sample:
    """Some of the rows, each with weight 1."""
    return Sample(_select(sample.rows, indices), None, len(indices), None)


def _hashes(rows: ExactMatrix) -> NDArray[np.uint64]:
    words = (rows.columns + 0.0).view(np.uint64)
    if rows.exact is not None:
        words ^= np.array([[hash(x or 0) for x in column] for column in rows.exact]).view(np.uint64)
    hashes = np.zeros(len(rows), np.uint64)
    for column in words:
        hashes = (hashes ^ column ^ (column >> np.uint64(32))) * _MIXER
        hashes ^= hashes >> np.uint64(29)
    return hashes


def _select(rows: ExactMatrix, indices: Indices) -> ExactMatrix:
    exact = None if rows.exact is None else rows.exact.take(indices, axis=1)
    return replace(rows, columns=rows.columns.take(indices, axis=1), exact=exact)
