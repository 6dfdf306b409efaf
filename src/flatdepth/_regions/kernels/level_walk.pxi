"""Look, in floats, for a hyperplane through rows that cuts off a point and leaves out no more than a given weight.

This is the simplex method on the hull of the rows that are inside. The hyperplane turns about all but one of
its basis rows, so as to cut deeper along the segment from the point to an inner point. Rows may change sides on
the way, until one more would exceed the allowance. That row enters the basis. The result is only a proposal.

Among many rows the turns are small, so they are first tried on a band of the rows near the hyperplane.
"""

cdef struct Crossing:
    double step
    Py_ssize_t row

cdef struct LevelWalk:
    CloudRows rows
    int64_t room            # the allowance, less the weight of the rows that are outside
    double* plane
    double* turns           # size - 1 vectors. Each is 0 at the inner point, 1 at its basis row and 0 at the others.
    int32_t* basis          # the row of each turn, or -1
    double* vector          # work space of that size, with the next
    double* move
    double* sides           # by row: 1 inside, -1 outside, and 0 in the basis
    double* heights         # by row: the value of the plane
    double* rates           # by row: the value of the move
    double* steps           # by row: the multiple of the move at which it changes sides
    double* noise           # by row: a smaller rate, for a move of size 1, is taken for zero
    Crossing* heap
    int32_t* origins        # of a band's rows
    LevelWalk* band              # NULL if the rows are few, and for a band itself

cdef enum:
    # The inner point is a mean of this many rows.
    INNER_ROWS = 64
    # A turn first sorts about this many crossings.
    FIRST_CROSSINGS = 16
    # Ties can make the walk cycle, so it ends after this many pivots for each dimension.
    MAX_PIVOTS = 12
    # From this many rows on there is a band, of about one row in BAND_SHARE. It has room for three times that.
    LEAST_FOR_BAND = 4096
    BAND_SHARE = 12
    BAND_SAMPLES = 64

# What the eliminations may lose, as a share of a vector's size.
cdef double DRIFT = 1e-12


cdef int level_walk_init(LevelWalk* walk, const CloudRows* rows) except -1 nogil:
    cdef Py_ssize_t i, j
    cdef CloudRows few = rows[0]
    _allocate(walk, rows)
    for i in range(rows.count):
        walk.noise[i] = rows.radius[i]
        for j in range(rows.size):
            walk.noise[i] += DRIFT * fabs(rows.floats[j * rows.count + i])
    if rows.count >= LEAST_FOR_BAND:
        few.count = 3 * rows.count // BAND_SHARE
        few.floats = <double*>allocate(rows.arena, few.count * few.size * sizeof(double))
        few.weights = <int64_t*>allocate(rows.arena, few.count * sizeof(int64_t))
        walk.band = <LevelWalk*>allocate(rows.arena, sizeof(LevelWalk))
        _allocate(walk.band, &few)
        walk.band.plane, walk.band.turns, walk.band.basis = walk.plane, walk.turns, walk.basis
        walk.band.origins = <int32_t*>allocate(rows.arena, (few.count + 1) * sizeof(int32_t))
    return 0


cdef int _allocate(LevelWalk* walk, const CloudRows* rows) except -1 nogil:
    cdef Arena* arena = rows.arena
    cdef Py_ssize_t count = rows.count, size = rows.size
    walk.rows, walk.band = rows[0], NULL
    walk.plane = <double*>allocate(arena, (size + 2) * size * sizeof(double))
    walk.vector, walk.move, walk.turns = walk.plane + size, walk.plane + 2 * size, walk.plane + 3 * size
    walk.basis = <int32_t*>allocate(arena, size * sizeof(int32_t))
    walk.sides = <double*>allocate(arena, 5 * count * sizeof(double))
    walk.heights, walk.rates = walk.sides + count, walk.sides + 2 * count
    walk.steps, walk.noise = walk.sides + 3 * count, walk.sides + 4 * count
    walk.heap = <Crossing*>allocate(arena, count * sizeof(Crossing))
    return 0


cdef bint walk_level(LevelWalk* walk, const double* point, int64_t allowance, bint in_band) except -1 nogil:
    """Start parallel to `walk.plane`. Returns whether it reached size - 1 rows, which are then in `basis`."""
    cdef Py_ssize_t slot, row = _shift_to_level(walk, allowance)
    if row < 0:
        return False
    _start_turns(walk)
    if not (in_band and walk.band != NULL and _fill_band(walk, row)):
        return _turn(walk, row, point)
    if not _turn(walk.band, 0, point):
        return False
    for slot in range(walk.rows.size - 1):
        walk.basis[slot] = walk.band.origins[walk.basis[slot]]
    return True


