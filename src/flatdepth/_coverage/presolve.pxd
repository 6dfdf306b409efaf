# Exact reductions that make a problem smaller without changing its answer.
#
# Merging is for speed alone. It can miss a pair whose floats hash apart, so no solver
# assumes that rows are distinct; it never joins rows that are not exactly proportional.

from libc.stdint cimport int8_t, int32_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena


cdef struct Planes:
    int32_t* leaders        # for each row, the first that was found to be proportional to it
    int8_t* signs           # of that proportion
    Py_ssize_t count        # the rows that lead themselves


cdef int find_planes(Planes* planes, Normals* normals, Arena* arena) except -1 nogil
# Equal rows add their weights. Opposite rows put the smaller weight into `fixed`.
cdef int merge_rows(Problem* problem) except -1 nogil
# Merge if asked, and drop each sphere to its rank. Where both ranks are 1, at most one row is left.
cdef int reduce_rows(Problem* problem, bint merge) except -1 nogil
