"""The columns of any frame, as pandas has them."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from flatdepth._input.frames import as_frame, is_from, unwrap

_MAX_LISTED = 12
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal")


class Table:
    """Columns by name. Each is converted only when it is asked for, so that the others can hold anything."""

    def __init__(self, data: Any) -> None:
        data = unwrap(_of_mapping(data) if isinstance(data, Mapping) else data)
        if isinstance(data, pd.Series):
            data = data.to_frame().T
        if isinstance(data, np.ndarray) and data.dtype.names:
            data = pd.DataFrame(data)
        frame = as_frame(data, "data")
        if frame is None:
            raise TypeError(f"data is of type {type(data).__name__}; expected a data frame, or a dict of columns")
        self.names, self._columns = [str(label) for label in frame.labels], frame.columns
        rows = len(frame.columns[0]) if frame.columns else frame.rows
        self.index = data.index if isinstance(data, pd.DataFrame) else pd.RangeIndex(rows)

    def column(self, name: str, user: str) -> Any:
        """A series whose index is the position of each row."""
        if name not in self.names:
            raise self.unknown(name, user)
        if self.names.count(name) > 1:
            raise ValueError(f"data has {self.names.count(name)} columns named {name!r}; rename or drop the others")
        return _as_series(self._columns[self.names.index(name)])

    def select(self, names: Iterable[str]) -> Any:
        """A frame of such columns."""
        return pd.DataFrame({name: self.column(name, "the formula") for name in names}, pd.RangeIndex(len(self.index)))

    def unknown(self, name: str, user: str) -> ValueError:
        """The error for a name that is no column."""
        dotted = [each for each in self.names if each.startswith(f"{name}.")]
        if dotted:
            hint = f"write Q({dotted[0]!r}) for a name like that"
        elif close := get_close_matches(name, self.names, 1):
            hint = f"did you mean {close[0]!r}?"
        else:
            hint = f"its columns are {listed(self.names)}"
        return ValueError(f"{user} names {name!r}, which is not a column of data; {hint}")


def listed(values: Iterable[object]) -> str:
    """The first few, for a message."""
    texts = [repr(value.item() if isinstance(value, np.generic) else value) for value in values]
    return ", ".join(texts[:_MAX_LISTED]) + ", ..." * (len(texts) > _MAX_LISTED) or "none"


def plain(rows: Any) -> Any:
    """Complete rows in the types that formulaic reads rightly: numbers as numbers, and only the levels that occur."""
    return pd.DataFrame({name: _plain(column) for name, column in rows.items()}, rows.index)


def _plain(column: Any) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    if column.dtype == object:
        kind = pd.api.types.infer_dtype(column)
        column = pd.to_numeric(column) if kind in _NUMBERS else column.astype(bool) if kind == "boolean" else column
    if column.dtype.kind not in "biufcmM":
        return column.astype(object)
    if column.dtype.kind in "iu" and (column <= np.iinfo(np.int64).max).all():
        return column.astype(np.int64)  # A square would overflow a shorter type.
    return column.astype(getattr(column.dtype, "numpy_dtype", column.dtype)) if column.dtype.kind in "bf" else column


def _of_mapping(columns: Mapping[Any, Any]) -> Any:
    try:
        return pd.DataFrame(dict(columns), None if any(map(np.ndim, columns.values())) else [0])
    except ValueError as error:
        raise ValueError(f"data is a dict that does not make a table: {error}") from None


def _as_series(column: Any) -> Any:
    """Without pyarrow, which the conversions of polars would need."""
    if isinstance(column, pd.Series):
        return column.reset_index(drop=True)
    if isinstance(column, np.ndarray):
        return pd.Series(column)
    if is_from(column, "pyarrow", "Array", "ChunkedArray"):
        return column.to_pandas(integer_object_nulls=True)
    import narwhals.stable.v2 as nw

    series = nw.from_native(column, series_only=True)
    if isinstance(series.dtype, nw.Enum):
        return pd.Series(pd.Categorical(series.to_list(), series.dtype.categories))
    if series.dtype.is_float() or series.dtype.is_temporal() or (series.dtype.is_integer() and not series.null_count()):
        return pd.Series(series.to_numpy())
    return pd.Series(series.to_list(), dtype=object)
