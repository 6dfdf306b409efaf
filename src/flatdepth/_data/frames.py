"""The labelled columns of a table, each in its own type. No library is imported to recognise its objects.

Frames with pandas' interface are read directly, since their labels may repeat and need not be text.
Others go through narwhals.
"""

import re
import sys
from typing import Any, NamedTuple

from flatdepth._data.types import Labels

# The name under which Arrow and Parquet store a level of a pandas index that has none of its own.
_UNNAMED_LEVEL = re.compile(r"__index_level_\d+__")


class Frame(NamedTuple):
    """A table, taken apart."""

    labels: Labels
    columns: list[Any]
    """As their library's series."""
    rows: int = 0
    """Needed only where there are no columns."""
    is_one_row: bool = False
    """Whether it stands for a vector, as a series does."""


def is_from(value: object, module: str, *names: str) -> bool:
    """Whether `value` is of one of these classes. It cannot be if their module was never imported."""
    library = sys.modules.get(module)
    return library is not None and any(isinstance(value, getattr(library, name, ())) for name in names)


def is_model_matrix(value: object) -> bool:
    """Whether it is formulaic's proxy of a frame or an array."""
    return is_from(value, "formulaic", "ModelMatrix")


def unwrap(value: Any) -> Any:
    """The object behind a model matrix or a narwhals wrapper. Any other is itself."""
    if is_model_matrix(value):
        value = value.__wrapped__
    return value.to_native() if is_from(value, "narwhals", "DataFrame", "LazyFrame", "Series") else value


def as_frame(value: Any, name: str) -> Frame | None:
    """`None` for what is not a table. A stored pandas index is not among the columns."""
    value = without_stored_index(unwrap(value))
    if type(value).__module__.startswith(("dask.dataframe", "dask_expr")):
        raise TypeError(f"{name} is a lazy Dask collection; compute its rows first, as with {name}.compute()")
    if is_from(value, "formulaic", "ModelMatrices"):
        raise TypeError(f"{name} holds several model matrices; pass one, such as {name}.rhs")
    if is_from(value, "xarray", "Dataset"):
        return _from_dataset(value, name)
    if is_from(value, "pyarrow", "Table", "RecordBatch"):
        # narwhals takes neither a record batch nor labels that repeat.
        return Frame(tuple(value.schema.names), value.columns, value.num_rows)
    if is_from(value, "polars", "Series") and is_from(value.dtype, "polars", "Struct"):
        value = value.struct.unnest()
    # Ask the type, since a pandas object has an attribute for each of its labels.
    kind = type(value)
    if not hasattr(kind, "columns"):
        return None
    if hasattr(kind, "dtypes") and hasattr(kind, "items"):
        columns = [column for _, column in value.items()]
        return Frame(tuple(value.columns), columns, 0 if columns else len(value))
    return _through_narwhals(value, name)


def _through_narwhals(value: Any, name: str) -> Frame | None:
    import narwhals.stable.v2 as nw

    frame = nw.from_native(value, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        raise TypeError(f"{name} is a lazy frame; collect its rows first, as with {name}.collect()")
    if not isinstance(frame, nw.DataFrame):
        return None
    return Frame(tuple(frame.columns), [column.to_native() for column in frame.iter_columns()], len(frame))


def stored_index(table: Any) -> list[str]:
    """The columns that only hold the index of the pandas frame from which a table was made."""
    named: list[object] = []
    if is_from(table, "pyarrow", "Table", "RecordBatch"):
        labels, named = table.schema.names, (table.schema.pandas_metadata or {}).get("index_columns", [])
    elif is_from(table, "polars", "DataFrame") or is_from(table, "pandas", "DataFrame"):
        labels = table.columns
    else:
        return []
    return [label for label in labels if isinstance(label, str) and (label in named or _UNNAMED_LEVEL.fullmatch(label))]


def without_stored_index(table: Any) -> Any:
    """The table without those columns. Anything else is itself."""
    if not (levels := stored_index(table)):
        return table
    if is_from(table, "pandas", "DataFrame"):
        return table.drop(columns=levels)
    if is_from(table, "polars", "DataFrame"):
        return table.drop(levels)
    return table.select([j for j, label in enumerate(table.schema.names) if label not in levels])


def _from_dataset(dataset: Any, name: str) -> Frame:
    variables = dataset.data_vars
    dims = {variable.dims for variable in variables.values()}
    if len(dims) > 1 or any(len(each) > 1 for each in dims):
        raise ValueError(f"{name} has variables that do not lie along one dimension; select or stack them so they do")
    columns = [variable.values.reshape(-1) for variable in variables.values()]
    return Frame(tuple(variables), columns, is_one_row=dims == {()})


def first_null(column: Any) -> int | None:
    """The row of the first null in a polars or pyarrow column. On the way to numpy it may turn into a number."""
    if is_from(column, "pyarrow", "Array"):
        column = sys.modules["pyarrow"].chunked_array([column])
    if not (is_from(column, "pyarrow", "ChunkedArray") or is_from(column, "polars", "Series")):
        return None
    import narwhals.stable.v2 as nw

    series = nw.from_native(column, series_only=True)
    return int(series.is_null().to_numpy().argmax()) if series.null_count() else None


def is_unordered_categorical(column: Any) -> bool:
    """For pandas and pyarrow. The categories of polars are text, which is refused."""
    kind = column.type if is_from(column, "pyarrow", "Array", "ChunkedArray") else getattr(column, "dtype", None)
    return getattr(getattr(kind, "pyarrow_dtype", kind), "ordered", None) is False
