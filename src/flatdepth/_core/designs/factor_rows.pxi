"""The numeric predictors x of the rows, level by level.

A wedge has slopes w, and a pivot for each level. It covers the rows of positive weight whose height w . x is below
their pivot, and those of negative weight whose height is above it. So only differences within a level matter. The
search uses coordinates z = M x in which those have full rank and are spread evenly; its `direction` d stands for
the slopes w = d M.

A row whose pivot is fixed at 0 becomes a level of its own, with a row of the opposite weight at the origin.

Merge, reduce and whiten the numeric predictors beside a factor.
"""

cdef enum:
    # The most numeric predictors, as in `_data/factors.py`.
    MAX_NUMERIC = 6
    # In place of a row of the data.
    ORIGIN = -1

cdef struct FactorRows:
    Arena* arena
    RowFormula* formula     # (1, x)
    int width               # of x
    int dim                 # of z
    Py_ssize_t count
    Py_ssize_t level_count
    Py_ssize_t free_levels  # the first so many are the factor's own; the others have a row at the origin
    Py_ssize_t* starts      # level g has the rows from starts[g] to starts[g + 1]
    int32_t* origins        # in the data
    int64_t* weights        # signed, and not zero
    double* values          # count by dim: z
    double* errors          # bounds the error of z . d in floats, if no entry of d is much above 1 in size
    double matrix[MAX_NUMERIC * MAX_NUMERIC]  # dim by width: M
    Big** exact             # by row: NULL until needed

cdef enum:
    TYLER_STEPS = 3
    # A column's scale is within 2 to this power of its largest difference, which keeps all squares finite.
    SCALE_RANGE = 100

# No predictor passes 1e100, so underflow moves the float of one by under 1e-190. Roundings of this size cover that.
cdef double UNDERFLOW = 1e-170
# Columns that are less correlated stay as they are, so that the directions in which they tie stay on the axes.
cdef double LEAST_CORRELATION = 0.3

cdef struct Distinct:
    # The data's rows, in which the first of each set of equal ones holds the weight of all.
    double* points          # x in floats, by row: each within 12 roundoffs, but for underflow
    int64_t* weights


cdef FactorRows* factor_rows_new(
    Problem* problem, const Structure* structure, RowFormula* formula, const int64_t* weights
) except NULL nogil:
    """Equal rows are merged. What cancels between them is in every wedge, and is added to the problem's `fixed`."""
    cdef FactorRows* rows = <FactorRows*>allocate_zeros(problem.arena, sizeof(FactorRows))
    cdef int scope = problem.context.arenas_used
    cdef Arena* arena = take_arena(problem.context)
    cdef Distinct distinct
    rows.arena, rows.formula, rows.width = problem.arena, formula, formula.width - 1
    distinct.points = _read_floats(formula, arena)
    problem.fixed += _merge(&distinct, structure, formula, weights, arena)
    _group(rows, structure, distinct.weights, arena)
    _drop_to_rank(rows, arena)
    cdef const double* points = _gather(rows, distinct.points, arena)
    if rows.dim:
        _whiten(rows, points, arena)
    _transform(rows, points)
    problem.context.arenas_used = scope
    return rows


cdef int _read_exact(RowFormula* formula, Py_ssize_t row, Arena* arena, Big* out) except -1 nogil:
    cdef const Exact* entries = formula_exact(formula, row)
    cdef int j
    for j in range(formula.width):
        big_copy(arena, &out[j], &entries[j].value)
    return 0


cdef const Big* exact_row(FactorRows* rows, Py_ssize_t row) except NULL nogil:
    """A positive multiple of (1, x)."""
    cdef Big* exact = rows.exact[row]
    if exact == NULL:
        exact = new_bigs(rows.arena, rows.width + 1)
        big_set_int(exact, 1)
        if rows.origins[row] != ORIGIN:
            _read_exact(rows.formula, rows.origins[row], rows.arena, exact)
        rows.exact[row] = exact
    return exact


cdef int add_slopes(const FactorRows* rows, Arena* arena, Big* out, int axis, const Big* coordinate) except -1 nogil:
    """out += the slopes that one coordinate of a direction stands for"""
    cdef Big* entry = new_bigs(arena, 1)
    cdef int j
    for j in range(rows.width):
        big_set_double(entry, rows.matrix[axis * rows.width + j])
        big_add_product(arena, &out[j], entry, coordinate, 1)
    return 0


