"""Propose cuts, in floats."""

from libc.math cimport INFINITY, fabs
from libc.string cimport memset

from flatdepth._geometry.normals cimport dot
from flatdepth._runtime.context cimport allocate, tick

cdef enum:
    # The inner point is a mean of this many rows.
    INNER_ROWS = 64
    # A turn first sorts about this many crossings.
    FIRST_CROSSINGS = 16
    # Ties can make the walk cycle, so it ends after this many pivots for each dimension.
    MAX_PIVOTS = 12

# What the eliminations may lose, as a share of a vector's size.
cdef double DRIFT = 1e-12


cdef int walk_init(Walk* walk, Arena* arena, const Table* table) except -1 nogil:
    cdef Py_ssize_t i, j, count = table.count, size = table.size
    walk.context, walk.table = arena.context, table[0]
    walk.plane = <double*>allocate(arena, (size + 2) * size * sizeof(double))
    walk.vector, walk.move, walk.turns = walk.plane + size, walk.plane + 2 * size, walk.plane + 3 * size
    walk.basis = <int32_t*>allocate(arena, size * sizeof(int32_t))
    walk.sides = <double*>allocate(arena, 5 * count * sizeof(double))
    walk.heights, walk.rates = walk.sides + count, walk.sides + 2 * count
    walk.steps, walk.noise = walk.sides + 3 * count, walk.sides + 4 * count
    walk.heap = <Crossing*>allocate(arena, count * sizeof(Crossing))
    for i in range(count):
        walk.noise[i] = table.radius[i]
        for j in range(size):
            walk.noise[i] += DRIFT * fabs(table.floats[j * count + i])
    return 0


