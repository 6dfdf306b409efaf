from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from flatdepth._runtime.context import ContextOwner

MIN_ROWS_PER_COLUMN: int
LEFT_OUT: int

@final
class Survey(ContextOwner):
    def __init__(self, columns: NDArray[np.float64], units: Sequence[float], digits: bytes) -> None: ...
    def sizes(self) -> list[float]: ...
    def errors(self) -> list[tuple[float, float, bool]]: ...
    def grids(self) -> list[tuple[int, float, float, int, int, float]]: ...
    def may_have_relation(self, affine: bool) -> bool: ...

def is_spread_out(
    values: NDArray[np.float64], weights: NDArray[np.int64] | None, middle: float, width: float
) -> bool: ...
