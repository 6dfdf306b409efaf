"""The rows of a table that a regression uses, as numbers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from flatdepth._errors import InputWarning, warn
from flatdepth._input.arrays import read_array
from flatdepth._input.labels import check_row_labels
from flatdepth._input.types import Floats
from flatdepth._input.weights import read_weights
from flatdepth._report.basis import Basis
from flatdepth._report.table import Table, listed, plain
from flatdepth._report.terms import Terms


@dataclass(frozen=True, eq=False)
class Model:
    """Its frames are indexed by the position of each row in the caller's table."""

    terms: Terms
    rows: Any
    """The columns that the formula uses."""
    index: Any
    """The caller's labels of those rows."""
    responses: Any
    design: Any
    """With the constant first if there is one, and with the dependent columns."""
    basis: Basis
    weights: Floats | None
    n_missing: int
    n_weightless: int

    @property
    def names(self) -> list[str]:
        """Of the independent columns."""
        return [self.design.columns[j] for j in self.basis.kept]

    @property
    def dropped(self) -> tuple[str, ...]:
        """The names of the other columns, and of the terms that have none."""
        return (*self.design.columns[self.basis.dropped], *self.terms.empty)

    def matrix(self) -> Floats:
        """The independent columns."""
        return _floats(self.design)[:, self.basis.kept]

    def targets(self) -> Floats:
        """The responses, of shape (n, m)."""
        return _floats(self.responses)

    def precision(self) -> float:
        """The relative error that rounding can leave in a residual."""
        return float(2 * max(*_precisions(self.design), *_precisions(self.responses), 1e-15))

    def arguments(self) -> tuple[Any, Any]:
        """X and y as the fits take them. Each column keeps its type, which says how it was rounded."""
        predictors = self.design.iloc[:, self.basis.kept[self.terms.has_intercept :]]
        return predictors, self.responses.iloc[:, 0] if self.responses.shape[1] == 1 else self.responses

    def new_rows(self, data: object, scope: Mapping[str, Any]) -> tuple[Floats, NDArray[np.bool_], Any]:
        """The independent columns of the new rows that can be predicted, which those are, and the labels of all."""
        if data is None:
            return self.matrix(), np.ones(len(self.index), np.bool_), self.index
        table = Table(data)
        rows = table.select(self.terms.predictors)
        is_known = rows.notna().all(axis=1).to_numpy(copy=True)
        if not is_known.any():
            return np.empty((0, len(self.names))), is_known, table.index
        self._check_row_by_row(scope)
        design = _floats(self.terms.design(rows[is_known], table.index, scope))
        if (breaks := self.basis.breaks_dependence(design)).any():
            dropped = listed(self.design.columns[self.basis.dropped])
            message = (
                f"{breaks.sum()} of the new rows get NaN, since they depend on the coefficients of {dropped}, "
                "which the fitted rows could not tell from the others; leave those terms out of the formula"
            )
            warn(InputWarning(message))
            is_known[is_known] = ~breaks
        return design[~breaks][:, self.basis.kept], is_known, table.index

    def _check_row_by_row(self, scope: Mapping[str, Any]) -> None:
        """A term such as ``I(x - x.mean())`` would mean something else for new rows. It shows on a few of the old."""
        some = self.rows.iloc[[-1, len(self.rows) // 2]][self.terms.predictors].reset_index(drop=True)
        again, before = self.terms.design(some, some.index, scope), self.design.iloc[[-1, len(self.rows) // 2]]
        differs = ~np.isclose(_floats(again), _floats(before), rtol=1e-6, atol=1e-9 * np.abs(_floats(before)).max(0))
        if differs.any():
            raise ValueError(
                f"{self.design.columns[differs.any(axis=0)][0]} depends on all the rows, and so does not carry over to "
                "new ones; use a transform that remembers, such as center(x) or scale(x), or compute it as a column"
            )


def read_model(formula: str, data: object, weights: object, missing: object, scope: Mapping[str, Any]) -> Model:
    """Rows are dropped first, so that they have no say in a factor's levels or in a transform such as `center`."""
    if not isinstance(missing, str) or missing not in ("drop", "raise"):
        raise ValueError(f"missing is {missing!r}; expected 'drop' or 'raise'")
    table = Table(data)
    terms = Terms(formula, table, scope, weights if isinstance(weights, str) else None)
    rows, sizes = table.select(dict.fromkeys(terms.responses + terms.predictors)), _read_weights(weights, data, table)
    gaps = rows.isna().rename(columns="column {!r} of data".format).assign(weights=np.isnan(sizes))
    is_missing = gaps.any(axis=1).to_numpy()
    if missing == "raise" and is_missing.any():
        row = int(is_missing.argmax())
        where = f"{gaps.iloc[row].idxmax()} lacks a value at row {listed([table.index[row]])}"
        raise ValueError(f"{where}; pass missing='drop' to leave out the {is_missing.sum()} rows that lack one")
    is_used = ~is_missing & (sizes > 0)
    if not is_used.any():
        empty = gaps.columns[gaps.all()] if len(gaps) else []
        cause = f"{empty[0]} has no values" if len(empty) else f"{is_missing.sum()} of its {len(gaps)} lack a value"
        raise ValueError(f"data has too few rows, since none is left to fit: {cause}")
    rows = plain(rows[is_used])
    responses, design = terms.build(rows, table.index)
    if design.shape[1] == 0 or not design.to_numpy().any():
        raise ValueError("the terms of the formula are zero in every row, which leaves nothing to fit")
    basis = Basis(_floats(design), _precisions(design), has_intercept=terms.has_intercept)
    if len(rows) <= len(basis.kept):
        raise ValueError(
            f"data has too few rows: {len(rows)} are left after dropping {np.count_nonzero(~is_used)}, and the formula "
            f"has {design.shape[1]} coefficients{_widest(terms)}; it needs more rows than coefficients"
        )
    kept, n_missing = None if weights is None else sizes[is_used], int(is_missing.sum())
    n_weightless = len(is_used) - len(rows) - n_missing
    return Model(terms, rows, table.index[is_used], responses, design, basis, kept, n_missing, n_weightless)


def _read_weights(weights: Any, data: object, table: Table) -> Floats:
    """One for each row of the table, and NaN where it is missing."""
    count = len(table.index)
    if weights is None:
        return np.ones(count)
    if isinstance(weights, str):
        weights = table.column(weights, "weights")
    else:
        check_row_labels(data=data, weights=weights)
        if np.shape(weights) != (count,):
            raise ValueError(f"weights has shape {np.shape(weights)}; expected ({count},), or the name of a column")
        weights = pd.Series(weights if isinstance(weights, pd.Series | np.ndarray) else np.asarray(weights))
    is_missing = weights.isna().to_numpy()
    filled = plain(weights.astype(object if weights.hasnans else weights.dtype).where(~is_missing, 1).to_frame("w"))[
        "w"
    ]
    read_weights(filled, count)
    return np.where(is_missing, np.nan, read_array(filled, "weights").floats())


def _floats(matrix: Any) -> Floats:
    return np.array(matrix.to_numpy(np.float64), order="C")


def _precisions(design: Any) -> Floats:
    """Doubles may have been printed to 15 digits."""
    return np.array([max(np.finfo(kind).eps, 1e-15) if kind.kind == "f" else 0.0 for kind in design.dtypes], np.float64)


def _widest(terms: Terms) -> str:
    """The factor with the most levels, which may be a column of numbers that was read as text."""
    name = max(terms.levels, key=lambda name: len(terms.levels[name]), default=None)
    return "" if name is None else f", where {name!r} is a factor with {len(terms.levels[name])} levels"
