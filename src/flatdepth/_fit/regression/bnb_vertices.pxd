# The vertices in a box that has few undecided rows, found by pinning one row after another.
#
# In a box each row's residual is an affine function of the `dims` free entries of h. To pin a row is to subtract
# a multiple of its function from the others, which changes none of them where the row lies on the fit. That
# removes a variable and decides more rows, so the wedges can refute many vertices at once. Any multiple would be
# valid, so an error bound only has to follow the subtraction. Rows that are dependent to within that bound are
# taken as dependent, as the tolerance on residuals takes them.
#
# Fences are for a search that wants only the fits at which some linear function of the coefficients is outside an
# interval. Each is two linear forms of h, whose signs are opposite where the function is inside.

from libc.math cimport fabs
from libc.stdint cimport int8_t, int32_t, uint32_t

from flatdepth._runtime.context cimport Arena, Context


cdef enum:
    MAX_SIZE = 16
    MAX_PINNED = 32  # rows of a box, which are the bits of a mask

cdef struct Subtable:
    # The rows and wedges that matter in a subtree.
    const double* z  # (rows, size)
    const double* error  # at least the error of a computed h . z and of its range, for any h in the cube
    const int32_t* weights
    const int8_t* signs  # (rows, stride); zero if the wedge never loses the row
    const int32_t* names  # each row's position in the first table, where this is NULL
    int32_t* order  # the undecided rows come first
    Py_ssize_t rows
    Py_ssize_t stride
    Py_ssize_t wedges  # a multiple of LANES

cdef struct Fences:
    const double* forms  # (count, 2, size + 1); the last entry bounds the form's error. NULL if every fit is wanted.
    int32_t* order  # those that the current box may cross come first

cdef struct Box:
    int size
    double centre[MAX_SIZE]
    double half[MAX_SIZE]

cdef struct Collector:
    Context* context
    Arena* arena
    int32_t threshold  # a vertex is wanted if no wedge holds so little of it
    Fences fences
    void* found  # a list, which gets (basis, centre, half) for each: its rows, and a box that holds it
    Py_ssize_t count


cdef inline int side_of(const double* form, const Box* box) noexcept nogil:
    """The sign of a fence's form throughout a box, or 0."""
    cdef int j
    cdef double value = 0, reach = form[box.size]
    for j in range(box.size):
        value += box.centre[j] * form[j]
        reach += box.half[j] * fabs(form[j])
    return (value > reach) - (value < -reach)


cdef inline Py_ssize_t narrow_fences(Fences* fences, const Box* box, Py_ssize_t count) noexcept nogil:
    """How many of the first `count` fences are left, when those that hold the box are dropped until one does not."""
    cdef const double* forms
    while count and fences.forms != NULL:
        forms = fences.forms + fences.order[0] * 2 * (box.size + 1)
        if side_of(forms, box) * side_of(forms + box.size + 1, box) >= 0:
            break
        count -= 1
        fences.order[0], fences.order[count] = fences.order[count], fences.order[0]
    return count


cdef int collect(
    Collector* collector,
    const Box* box,
    const Subtable* table,
    const int32_t* rows,
    int count,
    const int32_t* bounds,
    Py_ssize_t fences,
) except -1 nogil