cdef bint _fill_band(LevelWalk* walk, Py_ssize_t first) noexcept nogil:
    """With the one basis row, and then those that a small turn can reach. Returns false if they are too many."""
    cdef LevelWalk* band = walk.band
    cdef Py_ssize_t i, j, row, count = 1, capacity = 3 * walk.rows.count // BAND_SHARE
    cdef double width = _band_width(walk)
    band.origins[0] = <int32_t>first
    for row in range(walk.rows.count):
        band.origins[count] = <int32_t>row
        count += (fabs(walk.heights[row]) <= width * walk.noise[row]) & (row != first)
        if count > capacity:
            return False
    band.rows.count, band.room = count, walk.room
    for i in range(count):
        row = band.origins[i]
        band.sides[i], band.heights[i], band.noise[i] = walk.sides[row], walk.heights[row], walk.noise[row]
        (<int64_t*>band.rows.weights)[i] = walk.rows.weights[row]
        for j in range(walk.rows.size):
            (<double*>band.rows.floats)[j * count + i] = walk.rows.floats[j * walk.rows.count + row]
    return True


cdef double _band_width(const LevelWalk* walk) noexcept nogil:
    """A row's noise grows with its size, so its height over that is an angle. This is the mean least of a few."""
    cdef Py_ssize_t row, sample
    cdef double least, total = 0
    for sample in range(BAND_SAMPLES):
        least = INFINITY
        for row in range(sample * BAND_SHARE, (sample + 1) * BAND_SHARE):
            least = min(least, fabs(walk.heights[row]) / walk.noise[row])
        total += least
    return total / BAND_SAMPLES


cdef bint _turn(LevelWalk* walk, Py_ssize_t first, const double* point) except -1 nogil:
    """Fill the basis, and then exchange its rows while that deepens the cut."""
    cdef int slot, dim = walk.rows.size - 1
    _enter(walk, _steepest_free(walk, _load(walk, first)), first)
    for _ in range(dim - 1):
        slot = _steepest_free(walk, point)
        if not _pivot(walk, slot, -1 if _slope(walk, slot, point) > 0 else 1):
            return False
    for _ in range(MAX_PIVOTS * dim):
        slot = _steepest_release(walk, point)
        if slot < 0 or not _pivot(walk, slot, -1 if _slope(walk, slot, point) > 0 else 1):
            break
    return True


cdef Py_ssize_t _shift_to_level(LevelWalk* walk, int64_t allowance) except -2 nogil:
    """Move the plane, without turning it, to the row at which the weight outside passes the allowance."""
    cdef const int64_t* weights = walk.rows.weights
    cdef const double* heights = walk.heights
    cdef double* sides = walk.sides
    cdef Py_ssize_t i
    multiply_rows(&walk.rows, 0, walk.rows.count, walk.plane, walk.heights)
    for i in range(walk.rows.count):
        sides[i] = -1 if heights[i] < 0 else 1
    for i in range(walk.rows.count):
        allowance -= weights[i] * (heights[i] < 0)
    walk.room = allowance
    memset(walk.move, 0, walk.rows.size * sizeof(double))
    walk.move[0] = 1 if allowance < 0 else -1
    return _advance(walk)


cdef const double* _load(LevelWalk* walk, Py_ssize_t row) noexcept nogil:
    cdef int j
    for j in range(walk.rows.size):
        walk.vector[j] = walk.rows.floats[j * walk.rows.count + row]
    return walk.vector


cdef void _start_turns(LevelWalk* walk) noexcept nogil:
    """The axes about the inner point, in which a far row counts for less."""
    cdef int j, taken = 0, size = walk.rows.size
    cdef double* inner = walk.move
    cdef Py_ssize_t row
    memset(inner, 0, size * sizeof(double))
    for row in range(walk.rows.count):
        if walk.sides[row] >= 0:
            for j in range(size):
                inner[j] += walk.rows.floats[j * walk.rows.count + row] / walk.noise[row]
            taken += 1
            if taken == INNER_ROWS:
                break
    memset(walk.turns, 0, (size - 1) * size * sizeof(double))
    for j in range(size - 1):
        walk.turns[j * size], walk.turns[j * size + j + 1], walk.basis[j] = -inner[j + 1] / inner[0], 1, -1


cdef inline double _slope(const LevelWalk* walk, int slot, const double* point) noexcept nogil:
    return dot(walk.turns + slot * walk.rows.size, point, walk.rows.size)


cdef int _steepest_free(const LevelWalk* walk, const double* point) noexcept nogil:
    """Of the turns without a basis row, the one that is largest at a point."""
    cdef int slot, best = -1
    for slot in range(walk.rows.size - 1):
        if walk.basis[slot] < 0 and (best < 0 or fabs(_slope(walk, slot, point)) > fabs(_slope(walk, best, point))):
            best = slot
    return best


cdef int _steepest_release(const LevelWalk* walk, const double* point) noexcept nogil:
    """The basis row to let go of: inwards, or outwards if there is room. -1 if none deepens the cut."""
    cdef int slot, best = -1
    cdef double slope, steepest = DRIFT
    for slot in range(walk.rows.size - 1):
        slope = _slope(walk, slot, point)
        if fabs(slope) > steepest and (slope < 0 or walk.rows.weights[walk.basis[slot]] <= walk.room):
            best, steepest = slot, fabs(slope)
    return best


