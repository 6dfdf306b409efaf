"""The lengths of the lines of a matrix."""

import numpy as np

from flatdepth._data.types import Floats
from flatdepth._regions.kernels import measure_lengths


def lengths(vectors: Floats) -> Floats:
    """Of each line, without overflow."""
    found = np.empty(len(vectors))
    measure_lengths(vectors, found)
    return found


def drawn_in(vectors: Floats, longest: float) -> Floats:
    """Each line, shortened to that length if it is longer."""
    return vectors * (longest / np.maximum(lengths(vectors), longest))[:, None]


def normalised(vectors: Floats) -> Floats:
    """Each line with length 1, or zero."""
    return vectors / np.maximum(lengths(vectors), 1e-300)[:, None]
