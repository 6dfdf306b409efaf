from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

BLOCK_ROWS: int

class Status(IntEnum):
    FINISHED = 0
    PAUSED = 1
    CANDIDATE = 2
    STUCK = 3

@disjoint_base
class ChartSearch:
    def __new__(
        cls,
        table: NDArray[np.float32],
        weights: NDArray[np.int32],
        scale: NDArray[np.float64],
        noise: NDArray[np.float64],
        columns: NDArray[np.int32],
        m: int,
        hope: int,
        seed: int,
    ) -> Self: ...
    def restart(self, sample: int, patience: int, seconds: float = ...) -> None: ...
    def explore(self, target: int, wanted: int, hint: NDArray[np.float32], allowance: int) -> Status: ...
    def refute(self, target: int) -> int: ...
    def adopt(self, wedge: NDArray[np.float32]) -> None: ...
    @property
    def box(self) -> tuple[list[float], list[float]]: ...
    @property
    def bound(self) -> int: ...
    @property
    def work(self) -> int: ...
