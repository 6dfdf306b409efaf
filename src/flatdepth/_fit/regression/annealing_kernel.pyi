import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from flatdepth._input.types import Floats
from flatdepth._runtime.context import ContextOwner

@disjoint_base
class Annealer(ContextOwner):
    def __init__(self, a: Floats, y: Floats, seconds: float) -> None: ...
    def start(self, weights: Floats, fit: Floats) -> None: ...
    def reweight(self, rounds: int) -> None: ...
    def anneal(
        self, us: NDArray[np.float32], vs: NDArray[np.float32], moves: Floats, stages: int, last: float
    ) -> float: ...
