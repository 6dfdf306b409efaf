"""The vertices in a box that has few undecided rows, found by pinning one row after another.

In a box each row's residual is an affine function of the `dims` free entries of h. To pin a row is to subtract
a multiple of its function from the others, which changes none of them where the row lies on the fit. That
removes a variable and decides more rows, so the wedges can refute many vertices at once. Any multiple would be
valid, so an error bound only has to follow the subtraction. Rows that are dependent to within that bound are
taken as dependent, as the tolerance on residuals takes them.

Fences are for a search that wants only the fits at which some linear function of the coefficients is outside an
interval. Each is two linear forms of h, whose signs are opposite where the function is inside.
"""

cdef enum:
    MAX_SIZE = 16
    MAX_PINNED = 32  # rows of a box, which are the bits of a mask

cdef struct Subtable:
    # The rows and wedges that matter in a subtree.
    const double* z  # (rows, size)
    const double* error  # at least the error of a computed h . z and of its range, for any h in the cube
    const int32_t* weights
    const int8_t* signs  # (rows, stride); zero if the wedge never loses the row
    const int32_t* names  # each row's position in the first table, where this is NULL
    int32_t* order  # the undecided rows come first
    Py_ssize_t rows
    Py_ssize_t stride
    Py_ssize_t wedges  # a multiple of LANES

cdef struct Fences:
    const double* forms  # (count, 2, size + 1); the last entry bounds the form's error. NULL if every fit is wanted.
    int32_t* order  # those that the current box may cross come first

cdef struct FitBox:
    int size
    double centre[MAX_SIZE]
    double half[MAX_SIZE]

cdef struct Collector:
    Context* context
    Arena* arena
    int32_t threshold  # a vertex is wanted if no wedge holds so little of it
    Fences fences
    void* found  # a list, which gets (basis, centre, half) for each: its rows, and a box that holds it
    Py_ssize_t count

# A function is its value at the centre of the box, a bound on its error, and then its gradient.
cdef enum:
    VALUE = 0
    ERROR = 1
    GRADIENT = 2

# A row that is on a flat only within a larger error than this may be far from it.
cdef double SHARP = 2.0 ** -30
# In errors of a row: with a smaller gradient it may yet depend on the pinned ones.
cdef double CLEAR = 2.0 ** 20


cdef struct Wedge:
    uint32_t positive  # the rows that it loses if they are positive
    uint32_t negative
    int32_t margin  # it refutes a vertex by losing this weight


cdef struct Subspace:
    # What is left after some pins.
    int dims
    int axes[MAX_SIZE]  # the free ones, and after them those that the pins determine
    double half[MAX_SIZE]  # of the free axes
    double* entries  # at `axes`' positions past `dims`, that entry of h less the centre's, as a function
    double* functions  # by row
    uint32_t undecided
    uint32_t positive
    uint32_t negative
    int decided


cdef struct Pinning:
    Collector* collector
    const FitBox* box
    Py_ssize_t fences
    int stride  # of functions
    Subspace* spaces
    int32_t names[MAX_PINNED]
    int32_t weights[MAX_PINNED]
    int32_t heaviest
    bint is_weighted
    Wedge* wedges  # in the order of how many rows they must lose
    Py_ssize_t ends[MAX_PINNED + 2]  # so many of them could do with losing this many rows
    int32_t basis[MAX_SIZE]


cdef inline int side_of(const double* form, const FitBox* box) noexcept nogil:
    """The sign of a fence's form throughout a box, or 0."""
    cdef int j
    cdef double value = 0, reach = form[box.size]
    for j in range(box.size):
        value += box.centre[j] * form[j]
        reach += box.half[j] * fabs(form[j])
    return (value > reach) - (value < -reach)


