"""The randomized incremental decomposition of a sphere of any dimension."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from flatdepth._geometry.cone cimport Cut, Ray, cones_open, cut_cone, first_box, first_orthant, ray_sign, row_slack
from flatdepth._geometry.normals cimport side_load
from flatdepth._runtime.context cimport Context, allocate, allocate_zeros, mark_of, release, tick
from flatdepth._runtime.platform cimport leading_zeros, random_below


cdef Walk* walk_open(Side* side, Arena* arena) except NULL nogil:
    cdef Walk* walk = <Walk*>allocate_zeros(arena, sizeof(Walk))
    cones_open(&walk.cones, side)
    walk.trail = <int32_t*>allocate(arena, side.count * sizeof(int32_t))
    walk.signs = <int8_t*>allocate(arena, side.rank)
    return walk


cdef int walk_orthant(Walk* walk, const int8_t* signs, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    cdef Rays rays
    first_orthant(&walk.cones, signs, &rays)
    return _start(walk, &rays, rows, count)


cdef int walk_numbered_orthant(Walk* walk, size_t number, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    cdef int j
    for j in range(walk.cones.rank):
        walk.signs[j] = -1 if (number >> j) & 1 else 1
    return walk_orthant(walk, walk.signs, rows, count)


cdef int walk_box(
    Walk* walk, const float* centre, const float* widths, const int32_t* rows, Py_ssize_t count
) except -1 nogil:
    cdef Rays rays
    first_box(&walk.cones, centre, widths, &rays)
    return _start(walk, &rays, rows, count)


cdef int _start(Walk* walk, const Rays* rays, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    cdef Cones* cones = &walk.cones
    cdef Cell* cell = <Cell*>allocate_zeros(cones.stack, sizeof(Cell))
    cdef Py_ssize_t i
    cell.rays, cell.row_count = rays[0], count
    cell.rows = <Crossing*>allocate(cones.stack, count * sizeof(Crossing))
    for i in range(count):
        side_load(cones.side, rows[i], cones.row)
        _count_signs(cones, rays.items, rays.count, rows[i], &cell.rows[i])
        tick(cones.heap.context, 3 * rays.count)
    cones.heap.context.counts.float_signs += count * rays.count
    walk.pending, walk.trail_size = NULL, 0
    _push(walk, cell)
    return 0


cdef inline int _count_signs(Cones* cones, Ray** rays, Py_ssize_t count, int32_t row, Crossing* out) except -1 nogil:
    cdef double slack = row_slack(cones, row)
    cdef Py_ssize_t i
    cdef int sign, positive = 0, negative = 0
    for i in range(count):
        sign = ray_sign(cones, rays[i], row, slack)
        positive += sign > 0
        negative += sign < 0
    out.row, out.positive, out.negative = row, positive, negative
    return 0


cdef inline void _push(Walk* walk, Cell* cell) noexcept nogil:
    cell.mark, cell.last_slot = mark_of(walk.cones.stack), walk.cones.last_slot
    cell.trail, cell.below = walk.trail_size, walk.pending
    walk.pending = cell


cdef bint walk_pop(Walk* walk) noexcept nogil:
    if walk.pending == NULL:
        return False
    walk.cell = walk.pending
    walk.pending = walk.cell.below
    release(walk.cones.stack, walk.cell.mark)
    walk.cones.last_slot = walk.cell.last_slot
    return True


cdef void walk_settle(Walk* walk) noexcept nogil:
    cdef Cell* cell = walk.cell
    cdef Py_ssize_t i, kept = 0, decided = cell.trail
    cdef Crossing crossing
    cdef bint crosses
    for i in range(cell.row_count):
        crossing = cell.rows[i]
        crosses = (crossing.positive != 0) & (crossing.negative != 0)
        cell.rows[kept] = crossing
        walk.trail[decided] = 2 * crossing.row + (crossing.positive != 0)
        kept += crosses
        decided += 1 - crosses
    cell.row_count, walk.trail_size = kept, decided


cdef int walk_split(Walk* walk) except -1 nogil:
    """The half with more rays takes the parent's place, so a long chain of them needs no more memory."""
    cdef Cones* cones = &walk.cones
    cdef Cell* large = walk.cell
    cdef Cut* cut = &cones.cut
    cut_cone(cones, &large.rays, large.rows[0].row)
    cdef bint small_is_positive = cut.positive.count <= cut.negative.count
    cdef const Rays* own = &cut.positive if small_is_positive else &cut.negative
    _join(cones, &large.rays, &cut.negative if small_is_positive else &cut.positive, 2)
    _push(walk, large)
    cdef Cell* small = <Cell*>allocate(cones.stack, sizeof(Cell) + large.row_count * sizeof(Crossing))
    small.rows, small.row_count, small.rays.capacity = <Crossing*>(small + 1), large.row_count, 0
    _join(cones, &small.rays, own, 1)
    _push(walk, small)
    small.rows[0].row = large.rows[0].row
    small.rows[0].positive = large.rows[0].negative = small_is_positive
    small.rows[0].negative = large.rows[0].positive = not small_is_positive
    return _divide_rows(cones, own, small, large)


