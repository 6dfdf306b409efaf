"""Settle, in exact arithmetic, the boxes at which the kernel stops."""

import math
from itertools import combinations

import numpy as np

from flatdepth._fit.bnb_tables import Leaf
from flatdepth._fit.data import rounded
from flatdepth._fit.scoring import ExactScorer

# This many rows go into one exact elimination. Of more, a basis does, and the rest are tested against it.
_FEW_ROWS = 32
_MAX_SUBSETS = 300


class LeafSettler:
    """Offers the vertices of leaves to a scorer. Each method that returns a depth bounds all of the leaf's vertices."""

    def __init__(self, scorer: ExactScorer) -> None:
        self._scorer, self._frame = scorer, scorer.pool.frame
        self._data, self._design = scorer.incumbent.data, self._frame.design
        self._columns = [*self._design.predictors, self._data.k]
        self._depths: dict[tuple[int, ...], int] = {}

    def settle(self, leaf: Leaf) -> int | None:
        """Score the leaf's one vertex, if it has one. `None` says that its rows are only nearly dependent."""
        few = len(leaf.rows) <= _FEW_ROWS
        normals = self._data.normals(leaf.rows if few else leaf.basis, self._columns)
        if normals and (few or self._data.all_on(leaf.rows, self._columns, normals)):
            return min(self._depth_at(normals), leaf.bound)
        return None

    def try_all_rows(self, leaf: Leaf) -> None:
        """Score a fit through all of the leaf's rows. Within the tolerance it may be deep enough to refute the box."""
        if np.isfinite(fit := self._frame.fit(leaf.place, [])).all():
            self._scorer.update(self._design.least_squares(leaf.rows, np.ones(len(leaf.rows)), fit))

    def exhaust(self, leaf: Leaf) -> int:
        """Score the vertex of every subset of the leaf's rows, unless there are too many."""
        if math.comb(len(leaf.rows), self._design.p) > _MAX_SUBSETS:
            self.try_all_rows(leaf)
            return leaf.bound
        deepest = 0
        for rows in combinations(leaf.rows, self._design.p):
            deepest = max(deepest, self._depth_at(self._data.normals(rows, self._columns)))
            if deepest >= leaf.bound:
                return leaf.bound
        return deepest

    def _depth_at(self, normals: list[list[int]]) -> int:
        """At least the depth, for exact residuals, of the hyperplane with this normal; 0 if it is not one fit.

        If rounding the coefficients moves each residual by far less than the tolerance, no sign is reversed and no
        zero is lost: the rounded fit is at least as deep. Otherwise the exact fit is scored too.
        """
        if len(normals) != 1 or normals[0][-1] == 0:
            return 0
        key = tuple(x if normals[0][-1] > 0 else -x for x in normals[0])
        if key not in self._depths:
            exact = self._data.as_fit(key, self._design.predictors)
            result = self._scorer.update(rounded([exact]))
            if result is not None and self._data.survives_rounding(exact):
                self._depths[key] = result.depth
            elif self._scorer.incumbent.out_of_time():
                self._depths[key] = self._data.total
            else:
                self._depths[key] = self._data.exact_depth(exact, self._scorer.incumbent.control)
                self._scorer.incumbent.out_of_time()
        return self._depths[key]
