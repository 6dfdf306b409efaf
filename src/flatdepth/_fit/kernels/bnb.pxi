"""Depth-first search, over boxes of hyperplanes, for one that a pool of wedges allows to be deep.

A hyperplane is a vector h, and the residual of row z is h . z. Since -h has the same depth, the last entry of h
is not negative. The largest is 1 in size, so h lies on one of 2 * size - 1 faces of half a cube.
A row is decided in a box when its residual has one sign throughout. A wedge loses the decided
rows whose sign is its sign for them, and what it keeps bounds the depth of every h in the box.

A cursor is a face and then a byte for each halving: axis << 2 | upper half << 1 | pending.
It stands for the box at the end of that path, and for the other half of each pending step.

`explore` serves a proof, and stops at the first leaf. `list_vertices` hands every box with few undecided rows to
`bnb_vertices`, and goes on.
"""

cdef enum:
    # Centres stay exact as doubles, and nothing narrower could decide a row.
    MAX_HALVINGS = 50
    MAX_DEPTH = MAX_SIZE * MAX_HALVINGS
    LANES = 16
    # Smaller tables are not worth compacting, and larger ones not worth copying.
    MIN_COMPACTED = 12
    MAX_COMPACTED = 8192
    # Rows of weight 1 that are tallied in bytes at a time.
    MAX_TALLIED = 255

cdef enum Progress:
    FAILED = -1  # by an exception
    FINISHED = 0
    PAUSED = 1
    LEAF = 2
    UNDECIDED = 3  # the box has to be halved

WEDGE_BLOCK = LANES
MAX_FEW = MAX_PINNED


cdef struct FitNode:
    # A box on the path. A path can be too long for a thread's stack, so its nodes lie in an array, by depth.
    Subtable* table
    int32_t* bounds  # they start as the parent's, and have room after them for the depths below
    Py_ssize_t count  # of the undecided rows; the parent's until the box is visited
    int stalled  # for this many halvings no row has been decided
    double centre  # along the axis that is halved
    double half
    Subtable compacted  # if `table` points here, `mark` gives its memory back
    Mark mark


cdef struct FitSearch:
    Context* context
    Arena* arena
    FitBox box
    int32_t threshold  # a box is dropped when its bound is no more
    int32_t lightest
    int64_t allowance  # for work past the cursor's box, so that every call gets further
    int64_t limit
    double hint[MAX_SIZE]  # the half that is nearer to this comes first
    uint8_t path[MAX_DEPTH]
    int resumed  # this many steps of the path are still those of the cursor
    int length  # of the path, when the search stopped
    double frame[MAX_SIZE * MAX_SIZE]  # scratch
    const int8_t* tallied[2][MAX_TALLIED]  # the signs of newly negative rows, and of newly positive ones
    double* reaches  # of the undecided rows, in their order
    int axis  # along which to halve the current box
    # Set at a leaf.
    int32_t bound
    int32_t* undecided
    Py_ssize_t count
    int32_t basis[MAX_SIZE]
    int rank
    # For a list of vertices.
    Collector* collector  # NULL in a proof
    int few  # a box with no more undecided rows is not halved
    Py_ssize_t enough  # the search pauses when it has this many
    int32_t fences[MAX_DEPTH + 2]  # by depth, how many the box's parent may cross


cdef inline void lose(
    int32_t* bounds, const int8_t* signs, int8_t sign, int32_t weight, Py_ssize_t wedges
) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(wedges):
        bounds[j] -= weight & -<int32_t>(signs[j] == sign)


