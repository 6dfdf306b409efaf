"""Tukey depth among rows of small integers, such as ratings: the short search, with an exact rule for its ties.

The rows span the space, so every cell has a vertex: a ray on which rows of rank dim - 1 meet. It is enough to find
the best cell in the box that holds one of its vertices, and there those rows are undecided. So a box whose undecided
rows have a lower rank is dropped, and one in which they have just that rank can hold only one vertex. The best cell
at a vertex covers the rows that are negative on it, and the least coverage of those that are zero on it. That is the
same problem with one coordinate less.

The integers are held in doubles, and are so small that no operation on them rounds.
"""

cdef enum:
    # No product of two minors has more bits than this, so the difference of two such products is exact.
    MINOR_BITS = 52
    MAX_INTEGER = 1 << 30
    # A circle takes quadratic time. More directions than this in one plane are left to subspace_bounds.pxi.
    MAX_CIRCLE_ROWS = 128
    # A box may take the work of this many exact leaves before the whole query is given up.
    LATTICE_PATIENCE = 256


cdef Lattice* lattice_new(
    const RowFormula* formula, int dim, Selection* selection, Problem* problem
) except <Lattice*>1 nogil:
    """The rows as the query sees them, with equal directions merged and opposite ones cancelled, which become the
    selection. NULL, and nothing is changed, unless they are small integers that span the space.
    """
    cdef Arena* arena = problem.arena
    cdef Lattice* given = _new_lattice(problem, dim, selection.count) if _is_integer_query(formula, dim) else NULL
    if given == NULL or not _read_integers(given, formula, selection):
        return NULL
    cdef int32_t* rows = <int32_t*>allocate(arena, 2 * selection.count * sizeof(int32_t))
    cdef int64_t* weights = <int64_t*>allocate_zeros(arena, 2 * selection.count * sizeof(int64_t))
    cdef int64_t on_flat = _merge_directions(given, selection, rows, weights), fixed = on_flat
    cdef Py_ssize_t i, count = 0
    cdef double basis[MAX_POINT_DIM * MAX_POINT_DIM]
    cdef int64_t along, against
    for i in range(selection.count):
        along, against = weights[2 * i], weights[2 * i + 1]
        fixed += min(along, against)
        if along != against:
            rows[count], weights[count] = rows[2 * i + (against > along)], max(along, against) - min(along, against)
            count += 1
    if not fits_short_lanes(dim, 0, weights, count) or _null_space(given, rows, count, basis):
        return NULL
    cdef Lattice* lattice = _part(given, problem, rows, count, dim)
    for i in range(0 if selection.rows == NULL else count):
        rows[i] = selection.rows[rows[i]]
    selection[0], problem.on_flat, problem.fixed = Selection(count, rows, weights, 0), on_flat, fixed
    return lattice


cdef Lattice* _new_lattice(Problem* problem, int dim, Py_ssize_t count) except NULL nogil:
    cdef Lattice* lattice = <Lattice*>allocate(problem.arena, sizeof(Lattice))
    lattice.problem, lattice.dim, lattice.count, lattice.term_count, lattice.solved = problem, dim, count, 0, NULL
    lattice.rows = <double*>allocate(problem.arena, (dim + 1) * count * sizeof(double))
    lattice.products = lattice.rows + dim * count
    return lattice


cdef Lattice* _part(
    const Lattice* lattice, Problem* problem, const int32_t* rows, Py_ssize_t count, int dropped
) except NULL nogil:
    """Some of the rows, without the coordinate `dropped` if there is such a one."""
    cdef Lattice* part = _new_lattice(problem, lattice.dim - (dropped < lattice.dim), count)
    cdef Py_ssize_t i, j
    part.length = lattice.length
    for j in range(part.dim):
        for i in range(count):
            part.rows[j * count + i] = lattice.rows[(j + (j >= dropped)) * lattice.count + rows[i]]
    tick(problem.context, count * part.dim)
    return part


cdef inline bint _is_integer(double x) noexcept nogil:
    return fabs(x) < MAX_INTEGER and x == <int32_t>x


cdef bint _is_integer_query(const RowFormula* formula, int dim) noexcept nogil:
    """If no number is longer than a double, each of these integers stands for itself, as a decimal too."""
    cdef const Numbers* queries = formula.form.queries
    cdef int j
    for j in range(dim):
        if not _is_integer(queries.values[j * queries.rows + formula.query]):
            return False
    return queries.slots == NULL and formula.form.data.slots == NULL


