"""The last halvings of a box all at once, where sphere b is a circle.

Most of a search's work is in its smallest boxes, and on a circle most of that is in prefix sums across the lanes of a
vector. A grid gives each lane a box instead. It only drops boxes: if one of its cells is left, halving goes on.
"""

cdef enum:
    # These make GRID_CELLS cells of a box.
    GRID_HALVINGS = 5
    MAX_GRID_RANK = 4
    # A grid that drops its box pays for this many that do not.
    GRID_GAIN = 3
    # Grids end once this many have not been paid for, as where rows tie.
    GRID_PATIENCE = 50


cdef double grid_fraction(const Box* box) noexcept nogil:
    """The fraction of a box's undecided rows that a cell is expected to cover: half of those that it decides."""
    if not (box.on_circle and 3 <= box.width <= MAX_GRID_RANK):
        return 0
    return 0.5 * (1 - pow(0.5, GRID_HALVINGS / (box.width - 1.0)))


cdef inline bint is_dropped_by_grid(BoxSearch* search, const BoxNode* node, const Half* half) except -1 nogil:
    """The node is the current box, and has no rows of its own yet. It gets a grid if that is likely to drop it."""
    if search.grid_fraction == 0 or search.grid_losses >= GRID_PATIENCE:
        return False
    cdef const BoxNode* parent = node.parent
    cdef int64_t room = cutoff(search.problem) - parent.covered
    cdef double expected = search.grid_fraction * half.count - 0.5 * sqrt(half.count)
    if half.bound + expected * search.mean_weight < room:
        return False
    cdef float widths[MAX_GRID_RANK]
    cdef Box cells = search.box
    cdef Grid grid
    cells.widths = <float*>memcpy(widths, cells.widths, cells.width * sizeof(float))
    # A term passes through one more rounding for each axis, which makes fewer than twice as many as in a test.
    cells.margin *= 2
    _make_grid(search, node.depth, &grid, widths)
    cdef bint dropped = search.backend.grid_bound(&cells, &parent.active, &grid) >= room
    search.grid_losses += -GRID_GAIN if dropped else 1
    search.context.counts.boxes += GRID_CELLS
    search.context.counts.row_tests += parent.active.count
    tick(search.context, grid_work(parent.active.count, cells.width))
    return dropped


cdef inline void _make_grid(const BoxSearch* search, int depth, Grid* grid, float* widths) noexcept nogil:
    """Bit j of a cell's number says whether it is the upper half in halving j. The widths become the cells'."""
    cdef int j, k, turn
    memcpy(grid.axes, search.axes, sizeof(grid.axes))
    memset(grid.offsets, 0, sizeof(grid.offsets))
    for j in range(GRID_HALVINGS):
        turn = (depth + j) % search.axis_count
        widths[grid.axes[turn]] /= 2
        for k in range(GRID_CELLS):
            grid.offsets[turn][k] += widths[grid.axes[turn]] * (2 * (k >> j & 1) - 1)
