"""The exact end of the search: a box becomes the root cell of a pruned decomposition.

Its undecided rows cut it. The coverage tree is a counter, a segment tree over the intervals of a circle,
or a decomposition tree of the box on sphere b.
"""

cdef enum:
    KNOWN_SIZES = 128

cdef struct LeafSolver:
    Problem* problem
    Arena* arena
    Arena* stack            # cut back by the caller after each leaf
    double limit            # on the context's work: past it, the whole search gives up
    int64_t solved          # how many leaves there have been
    Traversal* traversal    # NULL until the first leaf
    float works[KNOWN_SIZES]  # by number of rows: their leaf_work at full ranks, or 0 until it is needed


cdef bint solve_leaf(
    LeafSolver* leaves, const Box* box, const Backend* backend, const ActiveRows* active, int64_t covered
) except -1 nogil:
    """`covered` is the weight that the decided rows add, apart from the prefix minima. False if the limit ended it."""
    if leaves.traversal == NULL:
        _leaves_init(leaves)
    cdef CoverageTree* tree = &leaves.traversal.tree
    cdef int32_t* rows = <int32_t*>allocate(leaves.stack, active.count * sizeof(int32_t))
    memcpy(rows, active.rows, active.count * sizeof(int32_t))
    shuffle_rows(rows, active.count, leaves.problem.weights, leaves.stack)
    tree.offset = covered
    if tree.structure == ARCS:
        _init_intervals(tree, backend, active, upper_bound(leaves.problem) - covered, leaves.stack)
    elif tree.structure == CELLS:
        celltree_build(tree.cells, box.centre + box.a_rank, box.widths + box.a_rank, rows, active.count)
    leaves.problem.context.counts.leaves += 1
    leaves.solved += 1
    dfs_box(leaves.traversal.dfs, box.centre, box.widths, rows, active.count)
    return traverse_dfs(leaves.traversal, leaves.limit)


cdef bint solve_box(Problem* problem, const Box* box, int64_t covered, double limit) except -1 nogil:
    """Like `solve_leaf`, for all the rows of a problem on one sphere."""
    cdef LeafSolver leaves
    cdef ActiveRows active
    cdef int32_t i
    memset(&leaves, 0, sizeof(LeafSolver))
    leaves.problem, leaves.limit = problem, limit
    leaves.arena, leaves.stack = problem.arena, take_arena(problem.context)
    active.count, active.rows = problem.count, <int32_t*>allocate(leaves.stack, problem.count * sizeof(int32_t))
    for i in range(problem.count):
        active.rows[i] = i
    return solve_leaf(&leaves, box, NULL, &active, covered)


cdef int _leaves_init(LeafSolver* leaves) except -1 nogil:
    cdef Normals* other = leaves.problem.b
    leaves.traversal = <Traversal*>allocate_zeros(leaves.arena, sizeof(Traversal))
    traversal_init(leaves.traversal, leaves.problem, leaves.arena, True)
    cdef CoverageTree* tree = &leaves.traversal.tree
    tree.context, tree.structure = leaves.problem.context, ZERO_SPHERE
    if other.dim == 2:
        tree.structure, tree.orientations = ARCS, circle_of(other).orientations
        tree.splits = <int32_t*>allocate(leaves.arena, other.count * sizeof(int32_t))
    elif other.dim > 2:
        tree.structure, tree.cells = CELLS, celltree_new(other, leaves.arena)
    return 0


cdef int _init_intervals(
    CoverageTree* tree, const Backend* backend, const ActiveRows* active, int64_t most, Arena* arena
) except -1 nogil:
    """The interval between two active rows acts as one arc, whose coverage starts at its prefix minimum.

    From `most` on it cannot beat the incumbent, so that stands for a dropped one.
    """
    cdef int64_t* prefix_minima = <int64_t*>allocate(arena, (active.count + 1) * sizeof(int64_t))
    cdef Py_ssize_t i
    for i in range(active.count + 1):
        prefix_minima[i] = min(counter_at(backend, active.prefix_minima, i), most)
    for i in range(active.count):
        tree.splits[active.rows[i]] = <int32_t>i + 1
    return segtree_init(&tree.arcs, arena, active.count + 1, prefix_minima)


cdef double leaf_work(LeafSolver* leaves, Py_ssize_t count, int a_nullity, int b_nullity) noexcept nogil:
    """The estimated work of a leaf of `count` rows, whose lineality spaces on a and b have these dimensions."""
    cdef const Problem* problem = leaves.problem
    if count >= KNOWN_SIZES or a_nullity or b_nullity:
        return exact_leaf_work(problem, count, problem.a.dim - a_nullity, problem.b.dim - b_nullity)
    if leaves.works[count] == 0:
        leaves.works[count] = <float>min(exact_leaf_work(problem, count, problem.a.dim, problem.b.dim), 1e30)
    return leaves.works[count] if leaves.works[count] < 1e29 else INFINITY
