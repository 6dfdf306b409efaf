"""The state of one search over boxes, shared by branch_and_bound.pxi and degeneracy.pxi."""

cdef enum:
    # The most coordinates that the boxes of both spheres may have together.
    MAX_WIDTH = 28

cdef struct Lineality:
    int dimension           # a box has to touch the walls of an ancestor on this many axes; see degeneracy.pxi
    uint64_t touched        # bits 2j and 2j + 1: the lower and the upper wall on axis j

cdef struct BoxNode:
    # A box on the way from a face to the current one. Nodes are in an arena, since the way can be long.
    BoxNode* parent
    Mark mark               # of the arena before this node
    ActiveRows active       # its undecided rows, or the parent's active rows if those are few more
    int64_t covered         # the weight that the other rows add to the coverage
    Py_ssize_t count        # its undecided rows
    Py_ssize_t round_count  # those at the start of this round, in which each axis is halved once
    int depth               # 0 for a face
    size_t task             # identifies the box among the threads of a team
    double share            # its part of the problem
    double progress         # the context's, before it
    double leaf_work        # what it would take as a leaf
    double outer_limit      # the search's limit on work, before this box lowered it
    int axis                # on which it is halved; -1 until then
    float middle            # its centre on that axis
    Half halves[2]
    int upper               # the half to search next
    int waiting             # how many halves are still to be searched
    bint finished           # false once some part of it has been given up
    Lineality lineality[2]  # by sphere
    int64_t subspace_covered[MAX_SUBSPACES + 1]  # `covered`, by subspace

cdef struct BoxSearch:
    Problem* problem
    Context* context
    Arena* stack
    Arena* spare            # for one step
    const Backend* backend
    ActiveRows rows         # all of them
    Box box                 # the current one
    int axes[MAX_WIDTH]     # in the order in which they are halved
    int axis_count
    int task_depth          # where a team divides the work; 0 when alone
    double mean_weight      # of a row
    double limit            # on the context's work: the least that any box on the way allows
    int64_t began           # the context's work at the start
    int64_t degeneracy_work  # the work charged to degeneracy.pxi since
    int64_t hard_work       # the work on boxes that the short search handed back
    double grid_fraction    # see grid.pxi; 0 if there are no grids
    int64_t grid_losses     # the grids that dropped no box, less GRID_GAIN for each that did
    bint hull_tested
    Span spans[2]
    LeafSolver leaves
    Subspaces subspaces
