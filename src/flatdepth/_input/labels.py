"""Row labels. Rows are always paired by position, so labels that disagree deserve a warning."""

import sys
from typing import Any

import numpy as np

from flatdepth._errors import InputWarning, warn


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


def _row_index(value: Any) -> Any:
    """The pandas index of the rows of a pandas or xarray object, or `None`."""
    if value is None or type(value) is np.ndarray:
        return None
    pandas, xarray = sys.modules.get("pandas"), sys.modules.get("xarray")
    if pandas and isinstance(value, pandas.Series | pandas.DataFrame):
        return value.index
    if xarray and isinstance(value, xarray.DataArray) and value.ndim:
        return value.indexes.get(value.dims[0])
    return None