cdef inline int _join(Cones* cones, Rays* out, const Rays* own, int growth) except -1 nogil:
    cdef const Rays* shared = &cones.cut.shared
    cdef Py_ssize_t i
    out.count = own.count + shared.count
    if out.count > out.capacity:
        out.capacity = growth * out.count
        out.items = <Ray**>allocate(cones.stack, out.capacity * sizeof(Ray*))
    for i in range(own.count):
        out.items[i] = own.items[i]
    for i in range(shared.count):
        out.items[own.count + i] = shared.items[i]
    return 0


cdef inline int _divide_rows(Cones* cones, const Rays* own, Cell* small, Cell* large) except -1 nogil:
    """Evaluate only the small half's rays; the large half's counts follow by subtraction."""
    cdef Context* context = cones.heap.context
    cdef Cut* cut = &cones.cut
    cdef Crossing left, kept, made
    cdef Py_ssize_t i, zeros = cut.zero.count
    cdef int32_t row
    for i in range(1, large.row_count):
        row = large.rows[i].row
        side_load(cones.side, row, cones.row)
        _count_signs(cones, own.items, own.count, row, &left)
        _count_signs(cones, cut.shared.items, zeros, row, &kept)
        _count_signs(cones, cut.shared.items + zeros, cut.shared.count - zeros, row, &made)
        small.rows[i].row = row
        small.rows[i].positive = left.positive + kept.positive + made.positive
        small.rows[i].negative = left.negative + kept.negative + made.negative
        large.rows[i].positive += made.positive - left.positive
        large.rows[i].negative += made.negative - left.negative
        tick(context, 5 + 3 * small.rays.count)
    context.counts.crossings += large.row_count
    context.counts.float_signs += (large.row_count - 1) * small.rays.count
    return tick(context, 60)


cdef bint walk_next_leaf(Walk* walk, int8_t* signs) except -1 nogil:
    cdef Py_ssize_t i
    while walk_pop(walk):
        walk_settle(walk)
        if walk.cell.row_count == 0:
            for i in range(walk.trail_size):
                signs[walk.trail[i] >> 1] = 2 * (walk.trail[i] & 1) - 1
            return True
        walk_split(walk)
    return False


cdef int shuffle_rows(int32_t* rows, Py_ssize_t count, const int64_t* weights, Arena* arena) except -1 nogil:
    cdef uint64_t state = 1
    cdef Py_ssize_t i, j
    for i in range(1, count):
        j = random_below(&state, i + 1)
        rows[i], rows[j] = rows[j], rows[i]
    if weights != NULL:
        _heaviest_first(rows, count, weights, <int32_t*>allocate(arena, count * sizeof(int32_t)))
    return tick(arena.context, 5 * count)


cdef void _heaviest_first(int32_t* rows, Py_ssize_t count, const int64_t* weights, int32_t* spare) noexcept nogil:
    cdef int32_t starts[65]
    cdef Py_ssize_t i
    cdef int lightness
    memset(starts, 0, sizeof(starts))
    memcpy(spare, rows, count * sizeof(int32_t))
    for i in range(count):
        starts[leading_zeros(weights[rows[i]]) + 1] += 1
    for i in range(64):
        starts[i + 1] += starts[i]
    for i in range(count):
        lightness = leading_zeros(weights[spare[i]])
        rows[starts[lightness]] = spare[i]
        starts[lightness] += 1


cdef int32_t* shuffled_rows(const Side* side, const int64_t* weights, Arena* arena) except NULL nogil:
    cdef int32_t* rows = <int32_t*>allocate(arena, side.count * sizeof(int32_t))
    cdef Py_ssize_t i
    for i in range(side.count):
        rows[i] = <int32_t>i
    shuffle_rows(rows, side.count, weights, arena)
    return rows


cdef double cell_bound(double planes, int rank) noexcept nogil:
    cdef double total = 1, term = 1
    cdef int i
    for i in range(1, rank):
        term *= max(planes - i, 0.0) / i
        total += term
    return total
