from collections.abc import Iterable
from typing import final

import numpy as np
from numpy.typing import NDArray

from flatdepth._runtime.context import ContextOwner

@final
class FitWalk(ContextOwner):
    def __init__(
        self,
        a: NDArray[np.float64],
        y: NDArray[np.float64],
        zero_threshold: NDArray[np.float64],
        weights: NDArray[np.int32],
    ) -> None: ...
    def start(self, fit: NDArray[np.float64], pins: Iterable[int]) -> None: ...
    def position(self) -> tuple[NDArray[np.float64], list[int]]: ...
    def counts(self, vs: NDArray[np.float64], signs: NDArray[np.int8]) -> list[int]: ...
    def run(
        self,
        us: NDArray[np.float64],
        vs: NDArray[np.float64],
        signs: NDArray[np.int8],
        order: NDArray[np.intp],
        target: int,
        draws: NDArray[np.float64],
        overshoot: float,
        sticky: bool,
    ) -> bool: ...
