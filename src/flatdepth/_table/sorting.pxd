# Sorting by float keys with error bounds. The keys do nearly all of the work, and never decide a close call.

from libc.stdint cimport int32_t

from flatdepth._runtime.context cimport Arena, Context


cdef struct Item:
    double key              # finite
    float slack             # the true key is nearer than this, with room for the rounding of `is_before`
    int32_t label

# The exact sign of first - second, by their labels.
ctypedef int (*Compare)(void* state, int32_t first, int32_t second) except -2 nogil

cdef struct Comparison:
    Compare exact
    void* state
    Context* context


# Both are stable. The first expects linear time, and uses `items` as work space once it has read them.
cdef int sort_into(Item* out, Item* items, Py_ssize_t count, const Comparison* by, Arena* arena) except -1 nogil
cdef int merge_sort(Item* items, Item* spare, Py_ssize_t count, const Comparison* by) except -1 nogil


cdef inline bint is_before(const Item* first, const Item* second) noexcept nogil:
    """Whether the keys prove it."""
    return second.key - first.key > <double>first.slack + <double>second.slack


cdef inline int compare_items(const Item* first, const Item* second, const Comparison* by) except -2 nogil:
    if is_before(first, second):
        return -1
    if is_before(second, first):
        return 1
    return by.exact(by.state, first.label, second.label)
