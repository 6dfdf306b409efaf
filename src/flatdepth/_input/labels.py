"""Labels along the axes. Rows are always paired by position, so labels that disagree deserve a warning."""

from typing import Any

import numpy as np

from flatdepth._errors import InputWarning, warn
from flatdepth._input.frames import is_from, is_model_matrix, unwrap
from flatdepth._input.types import Labels


def check_row_labels(**arguments: object) -> None:
    """Warn if arguments that describe the same rows label them differently."""
    indexes = [(name, index) for name, value in arguments.items() if (index := _row_index(value)) is not None]
    for name, index in indexes[1:]:
        first_name, first = indexes[0]
        if len(first) == len(index) and not first.equals(index):
            message = (
                f"{first_name} and {name} have different row labels, and rows are paired by position; "
                "take both from one table after dropping or sorting its rows, or pass arrays if the order is right"
            )
            warn(InputWarning(message))
            return


def index_labels(value: object) -> Labels | None:
    """The labels along the first axis of a pandas or xarray object."""
    index = _row_index(value)
    return None if index is None else tuple(index)


def column_labels(value: Any) -> Labels | None:
    """The labels along the last axis of an array that is no frame."""
    if is_from(value, "xarray", "DataArray"):
        index = value.indexes.get(value.dims[-1])
        return None if index is None else tuple(index)
    if is_model_matrix(value) and value.model_spec is not None:
        return tuple(value.model_spec.column_names)
    return None


def _row_index(value: Any) -> Any:
    """The pandas index of the rows of a pandas or xarray object, or `None`."""
    if value is None or type(value) is np.ndarray:
        return None
    value = unwrap(value)
    if is_from(value, "pandas", "Series", "DataFrame"):
        return value.index
    if is_from(value, "xarray", "Dataset"):
        value = next(iter(value.data_vars.values()), None)
    if is_from(value, "xarray", "DataArray") and value.ndim:
        return value.indexes.get(value.dims[0])
    return None
