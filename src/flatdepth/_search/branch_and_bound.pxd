# Branch and bound: cover each sphere with the faces of a cube, and halve boxes on them.
#
# The weight of the decided rows that a box covers is a lower bound for its wedges, and its centre is
# a candidate for the incumbent. Halving alone does not end on tied rows. So a box may spend on its
# halves only the work that solving it as an exact leaf would take, and becomes a leaf if that runs out.
# This makes the search finite, and never much worse than the decomposition. degeneracy.pxd has cheaper
# ways to end it where many rows tie.
#
# Where the problem fits it, the short search does the halving, and only its hard boxes are halved here.

from flatdepth._coverage.problem cimport Problem


# Returns false if it gave up, which it does rather than let the context's work pass `limit`.
# Sphere a has a rank of 2 or more. The incumbent may be left lazy.
cdef bint search_boxes(Problem* problem, double limit) except -1 nogil
