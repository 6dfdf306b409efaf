"""The box filter, which is the search's hot loop: which rows have one sign on a whole box? It works in float32.

A row is decided when its value at the centre is larger in size than the box can move it, plus a
margin for rounding. With boxes on two spheres it has to be so on both. A decided row is covered by
every wedge of the box or by none, and only the undecided, or active, rows are kept for smaller boxes.

A circle gets no box. Its rows stay in circular order, and the coverage of an arc is the weight of the
rows that are negative on sphere a, plus the signed weights of the rows before that arc. Of the arcs
in the interval between two active rows, only the least such prefix sum is kept. An interval that cannot
beat the incumbent is dropped: it gets the largest counter, and its rows need no more prefix sums.
"""

cdef extern from "_core/search/box_filter.h" nogil:
    ctypedef struct Box "FdBox":
        int a_rank
        int width           # sphere a's coordinates, and then b's if it has a box too
        int on_circle       # 1 if sphere b is a circle
        int bounds_only     # on a circle, save half the prefix sums: `at_centre` is then only a guess
        float margin
        float* centre
        float* widths       # half the box's extent; 0 for the coordinate that is 1 or -1 on its face of the cube

    ctypedef struct ActiveRows "FdActiveRows":
        # Rows by column. Each column has a vector of padding: zeros, and in `prefix_minima` the last interval's.
        Py_ssize_t count
        Py_ssize_t stride
        float* values
        int32_t* rows       # the column after the values: where each row is in the problem
        void* weights       # integers of the backend's `counter_size`
        void* prefix_minima  # likewise: the least prefix sum in the interval before each row

    ctypedef struct Half "FdHalf":
        uint16_t* kept      # a bit for each row, and a word for each vector of rows
        uint16_t* covered
        Py_ssize_t count    # of the kept rows
        int64_t weight      # of the covered rows
        int64_t bound       # the least that the active rows add to a wedge of this half
        int64_t at_centre   # the most that they add to the best wedge at this half's centre

    enum: GRID_CELLS "FD_GRID_CELLS"

    ctypedef struct Grid "FdGrid":
        int axes[3]         # those on which the box has a width
        float offsets[3][GRID_CELLS]  # on each of them, from the box's centre to each cell's

    ctypedef struct Backend "FdBackend":
        const char* name
        int lanes
        int counter_size
        # The halves have the box's widths, and lie `step` below and above its centre on the axis.
        void (*test)(const Box* box, const ActiveRows* active, int axis, float step, Half* halves) noexcept nogil
        # Intervals in which the active rows add `cutoff` or more are dropped. It is above the half's bound.
        void (*keep)(
            const Box* box, const ActiveRows* active, const Half* half, int64_t cutoff, ActiveRows* out
        ) noexcept nogil
        # The least bound of the grid's cells, which have the box's widths. Sphere a has rank 3 or 4, and b is a circle.
        int64_t (*grid_bound)(const Box* box, const ActiveRows* active, const Grid* grid) noexcept nogil

cdef enum:
    # A round halves each axis once. After this many, a box is no wider than the margin,
    # and its numbers still fit a float.
    MAX_ROUNDS = 17
    # The first rounds decide few rows on any data.
    EARLY_ROUNDS = 3

cdef extern from "_core/search/box_filter.h":
    int find_backends "fd_find_backends"(Backend* found)

cdef Backend backends[4]
cdef int backend_count = find_backends(backends)
cdef int chosen = backend_count - 1


cdef inline bint has_stalled(Py_ssize_t count, Py_ssize_t before) noexcept nogil:
    """A round keeps half of rows in general position. One that keeps 85% has stalled."""
    return 20 * count > 17 * before