cdef int exact_difference(Arena* arena, Big* out, const Big* first, const Big* second, int size) except -1 nogil:
    """For positive multiples of (1, p) and (1, q), a positive multiple of p - q, which has `size` entries."""
    cdef int j
    big_clear(out, size)
    for j in range(size):
        big_add_product(arena, &out[j], &first[j + 1], second, 1)
        big_add_product(arena, &out[j], &second[j + 1], first, -1)
    return tick(arena.context, 40 * size)


cdef double* _read_floats(RowFormula* formula, Arena* arena) except NULL nogil:
    """A table with packed numbers may have scaled its rows, so there the floats come from the exact ones."""
    cdef Py_ssize_t i, count = formula.form.data.rows
    cdef int j, width = formula.width - 1
    cdef double* points = <double*>allocate(arena, count * width * sizeof(double))
    cdef Big* exact = new_bigs(arena, width + 1)
    cdef double unit[MAX_NUMERIC + 1]
    cdef const double* column
    if formula.form.data.slots == NULL:
        for j in range(width):
            column = column_values(formula.form.data, formula.form.terms[j + 1].column)
            for i in range(count):
                points[i * width + j] = column[i]
        return points
    for i in range(count):
        _read_exact(formula, i, arena, exact)
        big_to_unit(exact, width + 1, unit, 1)
        for j in range(width):
            points[i * width + j] = unit[j + 1] / unit[0]
        tick(arena.context, 20 * width)
    return points


cdef int64_t _merge(
    Distinct* distinct, const Structure* structure, RowFormula* formula, const int64_t* weights, Arena* arena
) except -1 nogil:
    """Returns the weight that cancels. Merging is for speed alone, so a row looks at only a few slots."""
    cdef Py_ssize_t i, count = formula.form.data.rows
    cdef size_t slot, size = 8
    cdef int64_t cancelled = 0
    cdef int32_t other
    while size < 4 * <size_t>count:
        size *= 2
    cdef int32_t* table = <int32_t*>memset(allocate(arena, size * sizeof(int32_t)), -1, size * sizeof(int32_t))
    cdef int64_t* sums = <int64_t*>memcpy(allocate(arena, count * sizeof(int64_t)), weights, count * sizeof(int64_t))
    for i in range(count):
        slot = _hash(distinct.points + i * (formula.width - 1), formula.width - 1, structure.groups[i])
        for _ in range(32):
            slot = (slot + 1) & (size - 1)
            other = table[slot]
            if other < 0:
                table[slot] = <int32_t>i
                break
            if structure.groups[other] == structure.groups[i] and _are_equal(distinct, formula, i, other, arena):
                if (sums[i] < 0) != (sums[other] < 0):
                    cancelled += min(max(sums[i], -sums[i]), max(sums[other], -sums[other]))
                sums[other], sums[i] = sums[other] + sums[i], 0
                break
        tick(arena.context, 10)
    distinct.weights = sums
    return cancelled


