"""Labels along the axes. Rows are always paired by position, so labels that disagree are refused."""

from importlib.util import find_spec
from typing import Any

import numpy as np

from flatdepth._data.frames import is_from, is_model_matrix, stored_index, unwrap
from flatdepth._data.types import Labels

_UNLABELLED = {np.ndarray, list, type(None)}


def check_row_labels(**arguments: object) -> None:
    """Refuse arguments that describe the same rows and label them differently."""
    if _UNLABELLED.issuperset(map(type, arguments.values())):
        return
    given = {name: value for name, value in arguments.items() if type(value) not in _UNLABELLED}
    if len(given) < 2:
        return
    indexes = [(name, index) for name, value in given.items() if (index := row_index(value)) is not None]
    for name, index in indexes[1:]:
        first_name, first = indexes[0]
        # `equals` alone would tell int64 labels from the same ones in a nullable or an Arrow type.
        if len(first) == len(index) and not (first.equals(index) or first.astype(object).equals(index.astype(object))):
            raise ValueError(
                f"{first_name} and {name} have different row labels; take both from one table after dropping or "
                "sorting its rows, or pass arrays to pair the rows by position"
            )


def index_labels(value: object) -> Labels | None:
    """The labels along the first axis of a pandas or xarray object, or those stored in an Arrow table."""
    index = row_index(value)
    return None if index is None else tuple(index)


def column_labels(value: Any) -> Labels | None:
    """The labels along the last axis of an array that is no frame."""
    if is_from(value, "xarray", "DataArray"):
        index = value.indexes.get(value.dims[-1])
        return None if index is None else tuple(index)
    if is_model_matrix(value) and value.model_spec is not None:
        return tuple(value.model_spec.column_names)
    return None


def row_index(value: Any) -> Any:
    """Those labels as a pandas index, or `None`."""
    if value is None or type(value) is np.ndarray:
        return None
    value = unwrap(value)
    if is_from(value, "pandas", "Series", "DataFrame"):
        return value.index
    if is_from(value, "pyarrow", "Table", "RecordBatch") and value.schema.pandas_metadata and find_spec("pandas"):
        # A range of labels is only described in the schema, which stays as it is when the rows are sorted.
        levels = [level for level in stored_index(value) if level in value.schema.pandas_metadata["index_columns"]]
        return value.select(levels).to_pandas().index if levels else None
    if is_from(value, "xarray", "Dataset"):
        value = next(iter(value.data_vars.values()), None)
    if is_from(value, "xarray", "DataArray") and value.ndim:
        return value.indexes.get(value.dims[0])
    return None
