# For the C interface, which hands the engine the same structs.

from flatdepth._core.engine cimport Batch, Limits


# The batch points into objects that are added to `kept`. It has to start as zeros.
cdef int read_problem(Batch* batch, problem, list kept) except -1
cdef int read_limits(Limits* limits, control) except -1
