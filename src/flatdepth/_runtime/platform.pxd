# The few things that differ between compilers and systems; see platform.h.

from libc.stdint cimport int64_t, uint64_t


cdef extern from "_runtime/platform.h" nogil:
    const bint CHECKED "FLATDEPTH_CHECKED"
    # The largest relative error of one rounding of a double.
    const double ROUNDOFF "FD_ROUNDOFF"
    # Added to error bounds to cover underflow, even where subnormals are flushed to zero.
    const double TINY "FD_TINY"

    uint64_t multiply_words "fd_multiply"(uint64_t a, uint64_t b, uint64_t* high)
    int trailing_zeros "fd_trailing_zeros"(uint64_t nonzero)
    int leading_zeros "fd_leading_zeros"(uint64_t nonzero)
    void prefetch "fd_prefetch"(const void* address)
    int64_t atomic_load "fd_load"(int64_t* cell)
    # Store `value` if the cell holds `expected`. Returns what it held.
    int64_t atomic_swap_if "fd_swap_if"(int64_t* cell, int64_t expected, int64_t value)
    # Seconds on a monotonic clock.
    double now "fd_now"()
    void prefer_huge_pages "fd_prefer_huge_pages"(void* block, size_t size)


cdef inline uint64_t next_random(uint64_t* state) noexcept nogil:
    """32 bits of a linear congruential generator. Shuffles start it from a constant."""
    state[0] = state[0] * 6364136223846793005ULL + 1442695040888963407ULL
    return state[0] >> 32


cdef inline Py_ssize_t random_below(uint64_t* state, Py_ssize_t bound) noexcept nogil:
    return <Py_ssize_t>((next_random(state) * <uint64_t>bound) >> 32)


cdef inline int64_t atomic_add(int64_t* cell, int64_t step) noexcept nogil:
    """Returns what the cell held before."""
    cdef int64_t seen = atomic_load(cell)
    while atomic_swap_if(cell, seen, seen + step) != seen:
        seen = atomic_load(cell)
    return seen
