"""Exact reductions that make a problem smaller without changing its answer.

Merging is for speed alone. It can miss a pair whose floats hash apart, so no solver
assumes that rows are distinct; it never joins rows that are not exactly proportional.

Merge equal and opposite rows, and drop each sphere to its rank.
"""

cdef struct Planes:
    int32_t* leaders        # for each row, the first that was found to be proportional to it
    int8_t* signs           # of that proportion
    Py_ssize_t count        # the rows that lead themselves

cdef enum:
    # A row is compared with no more rows of its key than this, so that a tight cluster costs linear time.
    MAX_TRIES = 3

cdef struct Buckets:
    int32_t* rows           # open addressing; -1 is empty
    size_t mask
    int shift


cdef int _init_buckets(Buckets* buckets, Arena* arena, Py_ssize_t count) except -1 nogil:
    buckets.shift = leading_zeros((8 if count < 20000 else 2) * count)
    buckets.mask = (<size_t>1 << (64 - buckets.shift)) - 1
    buckets.rows = <int32_t*>allocate(arena, (buckets.mask + 1) * sizeof(int32_t))
    memset(buckets.rows, 0xFF, (buckets.mask + 1) * sizeof(int32_t))
    return 0


cdef inline size_t _bucket(const Buckets* buckets, uint64_t key) noexcept nogil:
    return (key * 0x9E3779B97F4A7C15ULL) >> buckets.shift


cdef int find_planes(Planes* planes, Normals* normals, Arena* arena) except -1 nogil:
    cdef Py_ssize_t i
    cdef Buckets buckets
    planes.leaders = <int32_t*>allocate_zeros(arena, normals.count * sizeof(int32_t))
    planes.signs = new_signs(arena, normals.count)
    planes.count = 1
    if normals.dim == 1:
        for i in range(normals.count):
            planes.signs[i] = 2 * ((normals.values[i] > 0) == (normals.values[0] > 0)) - 1
        return 0
    cdef const uint32_t* keys = _keys(normals, arena)
    _init_buckets(&buckets, arena, normals.count)
    planes.count = 0
    for i in range(normals.count):
        planes.leaders[i] = _find_leader(normals, &buckets, keys, <int32_t>i, &planes.signs[i])
        planes.count += planes.leaders[i] == i
        tick(arena.context, 5)
    normals.planes = planes.count
    return 0


cdef uint32_t* _keys(const Normals* normals, Arena* arena) except NULL nogil:
    """The size of each row's product with one arbitrary vector, cut to about eight digits."""
    cdef double* vector = <double*>allocate(arena, normals.dim * sizeof(double))
    cdef double* products = <double*>allocate(arena, normals.count * sizeof(double))
    cdef uint32_t* keys = <uint32_t*>allocate(arena, normals.count * sizeof(uint32_t))
    cdef uint64_t state = 1
    cdef Py_ssize_t i
    for i in range(normals.dim):
        vector[i] = next_random(&state) / (16.0 * normals.dim)
    normals_products(normals, vector, products)
    for i in range(normals.count):
        keys[i] = <uint32_t>(<int32_t>(fabs(products[i]) + 0.37))
    return keys


cdef inline int32_t _find_leader(
    Normals* normals, Buckets* buckets, const uint32_t* keys, int32_t row, int8_t* sign
) except -1 nogil:
    cdef size_t place = _bucket(buckets, keys[row])
    cdef int32_t other
    cdef int proportion, tries = 0
    while buckets.rows[place] >= 0:
        other = buckets.rows[place]
        if keys[other] == keys[row]:
            proportion = _proportion(normals, row, other)
            if proportion:
                sign[0] = proportion
                return other
            tries += 1
            if tries == MAX_TRIES:
                return row
        place = (place + 1) & buckets.mask
    buckets.rows[place] = row
    return row


