"""The compiled median of the responses' magnitudes, against a sort."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from flatdepth._data.dataset import from_rows
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.kernels import median_sizes

VALUES = st.floats(allow_nan=False, allow_infinity=False) | st.sampled_from([-1.0, -0.0, 0.0, 1.0, 1 + 2.0**-52])


@given(st.lists(st.tuples(VALUES, st.integers(1, 4)), min_size=1, max_size=30), st.booleans())
def test_it_is_the_upper_median_of_the_repeated_rows(rows, is_weighted):
    y, weights = map(np.array, zip(*rows, strict=True))
    data = from_rows(ExactMatrix(np.array([np.ones(len(y)), y]), (False, False)), weights if is_weighted else None)
    sizes = np.sort(np.abs(np.repeat(y, weights if is_weighted else 1)))
    assert median_sizes(data, 1) == [sizes[len(sizes) // 2]]
