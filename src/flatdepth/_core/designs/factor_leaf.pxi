"""The exact end of the search beside a factor.

What a window covers depends only on which of its positive rows are below which of its negative ones. So the
differences of those pairs are the normals of an arrangement, and the decomposition visits its cells in the box.
They are taken in the box's own coordinates: its centre, and each axis that has a width.
"""

cdef struct Chart:
    # The coordinates of a box.
    FactorRows* rows
    Arena* arena
    int dim
    Big* directions         # dim by rows.dim: the centre, and then each width along its axis
    Big* slopes             # dim by rows.width: what those stand for
    Big* difference         # work space

cdef struct Pair:
    int32_t negative        # its negative row, among those of the windows
    int64_t weight          # of its positive row

cdef struct Leaf:
    Chart chart
    const Windows* windows
    Normals normals         # by pair: positive where its positive row is the lower
    Pair* pairs
    int64_t* below          # by negative row: the positive weight of its window that is known not to be above it


cdef inline double factor_leaf_work(double pairs, int axes) noexcept nogil:
    """The estimated work, for a box with so many axes that have a width."""
    return 4000 + 500 * pairs + 10 * pairs * pairs + 60 * pairs**axes


cdef int _chart_init(Chart* chart, FactorRows* rows, const SlopeBox* box) except -1 nogil:
    cdef Arena* arena = take_arena(rows.arena.context)
    cdef int i, j
    chart.rows, chart.arena, chart.dim = rows, arena, 1
    chart.directions, chart.slopes = new_bigs(arena, rows.dim * rows.dim), new_bigs(arena, rows.dim * rows.width)
    chart.difference = new_bigs(arena, rows.width)
    for j in range(rows.dim):
        big_set_double(&chart.directions[j], box.centre[j])
        if box.widths[j]:
            big_set_double(&chart.directions[chart.dim * rows.dim + j], box.widths[j])
            chart.dim += 1
    for i in range(chart.dim):
        for j in range(rows.dim):
            if chart.directions[i * rows.dim + j].size:
                add_slopes(rows, arena, chart.slopes + i * rows.width, j, &chart.directions[i * rows.dim + j])
    return tick(arena.context, 100 * rows.dim * rows.width)


cdef int _normal(Chart* chart, int32_t first, int32_t second, Big* out) except -1 nogil:
    """Positive where the first row is the higher."""
    cdef FactorRows* rows = chart.rows
    cdef int i
    exact_difference(chart.arena, chart.difference, exact_row(rows, first), exact_row(rows, second), rows.width)
    for i in range(chart.dim):
        big_dot(chart.arena, &out[i], chart.difference, chart.slopes + i * rows.width, rows.width)
    return tick(chart.arena.context, 20 * chart.dim * rows.width)


cdef bint has_lineality(FactorRows* rows, const Windows* windows, const SlopeBox* box) except -1 nogil:
    """Whether the differences within windows lie in a proper subspace. Every cell then reaches a wall of the box."""
    cdef int scope = rows.arena.context.arenas_used
    cdef Py_ssize_t w, i
    cdef Chart chart
    cdef Basis basis
    _chart_init(&chart, rows, box)
    basis_init(&basis, chart.arena, chart.dim, False)
    cdef Big* normal = new_bigs(chart.arena, chart.dim)
    for w in range(windows.window_count):
        for i in range(windows.windows[w].start + 1, windows.windows[w].end):
            if basis.rank < chart.dim:
                _normal(&chart, windows.rows[i], windows.rows[i - 1], normal)
                basis_take(&basis, normal, 0)
    rows.arena.context.arenas_used = scope
    return basis.rank < chart.dim


cdef int solve_factor_leaf(
    Problem* problem, FactorRows* rows, const Windows* windows, const SlopeBox* box
) except -1 nogil:
    """The box has some width."""
    cdef int j, scope = problem.context.arenas_used
    cdef float centre[MAX_NUMERIC]
    cdef float widths[MAX_NUMERIC]
    cdef Leaf leaf
    _chart_init(&leaf.chart, rows, box)
    _make_pairs(&leaf, windows)
    for j in range(leaf.chart.dim):
        centre[j], widths[j] = j == 0, j != 0
    cdef DecompositionDfs* dfs = dfs_new(&leaf.normals, leaf.chart.arena)
    dfs_box(dfs, centre, widths, shuffled_rows(&leaf.normals, NULL, leaf.chart.arena), leaf.normals.count)
    while dfs_pop(dfs):
        _apply_decided(&leaf, dfs, -1)
        dfs_classify(dfs)
        _apply_decided(&leaf, dfs, 1)
        if _bound(&leaf) < cutoff(problem):
            if dfs.cell.conflict_count:
                dfs_split(dfs)
            else:
                _try_cell(&leaf.chart, problem, dfs)
    problem.context.counts.leaves += 1
    problem.context.arenas_used = scope
    return 0