cdef bint _read_integers(Lattice* lattice, const RowFormula* formula, const Selection* selection) except -1 nogil:
    """By Hadamard's inequality, a minor of order k is at most length**k. Orders dim - 1 and dim - 2 are multiplied."""
    cdef const Form* form = &formula.form
    cdef Py_ssize_t i, j, count = lattice.count
    cdef double value, origin, longest = 0
    memset(lattice.products, 0, count * sizeof(double))
    for j in range(lattice.dim):
        origin = form.queries.values[j * form.queries.rows + formula.query]
        for i in range(count):
            value = form.data.values[j * form.data.rows + (i if selection.rows == NULL else selection.rows[i])]
            if not _is_integer(value):
                return False
            lattice.rows[j * count + i] = value - origin
            lattice.products[i] += (value - origin) * (value - origin)
        tick(lattice.problem.context, count)
    for i in range(count):
        longest = max(longest, lattice.products[i])
    lattice.length = sqrt(longest) + 1
    return (2 * lattice.dim - 3) * log2(lattice.length) < MINOR_BITS


cdef inline void _load_row(const Lattice* lattice, Py_ssize_t row, double* out) noexcept nogil:
    cdef int j
    for j in range(lattice.dim):
        out[j] = lattice.rows[j * lattice.count + row]


cdef inline double _signed_size(const double* vector, int dim) noexcept nogil:
    """The sum of the entries' sizes, with the sign of the last that is not zero."""
    cdef double size = 0, last = 0
    cdef int j
    for j in range(dim):
        size += fabs(vector[j])
        last = vector[j] if vector[j] else last
    return copysign(size, last)


cdef inline size_t _slot(const double* vector, int dim, double size, size_t slots) noexcept nogil:
    """A hash that is the same for all multiples of a row, since equal ratios round alike."""
    cdef double key = 0
    cdef uint64_t bits
    cdef int j
    for j in range(dim):
        key = 37 * key + vector[j]
    key = key / size + 0.1
    memcpy(&bits, &key, sizeof(bits))
    return ((bits ^ bits >> 29) * 0x9E3779B97F4A7C15ULL >> 32) * slots >> 32


cdef int64_t _merge_directions(
    Lattice* lattice, const Selection* selection, int32_t* members, int64_t* weights
) except -1 nogil:
    """Returns the weight of the rows that are zero.

    If row i is the first on its line, entries 2i and 2i + 1 get the weight on each side, and a row from that side.
    """
    cdef size_t slot, slots = 4 * lattice.count
    cdef int32_t* firsts = <int32_t*>allocate(lattice.problem.arena, slots * sizeof(int32_t))
    cdef double* sizes = lattice.products
    cdef double row[MAX_POINT_DIM]
    cdef int64_t weight, on_flat = 0
    cdef Py_ssize_t i, side
    memset(firsts, 0xFF, slots * sizeof(int32_t))
    for i in range(lattice.count):
        _load_row(lattice, i, row)
        sizes[i], weight = _signed_size(row, lattice.dim), 1 if selection.weights == NULL else selection.weights[i]
        if sizes[i] == 0:
            on_flat += weight
            continue
        slot = _slot(row, lattice.dim, sizes[i], slots)
        while firsts[slot] >= 0 and not _are_parallel(lattice, i, firsts[slot]):
            slot = slot + 1 if slot + 1 < slots else 0
            tick(lattice.problem.context, 3)
        if firsts[slot] < 0:
            firsts[slot] = <int32_t>i
        side = 2 * <Py_ssize_t>firsts[slot] + (sizes[i] < 0)
        members[side] = <int32_t>i
        weights[side] += weight
        tick(lattice.problem.context, 3 * lattice.dim)
    return on_flat


