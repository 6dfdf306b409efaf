"""The data-depth adapter with the least work that it can do."""

import numpy as np
import pytest
from public.toolkit.test_compat_data_depth import shares
from routes import forced

from flatdepth.compat.data_depth import halfspace


@pytest.mark.parametrize("m", [1, 40])
@forced("inexact depths do least work")
def test_an_inexact_depth_repeats_and_has_a_direction_with_the_least_work(m):
    rng = np.random.default_rng(0)
    points, data = 0.1 * rng.normal(size=(m, 12)), rng.normal(size=(2000, 12))
    (depths, directions), again = (halfspace(points, data, exact=False, NRandom=1, option=2) for _ in range(2))
    assert depths.tolist() == shares(points, data, directions) == again[0].tolist() and depths.max() < 0.6
