from collections.abc import Iterable
from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from flatdepth._core.base import ContextOwner
from flatdepth._data.types import Floats, Weights

@disjoint_base
class Annealer(ContextOwner):
    def __init__(self, a: Floats, y: Floats, seconds: float) -> None: ...
    def start(self, weights: Floats, fit: Floats) -> None: ...
    def reweight(self, rounds: int) -> None: ...
    def anneal(
        self, us: NDArray[np.float32], vs: NDArray[np.float32], moves: Floats, stages: int, last: float
    ) -> float: ...

WEDGE_BLOCK: int
MAX_FEW: int

def explore(
    z: NDArray[np.float64],
    error: NDArray[np.float64],
    weights: NDArray[np.int32],
    signs: NDArray[np.int8],
    wedges: int,
    threshold: int,
    hint: NDArray[np.float64],
    cursor: bytes,
    allowance: int,
    scratch: NDArray[np.int32],
) -> tuple[bytes, int, tuple[int, int, list[int], list[float]] | None]: ...
def list_vertices(
    z: NDArray[np.float64],
    error: NDArray[np.float64],
    weights: NDArray[np.int32],
    signs: NDArray[np.int8],
    wedges: int,
    threshold: int,
    hint: NDArray[np.float64],
    cursor: bytes,
    allowance: int,
    fences: NDArray[np.float64] | None,
    few: int,
    enough: int,
    seconds: float,
) -> tuple[bytes, int, list[tuple[list[int], list[float], list[float]]]]: ...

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

class WedgeDescent(ContextOwner):
    def run(self, a: Floats, b: Floats, weights: Weights, wedges: Floats, seed: int, seconds: float) -> None: ...

@disjoint_base
class WedgeWalk(ContextOwner):
    def __init__(self, a: Floats, weights: Weights, responses: int, unit: float) -> None: ...
    def run(self, residuals: Floats, u: Floats, v: Floats, turns: int, seed: int, seconds: float) -> None: ...