cdef inline Py_ssize_t narrow_fences(Fences* fences, const FitBox* box, Py_ssize_t count) noexcept nogil:
    """How many of the first `count` fences are left, when those that hold the box are dropped until one does not."""
    cdef const double* forms
    while count and fences.forms != NULL:
        forms = fences.forms + fences.order[0] * 2 * (box.size + 1)
        if side_of(forms, box) * side_of(forms + box.size + 1, box) >= 0:
            break
        count -= 1
        fences.order[0], fences.order[count] = fences.order[count], fences.order[0]
    return count


cdef inline int bits(uint32_t mask) noexcept nogil:
    mask -= mask >> 1 & 0x55555555U
    mask = (mask & 0x33333333U) + (mask >> 2 & 0x33333333U)
    return <uint32_t>(((mask + (mask >> 4)) & 0x0F0F0F0FU) * 0x01010101U) >> 24


cdef inline int32_t weight_of(const Pinning* pinning, uint32_t rows) noexcept nogil:
    cdef int32_t total = 0
    while rows:
        total += pinning.weights[trailing_zeros(rows)]
        rows &= rows - 1
    return total


cdef bint is_refuted(Pinning* pinning, const Subspace* space) noexcept nogil:
    cdef Py_ssize_t j, end = pinning.ends[space.decided]
    cdef const Wedge* wedge
    cdef uint32_t lost
    for j in range(end):
        wedge = pinning.wedges + j
        lost = wedge.positive & space.positive | wedge.negative & space.negative
        if bits(lost) * <int64_t>pinning.heaviest >= wedge.margin:
            if not pinning.is_weighted or weight_of(pinning, lost) >= wedge.margin:
                pinning.collector.context.work += j // 2
                return True
    pinning.collector.context.work += end // 2
    return False


cdef inline double eliminate(
    const double* function, const double* pinned, int pivot, double inverse, const Subspace* space, double* result
) noexcept nogil:
    """The function where `pinned` is zero, with the last free axis in the pivot's place. Returns its reach."""
    cdef int j
    cdef double factor = function[GRADIENT + pivot] * inverse
    result[VALUE] = function[VALUE] - factor * pinned[VALUE]
    result[ERROR] = function[ERROR] + fabs(factor) * pinned[ERROR]
    for j in range(space.dims + 1):
        result[GRADIENT + j] = function[GRADIENT + j] - factor * pinned[GRADIENT + j]
    result[GRADIENT + pivot] = result[GRADIENT + space.dims]
    cdef double reach = result[ERROR]
    for j in range(space.dims):
        reach += space.half[j] * fabs(result[GRADIENT + j])
    return reach


cdef inline bint is_flat(const double* function, int dims, double errors) noexcept nogil:
    """Whether no entry of the gradient exceeds so many times the error."""
    cdef int j
    for j in range(dims):
        if fabs(function[GRADIENT + j]) > errors * function[ERROR]:
            return False
    return True


