"""Branch and bound beside a factor. Each level chooses its own pivot, so only the sphere of the numeric slopes is
covered with boxes, whatever the number of levels.
"""

cdef enum:
    # The members of a team divide the boxes of this depth, and progress is counted in them.
    TASK_DEPTH = 3
    # Keeps the recursion within any thread's stack.
    MAX_DEPTH = 100

# Centres and widths are multiples of 2**-48, and so exact, as long as no narrower axis is halved.
cdef double NARROWEST = 2.0**-40
# An axis is halved if it adds at least this share of what the worst one adds to the rows' intervals.
cdef double WORTH_HALVING = 0.5

cdef struct Search:
    Problem* problem
    FactorRows* rows
    Scan scan

cdef struct Node:
    SlopeBox box
    Windows* windows
    int64_t at_centre       # the coverage there, but for rounding
    int axes                # how many have a width
    int depth
    size_t task             # its path from the root; 0 on a wall, which is not divided in a team
    double share            # of the whole search


cdef int solve_factor(
    Problem* problem, const Structure* structure, RowFormula* numeric, const int64_t* weights, double work,
    bint bounds_only,
) except -1 nogil:
    cdef Search search
    cdef double direction[MAX_NUMERIC]
    search.problem, search.rows = problem, factor_rows_new(problem, structure, numeric, weights)
    problem.incumbent.lower = max(problem.incumbent.lower, problem.fixed)
    first_direction(search.rows, direction)
    try_floats(problem, search.rows, direction)
    if search.rows.dim == 1:
        direction[0] = -direction[0]
        try_floats(problem, search.rows, direction)
    if search.rows.dim <= 1 or cutoff(problem) <= 0:
        return 0
    set_limits(problem.context, problem.context.deadline, work)
    scan_init(&search.scan, search.rows, take_arena(problem.context))
    cdef Windows* windows = all_windows(&search.scan)
    if bounds_only:
        return _raise_lower_bound(&search, windows)
    walk_directions(problem, &search.scan, windows, direction)
    return _search_faces(&search, windows)


cdef inline double _offset(int axis) noexcept nogil:
    """A number below 1/32 with no simple ratio to 1, by which walls avoid the directions in which tidy data ties."""
    cdef double turn = (axis + 1) * 0.6180339887498949
    return ldexp(floor(ldexp(turn - floor(turn), 43)), -48)


