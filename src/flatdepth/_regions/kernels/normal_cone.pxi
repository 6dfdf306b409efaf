"""Is a vertex deep enough in the directions in which it is the polytope's outermost point?

Those directions, its normal cone, are the positive combinations of the cuts through it. The normal cones of a
polytope with an interior cover all directions, and along each one no point of the polytope has less weight behind
it than that vertex. So the polytope is within the region once every vertex passes, though none had a whole query.

In the coordinates of the combination the cone is an orthant, and a row is its value on each cut. A row is covered
where the combination is not positive on it. Most rows have one sign on all cuts. The few that are active split
the orthant into cells, until the covered weight of each reaches the target, or one shows that it cannot.
"""

cdef enum:
    # A vertex on more cuts is left to a depth query.
    MAX_CUTS = 16

cdef enum ConeVerdict:
    FAILED = -1  # by an exception
    DEEP = 0
    SHALLOW = 1
    UNDECIDED = 2

cdef struct Orthant:
    Normals normals         # the axes, and then the active rows
    Cones cones

cdef struct ConeSearch:
    CloudRows* rows
    Arena* stack
    Orthant* orthants[MAX_CUTS + 1]  # by the number of cuts; each is NULL until it is needed
    Orthant* orthant        # that of this vertex
    int8_t* inward          # all ones
    Big* cuts               # they share the limbs of the polytope's, and are scaled by powers of two
    double* cut_values      # all at one scale
    double* heights         # by row of a strip: its value on one cut, the least on any, and the greatest
    double* lowest
    double* highest
    Py_ssize_t capacity     # the most normals
    int32_t* origins        # by normal: its row of the cloud
    uint32_t* nonzero       # by normal: a bit for each cut on which it may not be zero
    unsigned char* is_exact  # by normal: whether it has been worked out
    int64_t target          # falls to the coverage of each shallow cell that is found
    int64_t last_work
    double* plane           # after SHALLOW: a combination that covers too little

cdef enum:
    MAX_ACTIVE = 1 << 14
    MAX_DEPTH = 100
    CUT_PASSES = 8
    # The signs that a row takes on a cell, as bits.
    POSITIVE = 1
    NEGATIVE = 2

# A row whose floats are worse than this gets new ones from its exact value.
cdef double MAX_ERROR = 2.0**-30


cdef struct Cell:
    Rays rays
    int32_t* active
    Py_ssize_t count        # of the active rows
    int64_t covered         # the weight that is covered throughout
    int depth


cdef int cone_search_init(ConeSearch* search, CloudRows* rows) except -1 nogil:
    cdef Arena* arena = rows.arena
    cdef Py_ssize_t capacity = min(rows.count, <Py_ssize_t>MAX_ACTIVE) + MAX_CUTS
    memset(search, 0, sizeof(ConeSearch))
    search.rows, search.stack, search.capacity = rows, take_arena(arena.context), capacity
    search.inward, search.cuts = new_signs(arena, MAX_CUTS), new_bigs(arena, MAX_CUTS * rows.size)
    search.cut_values = <double*>allocate(arena, (MAX_CUTS + 1) * rows.size * sizeof(double))
    search.plane = search.cut_values + MAX_CUTS * rows.size
    search.heights = <double*>allocate(arena, 3 * STRIP * sizeof(double))
    search.lowest, search.highest = search.heights + STRIP, search.heights + 2 * STRIP
    search.origins = <int32_t*>allocate(arena, capacity * sizeof(int32_t))
    search.nonzero = <uint32_t*>allocate(arena, capacity * sizeof(uint32_t))
    search.is_exact = <unsigned char*>allocate(arena, capacity)
    return 0


cdef Orthant* _new_orthant(ConeSearch* search, int dim) except NULL nogil:
    cdef Arena* arena = search.rows.arena
    cdef Orthant* orthant = <Orthant*>allocate_zeros(arena, sizeof(Orthant))
    cdef Normals* normals = &orthant.normals
    cdef int j
    given_normals_init(normals, arena, dim, search.capacity)
    for j in range(dim):
        normals.exact[j] = new_bigs(arena, dim)
        big_set_int(&normals.exact[j][j], 1)
    normals.count = normals.planes = search.capacity
    cones_init(&orthant.cones, normals)
    cones_choose_basis(&orthant.cones, NULL, dim)
    return orthant


cdef ConeVerdict search_cone(
    ConeSearch* search, Big** cuts, const int32_t* chosen, int count, int64_t target, int64_t work
) except FAILED nogil:
    """For the vertex on some of the given cuts. UNDECIDED if the search would take more than that work."""
    cdef Cell root
    if count > MAX_CUTS:
        return UNDECIDED
    if search.orthants[count] == NULL:
        search.orthants[count] = _new_orthant(search, count)
    search.orthant, search.target = search.orthants[count], target
    _load_cuts(search, cuts, chosen, count)
    cdef Mark mark = mark_of(search.stack)
    cdef ConeVerdict verdict = UNDECIDED
    root.active = <int32_t*>allocate(search.stack, search.capacity * sizeof(int32_t))
    if _gather_active(search, &root):
        root_orthant(&search.orthant.cones, search.inward, &root.rays)
        search.last_work = search.stack.context.work + work
        verdict = _search_cell(search, &root)
    release(search.stack, mark)
    return SHALLOW if search.target < target else verdict


