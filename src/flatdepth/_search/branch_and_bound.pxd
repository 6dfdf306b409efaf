# The pruned search: cover each sphere with the faces of a cube, and halve boxes on them.
#
# The weight of the rows that a box has decided bounds its wedges from below, and its centre is a
# wedge. Halving alone does not end on tied rows. So a box may spend on its halves only the work that
# solving it as a leaf would take, and becomes a leaf if that runs out. This makes the search finite,
# and never much worse than the decomposition. _stall.pxd has two cheaper remedies for many tied rows.

from flatdepth._coverage.problem cimport Problem


# Returns false if it gave up, which it does rather than let the context's work pass `limit`.
# Side a has a rank of 2 or more. A wedge may be left pending.
cdef bint search_boxes(Problem* problem, double limit) except -1 nogil
