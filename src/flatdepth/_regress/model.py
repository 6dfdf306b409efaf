"""`Model`: the one container for the rows that a regression uses."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.arrays import read_array
from flatdepth._data.labels import check_row_labels
from flatdepth._data.types import Floats, Indices
from flatdepth._data.weights import read_weights
from flatdepth._errors import InputWarning, warn
from flatdepth._regress import size
from flatdepth._regress.basis import Basis
from flatdepth._regress.observations import Observations, distinct
from flatdepth._regress.table import Table, as_series, listed, plain
from flatdepth._regress.terms import Terms
from flatdepth._stored.frames import restored_frame, restored_index, stored_frame, stored_index
from flatdepth._stored.state import State, named

_WEIGHT_KINDS = ("relative", "frequency")
_SOLVING = 1e-11  # of a response's spread: to this, solving for a fit through some rows can magnify their rounding


@dataclass(frozen=True, eq=False)
class Model:
    """The rows of its frames are numbered from 0."""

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
    are_counts: bool
    """Whether a weight counts independent observations. If not, each row is one."""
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
        return np.asarray(self.design.iloc[:, self.basis.kept].to_numpy(np.float64, copy=True), order="F")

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

    def observations(self) -> Observations:
        """Weights that are counts give the same as repeated rows."""
        (first, which), (counts, sizes) = self._distinct, self._counts_and_sizes()
        responses, precision = self.targets()[first], self.precision()
        middle = np.median(responses, axis=0)
        return Observations(
            self.matrix()[first],
            responses,
            counts=np.bincount(which, counts).astype(np.int64),
            sizes=sizes[first],
            column_order=self._column_order(),
            response_order=np.argsort(list(self.responses.columns)),
            has_intercept=self.terms.has_intercept,
            slopes=len(set(self.terms.slopes) & set(self.basis.kept)),
            precision=precision,
            resolution=precision * np.abs(middle) + _SOLVING * np.median(np.abs(responses - middle), axis=0),
        )

    @cached_property
    def _distinct(self) -> tuple[Indices, Indices]:
        responses, design = self.targets().T[np.argsort(list(self.responses.columns))], self.matrix()
        return distinct([*responses, *(design[:, j] for j in self._column_order()), self._counts_and_sizes()[1]])

    def _column_order(self) -> list[int]:
        names, has_intercept = self.names, self.terms.has_intercept
        return sorted(range(len(names)), key=lambda j: (j >= has_intercept, names[j]))

    def _counts_and_sizes(self) -> tuple[Floats, Floats]:
        """How many observations each row stands for, and the weight of one of them."""
        ones = np.ones(len(self.index))
        weights = ones if self.weights is None else self.weights
        return (weights, ones) if self.are_counts else (ones, weights)

    def new_rows(self, data: object, scope: Mapping[str, Any]) -> tuple[Floats, NDArray[np.bool_], Any]:
        """The independent columns of the new rows that can be predicted, which those are, and the labels of all."""
        if data is None:
            return self.matrix(), np.ones(len(self.index), np.bool_), self.index
        table = Table(data)
        rows = table.select(self.terms.predictors)
        is_known = rows.notna().all(axis=1).to_numpy(copy=True)
        if not is_known.any():
            return np.empty((0, len(self.names))), is_known, table.index
        design = _floats(self.terms.design(rows[is_known], table.index[is_known], scope, self.rows, self.design))
        if (breaks := self.basis.breaks_dependence(design)).any():
            dropped = listed(self.design.columns[self.basis.dropped])
            message = (
                f"{breaks.sum()} of the new rows get NaN, since they depend on the coefficients of {dropped}, "
                "which the fitted rows could not tell from the others; leave those terms out of the formula"
            )
            warn(InputWarning(message))
            is_known[is_known] = ~breaks
        return design[~breaks][:, self.basis.kept], is_known, table.index

    def stored(self) -> State:
        """As plain data. The design is kept too, so the numbers stay what they were, whatever formulaic does later."""
        frames = {name: stored_frame(frame) for name, frame in named(self, "rows responses design").items()}
        parts = {"terms": self.terms.stored(), "index": stored_index(self.index), "basis": self.basis.stored()}
        return named(self, "weights are_counts n_missing n_weightless") | frames | parts

    @classmethod
    def restored(cls, state: State) -> "Model":
        index, terms = restored_index(state["index"]), Terms.restored(state["terms"])
        frames = {name: restored_frame(state[name], len(index)) for name in ("rows", "responses", "design")}
        parts = {"terms": terms, "index": index, "basis": Basis.restored(state["basis"])}
        return cls(**state | frames | parts)


def read_model(
    formula: str, data: object, weights: object, kind: object, missing: object, scope: Mapping[str, Any], seconds: float
) -> Model:
    """Rows are dropped first, so that they have no say in a factor's levels or in a transform such as `center`.

    `seconds` is the time limit. A design that cannot be set up within it is refused.
    """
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
    rows, dropped = plain(rows[is_used].reset_index(drop=True)), int(np.count_nonzero(~is_used))
    responses, design = terms.build(rows, table.index[is_used], partial(size.check, len(rows), dropped, seconds))
    if design.shape[1] == 0 or not design.any(axis=None):
        raise ValueError("the terms of the formula are zero in every row, which leaves nothing to fit")
    basis = Basis(design, has_intercept=terms.has_intercept)
    if len(rows) <= len(basis.kept):
        raise size.too_few_rows(len(rows), dropped, design.shape[1], {n: len(each) for n, each in terms.levels.items()})
    kept, n_missing = None if weights is None else sizes[is_used], int(is_missing.sum())
    counts = _are_counts(kind, kept), n_missing, dropped - n_missing
    return Model(terms, rows, table.index[is_used], responses, design, basis, kept, *counts)


def _are_counts(kind: object, weights: Floats | None) -> bool:
    if not isinstance(kind, str) or kind not in _WEIGHT_KINDS:
        raise ValueError(f"weight_kind is {kind!r}; expected one of {', '.join(map(repr, _WEIGHT_KINDS))}")
    are_whole = weights is None or bool((weights == np.floor(weights)).all())
    if kind == "frequency" and not are_whole:
        raise ValueError("weight_kind is 'frequency', and some weights are not whole; round them, or pass 'relative'")
    return weights is None or kind == "frequency"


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
        weights = as_series(weights)
    is_missing = weights.isna().to_numpy()
    filled = weights.astype(object if weights.hasnans else weights.dtype).where(~is_missing, 1)
    filled = plain(filled.to_frame("weights"))["weights"]
    read_weights(filled, count)
    return np.where(is_missing, np.nan, read_array(filled, "weights").floats())


def _floats(matrix: Any) -> Floats:
    return np.array(matrix.to_numpy(np.float64), order="C")


def _precisions(design: Any) -> Floats:
    """Doubles may have been printed to 15 digits."""
    return np.array([max(np.finfo(kind).eps, 1e-15) if kind.kind == "f" else 0.0 for kind in design.dtypes], np.float64)
