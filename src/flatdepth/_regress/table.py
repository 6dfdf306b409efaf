"""The columns of any frame, as pandas has them."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from decimal import Decimal
from difflib import get_close_matches
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from flatdepth._data.frames import as_frame, is_from, unwrap
from flatdepth._data.labels import row_index

_MAX_LISTED = 12
_NEARLY_ALL = 0.8  # of the rows, or of the distinct entries: text with more that look like numbers is refused
_NUMBER = re.compile(r"\s*[-+]?[$€£]?(\d[\d,]*\.?\d*|\.\d+)([eE][-+]?\d+)?\s*%?\s*")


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
        self.index = pd.RangeIndex(rows) if (index := row_index(data)) is None else index

    def column(self, name: str, user: str) -> Any:
        """A series whose index is the position of each row."""
        if name not in self.names:
            raise self.unknown(name, user)
        if self.names.count(name) > 1:
            raise ValueError(f"data has {self.names.count(name)} columns named {name!r}; rename or drop the others")
        return as_series(self._columns[self.names.index(name)])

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
    return pd.DataFrame({name: _plain(column, name) for name, column in rows.items()}, rows.index)


def conformed(column: Any, fitted: Any, name: str) -> Any:
    """A column of new rows in the type of the `fitted` one, where that changes no value."""
    column = _plain(column, name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = _plain(column.astype(object), name)
    if isinstance(fitted.dtype, pd.CategoricalDtype):
        if column.isin(fitted.cat.categories).all():
            return column.astype(object).map({each: each for each in fitted.cat.categories}).astype(fitted.dtype)
        return column
    kind, wanted = column.dtype.kind, fitted.dtype.kind
    if wanted in "biuf" and kind in "biuf":
        with np.errstate(invalid="ignore"):
            converted = column.to_numpy().astype(fitted.dtype)
        is_same = (converted == column.to_numpy()).all()
        return pd.Series(converted, column.index) if is_same else column.astype(np.float64)
    if wanted != "O" and kind != wanted:
        had = {"M": "dates", "m": "durations"}.get(wanted, "numbers")
        raise TypeError(f"column {name!r} of data holds {column.dtype}, where the fit had {had}")
    if wanted == "M" and (column.dt.tz is None) != (fitted.dt.tz is None):
        raise TypeError(f"column {name!r} of data holds {column.dtype}, where the fit had {fitted.dtype}")
    if wanted in "mM":
        converted = column.astype(fitted.dtype)
        if not (converted == column).all():
            return column if getattr(fitted.dtype, "tz", None) is None else column.dt.tz_convert(fitted.dt.tz)
        return converted
    return column


def is_text_of_numbers(column: Any) -> bool:
    """Whether it holds numbers that were read as text, as happens if one entry is a question mark."""
    if not isinstance(column, pd.Series) or column.dtype != object:
        return False
    counts = column.astype(str).value_counts(sort=False)
    is_number = np.array([_NUMBER.fullmatch(str(text)) is not None for text in counts.index])
    return bool(max(is_number.mean(), counts[is_number].sum() / len(column)) >= _NEARLY_ALL)


def check_text(column: Any, name: str) -> None:
    """Refuse such a column."""
    if not is_text_of_numbers(column):
        return
    others = column[pd.to_numeric(column.astype(str), errors="coerce").isna()].tolist()
    what = f"nearly all numbers, but {others[0]!r} is none" if len(others) else "all numbers"
    quoted = name if name.isidentifier() else f"`{name}`"
    raise ValueError(
        f"column {name!r} of data is text that is {what}; convert it, as with pd.to_numeric, "
        f"or write C({quoted}) if it is a factor"
    )


def as_series(column: Any) -> Any:
    """With the same meaning from any library. polars is read without pyarrow, which its conversions would need."""
    if isinstance(column, pd.Series) and isinstance(column.dtype, pd.ArrowDtype):
        column = column.array.__arrow_array__()
    if is_from(column, "pyarrow", "Array", "ChunkedArray"):
        column = column.to_pandas(integer_object_nulls=True, date_as_object=False)
    if isinstance(column, pd.Series):
        column = column.reset_index(drop=True)
        return column.sparse.to_dense() if isinstance(column.dtype, pd.SparseDtype) else column
    return _from_sequence(column) if isinstance(column, Sequence | np.ndarray) else _from_narwhals(column)


def _from_narwhals(column: Any) -> Any:
    import narwhals.stable.v2 as nw

    series = nw.from_native(column, series_only=True, pass_through=True)
    if not isinstance(series, nw.Series):
        return _from_sequence(column)
    kind = series.dtype
    if isinstance(kind, nw.Enum):
        return pd.Series(pd.Categorical(series.to_list(), kind.categories, ordered=True))
    if kind == nw.Categorical:
        return pd.Series(pd.Categorical(series.to_list()))
    if isinstance(kind, nw.Datetime) and kind.time_zone is not None:
        return pd.Series(series.to_numpy()).dt.tz_localize("UTC").dt.tz_convert(kind.time_zone)
    is_short = kind.is_integer() and kind not in (nw.Int128, nw.UInt128) and not series.null_count()
    if kind.is_float() or kind.is_temporal() or is_short:
        return pd.Series(series.to_numpy())
    return pd.Series(series.to_list(), dtype=object)


def _from_sequence(values: Any) -> Any:
    try:
        return pd.Series(values)
    except OverflowError:
        return pd.Series(values, dtype=object)


def _plain(column: Any, name: str) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    if column.dtype == object:
        column = _from_objects(column, name)
    if column.dtype.kind not in "biufcmM":
        return column.astype(object)
    if column.dtype.kind in "iu" and (column <= np.iinfo(np.int64).max).all():
        return column.astype(np.int64)
    return column.astype(getattr(column.dtype, "numpy_dtype", column.dtype))


def _from_objects(column: Any, name: str) -> Any:
    """Python's numbers and dates in numpy's types. Anything else is left to be a factor."""
    kinds = set(map(type, column))
    if odd := [kind.__name__ for kind in kinds if not issubclass(kind, Hashable)]:
        raise TypeError(f"column {name!r} of data holds a {odd[0]} in a row; expected one number or label in each")
    match pd.api.types.infer_dtype(column):
        case "boolean":
            return column.astype(bool)
        case "date":
            return pd.Series(column.to_numpy().astype("datetime64[s]"), column.index)
        case "datetime" | "timedelta":
            return column.infer_objects()
        case "integer" if np.iinfo(np.int64).min <= column.min() and column.max() <= np.iinfo(np.int64).max:
            return column.astype(np.int64)
    if not all(issubclass(kind, Real | Decimal | np.bool_) for kind in kinds):
        return column
    try:
        return column.astype(np.float64)
    except OverflowError:
        raise ValueError(f"column {name!r} of data holds a number beyond the range of floats; rescale it") from None


def _of_mapping(columns: Mapping[Any, Any]) -> Any:
    """pandas aligns its own series by their labels. A single value stands for every row."""
    try:
        read = dict(columns)
        for name, column in columns.items():
            if pd.api.types.is_list_like(column) and not isinstance(column, pd.Series | Mapping):
                read[name] = as_series(column).array
        return pd.DataFrame(read, None if any(map(pd.api.types.is_list_like, read.values())) else [0])
    except OverflowError:
        raise ValueError("data holds a number beyond the range of floats; rescale it") from None
    except ValueError as error:
        raise ValueError(f"data is a dict that does not make a table: {error}") from None
