"""A stored decomposition with coverage minima, over half a sphere or over a box (Lemma 2 and Theorem 2).

The trees of the root cells are kept as the segment tree is: a node holds the coverage
number of its second child less that of its first. A hemisphere is the disjoint union of the
topmost nodes inside it, whose ancestors are the nodes that its boundary crosses. Each row
lists those, in the order in which they were made, so an update reads the list backwards and
touches each once, children before parents.
"""

# A row's place in a cell. ROOT in place of the second child makes an entry about a root cell.
cdef enum:
    NEGATIVE = 0
    POSITIVE = 1
    CROSSING = 2
    ROOT = 3

cdef enum:
    MAX_NODES = 1 << 28
    LARGEST_PAGE = 1020
    # An update misses the cache on nearly every node of a large tree, so it prefetches this many entries ahead.
    ENTRIES_AHEAD = 24


cdef CellTree* celltree_new(Normals* normals, Arena* arena) except NULL nogil:
    cdef CellTree* tree = <CellTree*>allocate_zeros(arena, sizeof(CellTree))
    tree.dfs, tree.arena = dfs_new(normals, arena), take_arena(arena.context)
    tree.pages = <Page**>allocate(arena, normals.count * sizeof(Page*))
    tree.changes = <int64_t*>allocate_zeros(arena, (normals.count + 3) * sizeof(int64_t))
    tree.marked_cuts = <int32_t*>allocate(arena, normals.count * sizeof(int32_t))
    tree.marked_turns = <int8_t*>allocate(arena, normals.count)
    return tree


cdef double celltree_size(const Normals* normals) noexcept nogil:
    """About how many bytes half the sphere takes for rows in general position.

    A cell costs a node, in an array that doubles, and about 4.4 entries for each copy of a plane.
    """
    return cell_bound(normals.planes, normals.dim) * (44 + 20.0 * normals.count / normals.planes)


cdef int celltree_build(
    CellTree* tree, const float* centre, const float* widths, const int32_t* rows, Py_ssize_t count
) except -1 nogil:
    cdef Py_ssize_t i
    clear_arena(tree.arena)
    tree.centre, tree.widths, tree.node_count, tree.node_capacity, tree.root_count = centre, widths, 0, 0, 1
    if centre == NULL:
        if tree.dfs.cones.dim > 28:
            out_of_memory()
        cones_choose_basis(&tree.dfs.cones, rows, count)
        tree.root_count <<= tree.dfs.cones.dim - 1
    tree.roots = <int32_t*>allocate(tree.arena, tree.root_count * sizeof(int32_t))
    for i in range(count):
        tree.pages[rows[i]] = NULL
    for i in range(tree.root_count):
        _start(tree, i, rows, count)
        _build_root(tree, i)
    tree.root_coverage = _zeros(tree.arena, tree.root_count)
    tree.differences = _zeros(tree.arena, tree.node_count)
    return 0


cdef int64_t* _zeros(Arena* arena, Py_ssize_t count) except NULL nogil:
    """As allocate_zeros, for an array so long that clearing it has to poll."""
    cdef int64_t* zeros = <int64_t*>allocate(arena, count * sizeof(int64_t))
    cdef Py_ssize_t i
    for i in range(count):
        zeros[i] = 0
        tick(arena.context, 1)
    return zeros


