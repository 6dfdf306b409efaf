from typing import final

import numpy as np
from numpy.typing import NDArray

from flatdepth._runtime.context import ContextOwner

@final
class Triangulation(ContextOwner):
    def integrate(
        self, points: NDArray[np.float64], dim: int, starts: NDArray[np.int64], facets: NDArray[np.int32], count: int
    ) -> list[float]: ...