cdef int multiply_rows(const Walk* walk, const double* vector, double* out) except -1 nogil:
    cdef Py_ssize_t i, j, count = walk.table.count
    cdef const double* column = walk.table.floats + count
    cdef double offset = vector[0], factor = vector[1]
    for i in range(count):
        out[i] = offset + factor * column[i]
    for j in range(2, walk.table.size):
        column, factor = walk.table.floats + j * count, vector[j]
        for i in range(count):
            out[i] += factor * column[i]
    return tick(walk.context, count * walk.table.size // 2)


cdef bint walk_level(Walk* walk, const double* point, int64_t allowance) except -1 nogil:
    cdef int slot, dim = walk.table.size - 1
    cdef Py_ssize_t row = _shift_to_level(walk, allowance)
    if row < 0:
        return False
    _start_turns(walk)
    _enter(walk, _steepest_free(walk, _load(walk, row)), row)
    for _ in range(dim - 1):
        slot = _steepest_free(walk, point)
        if not _pivot(walk, slot, -1 if _slope(walk, slot, point) > 0 else 1):
            return False
    for _ in range(MAX_PIVOTS * dim):
        slot = _steepest_release(walk, point)
        if slot < 0 or not _pivot(walk, slot, -1 if _slope(walk, slot, point) > 0 else 1):
            break
    return True


cdef Py_ssize_t _shift_to_level(Walk* walk, int64_t allowance) except -2 nogil:
    """Move the plane, without turning it, to the row at which the weight outside passes the allowance."""
    cdef const int64_t* weights = walk.table.weights
    cdef const double* heights = walk.heights
    cdef double* sides = walk.sides
    cdef Py_ssize_t i
    multiply_rows(walk, walk.plane, walk.heights)
    for i in range(walk.table.count):
        sides[i] = -1 if heights[i] < 0 else 1
    for i in range(walk.table.count):
        allowance -= weights[i] * (heights[i] < 0)
    walk.room = allowance
    memset(walk.move, 0, walk.table.size * sizeof(double))
    walk.move[0] = 1 if allowance < 0 else -1
    return _advance(walk)


cdef const double* _load(Walk* walk, Py_ssize_t row) noexcept nogil:
    cdef int j
    for j in range(walk.table.size):
        walk.vector[j] = walk.table.floats[j * walk.table.count + row]
    return walk.vector


cdef void _start_turns(Walk* walk) noexcept nogil:
    """The axes about the inner point, in which a far row counts for less."""
    cdef int j, taken = 0, size = walk.table.size
    cdef double* inner = walk.move
    cdef Py_ssize_t row
    memset(inner, 0, size * sizeof(double))
    for row in range(walk.table.count):
        if walk.sides[row] >= 0:
            for j in range(size):
                inner[j] += walk.table.floats[j * walk.table.count + row] / walk.noise[row]
            taken += 1
            if taken == INNER_ROWS:
                break
    memset(walk.turns, 0, (size - 1) * size * sizeof(double))
    for j in range(size - 1):
        walk.turns[j * size], walk.turns[j * size + j + 1], walk.basis[j] = -inner[j + 1] / inner[0], 1, -1


cdef inline double _slope(const Walk* walk, int slot, const double* point) noexcept nogil:
    return dot(walk.turns + slot * walk.table.size, point, walk.table.size)


cdef int _steepest_free(const Walk* walk, const double* point) noexcept nogil:
    """Of the turns without a basis row, the one that is largest at a point."""
    cdef int slot, best = -1
    for slot in range(walk.table.size - 1):
        if walk.basis[slot] < 0 and (best < 0 or fabs(_slope(walk, slot, point)) > fabs(_slope(walk, best, point))):
            best = slot
    return best


cdef int _steepest_release(const Walk* walk, const double* point) noexcept nogil:
    """The basis row to let go of: inwards, or outwards if there is room. -1 if none deepens the cut."""
    cdef int slot, best = -1
    cdef double slope, steepest = DRIFT
    for slot in range(walk.table.size - 1):
        slope = _slope(walk, slot, point)
        if fabs(slope) > steepest and (slope < 0 or walk.table.weights[walk.basis[slot]] <= walk.room):
            best, steepest = slot, fabs(slope)
    return best


cdef bint _pivot(Walk* walk, int slot, int sign) except -1 nogil:
    """Returns false, with the basis as it was, if no row stops the turn."""
    cdef Py_ssize_t j, leaving = walk.basis[slot]
    for j in range(walk.table.size):
        walk.move[j] = sign * walk.turns[slot * walk.table.size + j]
    cdef int64_t spent = walk.table.weights[leaving] if leaving >= 0 and sign < 0 else 0
    walk.room -= spent
    cdef Py_ssize_t row = _advance(walk)
    if row < 0:
        return False
    if leaving >= 0:
        walk.sides[leaving] = sign
    _enter(walk, slot, row)
    return True


cdef void _enter(Walk* walk, int slot, Py_ssize_t row) noexcept nogil:
    """A step of Gauss-Jordan elimination."""
    cdef int other, j, size = walk.table.size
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


cdef Py_ssize_t _advance(Walk* walk) except -2 nogil:
    """Add a multiple of the move to the plane, up to the row that stops it. -1 if no row is in its way."""
    cdef double* heights = walk.heights
    cdef const double* rates = walk.rates
    cdef Py_ssize_t i
    multiply_rows(walk, walk.move, walk.rates)
    _find_steps(walk)
    cdef Crossing last = _pass_rows(walk)
    if last.row < 0:
        return -1
    if walk.sides[last.row] < 0:
        walk.room += walk.table.weights[last.row]
    walk.sides[last.row] = 0
    for i in range(walk.table.size):
        walk.plane[i] += last.step * walk.move[i]
    for i in range(walk.table.count):
        heights[i] += last.step * rates[i]
    tick(walk.context, 3 * walk.table.count)
    return last.row


cdef void _find_steps(Walk* walk) noexcept nogil:
    cdef const double* sides = walk.sides
    cdef const double* heights = walk.heights
    cdef const double* rates = walk.rates
    cdef const double* noise = walk.noise
    cdef double* steps = walk.steps
    cdef double step, size = 0, never = INFINITY
    cdef Py_ssize_t i
    for i in range(1, walk.table.size):
        size += fabs(walk.move[i])
    for i in range(walk.table.count):
        step = -heights[i] / rates[i]
        step = step if step > 0 else 0
        steps[i] = step if -sides[i] * rates[i] > size * noise[i] else never


cdef Crossing _pass_rows(Walk* walk) noexcept nogil:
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
            walk.room += <int64_t>walk.sides[last.row] * walk.table.weights[last.row]
            if (walk.room >= 0) != has_room:
                return last
        expected *= 4
    return last


cdef double _least_step(const Walk* walk, Py_ssize_t expected) noexcept nogil:
    """The rows are in no order, so about the expected number have a step below the least of a sample."""
    cdef double least = INFINITY
    cdef Py_ssize_t i
    for i in range(walk.table.count // expected):
        least = min(least, walk.steps[i])
    return least


cdef Py_ssize_t _collect(Walk* walk, double reach) noexcept nogil:
    """Make a heap of the crossings up to a step. Returns their number."""
    cdef const double* steps = walk.steps
    cdef Py_ssize_t i, count = 0
    for i in range(walk.table.count):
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
