# The state of one search over boxes, which _boxes.pyx walks and _stall.pyx mends.

from libc.stdint cimport int64_t, uint64_t

from flatdepth._coverage.problem cimport Problem
from flatdepth._geometry.gram_schmidt cimport Span
from flatdepth._runtime.context cimport Arena, Context
from flatdepth._search.box_filter cimport Box, Pack, Path
from flatdepth._search.exact_leaf cimport Leaves
from flatdepth._search.subspace_bounds cimport MOST_GROUPS, Groups


cdef enum:
    # The most coordinates that the boxes of both sides may have together.
    MOST_WIDTH = 28

cdef struct Walls:
    int needed              # on so many axes of its side, a box has to touch a wall of an earlier box
    uint64_t touched        # bits 2j and 2j + 1: the lower and the upper wall on axis j

cdef struct Node:
    # A box on the way from a face to the current one.
    Node* parent
    Pack pack               # its undecided rows, or the parent's pack if that has few more
    int64_t held            # the weight that the rows outside the pack add
    Py_ssize_t count        # its undecided rows
    Py_ssize_t round_count  # those at the start of this round, in which each axis is halved once
    int depth               # 0 for a face
    size_t task             # names the way to it, for a team
    Walls walls[2]          # by side
    int64_t group_held[MOST_GROUPS + 1]  # `held`, by group

cdef struct Search:
    Problem* problem
    Context* context
    Arena* stack
    Arena* spare            # for one step
    const Path* path
    Box box                 # the current one
    int axes[MOST_WIDTH]    # in the order in which they are halved
    int axis_count
    int task_depth          # where a team divides the work; 0 when alone
    double limit            # on the context's work: the least that any box on the way allows
    int64_t began           # the context's work at the start
    int64_t mending         # the work spent on stalls since
    bint hull_tested
    Span spans[2]
    Leaves leaves
    Groups groups
