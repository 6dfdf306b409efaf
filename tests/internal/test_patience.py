"""A `SlowQueryWarning` is about one query, and not about a batch."""

import catalogue
import numpy as np
import pytest
from routes import forced

from flatdepth import tukey_depth


@pytest.mark.parametrize("workers", [1, 2])
@forced("patience", seconds=0.1)
def test_a_long_batch_of_quick_queries_does_not_warn(workers):
    data = catalogue.make("gaussian", 20, 2)
    assert set(tukey_depth(np.zeros((40_000, 2)), data, workers=workers).depth) == {tukey_depth([0, 0], data).depth}
