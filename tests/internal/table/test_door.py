"""The arrays that the door hands to the engine."""

from dataclasses import replace

import catalogue
import numpy as np
import pytest
from tables import batch_of, truth

from flatdepth._solve.control import Control
from flatdepth._solve.door import solve


def unaligned(array):
    return np.frombuffer(b" " + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


@pytest.mark.parametrize("change", [unaligned, lambda array: array.astype(array.dtype.newbyteorder())])
def test_an_array_from_another_process_may_lie_anywhere_and_have_any_byte_order(change):
    data = catalogue.make("gaussian", 30, 2)
    batch = batch_of(data, data)
    queries = replace(batch.queries, columns=change(batch.queries.columns))
    bounds, _ = solve(replace(batch, queries=queries), Control())
    assert bounds[0].tolist() == truth(data, data).depth.tolist()
