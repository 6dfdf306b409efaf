from typing_extensions import disjoint_base

from flatdepth._input.types import Floats, Weights
from flatdepth._runtime.context import ContextOwner

@disjoint_base
class WedgeWalk(ContextOwner):
    def __init__(self, a: Floats, weights: Weights, responses: int, unit: float) -> None: ...
    def run(self, residuals: Floats, u: Floats, v: Floats, turns: int, seed: int, seconds: float) -> None: ...