cdef bint _pivot(LevelWalk* walk, int slot, int sign) except -1 nogil:
    """Returns false, with the basis as it was, if no row stops the turn."""
    cdef Py_ssize_t j, leaving = walk.basis[slot]
    for j in range(walk.rows.size):
        walk.move[j] = sign * walk.turns[slot * walk.rows.size + j]
    cdef int64_t spent = walk.rows.weights[leaving] if leaving >= 0 and sign < 0 else 0
    walk.room -= spent
    cdef Py_ssize_t row = _advance(walk)
    if row < 0:
        return False
    if leaving >= 0:
        walk.sides[leaving] = sign
    _enter(walk, slot, row)
    return True


cdef void _enter(LevelWalk* walk, int slot, Py_ssize_t row) noexcept nogil:
    """A step of Gauss-Jordan elimination."""
    cdef int other, j, size = walk.rows.size
    cdef const double* entering = _load(walk, row)
    cdef double* turn = walk.turns + slot * size
    cdef double value = _slope(walk, slot, entering)
    for j in range(size if value != 0 else 0):
        turn[j] /= value
    for other in range(size - 1):
        value = _slope(walk, other, entering)
        for j in range(size if other != slot else 0):
            walk.turns[other * size + j] -= value * turn[j]
    walk.basis[slot] = <int32_t>row


cdef Py_ssize_t _advance(LevelWalk* walk) except -2 nogil:
    """Add a multiple of the move to the plane, up to the row that stops it. -1 if no row is in its way."""
    cdef double* heights = walk.heights
    cdef const double* rates = walk.rates
    cdef Py_ssize_t i
    multiply_rows(&walk.rows, 0, walk.rows.count, walk.move, walk.rates)
    _find_steps(walk)
    cdef Crossing last = _pass_rows(walk)
    if last.row < 0:
        return -1
    if walk.sides[last.row] < 0:
        walk.room += walk.rows.weights[last.row]
    walk.sides[last.row] = 0
    for i in range(walk.rows.size):
        walk.plane[i] += last.step * walk.move[i]
    for i in range(walk.rows.count):
        heights[i] += last.step * rates[i]
    tick(walk.rows.arena.context, 3 * walk.rows.count)
    return last.row


cdef void _find_steps(LevelWalk* walk) noexcept nogil:
    cdef const double* sides = walk.sides
    cdef const double* heights = walk.heights
    cdef const double* rates = walk.rates
    cdef const double* noise = walk.noise
    cdef double* steps = walk.steps
    cdef double step, size = 0, never = INFINITY
    cdef Py_ssize_t i
    for i in range(1, walk.rows.size):
        size += fabs(walk.move[i])
    for i in range(walk.rows.count):
        step = -heights[i] / rates[i]
        step = step if step > 0 else 0
        steps[i] = step if -sides[i] * rates[i] > size * noise[i] else never


cdef Crossing _pass_rows(LevelWalk* walk) noexcept nogil:
    """Let rows change sides in their order, until one changes the sign of the room. Returns the last."""
    cdef Py_ssize_t count, expected = FIRST_CROSSINGS
    cdef bint has_room = walk.room >= 0
    cdef Crossing last = Crossing(0, -1)
    cdef double reach = 0
    while reach < INFINITY:
        reach = _least_step(walk, expected)
        count = _collect(walk, reach)
        while count:
            last, count = walk.heap[0], count - 1
            walk.heap[0] = walk.heap[count]
            _sift_down(walk.heap, count, 0)
            walk.sides[last.row], walk.steps[last.row] = -walk.sides[last.row], INFINITY
            walk.room += <int64_t>walk.sides[last.row] * walk.rows.weights[last.row]
            if (walk.room >= 0) != has_room:
                return last
        expected *= 4
    return last


cdef double _least_step(const LevelWalk* walk, Py_ssize_t expected) noexcept nogil:
    """The rows are in no order, so about the expected number have a step below the least of a sample."""
    cdef double least = INFINITY
    cdef Py_ssize_t i
    for i in range(walk.rows.count // expected):
        least = min(least, walk.steps[i])
    return least


cdef Py_ssize_t _collect(LevelWalk* walk, double reach) noexcept nogil:
    """Make a heap of the crossings up to a step. Returns their number."""
    cdef const double* steps = walk.steps
    cdef Py_ssize_t i, count = 0
    for i in range(walk.rows.count):
        if steps[i] <= reach and steps[i] < INFINITY:
            walk.heap[count] = Crossing(steps[i], i)
            count += 1
    for i in range(count // 2 - 1, -1, -1):
        _sift_down(walk.heap, count, i)
    return count


cdef inline void _sift_down(Crossing* heap, Py_ssize_t count, Py_ssize_t place) noexcept nogil:
    cdef Crossing moving = heap[place]
    cdef Py_ssize_t child = 2 * place + 1
    while child < count:
        child += child + 1 < count and heap[child + 1].step < heap[child].step
        if not heap[child].step < moving.step:
            break
        heap[place], place, child = heap[child], child, 2 * child + 1
    heap[place] = moving
