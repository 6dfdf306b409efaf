from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

class Stopped(Exception): ...

@disjoint_base
class ContextOwner:
    @property
    def work(self) -> int: ...

def is_short(value: float) -> bool: ...
def decimal_units(columns: NDArray[np.float64]) -> list[float]: ...
def short_by_chance(columns: NDArray[np.float64]) -> list[tuple[int, int]]: ...
def far_decimals(columns: NDArray[np.float64], decimal: bytes) -> list[tuple[int, int]]: ...
def round_to_digits(values: NDArray[np.float64], digits: int) -> None: ...

@final
class ExactTable:
    def __init__(
        self,
        columns: NDArray[np.float64],
        decimal: bytes,
        slots: NDArray[np.int64] | None = None,
        packed: NDArray[np.uint64] | None = None,
        has_unit: bool = False,
    ) -> None: ...
