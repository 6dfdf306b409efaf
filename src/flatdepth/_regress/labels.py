"""Arrays as pandas objects. A label names the response, then the level, if there are several of them."""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from flatdepth._data.types import Floats, Mask

if TYPE_CHECKING:
    from flatdepth._regress.model import Model

_ENDS = ["lower", "upper"]


def pandas() -> ModuleType:
    """It is imported late, so that the public names do not need it."""
    return import_module("pandas")


def spread(values: Floats, is_known: Mask) -> Floats:
    """With a row of NaN for each that is not known."""
    whole = np.full((len(is_known), *values.shape[1:]), np.nan)
    whole[is_known] = values
    return whole


class Labels:
    """For the fits of a model's responses at some levels."""

    def __init__(self, model: "Model", levels: tuple[float, ...] = (0.5,)) -> None:
        axes = {"response": list(model.responses.columns), "quantile": list(levels)}
        self._model, self._count = model, len(axes["response"]) * len(levels)
        self._axes = {name: values for name, values in axes.items() if len(values) > 1}

    def by_coefficient(self, values: Floats) -> Any:
        """From the axes of fits and of independent columns, and perhaps one more."""
        index, is_kept = self._coefficients()
        whole = spread(values.reshape(-1, *values.shape[2:]), is_kept)
        return (pandas().Series if whole.ndim == 1 else pandas().DataFrame)(whole, index)

    def by_pair(self, matrix: Floats) -> Any:
        index, is_kept = self._coefficients()
        return pandas().DataFrame(spread(spread(matrix, is_kept).T, is_kept), index, index)

    def by_row(self, values: Floats, index: Any) -> Any:
        if not self._axes:
            return pandas().Series(values[:, 0], index, name=self._model.responses.columns[0])
        return pandas().DataFrame(values, index, _product(self._axes))

    def by_end(self, ends: Floats, index: Any) -> Any:
        """From the axes of rows, fits and ends."""
        return pandas().DataFrame(
            ends.reshape(len(index), 2 * self._count), index, _product(self._axes | {"end": _ENDS})
        )

    def by_fit(self, values: Floats) -> Any:
        return pandas().Series(values, _product(self._axes)) if self._axes else float(values[0])

    def _coefficients(self) -> tuple[Any, Mask]:
        """The labels of all coefficients, and whether each is kept."""
        is_kept = np.zeros(self._model.design.shape[1], np.bool_)
        is_kept[self._model.basis.kept] = True
        return _product(self._axes | {"term": list(self._model.design.columns)}), np.tile(is_kept, self._count)


def _product(axes: dict[str, list[Any]]) -> Any:
    """The values keep their order, so that pandas takes the index to be sorted."""
    values = list(axes.values())
    if len(axes) == 1:
        return pandas().Index(values[0])
    return pandas().MultiIndex(values, np.indices([*map(len, values)]).reshape(len(axes), -1), names=list(axes))