cdef bint enter(Pinning* pinning, Subspace* parent, int row, uint32_t passed) noexcept nogil:
    """Fill the next space with a row pinned. Could it hold a vertex in the box that is on none of the rows `passed`?"""
    cdef Subspace* space = parent + 1
    cdef int j, other, pivot = 0, dims = parent.dims - 1, stride = pinning.stride
    cdef const double* pinned = parent.functions + row * stride
    cdef double* result
    for j in range(pinning.box.size - 1):
        space.axes[j], space.half[j] = parent.axes[j], parent.half[j]
    for j in range(1, dims + 1):
        if parent.half[j] * fabs(pinned[GRADIENT + j]) > parent.half[pivot] * fabs(pinned[GRADIENT + pivot]):
            pivot = j
    space.dims, space.half[pivot] = dims, parent.half[dims]
    space.axes[pivot], space.axes[dims] = parent.axes[dims], parent.axes[pivot]
    cdef double reach, inverse = 1 / pinned[GRADIENT + pivot]
    # The pivot's own entry becomes a function of the others. The parent has no use for that place.
    result = parent.entries + dims * stride
    memset(result, 0, stride * sizeof(double))
    result[ERROR], result[GRADIENT + pivot] = 8 * stride * ROUNDOFF, 1
    for j in range(dims, pinning.box.size - 1):
        result = space.entries + j * stride
        reach = eliminate(parent.entries + j * stride, pinned, pivot, inverse, space, result)
        if fabs(result[VALUE]) > reach + pinning.box.half[space.axes[j]]:
            return False
    space.positive, space.negative, space.decided = parent.positive, parent.negative, parent.decided
    space.undecided = parent.undecided & ~(1U << row)
    cdef uint32_t bit, rest = space.undecided
    while rest:
        other, bit = trailing_zeros(rest), rest & -rest
        rest ^= bit
        result = space.functions + other * stride
        reach = eliminate(parent.functions + other * stride, pinned, pivot, inverse, space, result)
        if fabs(result[VALUE]) > reach:
            space.undecided ^= bit
            space.decided += 1
            space.positive |= bit if result[VALUE] > 0 else 0
            space.negative |= bit if result[VALUE] < 0 else 0
        elif passed & bit and result[ERROR] < SHARP and is_flat(result, dims, 1):
            return False
    return True


cdef int pin(Pinning* pinning, Subspace* space, uint32_t candidates, uint32_t passed) except -1 nogil:
    """Pin each candidate in turn, with only the later ones left. So a vertex is reached by its first basis alone."""
    cdef int row
    cdef const double* function
    cdef Subspace* deeper = space + 1
    while bits(candidates) >= space.dims:
        row = trailing_zeros(candidates)
        candidates &= candidates - 1
        function = space.functions + row * pinning.stride
        if is_flat(function, space.dims, 1):
            continue
        pinning.basis[space.dims - 1] = pinning.names[row]
        tick(pinning.collector.context, 4 + 2 * (pinning.box.size - space.dims + bits(space.undecided)))
        if enter(pinning, space, row, passed) and bits(candidates & deeper.undecided) >= deeper.dims:
            if deeper.decided == space.decided or not is_refuted(pinning, deeper):
                if deeper.dims:
                    pin(pinning, deeper, candidates & deeper.undecided, passed)
                else:
                    report(pinning, deeper)
        passed |= <uint32_t>(not is_flat(function, space.dims, CLEAR)) << row
    return 0


cdef int report(Pinning* pinning, const Subspace* space) except -1 nogil:
    cdef FitBox vertex = pinning.box[0]
    cdef Collector* collector = pinning.collector
    cdef int j
    for j in range(vertex.size - 1):
        vertex.centre[space.axes[j]] += space.entries[j * pinning.stride + VALUE]
        vertex.half[space.axes[j]] = space.entries[j * pinning.stride + ERROR]
    if narrow_fences(&collector.fences, &vertex, pinning.fences):
        collector.count += 1
        with gil:
            append(<list>collector.found, pinning.basis, &vertex)
    return 0


cdef int append(list found, const int32_t* basis, const FitBox* box) except -1:
    cdef int j
    centre, half = [box.centre[j] for j in range(box.size)], [box.half[j] for j in range(box.size)]
    found.append(([basis[j] for j in range(box.size - 1)], centre, half))
    return 0


