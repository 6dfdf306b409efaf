"""Choose the SIMD backend of the short filter."""

from flatdepth._search.box_filter cimport chosen_backend


cdef extern from "_search/short_filter_backends.h":
    void find_backends "fd_find_short_backends"(ShortBackend* backends)

cdef ShortBackend backends[3]
find_backends(backends)


cdef const ShortBackend* short_backend() noexcept nogil:
    return &backends[chosen_backend()]
