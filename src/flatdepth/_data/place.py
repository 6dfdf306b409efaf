"""Errors that say where in an argument an entry stands."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from flatdepth._data.types import Mask


@dataclass(slots=True)
class Place:
    """Where numbers came from, for error messages."""

    name: str
    entry: str = "row"
    column: str | None = None
    refused_at: tuple[int, ...] = ()

    def refuse(self, error: type[Exception], what: str, index: tuple[int, ...], advice: str) -> NoReturn:
        self.refused_at = index
        if self.column is not None:
            where = f" at row {index[0]}, column {self.column}"
        elif len(index) > 2:
            where = f" at index {tuple(map(int, index))}"
        else:
            where = ["", f" at {self.entry} {{}}", " at row {}, column {}"][len(index)].format(*index)
        raise error(f"{self.name} holds {what}{where}; {advice}")

    def refuse_missing(self, what: str, index: tuple[int, ...]) -> NoReturn:
        self.refuse(ValueError, what, index, "depth needs finite numbers, so drop or fill in such entries")

    def refuse_type(self, what: str, index: tuple[int, ...]) -> NoReturn:
        self.refuse(TypeError, what, index, "convert it to real numbers or leave it out")

    def refuse_unordered(self) -> NoReturn:
        subject = self.name if self.column is None else f"column {self.column} of {self.name}"
        raise TypeError(
            f"{subject} is an unordered categorical; if its categories are amounts, convert it to numbers "
            "or give it an order, and otherwise use dummy columns or leave it out"
        )


def first_index(mask: Mask) -> tuple[int, ...]:
    """Of the first entry that is set."""
    return tuple(int(i) for i in np.unravel_index(np.argmax(mask), mask.shape))
