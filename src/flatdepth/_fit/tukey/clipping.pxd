# A convex polytope that is clipped by one exact halfspace after another.
#
# It is a cone of `_geometry.cone` in homogeneous coordinates (w, w * z): a vertex is a ray, and a cut is a row of
# the cone's normals. Vertices are numbered in the order of their making, and one that a new cut passes through
# is made anew. So the cuts through the vertex of one number never change.
#
# A cut that leaves only vertices on its own boundary leaves a face. The cut is then dropped, since the face has
# the incidences of the earlier cuts. So no two cuts share a hyperplane, which the cone's test for edges needs.

from libc.stdint cimport int8_t, int32_t

from flatdepth._exact.dyadic cimport Big
from flatdepth._geometry.cone cimport Cones, Ray, Rays
from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena


cdef struct Clipped:
    Arena* arena
    int size                # the dimension plus 1
    Normals cuts
    Cones cones
    Ray** rays              # by number; NULL for a vertex that was cut off
    int32_t* numbers        # of the present vertices, in increasing order
    Py_ssize_t count        # of the present vertices
    bint is_flat            # whether a cut has left only a face
    Py_ssize_t made
    Py_ssize_t capacity
    double reserve          # seconds to keep in hand before the context's deadline, for each vertex
    int8_t* signs           # work space: of a cut at each present vertex
    unsigned char* touched  # work space: by cut, whether a vertex that is being cut off lies on it
    Rays near               # work space: the vertices that a cut removes, touches, or has an edge to


# No normals, and room for so many. The caller fills in each one, exactly too, since they have no formula.
cdef int given_normals_init(Normals* normals, Arena* arena, int dim, Py_ssize_t capacity) except -1 nogil
# Start as the simplex of `size` cuts, which have an interior.
cdef int clipped_init(Clipped* polytope, Arena* arena, int size, const Big* walls) except -1 nogil
# Keep the part on which a cut is not negative. It removes at least one vertex. An exception leaves the vertices
# as they were, and allows no further cut.
cdef int clip(Clipped* polytope, const Big* cut) except -1 nogil
# A positive multiple of a present vertex. `out` is in the polytope's arena.
cdef int exact_vertex(Clipped* polytope, Py_ssize_t number, Big* out) except -1 nogil
