from typing import final

import numpy as np
from numpy.typing import NDArray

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
