"""Hold the three consumers to the Python call, on z-scored ratings. Run setup.py first."""

import in_c
import in_cython
import in_numba
import numpy as np

import flatdepth

ratings = np.random.default_rng(0).integers(1, 6, size=(300, 3))
data = (ratings - ratings.mean(axis=0)) / ratings.std(axis=0)
points = np.vstack([data, np.zeros(3)])

expected = flatdepth.tukey_depth(points, data).depth.tolist()
assert [in_c.depth(point, data) for point in points] == expected
assert in_cython.depths(points, flatdepth.Dataset(data)).tolist() == expected

rolling = [flatdepth.tukey_depth(data[i + 50], data[i : i + 50]).depth for i in range(250)]
assert in_numba.rolling_depths(data, 50).tolist() == rolling
print("C, Cython and numba agree with Python.")
