# Cells of a sphere as cones, each stored as its extreme rays.
#
# A ray is defined by the facets that it lies on, so its exact coordinates are minors of
# those facets however deep it lies; they are worked out only when its floats cannot prove a
# sign. The floats come from the two ends of the edge that it was cut from, with a running bound.
#
# A facet is the number of a row. A negative one is a wall: a facet of the root cell, where that is a box.

from libc.math cimport fabs
from libc.stdint cimport int8_t, int32_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.bareiss cimport Basis
from flatdepth._geometry.normals cimport Normals, dot
from flatdepth._runtime.context cimport Arena
from flatdepth._runtime.platform cimport ROUNDOFF


cdef struct Slot:
    # Room for a ray's exact coordinates. Slots form one chain, and are reused as rays are.
    Big* value              # NULL until needed
    bint known
    Slot* next

cdef struct Ray:
    double* value           # within `error`, in length, of a multiple of the ray that is no longer than 1
    double error
    int32_t* facets         # every facet of the cone, needed or not, that the ray lies on
    int facet_count
    Slot* exact

cdef struct Rays:
    Ray** items
    Py_ssize_t count
    Py_ssize_t capacity

cdef struct Cut:
    Rays positive
    Rays negative
    Rays zero
    Rays shared             # what both halves get: the zero rays with their new facet, then the new rays

cdef struct Cones:
    Normals* normals
    int dim
    Arena* heap
    Arena* stack            # rays; its owner cuts it back, and `last_slot` with it
    Slot* first_slot
    Slot* last_slot
    Basis nullspace
    Basis corner            # the dual basis of the rows whose orthants are the root cells
    double* corner_values   # dim by dim: its vectors in floats
    int32_t* bounds         # the facets of the root cell
    int8_t* bound_signs     # for each, its sign inside the root cell
    int bound_count
    const float* centre     # the box, if the root cell is one: its coordinates lie within
    const float* widths     # `widths` of `centre`, and the one with no width is 1 or -1
    int face
    Big* walls              # work space for the exact normals of a ray's walls, and then for one product
    Big* minors             # work space
    double* row             # work space
    unsigned char* marks    # by facet, from -2 * dim; all zero between calls
    Cut cut


cdef int cones_init(Cones* cones, Normals* normals) except -1 nogil
# Choose the first independent rows. They have full rank, and bounds[j] is the j-th of them.
cdef int cones_choose_basis(Cones* cones, const int32_t* rows, Py_ssize_t count) except -1 nogil
# Forget all rays, and make those of a root cell. `signs` has one entry for each basis row.
cdef int root_orthant(Cones* cones, const int8_t* signs, Rays* out) except -1 nogil
cdef int root_box(Cones* cones, const float* centre, const float* widths, Rays* out) except -1 nogil
# Fill `cones.cut` for a row that crosses the cone. It lasts until the next cut.
cdef int cut_cone(Cones* cones, const Rays* rays, int32_t row) except -1 nogil
# An exact point strictly inside the cone.
cdef int inner_point(Cones* cones, const Rays* rays, Arena* arena, Big* out) except -1 nogil
cdef int doubtful_sign(Cones* cones, Ray* ray, int32_t row) except -2 nogil


cdef inline double row_slack(const Cones* cones, int32_t row) noexcept nogil:
    """A product of vectors no longer than 1 errs by the ray's error, the row's, and a rounding a term."""
    return 1.01 * (cones.normals.errors[row] + (cones.dim + 1) * ROUNDOFF)


cdef inline int ray_sign(Cones* cones, Ray* ray, int32_t row, double slack) except -2 nogil:
    """The exact sign of a row, whose floats are in `cones.row`, on a ray."""
    cdef double product = dot(cones.row, ray.value, cones.dim)
    if fabs(product) > 1.01 * ray.error + slack:
        return 2 * (product > 0) - 1
    return doubtful_sign(cones, ray, row)