cdef inline int active_init(
    ActiveRows* active, const Box* box, const Backend* backend, Py_ssize_t count, Arena* arena
) except -1 nogil:
    cdef size_t stride = (count + 2 * backend.lanes - 1) & -backend.lanes
    cdef size_t size = stride * ((box.width + 1) * sizeof(float) + (1 + box.on_circle) * backend.counter_size)
    cdef char* start = <char*>allocate(arena, size + 64)
    active.count, active.stride = count, stride
    active.weights = start + (64 - <size_t>start % 64) % 64
    active.prefix_minima = <char*>active.weights + stride * backend.counter_size
    active.values = <float*>(<char*>active.prefix_minima + stride * backend.counter_size * box.on_circle)
    active.rows = <int32_t*>(active.values + stride * box.width)
    return 0


cdef inline int halves_init(Half* halves, const Backend* backend, Py_ssize_t count, Arena* arena) except -1 nogil:
    cdef Py_ssize_t words = (count if backend.lanes == 1 else count >> 2) + 1
    halves[0].kept = <uint16_t*>allocate(arena, 4 * words * sizeof(uint16_t))
    halves[0].covered, halves[1].kept = halves[0].kept + words, halves[0].kept + 2 * words
    halves[1].covered = halves[0].kept + 3 * words
    return 0


cdef inline int64_t counter_at(const Backend* backend, const void* counters, Py_ssize_t i) noexcept nogil:
    return (<const int32_t*>counters)[i] if backend.counter_size == 4 else (<const int64_t*>counters)[i]


def backends_available():
    """The names of the backends that this processor can run. The last is the fastest, and the default."""
    return [backends[i].name.decode() for i in range(backend_count)]


def use_backend(str name):
    """Force a backend for the searches that start from now on."""
    global chosen
    chosen = backends_available().index(name)


cdef int chosen_backend() noexcept nogil:
    """0 for the portable backend, 1 for SSE2 or NEON, 2 for AVX2 and 3 for AVX-512."""
    return chosen


cdef const Backend* backend_for(int64_t total_weight) noexcept nogil:
    """The chosen backend, or the portable one if the weights are too large for 32 bits.

    Prefix minima reach 1.5 times the total weight, so totals from 2**30 on use the 64-bit portable loop.
    """
    return &backends[chosen if total_weight < 1 << 30 else 0]


