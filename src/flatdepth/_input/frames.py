"""The labelled columns of a table, each in its own type. No library is imported to recognise its objects.

Frames with pandas' interface are read directly, since their labels may repeat and need not be text.
Others go through narwhals.
"""

import sys
from typing import Any, NamedTuple

from flatdepth._input.place import Place
from flatdepth._input.types import Labels

_STORED_INDEX = "__index_level_"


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
    """`None` for what is not a table."""
    value = unwrap(value)
    if is_from(value, "formulaic", "ModelMatrices"):
        raise TypeError(f"{name} holds several model matrices; pass one, such as {name}.rhs")
    if is_from(value, "xarray", "Dataset"):
        return _from_dataset(value, name)
    if is_from(value, "pyarrow", "Table", "RecordBatch"):
        return _from_arrow(value, name)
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


def _from_arrow(table: Any, name: str) -> Frame:
    """narwhals takes neither a record batch nor labels that repeat."""
    labels = tuple(table.schema.names)
    for label in labels:
        if label.startswith(_STORED_INDEX):
            place = Place(name, column=repr(label))
            place.doubt("a stored pandas index, and is used as data", "drop it, or rename it if that is meant")
    return Frame(labels, table.columns, table.num_rows)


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
