import numpy as np
from numpy.typing import NDArray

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