cdef void _load_cuts(ConeSearch* search, Big** cuts, const int32_t* chosen, int count) noexcept nogil:
    cdef int i, j, top, size = search.rows.size
    for i in range(count):
        top = big_top(cuts[chosen[i]], size)
        for j in range(size):
            search.cuts[i * size + j] = cuts[chosen[i]][j]
            search.cuts[i * size + j].exponent -= top
    big_to_unit(search.cuts, count * size, search.cut_values, 1)


cdef bint _gather_active(ConeSearch* search, Cell* root) except -1 nogil:
    """Returns false if they are too many. One scale serves all the cuts, since it is the sum of their own."""
    cdef const CloudRows* rows = search.rows
    cdef int dim = search.orthant.normals.dim
    cdef double error, scale = error_scale(search.cut_values, dim * rows.size)
    cdef Py_ssize_t i, strip, start, size, count = dim
    cdef int64_t covered = 0
    for strip in range((rows.count + STRIP - 1) // STRIP):
        start = strip * STRIP
        size = min(<Py_ssize_t>STRIP, rows.count - start)
        if count + size > search.capacity:
            return False
        _find_ranges(search, start, size)
        for i in range(size):
            error = scale * rows.radius[start + i]
            covered += rows.weights[start + i] * (search.highest[i] < -error)
            search.origins[count] = <int32_t>(start + i)
            count += (search.highest[i] >= -error) & (search.lowest[i] <= error)
    root.count, root.covered, root.depth = 0, covered, 0
    for i in range(dim, count if covered < search.target else 0):
        _load_normal(search, <int32_t>i, scale)
        root.active[root.count] = <int32_t>i
        root.count += 1
    return True


cdef int _find_ranges(ConeSearch* search, Py_ssize_t start, Py_ssize_t count) except -1 nogil:
    cdef const double* heights = search.heights
    cdef double* lowest = search.lowest
    cdef double* highest = search.highest
    cdef Py_ssize_t i, j
    multiply_rows(search.rows, start, count, search.cut_values, lowest)
    memcpy(highest, lowest, count * sizeof(double))
    for j in range(1, search.orthant.normals.dim):
        multiply_rows(search.rows, start, count, search.cut_values + j * search.rows.size, search.heights)
        for i in range(count):
            lowest[i] = heights[i] if heights[i] < lowest[i] else lowest[i]
            highest[i] = heights[i] if heights[i] > highest[i] else highest[i]
    return tick(search.stack.context, 2 * count)


cdef int _load_normal(ConeSearch* search, int32_t normal, double scale) except -1 nogil:
    """The errors of its values add up to no more than `error`. A row that may lie on a cut is worked out."""
    cdef const CloudRows* rows = search.rows
    cdef Normals* normals = &search.orthant.normals
    cdef Py_ssize_t i, j, row = search.origins[normal]
    cdef double* values = normals.values + normal
    cdef double value, squares = 0, error = scale * rows.radius[row]
    cdef bint is_clear = True
    for i in range(normals.dim):
        value = 0
        for j in range(rows.size):
            value += search.cut_values[i * rows.size + j] * rows.floats[j * rows.count + row]
        values[i * normals.stride], squares = value, squares + value * value
        is_clear &= fabs(value) > error
    cdef double length = sqrt(squares)
    search.is_exact[normal], search.nonzero[normal] = False, (1 << normals.dim) - 1
    if is_clear and error < MAX_ERROR * length:
        for i in range(normals.dim):
            values[i * normals.stride] /= length
        normals.errors[normal] = 1.001 * error / length + 2 * ROUNDOFF
    else:
        _work_out(search, normal)
        big_to_unit(normals.exact[normal], normals.dim, values, normals.stride)
        normals.errors[normal] = 5 * ROUNDOFF
    return tick(search.stack.context, 3 * normals.dim * rows.size)


cdef int _work_out(ConeSearch* search, int32_t normal) except -1 nogil:
    """Make a normal exact, as it has to be before the cones may need it."""
    cdef Normals* normals = &search.orthant.normals
    cdef int i, size = search.rows.size
    if search.is_exact[normal]:
        return 0
    if normals.exact[normal] == NULL:
        normals.exact[normal] = new_bigs(normals.arena, normals.dim)
    cdef const Big* row = exact_row(search.rows, search.origins[normal])
    search.nonzero[normal] = 0
    for i in range(normals.dim):
        big_dot(normals.arena, &normals.exact[normal][i], search.cuts + i * size, row, size)
        search.nonzero[normal] |= (normals.exact[normal][i].size != 0) << i
    search.is_exact[normal] = True
    return 0


cdef ConeVerdict _search_cell(ConeSearch* search, Cell* cell) except FAILED nogil:
    """The cell comes with its parent's active rows. The half in which the chosen row is not covered goes first."""
    cdef Cones* cones = &search.orthant.cones
    cdef int64_t undecided = 0
    cdef int32_t splitter = _decide_rows(search, cell, &undecided)
    if cell.covered + undecided < search.target:
        _record(search, &cell.rays, cell.covered + undecided)
    if cell.covered >= search.target:
        return DEEP
    if cell.depth == MAX_DEPTH or search.stack.context.work > search.last_work:
        return UNDECIDED
    cdef Mark mark = mark_of(search.stack), rays_mark = mark_of(cones.stack)
    cdef Slot* last_slot = cones.last_slot
    _work_out(search, splitter)
    cut_cone(cones, &cell.rays, splitter)
    cdef Cell above = cell[0], below = cell[0]
    _halve(search, &above, &cones.cut.positive)
    _halve(search, &below, &cones.cut.negative)
    below.covered += search.rows.weights[search.origins[splitter]]
    cdef ConeVerdict verdict = _search_cell(search, &above)
    if verdict == DEEP:
        verdict = _search_cell(search, &below)
    release(search.stack, mark)
    release(cones.stack, rays_mark)
    cones.last_slot = last_slot
    return verdict


cdef int _halve(ConeSearch* search, Cell* half, const Rays* side) except -1 nogil:
    cdef const Rays* shared = &search.orthant.cones.cut.shared
    half.rays.count = half.rays.capacity = side.count + shared.count
    half.rays.items = <Ray**>allocate(search.stack, half.rays.count * sizeof(Ray*))
    memcpy(half.rays.items, side.items, side.count * sizeof(Ray*))
    memcpy(half.rays.items + side.count, shared.items, shared.count * sizeof(Ray*))
    half.depth += 1
    return 0


cdef int32_t _decide_rows(ConeSearch* search, Cell* cell, int64_t* undecided) except -2 nogil:
    """Keep the rows that cross the cell, and sum their weight. The one that halves it best is returned, not kept."""
    cdef const int32_t* given = cell.active
    cdef Py_ssize_t i, count = cell.count, best = -1
    cdef double balance, best_balance = -1
    cdef int64_t weight
    cdef int signs
    cell.active, cell.count = <int32_t*>allocate(search.stack, count * sizeof(int32_t)), 0
    tick(search.stack.context, 50 + 4 * count * cell.rays.count)
    for i in range(count):
        if cell.covered >= search.target:
            return -1
        signs, weight = _signs_on(search, &cell.rays, given[i], &balance), search.rows.weights[search.origins[given[i]]]
        if not signs & POSITIVE:
            cell.covered += weight
        elif signs & NEGATIVE:
            if balance > best_balance:
                best, best_balance = cell.count, balance
            cell.active[cell.count] = given[i]
            cell.count += 1
            undecided[0] += weight
    if best < 0:
        return -1
    cdef int32_t splitter = cell.active[best]
    cell.count -= 1
    cell.active[best] = cell.active[cell.count]
    return splitter


cdef inline int _signs_on(ConeSearch* search, const Rays* rays, int32_t normal, double* balance) except -1 nogil:
    """The signs that a row takes, by the filter of `ray_sign`. `balance` is 1 if it goes as far either way."""
    cdef Cones* cones = &search.orthant.cones
    cdef double value, high = 1e-300, low = -1e-300, slack = row_slack(cones, normal)
    cdef int sign, signs = 0
    cdef Py_ssize_t i
    normals_load(cones.normals, normal, cones.row)
    for i in range(rays.count):
        value = dot(cones.row, rays.items[i].value, cones.dim)
        high, low = max(high, value), min(low, value)
        if fabs(value) > 1.01 * rays.items[i].error + slack:
            signs |= POSITIVE + (value < 0)
        else:
            sign = _doubtful_sign(search, rays.items[i], normal)
            signs |= POSITIVE * (sign > 0) + NEGATIVE * (sign < 0)
    balance[0] = min(high, -low) / max(high, -low)
    return signs


cdef int _doubtful_sign(ConeSearch* search, Ray* ray, int32_t normal) except -2 nogil:
    """Most zeros need no arithmetic: the row lies on every cut that has a share in the ray."""
    cdef Cones* cones = &search.orthant.cones
    cdef int j
    _work_out(search, normal)
    cdef uint32_t terms = search.nonzero[normal]
    for j in range(ray.facet_count):
        if ray.facets[j] < cones.dim:
            terms &= ~(<uint32_t>1 << ray.facets[j])
    return doubtful_sign(cones, ray, normal) if terms else 0


cdef void _record(ConeSearch* search, const Rays* rays, int64_t coverage) noexcept nogil:
    """A cut costs several passes over all rows. As much work goes into finding a shallower cell, for a deeper cut."""
    cdef Py_ssize_t i, j, cut, size = search.rows.size
    search.target = coverage
    search.last_work = min(search.last_work, search.stack.context.work + CUT_PASSES * size * search.rows.count)
    memset(search.plane, 0, size * sizeof(double))
    for i in range(rays.count):
        for cut in range(search.orthant.normals.dim):
            for j in range(size):
                search.plane[j] += rays.items[i].value[cut] * search.cut_values[cut * size + j]