cdef bint lose_tallied(
    FitSearch* search, const Subtable* table, int positives, int negatives, int32_t* bounds
) noexcept nogil:
    """Take the rows in `search.tallied` off the bounds. Returns, perhaps early, whether the box is dropped."""
    cdef uint8_t lost[LANES]
    cdef const int8_t* signs
    cdef int32_t is_dropped = 0, threshold = search.threshold
    cdef Py_ssize_t block
    cdef int i, j
    for block in range(table.wedges // LANES):
        memset(lost, 0, LANES)
        for i in range(positives):
            signs = search.tallied[1][i] + block * LANES
            for j in range(LANES):
                lost[j] += signs[j] > 0
        for i in range(negatives):
            signs = search.tallied[0][i] + block * LANES
            for j in range(LANES):
                lost[j] += signs[j] < 0
        for j in range(LANES):
            bounds[j] -= lost[j]
            is_dropped |= bounds[j] <= threshold
        if is_dropped:
            return True
        bounds += LANES
    return False


cdef inline Py_ssize_t decide(
    FitSearch* search, Subtable* table, Py_ssize_t count, int32_t* bounds, int size
) noexcept nogil:
    """Take the newly decided rows off the bounds and the list. Returns how many are left; 0 if the box is dropped."""
    cdef double centre[MAX_SIZE]
    cdef double half[MAX_SIZE]
    cdef Py_ssize_t i, kept = 0
    cdef int j, positives = 0, negatives = 0
    cdef int32_t row
    cdef const double* z
    cdef const int8_t* signs
    cdef double value, reach
    cdef int32_t* order = table.order
    for j in range(size):
        centre[j], half[j] = search.box.centre[j], search.box.half[j]
    # Nothing in this loop branches on a row's side, which no processor could predict.
    for i in range(count):
        row = order[i]
        z, signs = table.z + <Py_ssize_t>row * size, table.signs + row * table.stride
        value, reach = 0, table.error[row]
        for j in range(size):
            value += centre[j] * z[j]
            reach += half[j] * fabs(z[j])
        order[i] = order[kept]
        order[kept], search.reaches[kept] = row, reach
        kept += not fabs(value) > reach
        if table.weights[row] == 1:
            search.tallied[1][positives] = search.tallied[0][negatives] = signs
            positives += value > reach
            negatives += value < -reach
            if positives + negatives == MAX_TALLIED:
                lose_tallied(search, table, positives, negatives, bounds)
                positives = negatives = 0
        elif fabs(value) > reach:
            lose(bounds, signs, 1 if value > 0 else -1, table.weights[row], table.wedges)
    search.context.work += count + (2 + count - kept) * (table.wedges // LANES)
    # Some deepest fit passes through size - 1 rows.
    if kept < size - 1 or lose_tallied(search, table, positives, negatives, bounds):
        return 0
    search.axis = widest_axis(search, table, kept, size)
    return kept


cdef inline int widest_axis(FitSearch* search, const Subtable* table, Py_ssize_t count, int size) noexcept nogil:
    """The axis that most keeps the rows undecided, each row having one vote; -1 if the box cannot be halved."""
    cdef double spread[MAX_SIZE]
    cdef const double* z
    cdef double vote, widest = 0
    cdef int j, axis = -1
    cdef Py_ssize_t i
    for j in range(size):
        spread[j] = 0
    for i in range(count):
        z, vote = table.z + <Py_ssize_t>table.order[i] * size, 1 / search.reaches[i]
        for j in range(size):
            spread[j] += fabs(z[j]) * vote
    for j in range(size):
        if search.box.half[j] * spread[j] > widest and search.box.half[j] * (1LL << MAX_HALVINGS) > 1:
            axis, widest = j, search.box.half[j] * spread[j]
    return axis


cdef int32_t least(const int32_t* bounds, Py_ssize_t wedges) noexcept nogil:
    cdef Py_ssize_t j
    cdef int32_t bound = bounds[0]
    for j in range(wedges):
        bound = min(bound, bounds[j])
    return bound


cdef double project(const double* z, const double* frame, int rank, int size, double* rest) noexcept nogil:
    """The length of what is left of z, off the first `rank` orthonormal rows of `frame`."""
    memcpy(rest, z, size * sizeof(double))
    return sqrt(project_out(rest, frame, rank, size))


cdef bint seem_dependent(FitSearch* search, Subtable* table, Py_ssize_t count) noexcept nogil:
    """Whether halving is unlikely ever to part the undecided rows. No proof rests on the answer."""
    cdef double* frame = search.frame
    cdef double rest[MAX_SIZE]
    cdef double length, longest, zero_threshold = 0
    cdef int j, size = search.box.size
    cdef int32_t row, pivot
    cdef Py_ssize_t i
    search.rank = 0
    while True:
        pivot, longest = -1, 0
        for i in range(count):
            row = table.order[i]
            length = project(table.z + <Py_ssize_t>row * size, frame, search.rank, size, rest)
            if length > longest and length > 16 * (zero_threshold + table.error[row]):
                pivot, longest = row, length
        search.context.work += count * (search.rank + 1)
        if pivot < 0 or search.rank == size - 1:
            return pivot < 0
        project(table.z + <Py_ssize_t>pivot * size, frame, search.rank, size, rest)
        for j in range(size):
            frame[search.rank * size + j] = rest[j] / longest
        search.basis[search.rank] = pivot
        search.rank += 1
        zero_threshold = max(zero_threshold, table.error[pivot])


cdef Progress report_leaf(FitSearch* search, Subtable* table, Py_ssize_t count, int32_t bound) noexcept nogil:
    cdef Py_ssize_t i
    search.bound, search.count = bound, count
    for i in range(count):
        search.undecided[i] = table.order[i] if table.names == NULL else table.names[table.order[i]]
    if table.names != NULL:
        for i in range(search.rank):
            search.basis[i] = table.names[search.basis[i]]
    return LEAF


cdef Progress list_box(
    FitSearch* search, Subtable* table, const int32_t* rows, int count, const int32_t* bounds, int depth
) except FAILED nogil:
    """Collect the vertices of some of the box's undecided rows."""
    if count >= search.box.size - 1:
        collect(search.collector, &search.box, table, rows, count, bounds, search.fences[depth + 1])
    if search.collector.count >= search.enough:
        search.limit = -1
    return FINISHED


cdef Progress walk(FitSearch* search, FitNode* nodes) except FAILED nogil:
    """Search the first node's box, depth first."""
    cdef int depth = 0
    cdef Progress status
    while True:
        status = visit(search, nodes + depth, depth)
        if status == UNDECIDED:
            halve(search, nodes + depth, search.path[depth] >> 2)
        elif status == FINISHED:
            depth = backtrack(search, nodes, depth)
            if depth < 0:
                return FINISHED
        else:
            return status
        enter_half(search, nodes + depth, search.path[depth])
        depth += 1


cdef inline Progress visit(FitSearch* search, FitNode* node, int depth) except FAILED nogil:
    """Bound the current box. If it stays undecided, the path says how to halve it."""
    cdef Subtable* table = node.table
    cdef int32_t* bounds = node.bounds
    cdef Py_ssize_t count, before = node.count
    cdef int axis, size = search.box.size
    if search.collector != NULL:
        search.fences[depth + 1] = narrow_fences(&search.collector.fences, &search.box, search.fences[depth])
        search.context.work += 4 * (1 + search.fences[depth] - search.fences[depth + 1])
        if search.fences[depth + 1] == 0:
            return FINISHED
    # Constant sizes let the compiler unroll.
    if size == 3:
        count = decide(search, table, before, bounds, 3)
    elif size == 4:
        count = decide(search, table, before, bounds, 4)
    elif size == 5:
        count = decide(search, table, before, bounds, 5)
    elif size == 6:
        count = decide(search, table, before, bounds, 6)
    else:
        count = decide(search, table, before, bounds, size)
    tick(search.context, 0)
    if depth <= search.resumed:
        search.limit = search.context.work + search.allowance
    if count == 0:
        return FINISHED
    node.count, node.stalled = count, node.stalled + 1 if count == before else 0
    if depth >= search.resumed:
        search.length = depth
        axis = search.axis
        if axis < 0 or (node.stalled and node.stalled % (size - 1) == 0):
            if seem_dependent(search, table, count) or axis < 0:
                if search.collector == NULL:
                    return report_leaf(search, table, count, least(bounds, table.wedges))
                return list_box(search, table, search.basis, search.rank, bounds, depth)
        if search.context.work > search.limit and depth > search.resumed:
            return PAUSED
        if count <= search.few:
            return list_box(search, table, table.order, count, bounds, depth)
        search.path[depth] = axis << 2 | (search.hint[axis] > search.box.centre[axis]) << 1 | 1
    return UNDECIDED


cdef inline int halve(FitSearch* search, FitNode* node, int axis) except -1 nogil:
    if MIN_COMPACTED + search.few <= node.count <= MAX_COMPACTED and 3 * node.count <= node.table.rows:
        compact(search, node)
    node.centre, node.half = search.box.centre[axis], search.box.half[axis]
    search.box.half[axis] = node.half / 2
    return 0


cdef inline void enter_half(FitSearch* search, FitNode* node, uint8_t step) noexcept nogil:
    """Make that half of the node's box the current one, and the next node its own."""
    cdef FitNode* child = node + 1
    search.box.centre[step >> 2] = node.centre + (node.half if step & 2 else -node.half) / 2
    child.table, child.count, child.stalled = node.table, node.count, node.stalled
    child.bounds = node.bounds + node.table.wedges
    memcpy(child.bounds, node.bounds, node.table.wedges * sizeof(int32_t))


cdef inline int backtrack(FitSearch* search, FitNode* nodes, int depth) noexcept nogil:
    """Go up from a finished box to the nearest step whose other half is pending, and turn it. -1 if there is none."""
    cdef FitNode* node
    cdef int axis
    while depth > 0:
        depth -= 1
        search.resumed = min(search.resumed, depth)
        if search.path[depth] & 1:
            search.path[depth] ^= 3
            return depth
        node, axis = nodes + depth, search.path[depth] >> 2
        search.box.centre[axis], search.box.half[axis] = node.centre, node.half
        if node.table == &node.compacted:
            release(search.arena, node.mark)
    return -1


cdef int compact(FitSearch* search, FitNode* node) except -1 nogil:
    """Give the node a table of only the undecided rows, and the wedges that could still drop a box."""
    cdef const Subtable* table = node.table
    cdef int32_t* bounds = node.bounds
    cdef Py_ssize_t count = node.count
    cdef Py_ssize_t i, j, row, live = 0, size = search.box.size, room = table.wedges + LANES
    node.mark = mark_of(search.arena)
    cdef double* z = <double*>allocate(search.arena, count * (8 * size + 20 + room) + 4 * room)
    cdef double* error = z + count * size
    cdef int32_t* weights = <int32_t*>(error + count)
    cdef int32_t* names = weights + count
    cdef int32_t* order = names + count
    cdef int32_t* chosen = order + count
    cdef int8_t* signs = <int8_t*>(chosen + room)
    cdef int64_t losable = -(size - 1) * <int64_t>search.lightest
    for i in range(count):
        row = table.order[i]
        memcpy(z + i * size, table.z + row * size, size * sizeof(double))
        error[i], weights[i], order[i] = table.error[row], table.weights[row], i
        names[i] = row if table.names == NULL else table.names[row]
        losable += weights[i]
    # Those with the least to lose come first, since they are the likeliest to drop a box.
    cdef int64_t bound = least(bounds, table.wedges)
    cdef int64_t last = max(search.threshold + losable, bound)
    cdef int64_t early = bound + (last - bound) // 4
    for j in range(table.wedges):
        chosen[live] = j
        live += bounds[j] <= early
    for j in range(table.wedges):
        chosen[live] = j
        live += (bounds[j] > early) & (bounds[j] <= last)
    while live % LANES:
        chosen[live] = chosen[0]
        live += 1
    for j in range(live):
        bounds[table.wedges + j] = bounds[chosen[j]]
    cdef const int8_t* source
    for i in range(count):
        source = table.signs + table.order[i] * table.stride
        for j in range(live):
            signs[i * live + j] = source[chosen[j]]
    search.context.work += count * live // 8
    node.compacted = Subtable(z, error, weights, signs, names, order, count, live, live)
    node.bounds = bounds + table.wedges
    node.table = &node.compacted
    return 0


cdef void enter_face(FitSearch* search, int face, const double* hint) noexcept nogil:
    """Start at the face h[face // 2] = (-1)**face."""
    cdef int j, axis = face // 2, last = search.box.size - 1
    for j in range(last):
        search.box.centre[j], search.box.half[j] = 0, 1
    search.box.centre[last] = search.box.half[last] = 0.5
    search.box.centre[axis], search.box.half[axis] = -1 if face % 2 else 1, 0
    for j in range(search.box.size):
        search.hint[j] = hint[j]


cdef Progress start(
    FitSearch* search,
    const double[:, ::1] z,
    const double[::1] error,
    const int32_t[::1] weights,
    const int8_t[:, ::1] signs,
    Py_ssize_t wedges,
    const double[::1] hint,
    bytes cursor,
) except FAILED:
    """Search from a cursor."""
    cdef Py_ssize_t i, rows = z.shape[0], size = z.shape[1]
    if not (
        2 <= size <= MAX_SIZE and hint.shape[0] == size and 0 < len(cursor) <= MAX_DEPTH
        and 0 < rows == error.shape[0] == weights.shape[0] == signs.shape[0]
        and 0 < wedges <= signs.shape[1] and wedges % LANES == 0
    ):
        raise ValueError("the arrays do not fit together")
    search.box.size, search.resumed, search.limit = size, len(cursor) - 1, search.allowance
    memcpy(search.path, <const char*>cursor + 1, search.resumed)
    enter_face(search, cursor[0], &hint[0])
    cdef int32_t* order = <int32_t*>allocate(search.arena, rows * sizeof(int32_t))
    search.reaches = <double*>allocate(search.arena, rows * sizeof(double))
    cdef Subtable table = Subtable(
        &z[0, 0], &error[0], &weights[0], &signs[0, 0], NULL, order, rows, signs.shape[1], wedges
    )
    # One set of bounds for each depth, and one for each compacting, which leaves a third of the rows at most.
    cdef int32_t* bounds = <int32_t*>allocate(search.arena, (size * MAX_HALVINGS + 16) * wedges * sizeof(int32_t))
    cdef FitNode* nodes = <FitNode*>allocate(search.arena, (size * MAX_HALVINGS + 1) * sizeof(FitNode))
    nodes.table, nodes.bounds, nodes.count, nodes.stalled = &table, bounds, rows, 0
    cdef int32_t total = 0
    with nogil:
        search.lightest = table.weights[0]
        for i in range(rows):
            order[i] = i
            total += table.weights[i]
            search.lightest = min(search.lightest, table.weights[i])
        for i in range(wedges):
            bounds[i] = total
        return walk(search, nodes)


cdef bytes cursor_after(FitSearch* search, bytes cursor, Progress status):
    return b"" if status == FINISHED else cursor[:1] + (<const char*>search.path)[:search.length]


def explore(
    z, error, weights, signs, Py_ssize_t wedges, int32_t threshold, hint, bytes cursor, int64_t allowance,
    int32_t[::1] scratch,
):
    """Search from a cursor for a box whose bound is above the threshold and whose undecided rows seem dependent.

    Returns (cursor, work, leaf). The cursor is empty if nothing is left to search. A leaf is `None` or
    (bound, count, basis, centre), with its undecided rows at the start of `scratch`, which has room for all rows.
    """
    if not 0 < len(z) <= scratch.shape[0]:
        raise ValueError("the arrays do not fit together")
    cdef ContextOwner owner = ContextOwner()
    cdef FitSearch search
    search.context, search.arena, search.threshold, search.allowance = &owner.context, owner.arena, threshold, allowance
    search.undecided, search.collector, search.few = &scratch[0], NULL, 0
    cdef Progress status = start(&search, z, error, weights, signs, wedges, hint, cursor)
    leaf = None
    if status == LEAF:
        basis = [search.basis[i] for i in range(search.rank)]
        leaf = search.bound, search.count, basis, [search.box.centre[i] for i in range(search.box.size)]
    return cursor_after(&search, cursor, status), search.context.work, leaf


def list_vertices(
    z, error, weights, signs, Py_ssize_t wedges, int32_t threshold, hint, bytes cursor, int64_t allowance,
    const double[:, :, ::1] fences, int few, Py_ssize_t enough, double seconds,
):
    """Search from a cursor for the vertices whose bounds are above the threshold, until there are `enough`.

    Unless `fences` is `None`, a vertex must also be outside one of them. Returns (cursor, work, vertices). Each vertex
    is (basis, centre, half): rows that seem to fix it, and a box that holds it. Some come more than once.
    After that many `seconds` it raises `OutOfTime`.
    """
    if few > MAX_PINNED or (fences is not None and (fences.shape[1], fences.shape[2]) != (2, z.shape[1] + 1)):
        raise ValueError("the arrays do not fit together")
    cdef ContextOwner owner = ContextOwner()
    cdef FitSearch search
    set_limits(&owner.context, now() + seconds, INFINITY)
    cdef list found = []
    cdef Py_ssize_t i, count = 1 if fences is None else fences.shape[0]
    cdef Fences kept = Fences(NULL, <int32_t*>allocate(owner.arena, (count + 1) * sizeof(int32_t)))
    if fences is not None and count:
        kept.forms = &fences[0, 0, 0]
    for i in range(count):
        kept.order[i] = i
    cdef Collector collector = Collector(&owner.context, owner.arena, threshold, kept, <void*>found, 0)
    search.context, search.arena, search.threshold, search.allowance = &owner.context, owner.arena, threshold, allowance
    search.collector, search.few, search.enough, search.fences[0] = &collector, few, enough, count
    cdef Progress status = start(&search, z, error, weights, signs, wedges, hint, cursor)
    return cursor_after(&search, cursor, status), search.context.work, found
