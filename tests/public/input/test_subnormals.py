"""Depths are right, or the input is refused, while the processor flushes subnormals to zero.

Each check runs in a process of its own, by this file as a script, so that the mode reaches no other test.
"""

import ctypes
import platform
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from flatdepth import Flat, flat_depth, min_coverage, regression_depth, tukey_depth

# Bits of x86's MXCSR register, which is the last word of glibc's floating-point environment.
MODES = {"flush to zero": 0x8000, "denormals are zero": 0x40, "both": 0x8040}
REFUSED = "flush subnormal numbers to zero"


def set_mode(bits):
    libm, environment = ctypes.CDLL("libm.so.6"), (ctypes.c_uint32 * 8)()
    assert libm.fegetenv(environment) == 0
    environment[7] = environment[7] & ~MODES["both"] | bits
    assert libm.fesetenv(environment) == 0


@contextmanager
def flushing(bits):
    set_mode(bits)
    try:
        yield
    finally:
        set_mode(0)


def check_tiny_numbers_are_refused(bits):
    import pandas as pd

    doubles, singles = np.array([0, -1, 2]) * 5e-324, np.float32([0, -1e-45, 3e-45])
    columns = [doubles, doubles.astype(">f8"), doubles.tolist(), doubles.astype(object), doubles.astype(np.longdouble)]
    columns += [singles, list(singles), [0, singles[1], 0.5], pd.Series(singles, dtype="Float32")]
    columns += [[0, 1e-300, 1], [0, Fraction(1, 10**320), 1], [0, Decimal("1e-320"), 1]]
    for column in columns:
        assert tukey_depth(0, column).depth > 0
        with flushing(bits), pytest.raises(ValueError, match=f"^data holds .* at row 1; .*{REFUSED}"):
            tukey_depth(0, column)
    with flushing(bits):
        for name in ("X", "y", "coef", "intercept", "weights"):
            arguments = {"X": [1], "y": [1], "coef": [1], "intercept": [1]} | {name: doubles[2:]}
            with pytest.raises(ValueError, match=f"^{name} holds .*{REFUSED}"):
                regression_depth(**arguments)


def check_what_was_read_elsewhere_is_refused(bits):
    flat = Flat([5e-324])
    assert flat_depth(flat, [-1, 0]).depth == 0
    with flushing(bits), pytest.raises(ValueError, match=REFUSED):
        flat_depth(flat, [-1, 0])
    with ThreadPoolExecutor(1, initializer=set_mode, initargs=(bits,)) as pool:
        for point, data in ((5e-324, [-1, 0]), (0, [-1, 1e-300])):
            with pytest.raises(ValueError, match=REFUSED):
                tukey_depth(point, data, executor=pool)


def depths(data):
    x, y = data[:, :-1], data[:, -1]
    results = [
        tukey_depth(data, data),
        tukey_depth(data[0], data, decimal=False),
        regression_depth(x, y, np.full(x.shape[1], 1 / x.shape[1]), 0),
        regression_depth(x, y, np.zeros(x.shape[1]), y[0]),
        flat_depth(Flat.through(data[:2]), data),
        min_coverage(x, y),
    ]
    return [np.ravel(result.depth).tolist() for result in results]


def check_other_numbers_keep_their_depths(bits):
    rng = np.random.default_rng(0)
    for shape in ((40, 2), (20, 3)):
        steps, normal = rng.integers(1, 50, shape), rng.normal(size=shape)
        tiny = np.ldexp(1 + steps * 2.0**-52, -332)
        tables = [normal, normal.round(1), tiny, np.where(normal > 0, tiny, normal * 1e300)]
        tables += [np.float32(np.ldexp(1 + steps * 2.0**-23, -126)), np.float16(steps * 2.0**-24)]
        for data in tables:
            expected = depths(data)
            with flushing(bits):
                assert depths(data) == expected


@pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"), reason="sets the mode through glibc on x86-64"
)
@pytest.mark.parametrize(
    "check",
    [check_tiny_numbers_are_refused, check_what_was_read_elsewhere_is_refused, check_other_numbers_keep_their_depths],
)
def test_in_each_mode(check):
    run = subprocess.run([sys.executable, __file__, check.__name__], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert run.stdout.splitlines() == list(MODES)


if __name__ == "__main__":
    for mode, mode_bits in MODES.items():
        globals()[sys.argv[1]](mode_bits)
        print(mode)
