# The C interface of flatdepth, for Cython. Add `flatdepth.get_include()` to the extension's `include_dirs`.
# flatdepth.h describes each field and array, and docs/backend.md is the manual.

from cpython.object cimport PyObject
from libc.stdint cimport int64_t


cdef extern from "flatdepth.h" nogil:
    enum:
        FD_OK
        FD_BAD_ARGUMENT
        FD_NOT_FINITE
        FD_NO_MEMORY
        FD_TOO_LARGE
        FD_STOPPED
        FD_INTERNAL_ERROR

    ctypedef struct fd_dataset:
        pass

    ctypedef struct fd_options:
        size_t size
        double time_limit
        double work_limit
        double gap
        int64_t up_to
        const volatile int* stop

    ctypedef struct fd_outputs:
        size_t size
        int64_t* depth
        int64_t* lower_bound
        int64_t* on_flat
        unsigned char* covered
        double* normal

    fd_options fd_default_options()
    fd_outputs fd_no_outputs()


cdef const char* fd_strerror(int status) noexcept nogil

cdef int fd_tukey_depth(
    const double* data, int64_t n, int64_t d, const double* points, int64_t n_points, int64_t* depth
) noexcept nogil
cdef int fd_regression_depth(
    const double* x, const double* y, int64_t n, int64_t k, int64_t m, const double* coef, const double* intercept,
    int64_t n_fits, int64_t* depth,
) noexcept nogil
cdef int fd_min_coverage(
    const double* a, const double* b, int64_t n, int64_t p, int64_t q, int64_t* depth
) noexcept nogil

cdef int fd_dataset_new(
    const double* data, int64_t n, int64_t d, int64_t row_stride, int64_t column_stride, const double* weights,
    int decimal, fd_dataset** dataset,
) noexcept nogil
cdef int fd_dataset_from_python(PyObject* data, fd_dataset** dataset) noexcept nogil
cdef int fd_dataset_shape(const fd_dataset* dataset, int64_t* n, int64_t* d, int64_t* total) noexcept nogil
cdef int fd_dataset_depth(
    const fd_dataset* dataset, const double* points, int64_t n_points, const fd_options* options,
    const fd_outputs* outputs,
) noexcept nogil
cdef void fd_dataset_free(fd_dataset* dataset) noexcept nogil
