"""Names for the arrays that pass between modules."""

from collections.abc import Hashable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Weights = NDArray[np.int64]
Labels = tuple[Hashable, ...]