cdef int _start(CellTree* tree, Py_ssize_t root, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    if tree.centre != NULL:
        return dfs_box(tree.dfs, tree.centre, tree.widths, rows, count)
    return dfs_numbered_orthant(tree.dfs, root, rows, count)


cdef inline uint32_t _place(const Conflict* conflict) noexcept nogil:
    return (conflict.positive != 0) << (conflict.negative != 0)


cdef int _build_root(CellTree* tree, Py_ssize_t root) except -1 nogil:
    """A cell's tag is 2 * parent + (1 for the second child), and -1 for the root cell."""
    cdef DecompositionDfs* dfs = tree.dfs
    cdef Cell* first = dfs.top
    cdef Py_ssize_t i
    cdef int32_t node
    cdef int64_t tag
    for i in range(first.conflict_count):
        _append(tree, first.conflicts[i].row, 16 * <uint32_t>root + 4 * _place(&first.conflicts[i]) + ROOT)
    first.tag = -1
    while dfs_pop(dfs):
        dfs_classify(dfs)
        tag = dfs.cell.tag
        node = _split(tree) if dfs.cell.conflict_count else -1
        if tag < 0:
            tree.roots[root] = node
        else:
            tree.nodes[tag // 2].children[tag % 2] = node
    return 0


cdef int32_t _split(CellTree* tree) except -1 nogil:
    cdef Py_ssize_t i, node = tree.node_count
    cdef uint32_t places
    if node == tree.node_capacity:
        _grow(tree)
    dfs_split(tree.dfs)
    cdef Cell* first = tree.dfs.top
    cdef Cell* second = first.below
    first.tag, second.tag = 2 * node, 2 * node + 1
    tree.nodes[node].cut = first.conflicts[0].row
    tree.node_count += 1
    for i in range(first.conflict_count):
        places = 4 * _place(&first.conflicts[i]) + _place(&second.conflicts[i])
        _append(tree, first.conflicts[i].row, 16 * <uint32_t>node + places)
    return <int32_t>node


cdef int _grow(CellTree* tree) except -1 nogil:
    cdef Py_ssize_t i
    if tree.node_capacity == MAX_NODES:
        out_of_memory()
    tree.node_capacity = max(2 * tree.node_capacity, 64)
    cdef TreeNode* nodes = <TreeNode*>allocate(tree.arena, tree.node_capacity * sizeof(TreeNode))
    for i in range(tree.node_count):
        nodes[i] = tree.nodes[i]
        tick(tree.arena.context, 1)
    tree.nodes = nodes
    return 0


cdef inline int _append(CellTree* tree, int32_t row, uint32_t entry) except -1 nogil:
    cdef Page* page = tree.pages[row]
    cdef int32_t capacity
    if page == NULL or page.count == page.capacity:
        capacity = 12 if page == NULL else min(2 * page.capacity + 4, <int32_t>LARGEST_PAGE)
        page = <Page*>allocate(tree.arena, sizeof(Page) + capacity * sizeof(uint32_t))
        page.previous, page.count, page.capacity = tree.pages[row], 0, capacity
        tree.pages[row] = page
    (<uint32_t*>(page + 1))[page.count] = entry
    prefetch(<char*>(page + 1) + 4 * page.count + 64)
    page.count += 1
    return 0


cdef int celltree_add(CellTree* tree, int32_t row, int64_t on_positive, int64_t on_negative) except -1 nogil:
    """The changes of crossed children wait on a stack, with the first child's on top."""
    cdef const Page* page = tree.pages[row]
    cdef int64_t* top = tree.changes
    cdef int64_t first, second
    cdef int64_t by_place[3]
    cdef uint32_t entry
    cdef int i
    by_place[NEGATIVE], by_place[POSITIVE] = on_negative, on_positive
    while page != NULL:
        for i in range(page.count - 1, -1, -1):
            entry = (<const uint32_t*>(page + 1))[i]
            prefetch(
                <const char*>tree.differences + ((<const uint32_t*>(page + 1))[max(i - ENTRIES_AHEAD, 0)] >> 4) * 8
            )
            by_place[CROSSING] = top[0]
            first = by_place[(entry >> 2) & 3]
            top -= (entry >> 3) & 1
            if entry & 3 == ROOT:
                tree.root_coverage[entry >> 4] += first
                continue
            by_place[CROSSING] = top[0]
            second = by_place[entry & 3]
            top += 1 - <int>((entry >> 1) & 1)
            top[0] = combine(&tree.differences[entry >> 4], first, second)
        tree.arena.context.counts.updates += page.count
        tick(tree.arena.context, 4 * page.count)
        page = page.previous
    return 0


cdef inline Py_ssize_t _least_root(const CellTree* tree) noexcept nogil:
    cdef Py_ssize_t i, root = 0
    for i in range(1, tree.root_count):
        if tree.root_coverage[i] < tree.root_coverage[root]:
            root = i
    return root


cdef int64_t celltree_least(const CellTree* tree) noexcept nogil:
    return tree.root_coverage[_least_root(tree)]


cdef void celltree_mark(CellTree* tree) noexcept nogil:
    """Remember a least covered leaf, and later make an exact point inside it."""
    tree.marked_root, tree.marked_depth = _least_root(tree), 0
    cdef int32_t node = tree.roots[tree.marked_root]
    cdef bint turn
    while node >= 0:
        turn = tree.differences[node] < 0
        tree.marked_cuts[tree.marked_depth], tree.marked_turns[tree.marked_depth] = tree.nodes[node].cut, turn
        tree.marked_depth += 1
        node = tree.nodes[node].children[turn]


cdef int celltree_point(CellTree* tree, Arena* arena, Big* out) except -1 nogil:
    """Make the same cuts again, with no other rows."""
    cdef DecompositionDfs* dfs = tree.dfs
    cdef Py_ssize_t depth
    _start(tree, tree.marked_root, tree.marked_cuts, tree.marked_depth)
    dfs_pop(dfs)
    for depth in range(tree.marked_depth):
        dfs_classify(dfs)
        dfs_split(dfs)
        for _ in range(1 + tree.marked_turns[depth]):
            dfs_pop(dfs)
    return inner_point(&dfs.cones, &dfs.cell.rays, arena, out)
