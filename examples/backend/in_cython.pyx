# cython: boundscheck=False, wraparound=False
"""A Cython `prange` loop whose threads share one table, and never take the GIL."""

from cpython.object cimport PyObject
from cython.parallel cimport prange
from libc.stdint cimport int64_t

from flatdepth.cython_api cimport (
    FD_OK, fd_dataset, fd_dataset_depth, fd_dataset_free, fd_dataset_from_python, fd_no_outputs, fd_outputs,
    fd_strerror,
)

import numpy as np


def depths(const double[:, ::1] points, table):
    """The Tukey depth of each point among a `flatdepth.Dataset`."""
    if points.shape[1] != table.shape[1]:
        raise ValueError("the points and the table have different numbers of columns")
    cdef int64_t[::1] found = np.empty(points.shape[0], np.int64)
    cdef int[::1] statuses = np.empty(points.shape[0], np.intc)
    cdef fd_dataset* dataset
    cdef Py_ssize_t i
    check(fd_dataset_from_python(<PyObject*>table, &dataset))
    for i in prange(points.shape[0], nogil=True, schedule="dynamic"):
        statuses[i] = find_depth(dataset, &points[i, 0], &found[i])
    fd_dataset_free(dataset)
    check(np.max(statuses, initial=FD_OK))
    return np.asarray(found)


cdef int find_depth(const fd_dataset* dataset, const double* point, int64_t* depth) noexcept nogil:
    cdef fd_outputs outputs = fd_no_outputs()
    outputs.depth = depth
    return fd_dataset_depth(dataset, point, 1, NULL, &outputs)


cdef check(int status):
    if status != FD_OK:
        raise ValueError(fd_strerror(status).decode())
