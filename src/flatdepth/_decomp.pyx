"""The randomized incremental decomposition of a sphere of any dimension."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from flatdepth._core.base cimport Context, allocate, allocate_zeros, leading_zeros, mark_of, random_below, release, tick
from flatdepth._core.geometry cimport (
    Cut, Ray, cones_init, cut_cone, normals_load, ray_sign, root_box, root_orthant, row_slack,
)


cdef DecompositionDfs* dfs_new(Normals* normals, Arena* arena) except NULL nogil:
    cdef DecompositionDfs* dfs = <DecompositionDfs*>allocate_zeros(arena, sizeof(DecompositionDfs))
    cones_init(&dfs.cones, normals)
    dfs.decided = <int32_t*>allocate(arena, normals.count * sizeof(int32_t))
    dfs.signs = <int8_t*>allocate(arena, normals.dim)
    return dfs


cdef int dfs_orthant(DecompositionDfs* dfs, const int8_t* signs, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    cdef Rays rays
    root_orthant(&dfs.cones, signs, &rays)
    return _start(dfs, &rays, rows, count)


cdef int dfs_numbered_orthant(
    DecompositionDfs* dfs, size_t number, const int32_t* rows, Py_ssize_t count
) except -1 nogil:
    cdef int j
    for j in range(dfs.cones.dim):
        dfs.signs[j] = -1 if (number >> j) & 1 else 1
    return dfs_orthant(dfs, dfs.signs, rows, count)


cdef int dfs_box(
    DecompositionDfs* dfs, const float* centre, const float* widths, const int32_t* rows, Py_ssize_t count
) except -1 nogil:
    cdef Rays rays
    root_box(&dfs.cones, centre, widths, &rays)
    return _start(dfs, &rays, rows, count)


cdef int _start(DecompositionDfs* dfs, const Rays* rays, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    cdef Cones* cones = &dfs.cones
    cdef Cell* cell = <Cell*>allocate_zeros(cones.stack, sizeof(Cell))
    cdef Py_ssize_t i
    cell.rays, cell.conflict_count = rays[0], count
    cell.conflicts = <Conflict*>allocate(cones.stack, count * sizeof(Conflict))
    for i in range(count):
        normals_load(cones.normals, rows[i], cones.row)
        _count_signs(cones, rays.items, rays.count, rows[i], &cell.conflicts[i])
        tick(cones.heap.context, 3 * rays.count)
    cones.heap.context.counts.float_signs += count * rays.count
    dfs.top, dfs.decided_count = NULL, 0
    _push(dfs, cell)
    return 0


cdef inline int _count_signs(Cones* cones, Ray** rays, Py_ssize_t count, int32_t row, Conflict* out) except -1 nogil:
    cdef double slack = row_slack(cones, row)
    cdef Py_ssize_t i
    cdef int sign, positive = 0, negative = 0
    for i in range(count):
        sign = ray_sign(cones, rays[i], row, slack)
        positive += sign > 0
        negative += sign < 0
    out.row, out.positive, out.negative = row, positive, negative
    return 0


cdef inline void _push(DecompositionDfs* dfs, Cell* cell) noexcept nogil:
    cell.mark, cell.last_slot = mark_of(dfs.cones.stack), dfs.cones.last_slot
    cell.decided, cell.below = dfs.decided_count, dfs.top
    dfs.top = cell


cdef bint dfs_pop(DecompositionDfs* dfs) noexcept nogil:
    if dfs.top == NULL:
        return False
    dfs.cell = dfs.top
    dfs.top = dfs.cell.below
    release(dfs.cones.stack, dfs.cell.mark)
    dfs.cones.last_slot = dfs.cell.last_slot
    return True


cdef void dfs_classify(DecompositionDfs* dfs) noexcept nogil:
    cdef Cell* cell = dfs.cell
    cdef Py_ssize_t i, kept = 0, decided = cell.decided
    cdef Conflict conflict
    cdef bint crosses
    for i in range(cell.conflict_count):
        conflict = cell.conflicts[i]
        crosses = (conflict.positive != 0) & (conflict.negative != 0)
        cell.conflicts[kept] = conflict
        dfs.decided[decided] = 2 * conflict.row + (conflict.positive != 0)
        kept += crosses
        decided += 1 - crosses
    cell.conflict_count, dfs.decided_count = kept, decided


cdef int dfs_split(DecompositionDfs* dfs) except -1 nogil:
    """The half with more rays takes the parent's place, so a long chain of them needs no more memory."""
    cdef Cones* cones = &dfs.cones
    cdef Cell* large = dfs.cell
    cdef Cut* cut = &cones.cut
    cut_cone(cones, &large.rays, large.conflicts[0].row)
    cdef bint small_is_positive = cut.positive.count <= cut.negative.count
    cdef const Rays* own = &cut.positive if small_is_positive else &cut.negative
    _join(cones, &large.rays, &cut.negative if small_is_positive else &cut.positive, 2)
    _push(dfs, large)
    cdef Cell* small = <Cell*>allocate(cones.stack, sizeof(Cell) + large.conflict_count * sizeof(Conflict))
    small.conflicts, small.conflict_count, small.rays.capacity = <Conflict*>(small + 1), large.conflict_count, 0
    _join(cones, &small.rays, own, 1)
    _push(dfs, small)
    small.conflicts[0].row = large.conflicts[0].row
    small.conflicts[0].positive = large.conflicts[0].negative = small_is_positive
    small.conflicts[0].negative = large.conflicts[0].positive = not small_is_positive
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
    cdef Conflict left, kept, made
    cdef Py_ssize_t i, zeros = cut.zero.count
    cdef int32_t row
    for i in range(1, large.conflict_count):
        row = large.conflicts[i].row
        normals_load(cones.normals, row, cones.row)
        _count_signs(cones, own.items, own.count, row, &left)
        _count_signs(cones, cut.shared.items, zeros, row, &kept)
        _count_signs(cones, cut.shared.items + zeros, cut.shared.count - zeros, row, &made)
        small.conflicts[i].row = row
        small.conflicts[i].positive = left.positive + kept.positive + made.positive
        small.conflicts[i].negative = left.negative + kept.negative + made.negative
        large.conflicts[i].positive += made.positive - left.positive
        large.conflicts[i].negative += made.negative - left.negative
        tick(context, 5 + 3 * small.rays.count)
    context.counts.crossings += large.conflict_count
    context.counts.float_signs += (large.conflict_count - 1) * small.rays.count
    return tick(context, 60)


cdef bint dfs_next_leaf(DecompositionDfs* dfs, int8_t* signs) except -1 nogil:
    cdef Py_ssize_t i
    while dfs_pop(dfs):
        dfs_classify(dfs)
        if dfs.cell.conflict_count == 0:
            for i in range(dfs.decided_count):
                signs[dfs.decided[i] >> 1] = 2 * (dfs.decided[i] & 1) - 1
            return True
        dfs_split(dfs)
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


cdef int32_t* shuffled_rows(const Normals* normals, const int64_t* weights, Arena* arena) except NULL nogil:
    cdef int32_t* rows = <int32_t*>allocate(arena, normals.count * sizeof(int32_t))
    cdef Py_ssize_t i
    for i in range(normals.count):
        rows[i] = <int32_t>i
    shuffle_rows(rows, normals.count, weights, arena)
    return rows


cdef double cell_bound(double planes, int rank) noexcept nogil:
    cdef double total = 1, term = 1
    cdef int i
    for i in range(1, rank):
        term *= max(planes - i, 0.0) / i
        total += term
    return total