cdef int _raise_lower_bound(Search* search, const Windows* windows) except -1 nogil:
    """A search that stops half way proves little, so search under higher and higher trial bounds."""
    cdef Problem* problem = search.problem
    cdef Incumbent* incumbent = problem.incumbent
    cdef int64_t wanted = incumbent.trial_bound
    while cutoff(problem) > 0:
        incumbent.trial_bound = min(wanted, incumbent.lower + (incumbent.coverage - incumbent.lower) // 3 + 1)
        _search_faces(search, windows)
        prove_cutoff(problem)
        incumbent.trial_bound = wanted
    return 0


cdef int _search_faces(Search* search, const Windows* windows) except -1 nogil:
    """The faces of a cube cover the sphere."""
    cdef int i, j, dim = search.rows.dim
    cdef Mark mark = mark_of(search.scan.stack)
    cdef Node* faces = <Node*>allocate(search.scan.stack, 2 * dim * sizeof(Node))
    memset(faces, 0, 2 * dim * sizeof(Node))
    for i in range(2 * dim):
        for j in range(dim):
            faces[i].box.centre[j], faces[i].box.widths[j] = _offset(j), 33.0 / 32
        faces[i].box.centre[i // 2], faces[i].box.widths[i // 2] = 1 - 2 * (i % 2), 0
        faces[i].axes, faces[i].task, faces[i].share = dim - 1, i + 1, 0.5 / dim
    search.problem.context.progress = 0
    _visit_all(search, windows, faces, 2 * dim, INFINITY)
    release(search.scan.stack, mark)
    return 0


cdef bint _visit_all(Search* search, const Windows* windows, Node* nodes, int count, double limit) except -1 nogil:
    """Search some parts of the windows' box, from the best centre up. False if the work passed the limit."""
    cdef int i, best
    for i in range(count):
        _open(search, windows, &nodes[i])
    while count:
        best = 0
        for i in range(count):
            best = i if nodes[i].at_centre < nodes[best].at_centre else best
        if not _visit(search, &nodes[best], limit):
            return False
        count -= 1
        nodes[best] = nodes[count]
    return True


cdef int _open(Search* search, const Windows* windows, Node* node) except -1 nogil:
    """Bound a box, and try its centre."""
    cdef Problem* problem = search.problem
    cdef SlopeBox centre = node.box
    node.windows, node.at_centre = narrow(&search.scan, windows, &node.box, cutoff(problem)), 0
    if node.windows != NULL:
        memset(centre.widths, 0, sizeof(centre.widths))
        node.at_centre = bound_box(&search.scan, node.windows, &centre, 1LL << 62)
        if node.at_centre < upper_bound(problem):
            try_floats(problem, search.rows, centre.centre)
    return 0


cdef bint _visit(Search* search, const Node* node, double limit) except -1 nogil:
    """A box may spend on its parts the work that solving it exactly would take."""
    cdef Problem* problem = search.problem
    cdef const Windows* windows = node.windows
    cdef double allowance, progress = problem.context.progress
    if windows != NULL and node.axes and windows.bound < cutoff(problem) and _is_own(problem, node):
        if problem.context.work > limit:
            return False
        allowance = problem.context.work + factor_leaf_work(windows.pairs, node.axes)
        if windows.pairs == 0 or not _divide(search, node, min(limit, allowance)):
            if problem.context.work > limit:
                return False
            solve_factor_leaf(problem, search.rows, windows, &node.box)
    problem.context.progress = progress + node.share
    return True


cdef inline bint _is_own(Problem* problem, const Node* node) noexcept nogil:
    return node.depth != TASK_DEPTH or node.task == 0 or claim(problem, node.task)


cdef bint _divide(Search* search, const Node* node, double limit) except -1 nogil:
    """False if the work passed the limit, or the box is too small."""
    if node.depth == MAX_DEPTH:
        return False
    cdef Mark mark = mark_of(search.scan.stack)
    cdef Node* parts = <Node*>allocate(search.scan.stack, (1 << node.axes) * sizeof(Node))
    cdef int count
    if node.windows.may_tie and has_lineality(search.rows, node.windows, &node.box):
        count = _walls(node, search.rows.dim, parts)
    else:
        count = _halves(node, search.rows.dim, _axes_to_halve(search, node), parts)
    cdef bint finished = count > 1 and _visit_all(search, node.windows, parts, count, limit)
    release(search.scan.stack, mark)
    return finished


cdef int _axes_to_halve(const Search* search, const Node* node) noexcept nogil:
    """A bit for each. Rows that tie in a column have no extent along its axis, so boxes around their ties grow thin.

    The members of a team have windows of their own, and yet have to make the same tasks.
    """
    cdef bint halve_all = is_divided(search.problem) and node.task and node.depth < TASK_DEPTH
    cdef double spreads[MAX_NUMERIC]
    cdef double worst = 0
    cdef int j, chosen = 0
    for j in range(search.rows.dim):
        spreads[j] = node.box.widths[j] * extent(node.windows, j)
        worst = max(worst, spreads[j])
    for j in range(search.rows.dim):
        if node.box.widths[j] >= NARROWEST and (halve_all or spreads[j] >= WORTH_HALVING * worst):
            chosen |= 1 << j
    return chosen


cdef int _halves(const Node* node, int dim, int chosen, Node* parts) noexcept nogil:
    cdef int i, j, bits, count = 1
    for j in range(dim):
        count <<= chosen >> j & 1
    for i in range(count):
        parts[i], bits = node[0], i
        parts[i].depth, parts[i].share = node.depth + 1, node.share / count
        parts[i].task = node.task * count + i if node.task and node.depth < TASK_DEPTH else 0
        for j in range(dim):
            if chosen >> j & 1:
                parts[i].box.widths[j] /= 2
                parts[i].box.centre[j] += (2 * (bits & 1) - 1) * parts[i].box.widths[j]
                bits >>= 1
    return count


cdef int _walls(const Node* node, int dim, Node* parts) noexcept nogil:
    cdef int j, side, count = 0
    for j in range(dim):
        for side in range(2 if node.box.widths[j] else 0):
            parts[count] = node[0]
            parts[count].axes, parts[count].task, parts[count].share = node.axes - 1, 0, node.share / (2 * node.axes)
            parts[count].box.centre[j] += (2 * side - 1) * node.box.widths[j]
            parts[count].box.widths[j] = 0
            count += 1
    return count