cdef int _make_pairs(Leaf* leaf, const Windows* windows) except -1 nogil:
    """All the exact normals are stored, so the Normals never turn to their formula."""
    cdef Arena* arena = leaf.chart.arena
    cdef Normals* normals = &leaf.normals
    cdef Py_ssize_t w, i, j, most = <Py_ssize_t>windows.pairs
    memset(normals, 0, sizeof(Normals))
    normals.arena, normals.formula, normals.dim, normals.stride = arena, leaf.chart.rows.formula, leaf.chart.dim, most
    normals.values = <double*>allocate(arena, most * normals.dim * sizeof(double))
    normals.errors = <double*>allocate(arena, most * sizeof(double))
    normals.exact = <Big**>allocate(arena, most * sizeof(Big*))
    normals.flips, normals.work = new_signs(arena, most), new_bigs(arena, normals.formula.width + 1)
    leaf.windows, leaf.pairs = windows, <Pair*>allocate(arena, most * sizeof(Pair))
    leaf.below = <int64_t*>allocate_zeros(arena, windows.count * sizeof(int64_t))
    for w in range(windows.window_count):
        for j in range(windows.windows[w].start, windows.windows[w].end):
            for i in range(windows.windows[w].start, windows.windows[w].end if windows.weights[j] < 0 else 0):
                if windows.weights[i] > 0:
                    _add_pair(leaf, i, j)
    normals.planes = normals.count
    return 0


cdef int _add_pair(Leaf* leaf, Py_ssize_t positive, Py_ssize_t negative) except -1 nogil:
    """No pivot parts two rows that tie on the whole box."""
    cdef Normals* normals = &leaf.normals
    cdef Big* exact = new_bigs(normals.arena, normals.dim)
    cdef Py_ssize_t place = normals.count
    _normal(&leaf.chart, leaf.windows.rows[negative], leaf.windows.rows[positive], exact)
    if big_to_unit(exact, normals.dim, normals.values + place, normals.stride):
        normals.exact[place], normals.errors[place], normals.count = exact, 5 * ROUNDOFF, place + 1
        leaf.pairs[place] = Pair(<int32_t>negative, leaf.windows.weights[positive])
    else:
        leaf.below[negative] += leaf.windows.weights[positive]
    return 0


cdef inline void _apply_decided(Leaf* leaf, const DecompositionDfs* dfs, int sign) noexcept nogil:
    cdef const Pair* pair
    cdef Py_ssize_t i
    for i in range(dfs.cell.decided, dfs.decided_count):
        pair = &leaf.pairs[dfs.decided[i] >> 1]
        leaf.below[pair.negative] += sign * pair.weight * (dfs.decided[i] & 1)


cdef int64_t _bound(const Leaf* leaf) except -1 nogil:
    """On the cell. It is the coverage once every pair is decided."""
    cdef const Windows* windows = leaf.windows
    cdef int64_t least, bound = windows.fixed
    cdef const Level* level
    cdef Py_ssize_t g, w
    for g in range(windows.level_count):
        level = &windows.levels[g]
        least = level.constant
        for w in range(level.start, level.end):
            least = min(least, _window_bound(leaf, &windows.windows[w]))
        bound += least
    return bound


cdef int64_t _window_bound(const Leaf* leaf, const Window* window) except -1 nogil:
    """A pivot that covers some positive weight spares only negative rows that have no more than that below them."""
    cdef const int64_t* weights = leaf.windows.weights
    cdef int64_t coverage, least = window.offset
    cdef Py_ssize_t i, j
    for j in range(window.start, window.end):
        if weights[j] < 0:
            coverage = window.offset + leaf.below[j]
            for i in range(window.start, window.end):
                coverage += min(weights[i], 0) * (leaf.below[i] <= leaf.below[j])
            least = min(least, coverage)
            tick(leaf.chart.arena.context, 2 + window.end - window.start)
    return least


cdef int _try_cell(Chart* chart, Problem* problem, DecompositionDfs* dfs) except -1 nogil:
    cdef int i, j, dim = chart.rows.dim
    cdef Big* point = new_bigs(chart.arena, chart.dim)
    cdef Big* direction = new_bigs(chart.arena, dim)
    inner_point(&dfs.cones, &dfs.cell.rays, chart.arena, point)
    for i in range(chart.dim):
        for j in range(dim):
            big_add_product(chart.arena, &direction[j], &point[i], &chart.directions[i * dim + j], 1)
    return try_direction(problem, chart.rows, direction)