cdef int activate_problem(
    ActiveRows* active, Box* box, const Backend* backend, Problem* problem, Arena* arena
) except -1 nogil:
    """Size the box for the problem, and make all rows active."""
    cdef int rank = problem.a.dim
    box.a_rank, box.on_circle = rank, problem.b.dim == 2
    box.width = rank + (problem.b.dim if problem.b.dim > 2 else 0)
    box.centre = <float*>allocate_zeros(arena, 2 * box.width * sizeof(float))
    box.widths = box.centre + box.width
    # The box's numbers are exact, and below 1.04 in size, so the terms of a value and of its reach
    # add up to less than 1.04 * sqrt(rank) for a row of length 1. Each passes through at most
    # rank + 3 roundings of 2**-24, its own conversion included. One more covers the error of the normals' doubles.
    box.margin = <float>(1.05 * (rank + 4) * sqrt(rank) / (1 << 24))
    active_init(active, box, backend, problem.count, arena)
    if box.on_circle:
        _load_in_order(active, backend, problem, circle_of(problem.b))
    else:
        _load_as_given(active, box, backend, problem)
    _pad(active, box, backend)
    return tick(problem.context, problem.count * box.width // 2)


cdef int activate_rows(
    ActiveRows* active, const Box* box, const Backend* backend, const ActiveRows* source, const int32_t* rows,
    Py_ssize_t count, Arena* arena,
) except -1 nogil:
    """Make some of the rows of `source` active. There is no circle."""
    cdef Py_ssize_t i, j
    active_init(active, box, backend, count, arena)
    for j in range(box.width):
        for i in range(count):
            active.values[j * active.stride + i] = source.values[j * source.stride + rows[i]]
    for i in range(count):
        active.rows[i] = source.rows[rows[i]]
        _set_counter(backend.counter_size, active.weights, i, counter_at(backend, source.weights, rows[i]))
    _pad(active, box, backend)
    return tick(arena.context, count * box.width)


cdef void box_to_face(Box* box, int on_a, int on_b, int upper) noexcept nogil:
    """Make the box a face: 1 or -1 on the axis `on_a`, and 1 on the axis `on_b` unless that is -1.

    A face is set off centre, since tied rows meet at simple coordinates.
    """
    cdef uint64_t state = 1
    cdef int j
    for j in range(box.width):
        if j == on_a or j == on_b:
            box.centre[j], box.widths[j] = 1 if upper or j == on_b else -1, 0
        else:
            # A multiple of 2**-23 within 2**-6 of zero.
            box.centre[j] = <float>((<int>(next_random(&state) >> 14) - (1 << 17)) / <double>(1 << 23))
            box.widths[j] = FACE_WIDTH


cdef void _load_as_given(
    ActiveRows* active, const Box* box, const Backend* backend, const Problem* problem
) noexcept nogil:
    cdef Py_ssize_t i, j, count = active.count
    cdef const int64_t* weights = problem.weights
    cdef const Normals* normals
    cdef const double* given
    cdef float* column
    for j in range(box.width):
        normals = problem.a if j < box.a_rank else problem.b
        given, column = normals.values + (j % box.a_rank) * normals.stride, active.values + j * active.stride
        for i in range(count):
            column[i] = <float>given[i]
    for i in range(count):
        active.rows[i] = <int32_t>i
    for i in range(count):
        _set_counter(backend.counter_size, active.weights, i, weights[i])


cdef int _load_in_order(
    ActiveRows* active, const Backend* backend, const Problem* problem, const Circle* circle
) except -1 nogil:
    """Sphere a takes each row's orientation on the circle."""
    cdef const Normals* normals = problem.a
    cdef const int8_t* orientations = circle.orientations
    cdef Py_ssize_t i, j, count = active.count
    cdef const int32_t* order = circle.order
    cdef const int64_t* weights = problem.weights
    cdef float* given = <float*>active.prefix_minima
    cdef float* column
    memcpy(active.rows, order, count * sizeof(int32_t))
    # One column at a time is put in order, from a copy in float32, so that its random reads stay in the cache.
    for j in range(normals.dim):
        column = active.values + j * active.stride
        for i in range(count):
            given[i] = <float>(orientations[i] * normals.values[j * normals.stride + i])
        for i in range(count):
            column[i] = given[order[i]]
        tick(problem.context, 2 * count)
    for i in range(count):
        _set_counter(backend.counter_size, active.weights, i, weight_at(circle, weights, i))
    tick(problem.context, count)
    _init_prefix_minima(active, backend, circle.opens)
    return 0


cdef void _init_prefix_minima(ActiveRows* active, const Backend* backend, const int8_t* opens) noexcept nogil:
    """No cell lies between rows of equal angle.

    Raise those positions by the weight to the tie's nearer end, so that they never undercut a real arc.
    """
    cdef int64_t passed = 0
    cdef Py_ssize_t i
    for i in range(active.count):
        passed = 0 if opens[i] else passed + counter_at(backend, active.weights, i - 1)
        _set_counter(backend.counter_size, active.prefix_minima, i, passed)
    passed = 0
    for i in range(active.count - 1, -1, -1):
        passed = 0 if opens[i] else passed + counter_at(backend, active.weights, i)
        if passed < counter_at(backend, active.prefix_minima, i):
            _set_counter(backend.counter_size, active.prefix_minima, i, passed)


cdef void _pad(ActiveRows* active, const Box* box, const Backend* backend) noexcept nogil:
    cdef Py_ssize_t j, size = backend.counter_size
    for j in range(box.width + 1):
        memset(active.values + j * active.stride + active.count, 0, backend.lanes * sizeof(float))
    memset(<char*>active.weights + active.count * size, 0, backend.lanes * size)
    if box.on_circle:
        memset(<char*>active.prefix_minima + active.count * size, 0, backend.lanes * size)


cdef inline void _set_counter(int size, void* counters, Py_ssize_t i, int64_t value) noexcept nogil:
    if size == 4:
        (<int32_t*>counters)[i] = <int32_t>value
    else:
        (<int64_t*>counters)[i] = value
