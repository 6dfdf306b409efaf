"""The C interface through ctypes, as flatdepth.h declares it."""

import ctypes
import math
from contextlib import contextmanager
from ctypes import c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p, py_object
from types import SimpleNamespace

import numpy as np

from flatdepth import Dataset, cython_api

OK, BAD_ARGUMENT, NOT_FINITE, NO_MEMORY, TOO_LARGE, STOPPED, INTERNAL_ERROR = range(7)
# Each letter is an argument: a pointer, a size, an int or an object.
SIGNATURES = {
    "strerror": (c_char_p, "i"),
    "tukey_depth": (c_int, "psspsp"),
    "regression_depth": (c_int, "ppsssppsp"),
    "min_coverage": (c_int, "ppsssp"),
    "dataset_new": (c_int, "psssspip"),
    "dataset_from_python": (c_int, "op"),
    "dataset_shape": (c_int, "pppp"),
    "dataset_depth": (c_int, "ppspp"),
    "dataset_free": (None, "p"),
}
TYPES = {"p": c_void_p, "s": c_int64, "i": c_int, "o": py_object}
name_of = ctypes.PYFUNCTYPE(c_char_p, py_object)(("PyCapsule_GetName", ctypes.pythonapi))
pointer_of = ctypes.PYFUNCTYPE(c_void_p, py_object, c_char_p)(("PyCapsule_GetPointer", ctypes.pythonapi))


class Options(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        *((name, c_double) for name in ("time_limit", "work_limit", "gap")),
        ("up_to", c_int64),
        ("stop", c_void_p),
    )


class Outputs(ctypes.Structure):
    _fields_ = (
        ("size", c_size_t),
        *((name, c_void_p) for name in ("depth", "lower_bound", "on_flat", "covered", "normal")),
    )


def address_of(name):
    capsule = cython_api.__pyx_capi__[f"fd_{name}"]
    return pointer_of(capsule, name_of(capsule))


def as_argument(value):
    if isinstance(value, np.ndarray):
        return value.ctypes.data
    return ctypes.addressof(value) if isinstance(value, ctypes.Structure | c_void_p) else value


def function(name, prototype=ctypes.CFUNCTYPE):
    """It runs without the GIL. `ctypes.PYFUNCTYPE` keeps that, and raises any exception that a call leaves set."""
    result, letters = SIGNATURES[name]
    return prototype(result, *map(TYPES.get, letters))(address_of(name))


def call(name, *arguments, prototype=ctypes.CFUNCTYPE):
    pairs = zip(SIGNATURES[name][1], arguments, strict=True)
    return function(name, prototype)(*(x if letter == "o" else as_argument(x) for letter, x in pairs))


def options(**changes):
    defaults = {"size": ctypes.sizeof(Options), "time_limit": math.inf, "work_limit": math.inf, "up_to": 2**63 - 1}
    return Options(**defaults | {name: as_argument(value) for name, value in changes.items()})


def outputs(count, shape=None):
    """Arrays for the bounds, and for witnesses if the data's shape is given; and the struct that points to them."""
    arrays = {name: np.full(count, -1, np.int64) for name in ("depth", "lower_bound", "on_flat")}
    if shape is not None:
        arrays |= {"covered": np.full((count, shape[0]), 9, np.uint8), "normal": np.full((count, shape[1]), np.nan)}
    struct = Outputs(ctypes.sizeof(Outputs), **{name: array.ctypes.data for name, array in arrays.items()})
    return SimpleNamespace(**arrays, struct=struct)


@contextmanager
def handle(data, weights=None, decimal=True):
    """Of a `Dataset`, or of an array of doubles."""
    made = c_void_p()
    if isinstance(data, Dataset):
        assert call("dataset_from_python", data, made) == OK
    else:
        assert call("dataset_new", data, *data.shape, *data.strides, weights, decimal, made) == OK
    try:
        yield made.value
    finally:
        call("dataset_free", made.value)
