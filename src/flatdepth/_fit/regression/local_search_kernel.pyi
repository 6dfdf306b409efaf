from collections.abc import Iterable
from typing import final

import numpy as np
from numpy.typing import NDArray

@final
class Walk:
    def __init__(
        self, a: NDArray[np.float64], y: NDArray[np.float64], blur: NDArray[np.float64], weights: NDArray[np.int32]
    ) -> None: ...
    @property
    def work(self) -> int: ...
    def start(self, fit: NDArray[np.float64], pins: Iterable[int]) -> None: ...
    def position(self) -> tuple[NDArray[np.float64], list[int]]: ...
    def counts(self, vs: NDArray[np.float64], sides: NDArray[np.int8]) -> list[int]: ...
    def run(
        self,
        us: NDArray[np.float64],
        vs: NDArray[np.float64],
        sides: NDArray[np.int8],
        order: NDArray[np.intp],
        target: int,
        draws: NDArray[np.float64],
        overshoot: float,
        sticky: bool,
    ) -> bool: ...
