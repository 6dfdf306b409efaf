# The data of a batch of Tukey queries, prepared once: a whitening matrix and a centre.
#
# They come from a sample, and only guide the search. They depend on the data alone, so a query takes the same
# way in any batch and on any thread.

from libc.stdint cimport int64_t

from flatdepth._exact.table cimport Numbers
from flatdepth._geometry.row_formula cimport Form
from flatdepth._runtime.context cimport Arena


cdef enum:
    MAX_POINT_DIM = 6

cdef struct Cloud:
    bint prepared
    bint usable             # the forms are Tukey's, and the data and its weights suit point_search.pxd
    int dim
    int powers[MAX_POINT_DIM]  # column j is first multiplied by 2**powers[j], within 2**300 either way,
    double scales[MAX_POINT_DIM]  # which is this,
    double whitening[MAX_POINT_DIM * MAX_POINT_DIM]  # and the row then by a matrix from `whitening_of`
    double centre[MAX_POINT_DIM]  # of the whitened rows, measured from the first


# The time does not grow with the rows, but for one look at the weights, which may be NULL for ones.
cdef int prepare_cloud(Cloud* cloud, const Form* forms, const int64_t* weights, Arena* arena) except -1 nogil
# A row of a table with the data's columns, whitened and measured from the centre.
cdef void place_in_cloud(
    const Cloud* cloud, const Numbers* data, const Numbers* table, Py_ssize_t row, double* out
) noexcept nogil
