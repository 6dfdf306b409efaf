"""Arrays as pandas objects. With one response, no label names it."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.types import Floats

if TYPE_CHECKING:
    from flatdepth._regress.model import Model

_ENDS = ["lower", "upper"]


def pandas() -> ModuleType:
    """It is imported late, so that the public names do not need it."""
    return import_module("pandas")


def spread(values: Floats, is_known: NDArray[np.bool_]) -> Floats:
    """With a row of NaN for each that is not known."""
    whole = np.full((len(is_known), *values.shape[1:]), np.nan)
    whole[is_known] = values
    return whole


def by_coefficient(model: "Model", values: Floats) -> Any:
    """From the axes of responses and of independent columns, and perhaps one more."""
    index, is_kept = _coefficients(model)
    whole = spread(values.reshape(-1, *values.shape[2:]), is_kept)
    return (pandas().Series if whole.ndim == 1 else pandas().DataFrame)(whole, index)


def by_pair(model: "Model", matrix: Floats) -> Any:
    index, is_kept = _coefficients(model)
    return pandas().DataFrame(spread(spread(matrix, is_kept).T, is_kept), index, index)


def by_row(model: "Model", values: Floats, index: Any) -> Any:
    names = list(model.responses.columns)
    if len(names) == 1:
        return pandas().Series(values[:, 0], index, name=names[0])
    return pandas().DataFrame(values, index, names)


def by_end(model: "Model", ends: Floats, index: Any) -> Any:
    """From the axes of rows, responses and ends."""
    columns = _under_responses(model, _ENDS, "end")
    return pandas().DataFrame(ends.reshape(len(index), len(columns)), index, columns)


def by_response(model: "Model", values: Floats) -> Any:
    return float(values[0]) if len(values) == 1 else pandas().Series(values, list(model.responses.columns))


def _coefficients(model: "Model") -> tuple[Any, NDArray[np.bool_]]:
    """The labels of all coefficients, and whether each is kept."""
    is_kept = np.isin(np.arange(model.design.shape[1]), model.basis.kept)
    return _under_responses(model, list(model.design.columns), "term"), np.tile(is_kept, model.responses.shape[1])


def _under_responses(model: "Model", labels: list[str], name: str) -> Any:
    """The levels keep their order, so that pandas takes the index to be sorted."""
    responses = list(model.responses.columns)
    if len(responses) == 1:
        return pandas().Index(labels)
    codes = np.divmod(np.arange(len(responses) * len(labels)), len(labels))
    return pandas().MultiIndex([responses, labels], codes, names=["response", name])