cdef int _proportion(Normals* normals, int32_t row, int32_t other) except -2 nogil:
    """The sign of the factor between two rows, or 0 if there is none."""
    if formula_repeats(normals.formula, normals.origins[row], normals.origins[other]):
        return normals.flips[row] * normals.flips[other]
    cdef const double* x = normals.values + row
    cdef const double* y = normals.values + other
    cdef Py_ssize_t j, lead = 0, stride = normals.stride
    for j in range(normals.dim):
        if fabs(x[j * stride]) > fabs(x[lead * stride]):
            lead = j
    cdef double bound = 3 * (normals.errors[row] + normals.errors[other]) + 8 * ROUNDOFF
    for j in range(normals.dim):
        if fabs(x[j * stride] * y[lead * stride] - y[j * stride] * x[lead * stride]) > bound:
            return 0
    cdef const Big* first = normals_exact(normals, row)
    cdef const Big* second = normals_exact(normals, other)
    for j in range(normals.dim):
        big_multiply(normals.arena, normals.work, &first[j], &second[lead])
        big_add_product(normals.arena, normals.work, &second[j], &first[lead], -1)
        if normals.work.size:
            return 0
    return first[lead].sign * second[lead].sign


cdef int merge_rows(Problem* problem) except -1 nogil:
    """Equal rows add their weights. Opposite rows put the smaller weight into `fixed`."""
    cdef Context* context = problem.context
    cdef int scope = context.arenas_used
    cdef Arena* arena = take_arena(context)
    cdef Planes first, second
    problem.merged = True
    find_planes(&first, problem.a, arena)
    if first.count < problem.count or problem.b.dim > 1:
        find_planes(&second, problem.b, arena)
        if max(first.count, second.count) < problem.count:
            _keep_balances(problem, _balances(problem, &first, &second, arena), arena)
    context.arenas_used = scope
    return 0


cdef int64_t* _balances(Problem* problem, const Planes* first, const Planes* second, Arena* arena) except NULL nogil:
    """For the first row of each pair of planes, the weight that agrees with it less the weight that opposes it."""
    cdef int64_t* balances = <int64_t*>allocate_zeros(arena, problem.count * sizeof(int64_t))
    cdef Buckets buckets
    cdef Py_ssize_t i, leader
    cdef size_t place
    cdef int sign
    _init_buckets(&buckets, arena, problem.count)
    for i in range(problem.count):
        place = _bucket(&buckets, <uint64_t>first.leaders[i] * 0x7FFFFFFFULL + <uint64_t>second.leaders[i])
        while True:
            if buckets.rows[place] < 0:
                buckets.rows[place] = <int32_t>i
            leader = buckets.rows[place]
            if first.leaders[leader] == first.leaders[i] and second.leaders[leader] == second.leaders[i]:
                break
            place = (place + 1) & buckets.mask
        sign = first.signs[i] * second.signs[i] * first.signs[leader] * second.signs[leader]
        balances[leader] += sign * problem.weights[i]
        tick(arena.context, 5)
    return balances


cdef int _keep_balances(Problem* problem, const int64_t* balances, Arena* arena) except -1 nogil:
    cdef int32_t* rows = <int32_t*>allocate(arena, problem.count * sizeof(int32_t))
    cdef int8_t* signs = new_signs(arena, problem.count)
    cdef Py_ssize_t i, kept = 0
    cdef int64_t cancelled = 0
    for i in range(problem.count):
        cancelled += problem.weights[i]
        problem.weights[i] = balances[i] if balances[i] > 0 else -balances[i]
        cancelled -= problem.weights[i]
        rows[kept], signs[kept] = <int32_t>i, 2 * (balances[i] > 0) - 1
        kept += balances[i] != 0
    problem.fixed += cancelled // 2
    problem_keep(problem, rows, kept)
    normals_flip(problem.a, signs)
    return 0


cdef int reduce_rows(Problem* problem, bint merge) except -1 nogil:
    cdef int smaller = problem.b.dim
    if merge and problem.count and not problem.merged:
        merge_rows(problem)
    if problem.count == 0:
        return 0
    drop_to_rank(problem.a)
    drop_to_rank(problem.b)
    if problem.a.dim < problem.b.dim or problem.b.dim < smaller:
        problem_orient(problem)
    if problem.a.dim == 1:
        merge_rows(problem)
    return 0