cdef inline size_t _hash(const double* point, int width, int32_t group) noexcept nogil:
    cdef uint64_t bits = 0, mixed = <uint64_t>group * 0x9E3779B97F4A7C15ULL
    cdef double value
    cdef int j
    for j in range(width):
        value = point[j] + 0.0
        memcpy(&bits, &value, sizeof(bits))
        mixed = (mixed ^ bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15ULL
    return <size_t>(mixed >> 32)


cdef bint _are_equal(
    const Distinct* distinct, RowFormula* formula, Py_ssize_t row, Py_ssize_t other, Arena* arena
) except -1 nogil:
    cdef int j, width = formula.width - 1
    for j in range(width):
        if distinct.points[row * width + j] != distinct.points[other * width + j]:
            return False
    if formula.form.data.slots == NULL:
        return True
    cdef Big* exact = new_bigs(arena, 3 * width + 2)
    _read_exact(formula, row, arena, exact + width)
    _read_exact(formula, other, arena, exact + 2 * width + 1)
    exact_difference(arena, exact, exact + width, exact + 2 * width + 1, width)
    for j in range(width):
        if exact[j].size:
            return False
    return True


cdef int _group(FactorRows* rows, const Structure* structure, const int64_t* weights, Arena* arena) except -1 nogil:
    """A counting sort of the rows that have weight left."""
    cdef Py_ssize_t i, level, total = rows.formula.form.data.rows, pairs = structure.group_count
    rows.level_count = rows.free_levels = structure.group_count
    for i in range(total):
        rows.level_count += weights[i] != 0 and structure.groups[i] == NO_INTERCEPT
    cdef Py_ssize_t* ends = <Py_ssize_t*>allocate_zeros(arena, rows.level_count * sizeof(Py_ssize_t))
    rows.starts = <Py_ssize_t*>allocate_zeros(rows.arena, (rows.level_count + 1) * sizeof(Py_ssize_t))
    for i in range(total):
        if structure.groups[i] != NO_INTERCEPT:
            ends[structure.groups[i]] += weights[i] != 0
    for level in range(rows.level_count):
        rows.count += ends[level] if level < rows.free_levels else 2
        ends[level], rows.starts[level + 1] = rows.starts[level], rows.count
    rows.origins = <int32_t*>allocate(rows.arena, rows.count * sizeof(int32_t))
    rows.weights = <int64_t*>allocate(rows.arena, rows.count * sizeof(int64_t))
    rows.exact = <Big**>allocate_zeros(rows.arena, rows.count * sizeof(Big*))
    for i in range(total):
        if weights[i] and structure.groups[i] != NO_INTERCEPT:
            _append(rows, &ends[structure.groups[i]], <int32_t>i, weights[i])
        elif weights[i]:
            _append(rows, &ends[pairs], <int32_t>i, weights[i])
            _append(rows, &ends[pairs], ORIGIN, -weights[i])
            pairs += 1
    return tick(arena.context, 6 * total)


cdef inline void _append(FactorRows* rows, Py_ssize_t* end, int32_t origin, int64_t weight) noexcept nogil:
    rows.origins[end[0]], rows.weights[end[0]] = origin, weight
    end[0] += 1


cdef int _drop_to_rank(FactorRows* rows, Arena* arena) except -1 nogil:
    """Start the matrix with a unit row for each of some columns that determine all differences."""
    cdef Big* difference = new_bigs(arena, rows.width)
    cdef Py_ssize_t level, i
    cdef Basis basis
    cdef int j
    basis_init(&basis, arena, rows.width, False)
    for level in range(rows.level_count):
        for i in range(rows.starts[level] + 1, rows.starts[level + 1]):
            if basis.rank == rows.width:
                break
            exact_difference(arena, difference, exact_row(rows, i), exact_row(rows, i - 1), rows.width)
            basis_take(&basis, difference, 0)
    for j in range(rows.width):
        if basis.owners[j] != NO_OWNER:
            rows.matrix[rows.dim * rows.width + j] = 1
            rows.dim += 1
    return 0


cdef const double* _gather(const FactorRows* rows, const double* points, Arena* arena) except NULL nogil:
    cdef double* gathered = <double*>allocate_zeros(arena, rows.count * rows.width * sizeof(double))
    cdef Py_ssize_t i, j
    for i in range(rows.count):
        for j in range(rows.width if rows.origins[i] != ORIGIN else 0):
            gathered[i * rows.width + j] = points[<Py_ssize_t>rows.origins[i] * rows.width + j]
    return gathered


cdef int _whiten(FactorRows* rows, const double* points, Arena* arena) except -1 nogil:
    """Tyler's iteration on differences within levels. Each step is triangular, so the matrix keeps its rank."""
    cdef double* columns = _some_differences(rows, points, arena)
    cdef double* lengths = <double*>allocate(arena, rows.count * sizeof(double))
    cdef int j
    for j in range(rows.dim):
        _scale_axis(rows, columns, j, 1 / _typical_size(columns + j * rows.count, rows.count))
    for _ in range(TYLER_STEPS if rows.dim > 1 else 0):
        _measure(rows, columns, lengths)
        _orthonormalise(rows, columns, lengths)
        tick(arena.context, 2 * rows.count * rows.dim * rows.dim)
    _measure(rows, columns, lengths)
    cdef double scale = sqrt(rows.dim) / _typical_size(lengths, rows.count)
    for j in range(rows.dim):
        _scale_axis(rows, columns, j, scale)
    return 0


cdef double* _some_differences(const FactorRows* rows, const double* points, Arena* arena) except NULL nogil:
    """Each row less a random one of its level, by column."""
    cdef double* columns = <double*>allocate_zeros(arena, rows.count * rows.dim * sizeof(double))
    cdef double difference[MAX_NUMERIC]
    cdef Py_ssize_t level, i, j, other, start, size
    cdef uint64_t state = 1
    for level in range(rows.level_count):
        start, size = rows.starts[level], rows.starts[level + 1] - rows.starts[level]
        for i in range(start, start + size if size > 1 else 0):
            other = start + random_below(&state, size - 1)
            other += other >= i
            for j in range(rows.width):
                difference[j] = points[i * rows.width + j] - points[other * rows.width + j]
            for j in range(rows.dim):
                columns[j * rows.count + i] = dot(&rows.matrix[j * rows.width], difference, rows.width)
    return columns


cdef double _typical_size(const double* values, Py_ssize_t count) noexcept nogil:
    """About the geometric mean of the magnitudes that are not negligible; 1 if there are none."""
    cdef double largest = 0, powers = 0, found = 0
    cdef Py_ssize_t i, step = 1 + count // 128
    for i in range(count):
        largest = max(largest, fabs(values[i]))
    if largest < 1e-150:
        return 1
    cdef double least = ldexp(largest, -SCALE_RANGE)
    for i in range(count // step):
        if fabs(values[i * step]) > least:
            powers, found = powers + ilogb(values[i * step]) + 0.5, found + 1
    return 2.0 ** (powers / found) if found else largest


cdef void _scale_axis(FactorRows* rows, double* columns, int axis, double factor) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(rows.count):
        columns[axis * rows.count + i] *= factor
    for i in range(rows.width):
        rows.matrix[axis * rows.width + i] *= factor


cdef void _measure(const FactorRows* rows, const double* columns, double* lengths) noexcept nogil:
    cdef Py_ssize_t i, j, count = rows.count
    memset(lengths, 0, count * sizeof(double))
    for j in range(rows.dim):
        for i in range(count):
            lengths[i] += columns[j * count + i] * columns[j * count + i]
    for i in range(count):
        lengths[i] = sqrt(lengths[i])


cdef void _orthonormalise(FactorRows* rows, double* columns, double* lengths) noexcept nogil:
    """Gram-Schmidt on the columns, as if each difference had length 1. The `lengths` are overwritten."""
    cdef Py_ssize_t i, count = rows.count
    cdef double along, size
    cdef int j, k
    for i in range(count):
        lengths[i] = 1 / (lengths[i] * lengths[i] * count) if lengths[i] > 1e-100 else 0
    for j in range(rows.dim):
        size = sqrt(_weighted_dot(columns + j * count, columns + j * count, lengths, count))
        for k in range(j):
            along = _weighted_dot(columns + j * count, columns + k * count, lengths, count)
            if fabs(along) < LEAST_CORRELATION * size:
                continue
            for i in range(count):
                columns[j * count + i] -= along * columns[k * count + i]
            for i in range(rows.width):
                rows.matrix[j * rows.width + i] -= along * rows.matrix[k * rows.width + i]
        along = _weighted_dot(columns + j * count, columns + j * count, lengths, count)
        _scale_axis(rows, columns, j, 1 / sqrt(along) if along > 1e-28 else 1)


cdef inline double _weighted_dot(
    const double* first, const double* second, const double* weights, Py_ssize_t count
) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(count):
        total += first[i] * weights[i] * second[i]
    return total


cdef int _transform(FactorRows* rows, const double* points) except -1 nogil:
    """A term of z . d carries the roundings of x (12), of M x (up to 7), of d (4) and of the last sum (up to 7)."""
    cdef Py_ssize_t i, j, k
    cdef double size
    rows.values = <double*>allocate(rows.arena, rows.count * rows.dim * sizeof(double))
    rows.errors = <double*>allocate(rows.arena, rows.count * sizeof(double))
    for i in range(rows.count):
        size = 0
        for j in range(rows.dim):
            rows.values[i * rows.dim + j] = dot(&rows.matrix[j * rows.width], points + i * rows.width, rows.width)
            for k in range(rows.width):
                size += fabs(rows.matrix[j * rows.width + k]) * (fabs(points[i * rows.width + k]) + UNDERFLOW)
        rows.errors[i] = 40 * ROUNDOFF * size + TINY
    return tick(rows.arena.context, 2 * rows.count * rows.dim * rows.width)
