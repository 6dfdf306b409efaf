# Simulated annealing on the vertices of an arrangement, in floats. It proposes points, and proves nothing.
#
# In many dimensions the best cells are tiny: about `dim` rows are only just outside the wedge. A smoothed
# coverage cannot see that. So each row gets a random margin, which also breaks all ties, and is satisfied where
# row . point >= margin. Rows that can all be outside one wedge are all satisfied at some vertex, where `dim` of
# them are tight. A step lets go of one tight row, as the simplex method does, and moves along that edge to a
# nearby vertex, by preference to one that leaves less weight unsatisfied.

from libc.stdint cimport int8_t, int32_t, int64_t, uint64_t

from flatdepth._geometry.normals cimport Normals
from flatdepth._runtime.context cimport Arena
from flatdepth._runtime.platform cimport next_random


cdef struct Walk:
    const Normals* normals  # only their floats are read
    const int64_t* weights
    uint64_t random
    double* point
    double* edges           # by place: a direction along which only the tight row of that place changes
    int32_t* tight          # by place: its row, or NO_ROW before the first vertex is reached
    int8_t* is_tight        # by row, like the next two
    double* slacks          # row . point - margin
    double* rates           # row . edge
    double* spare           # a row or a point
    double unsatisfied      # the weight of the rows with a negative slack


# The walk's random state is kept. `walk_restart` has to follow.
cdef int walk_init(Walk* walk, const Normals* normals, const int64_t* weights, Arena* arena) except -1 nogil
# Take up the walk's point, with the axes for edges. The rows may have changed. The seed sets their margins.
cdef int walk_restart(Walk* walk, uint64_t* seed) except -1 nogil
# Let go of the tight row of a place, at a temperature in units of weight. Returns whether the point moved.
cdef bint walk_step(Walk* walk, int place, double heat) except -1 nogil


cdef inline double walk_uniform(Walk* walk) noexcept nogil:
    return next_random(&walk.random) / 4294967296.0


cdef inline double walk_heat(Py_ssize_t step, Py_ssize_t steps) noexcept nogil:
    """The temperature in units of a typical weight.

    On Gaussian rows of rank 10 to 60, a start at 0.2 to 0.6 was about as good, and one at 1 was worse.
    """
    return 0.4 + (0.1 - 0.4) * step / steps
