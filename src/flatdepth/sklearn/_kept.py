"""Training rows and their bags, as the estimators keep them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from flatdepth._data.arrays import Array
from flatdepth._data.dataset import Dataset
from flatdepth._data.types import Weights
from flatdepth._data.weights import Unit, read_weights
from flatdepth._regions.bag.bag import Bag, Centre
from flatdepth._solve.control import Control
from flatdepth._stored.state import Stored
from flatdepth.sklearn._data import read_features, read_sample_weight
from flatdepth.sklearn._options import read_n_jobs

FURTHEST = 1e300
"""In place of an infinite distance, which scikit-learn would refuse as a feature or as a score."""


@dataclass(slots=True)
class Kept:
    """Rows in memory of their own, with a count for each."""

    rows: Array
    counts: Weights
    cloud: Dataset
    bag: Bag | None = None

    @classmethod
    def of(cls, rows: Array, counts: Weights) -> "Kept":
        rows = rows.arrange(np.array)
        return cls(rows, counts, Dataset(rows, weights=None if (counts == 1).all() else counts))

    def find_bag(self, prove: bool | None, control: Control, depth: int | None = None) -> Bag:
        self.bag = Bag(self.cloud, prove, control)
        self.bag.set_depth(depth, control)
        return self.bag

    def stored(self) -> tuple[Any, ...]:
        """As plain arrays and numbers, which any later version can load."""
        bag = None if self.bag is None else (self.bag.prove, tuple(self.bag.centre), self.bag.depth)
        return (self.rows.values, self.rows.digits, self.rows.exact), self.counts, bag

    @classmethod
    def restored(cls, rows: tuple[Any, ...], counts: Weights, bag: tuple[Any, ...] | None) -> "Kept":
        """The centre is the costly part of a bag, and the rest is worked out again."""
        kept = cls.of(Array("X", *rows), counts)
        if bag is not None:
            (prove, centre, depth), control = bag, Control()
            kept.bag = Bag(kept.cloud, prove, control, Centre(*centre))
            kept.bag.set_depth(depth, control)
        return kept


class KeepsRows(Stored, BaseEstimator):
    """What the estimators on bags share. They have the parameters `time_limit` and `n_jobs`."""

    _kept: list[Kept]
    time_limit: float | None
    n_jobs: int | None

    def _control(self) -> Control:
        return Control("the search", time_limit=self.time_limit, workers=read_n_jobs(self.n_jobs))

    def _read_points(self, X: object) -> Array:
        check_is_fitted(self)
        return read_features(self, X, reset=False)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        return state | {"_kept": [kept.stored() for kept in self._kept]} if "_kept" in state else state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        if "_kept" in state:
            self._kept = [Kept.restored(*stored) for stored in state["_kept"]]


def read_counts(rows: Array, sample_weight: object) -> tuple[Weights, Unit]:
    """The weight of each row, as a count of a unit."""
    counts, unit = read_weights(read_sample_weight(sample_weight, rows.shape[0]), rows.shape[0])
    return np.ones(rows.shape[0], np.int64) if counts is None else counts, unit
