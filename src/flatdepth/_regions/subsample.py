"""Keep a time limit on so many rows that one pass over them, which nothing interrupts, is a good part of it."""

import time

import numpy as np

from flatdepth._core.deadline import Deadline
from flatdepth._data.dataset import Dataset, from_rows
from flatdepth._data.duplicates import merge_rows

# A pilot has about this many entries, and at least this many rows. Data of a few times that size needs none.
_PILOT_ENTRIES = 2**16
_PILOT_ROWS = 1024
_LEAST_STRIDE = 4
# Sorting and placing all rows costs about 10 times as much for each as merging a pilot, which fits in cache. That is
# worth it only if as much time is left for the search.
_SETUP_COST = 20
# The longest step between two looks at the clock, in sorts of the distinct rows.
_STEP_COST = 1.0
# The share of the time left by which a last step may overrun.
_OVERRUN = 0.05


def pilot_if_short_of_time(sample: Dataset, deadline: Deadline) -> Dataset | None:
    """Evenly spaced rows, merged, if their cost shows that there is no time to prepare a search on all."""
    rows = sample.rows
    stride = len(rows) // max(_PILOT_ENTRIES // len(rows.decimal), _PILOT_ROWS)
    if not deadline.is_set or stride < _LEAST_STRIDE:
        return None
    chosen = np.arange(0, len(rows), stride)
    weights = None if sample.weights is None else sample.weights[chosen]
    some = from_rows(rows.take(chosen), weights)
    (pilot, first), (_, second) = _timed_merge(some), _timed_merge(some)
    return pilot if _SETUP_COST * stride * min(first, second) > deadline.left() else None


def merge_and_reserve(sample: Dataset, deadline: Deadline) -> Dataset:
    """The merged rows. The deadline is brought forward, so that a pass that starts just before it ends in time."""
    merged, seconds = _timed_merge(sample)
    step = _STEP_COST * seconds * len(merged.rows) / len(sample.rows)
    deadline.at -= max(step - _OVERRUN * deadline.left(), 0)
    return merged


def _timed_merge(sample: Dataset) -> tuple[Dataset, float]:
    start = time.perf_counter()
    return merge_rows(sample), time.perf_counter() - start