cdef int gather_wedges(
    Pinning* pinning, const Subtable* table, const int32_t* rows, int count, const int32_t* bounds
) except -1 nogil:
    """Those that could refute a vertex. It has some rows on it, and only the others can be lost."""
    cdef Collector* collector = pinning.collector
    cdef Py_ssize_t j, live = 0
    cdef Py_ssize_t starts[MAX_PINNED + 2]
    cdef int i, most = count - (pinning.box.size - 1)
    cdef int64_t losable = most * <int64_t>pinning.heaviest
    cdef int32_t* chosen = <int32_t*>allocate(collector.arena, 2 * table.wedges * sizeof(int32_t))
    cdef int32_t* needs = chosen + table.wedges
    for j in range(table.wedges):
        chosen[live] = j
        live += bounds[j] - collector.threshold <= losable
    memset(starts, 0, sizeof(starts))
    for j in range(live):
        needs[j] = (bounds[chosen[j]] - collector.threshold - 1) // pinning.heaviest + 1
        starts[needs[j] + 1] += 1
    for i in range(MAX_PINNED + 1):
        starts[i + 1] += starts[i]
        pinning.ends[i] = starts[i + 1]
    pinning.wedges = <Wedge*>allocate(collector.arena, (live + 1) * sizeof(Wedge))
    cdef Wedge wedge
    cdef int8_t sign
    for j in range(live):
        wedge = Wedge(0, 0, bounds[chosen[j]] - collector.threshold)
        for i in range(count):
            sign = table.signs[rows[i] * table.stride + chosen[j]]
            wedge.positive |= <uint32_t>(sign > 0) << i
            wedge.negative |= <uint32_t>(sign < 0) << i
        pinning.wedges[starts[needs[j]]] = wedge
        starts[needs[j]] += 1
    return tick(collector.context, 20 + (table.wedges + live * (count + 4)) // 4)


cdef int gather_rows(Pinning* pinning, const Subtable* table, const int32_t* rows, int count) except -1 nogil:
    """Make the spaces, and fill the first."""
    cdef const FitBox* box = pinning.box
    cdef int i, j, dims = 0, stride = pinning.stride
    cdef Subspace* first = <Subspace*>allocate(pinning.collector.arena, box.size * sizeof(Subspace))
    cdef size_t room = (box.size + count) * stride
    cdef double* function = <double*>allocate(pinning.collector.arena, box.size * room * sizeof(double))
    cdef const double* z
    for j in range(box.size):
        first[j].entries, first[j].functions = function + j * room, function + j * room + box.size * stride
        if box.half[j] > 0:
            first.axes[dims], first.half[dims] = j, box.half[j]
            dims += 1
    pinning.spaces, pinning.heaviest, pinning.is_weighted = first, 1, False
    first.dims, first.undecided = dims, <uint32_t>((1ULL << count) - 1)
    first.positive = first.negative = first.decided = 0
    for i in range(count):
        z, function = table.z + <Py_ssize_t>rows[i] * box.size, first.functions + i * stride
        # A row's error is over four roundings of its size, which is what one elimination can add to it.
        function[VALUE], function[ERROR] = 0, box.size * table.error[rows[i]]
        for j in range(box.size):
            function[VALUE] += box.centre[j] * z[j]
        for j in range(dims):
            function[GRADIENT + j] = z[first.axes[j]]
        pinning.names[i] = rows[i] if table.names == NULL else table.names[rows[i]]
        pinning.weights[i] = table.weights[rows[i]]
        pinning.heaviest = max(pinning.heaviest, pinning.weights[i])
        pinning.is_weighted |= pinning.weights[i] != 1
    return 0


cdef int collect(
    Collector* collector,
    const FitBox* box,
    const Subtable* table,
    const int32_t* rows,
    int count,
    const int32_t* bounds,
    Py_ssize_t fences,
) except -1 nogil:
    """Report the vertices of some undecided rows that may be in the box, and that no wedge or fence rules out.

    There are from size - 1 to MAX_PINNED rows. The wedges' `bounds` are above the threshold.
    """
    cdef Mark mark = mark_of(collector.arena)
    cdef Pinning pinning
    pinning.collector, pinning.box, pinning.fences, pinning.stride = collector, box, fences, GRADIENT + box.size - 1
    gather_rows(&pinning, table, rows, count)
    gather_wedges(&pinning, table, rows, count, bounds)
    pin(&pinning, pinning.spaces, pinning.spaces.undecided, 0)
    release(collector.arena, mark)
    return 0