cdef inline bint _are_parallel(const Lattice* lattice, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
    """`products` holds their signed sizes."""
    cdef const double* column
    cdef int j
    for j in range(lattice.dim):
        column = lattice.rows + j * lattice.count
        if column[first] * lattice.products[second] != column[second] * lattice.products[first]:
            return False
    return True


cdef int _null_space(const Lattice* lattice, const int32_t* rows, Py_ssize_t count, double* basis) except -1 nogil:
    """Returns its dimension. In Bareiss's elimination each division is exact, and each entry is a minor."""
    cdef int j, k, pivot, dim = lattice.dim, left = dim
    cdef double row[MAX_POINT_DIM]
    cdef double products[MAX_POINT_DIM]
    cdef double divisor = 1
    cdef Py_ssize_t i
    tick(lattice.problem.context, dim * dim * dim + count * dim)
    memset(basis, 0, dim * dim * sizeof(double))
    for j in range(dim):
        basis[j * dim + j] = 1
    for i in range(count):
        _load_row(lattice, rows[i], row)
        pivot = -1
        for k in range(left):
            products[k] = dot(basis + k * dim, row, dim)
            pivot = k if products[k] else pivot
        if pivot < 0:
            continue
        left -= 1
        if left == 0:
            break
        memcpy(row, basis + pivot * dim, dim * sizeof(double))
        for k in range(left):
            for j in range(dim):
                basis[k * dim + j] = (
                    products[pivot] * basis[(k + (k >= pivot)) * dim + j] - products[k + (k >= pivot)] * row[j]
                ) / divisor
        divisor = products[pivot]
    return left


cdef bint search_lattice(Lattice* lattice, const float* rows, Py_ssize_t stride) except -1 nogil:
    """`rows` are the lattice's, in any coordinates. Returns false if it gave up."""
    cdef Problem* problem = lattice.problem
    cdef ShortTask task = ShortTask(
        problem, lattice.dim, 0, rows, stride, 0, INFINITY, True, lattice, _lattice_allowance, _always, _settle_box
    )
    return search_short(&task, take_arena(problem.context))


cdef double _lattice_allowance(void* lattice, Py_ssize_t count) noexcept nogil:
    """Long rows can be nearly parallel, and boxes would follow the thin cells between them for very long."""
    return LATTICE_PATIENCE * point_allowance(count, (<Lattice*>lattice).dim)


cdef bint _always(void* lattice, Py_ssize_t count, int rounds) noexcept nogil:
    return True


cdef int _settle_box(void* owner, const HardBox* hard) except -1 nogil:
    cdef Lattice* lattice = <Lattice*>owner
    cdef double basis[MAX_POINT_DIM * MAX_POINT_DIM]
    cdef int dimension = _null_space(lattice, hard.rows, hard.count, basis)
    if dimension == 0:
        return GAVE_UP if hard.spent else UNFINISHED
    lattice.problem.context.counts.linealities += 1
    return FINISHED if dimension > 1 or not _is_new(lattice, basis) or _solve_vertex(lattice, basis) else GAVE_UP


cdef bint _is_new(Lattice* lattice, double* vertex) except -1 nogil:
    """Reduce a vertex to its lowest terms, and remember it until another takes its slot."""
    cdef int j, dim = lattice.dim
    cdef int64_t other, divisor = 0
    for j in range(dim):
        other = <int64_t>fabs(vertex[j])
        while other:
            divisor, other = other, divisor % other
    cdef double size = _signed_size(vertex, dim)
    if lattice.solved == NULL:
        lattice.solved = <double*>allocate_zeros(lattice.problem.arena, lattice.count * dim * sizeof(double))
    cdef double* entry = lattice.solved + dim * _slot(vertex, dim, size, lattice.count)
    cdef bint new = False
    for j in range(dim):
        vertex[j] /= copysign(divisor, size)
        new |= entry[j] != vertex[j]
        entry[j] = vertex[j]
    return new


cdef bint _solve_vertex(Lattice* lattice, double* vertex) except -1 nogil:
    """Try the cells at a vertex and at its opposite, which have the same rows of zero. False if that gave up."""
    cdef Problem* problem = lattice.problem
    cdef int64_t covered = _turn_to_lighter_side(lattice, vertex)
    if covered >= cutoff(problem):
        return True
    cdef int j, dropped = 0, scope = problem.context.arenas_used
    for j in range(lattice.dim):
        dropped = j if fabs(vertex[j]) > fabs(vertex[dropped]) else dropped
    cdef Lattice* part = _rows_of_zero(lattice, covered, dropped, take_arena(problem.context))
    cdef bint finished = _solve_part(part)
    if part.problem.incumbent.improved:
        _lift(lattice, part, vertex, dropped)
        update_from_floats(problem, covered + part.problem.incumbent.coverage, vertex, 0)
    problem.context.arenas_used = scope
    return finished


cdef int64_t _turn_to_lighter_side(Lattice* lattice, double* vertex) except -1 nogil:
    """Returns the weight of the rows that are then negative on the vertex. `products` shows which are zero."""
    cdef double* products = lattice.products
    cdef const int64_t* weights = lattice.problem.weights
    cdef const double* column
    cdef Py_ssize_t i, j, count = lattice.count
    cdef int64_t negative = 0, positive = 0
    cdef double entry
    memset(products, 0, count * sizeof(double))
    for j in range(lattice.dim):
        column, entry = lattice.rows + j * count, vertex[j]
        for i in range(count if entry else 0):
            products[i] += entry * column[i]
    for i in range(count):
        negative += weights[i] & -<int64_t>(products[i] < 0)
        positive += weights[i] & -<int64_t>(products[i] > 0)
    for j in range(lattice.dim if positive < negative else 0):
        vertex[j] = -vertex[j]
    tick(lattice.problem.context, 30 + (count * (lattice.dim + 4) >> 2))
    return min(negative, positive)


cdef Lattice* _rows_of_zero(const Lattice* lattice, int64_t covered, int dropped, Arena* arena) except NULL nogil:
    """The problem at a vertex. Its rows are orthogonal to the vertex, so the coordinate `dropped` tells nothing new."""
    cdef const Problem* outer = lattice.problem
    cdef Problem* problem = <Problem*>allocate_zeros(arena, sizeof(Problem))
    cdef Incumbent* incumbent = <Incumbent*>allocate_zeros(arena, sizeof(Incumbent))
    cdef int32_t* rows = <int32_t*>allocate(arena, lattice.count * sizeof(int32_t))
    cdef Py_ssize_t i, count = 0
    for i in range(lattice.count):
        rows[count] = <int32_t>i
        count += lattice.products[i] == 0
    problem.context, problem.arena, problem.count, problem.nesting = arena.context, arena, count, outer.nesting + 1
    problem.incumbent, problem.floats = incumbent, <double*>allocate(arena, lattice.dim * sizeof(double))
    problem.weights = <int64_t*>allocate(arena, count * sizeof(int64_t))
    for i in range(count):
        problem.weights[i] = outer.weights[rows[i]]
    incumbent.coverage = incumbent.trial_bound = cutoff(outer) - covered
    arena.context.counts.subspaces += 1
    tick(arena.context, 100 + lattice.count)
    return _part(lattice, problem, rows, count, dropped)


cdef bint _solve_part(Lattice* part) except -1 nogil:
    """On a line one row is left, and on a circle each row makes a vertex. Floats hold the rows exactly."""
    cdef double vertex[2]
    cdef Py_ssize_t i
    if part.dim == 1:
        update_from_floats(part.problem, 0, part.rows, 1)
        return True
    if part.dim == 2:
        if part.count > MAX_CIRCLE_ROWS:
            return False
        for i in range(part.count):
            vertex[0], vertex[1] = part.rows[part.count + i], -part.rows[i]
            _solve_vertex(part, vertex)
        return True
    cdef float* rows = <float*>allocate(part.problem.arena, part.dim * part.count * sizeof(float))
    for i in range(part.dim * part.count):
        rows[i] = <float>part.rows[i]
    return search_lattice(part, rows, part.count)


cdef void _lift(Lattice* lattice, Lattice* part, const double* vertex, int dropped) noexcept nogil:
    """The part's best point, plus so large a multiple of the vertex that no other row changes its sign there."""
    cdef int j, k
    cdef double reach = 0
    if part.problem.float_count:
        memcpy(part.terms[0], part.problem.floats, part.dim * sizeof(double))
        part.term_count = 1
    for k in range(part.term_count):
        reach += lattice.length * fabs(_signed_size(part.terms[k], part.dim))
        for j in range(lattice.dim):
            lattice.terms[k][j] = 0 if j == dropped else part.terms[k][j - (j > dropped)]
    lattice.term_count = part.term_count + 1
    for j in range(lattice.dim):
        lattice.terms[part.term_count][j] = ldexp(vertex[j], ilogb(reach) + 2)
