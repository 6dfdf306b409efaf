"""Read an estimator's data as the depth functions do, once scikit-learn has checked it.

`validate_data` keeps the feature names and raises the usual errors, but its array has one dtype and no mask.
"""

from numbers import Real
from typing import Any

from scipy.sparse import issparse

from flatdepth._errors import TooLargeError
from flatdepth._input.arrays import Array, read_array
from flatdepth._input.weights import read_weights

SPARSE_FORMATS = ("csr", "csc", "coo")
"""Those that `validate_data` can check for NaN. It converts the others."""
_MAX_DENSE_ENTRIES = 50_000_000


def read_checked(given: object, checked: Any, name: str) -> Array:
    """An argument with nothing rounded away. `checked` is what `validate_data` made of it."""
    if issparse(checked):
        _check_dense_size(checked.shape, name)
        checked = checked.toarray()
    try:
        return read_array(checked if issparse(given) else given, name)
    except TypeError:
        # scikit-learn converts more than we do, such as numerals in a column of objects.
        return read_array(checked, name)


def _check_dense_size(shape: tuple[int, int], name: str) -> None:
    if (entries := shape[0] * shape[1]) > _MAX_DENSE_ENTRIES:
        raise TooLargeError(
            f"{name} is sparse with shape {shape}, and depth needs a dense copy, which would take "
            f"{8e-9 * entries:.1f} GB; use fewer columns, as with OneHotEncoder(max_categories=...), "
            f"or pass {name}.toarray() if there is room"
        )


def read_sample_weight(value: object, rows: int) -> Array | None:
    """Checked weights. One number serves for every row."""
    if value is None:
        return None
    try:
        weights = read_array([value] * rows if isinstance(value, Real) else value, "weights")
        read_weights(weights, rows)
    except (TypeError, ValueError) as error:
        raise type(error)(f"sample_weight is not valid: {error}") from None
    return weights
