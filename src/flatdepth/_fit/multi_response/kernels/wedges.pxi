"""What one wedge says about a whole box of fits.

A row is a vector z of m + p entries. A chart names m of them as the unit columns, and the other p as the free
ones. A fit is then an (m, p) matrix C with entries in [-1, 1], and its residual is z[unit] + C z[free].

A wedge is an array of p + m floats: u, with no entry above 1 in size, and then v, whose sizes add up to at most 1.
It loses a row in a box if (u . a)(v . residual) > 0 for every C in the box. What it does not lose bounds the depth
of each of those fits. Only `coverage` proves anything; the other functions steer.

Scans of all rows for one wedge and one box. The loops over the lanes of a block are left to the vectoriser.
"""

cdef enum:
    LANES = 64
    BUCKETS = 256

cdef struct Rows:
    # In blocks of LANES rows. A block holds each column of z, then each of a, and then the rows' error bounds.
    const float* table
    const int32_t* weights  # zero in the rows that fill up the last block
    const double* noise     # for each number of blocks, the standard error of a coverage that is estimated from them
    const double* scale     # and the total weight over theirs
    Py_ssize_t blocks
    Py_ssize_t sample       # the first blocks, which are enough to steer by
    int32_t total
    int p
    int m

cdef struct ChartBox:
    const int32_t* columns  # the chart: the unit columns, and then the free ones
    float* centre           # (m, p)
    float* half             # (m, p)

cdef struct Scanner:
    Context* context
    Rows rows
    float* scratch          # 4 p floats
    float* sums             # 2 p LANES floats
    int32_t* histogram      # BUCKETS

cdef extern from "<math.h>" nogil:
    float fabsf(float x)

cdef enum:
    # A scan looks at its estimate after this many blocks, and then after each doubling.
    FIRST_LOOK = 32
    # It stops if that is this many standard errors above the target. With fewer, whole regions lose their good wedges.
    DEVIATIONS = 4
    # The counted work of one column of one block, and what a line search adds for a block.
    COLUMN_WORK = 13
    HISTOGRAM_WORK = 128
    CALL_WORK = 80
    # A table of more floats does not stay in the cache, and a scan of it takes twice the work.
    CACHED_FLOATS = 1 << 20

# Slopes are measured on the rows within about this distance of the box's centre.
cdef float BANDWIDTH = 0.15


cdef struct Lanes:
    float side[LANES]   # u . a
    float value[LANES]  # v . residual, at the centre
    float reach[LANES]  # how far that can change in the box, with its error


cdef int make_scanner(Scanner* scanner, Rows rows, Arena* arena) except -1 nogil:
    scanner.context, scanner.rows = arena.context, rows
    scanner.scratch = <float*>allocate(arena, 4 * rows.p * sizeof(float))
    scanner.sums = <float*>allocate(arena, 2 * rows.p * LANES * sizeof(float))
    scanner.histogram = <int32_t*>allocate(arena, BUCKETS * sizeof(int32_t))
    return 0


cdef inline Py_ssize_t block_size(const Rows* rows) noexcept nogil:
    return (2 * rows.p + rows.m + 1) * LANES


cdef void project(
    const Rows* rows, const ChartBox* box, const float* v, const float* signs, float* slab
) noexcept nogil:
    """Set `slab` to v . centre and then |v| . half, where |v| is taken with the signs of `signs`."""
    cdef Py_ssize_t j, column, p = rows.p
    cdef double centre, half
    for column in range(p):
        centre = half = 0
        for j in range(rows.m):
            centre += <double>v[j] * box.centre[j * p + column]
            half += <double>v[j] * copysignf(box.half[j * p + column], signs[j])
        slab[column], slab[p + column] = <float>centre, <float>half


cdef inline void set_sides(const float* block, const float* u, Py_ssize_t p, Py_ssize_t m, float* side) noexcept nogil:
    cdef Py_ssize_t i, column
    cdef const float* a = block + (m + p) * LANES
    for i in range(LANES):
        side[i] = u[0] * a[i]
    for column in range(1, p):
        for i in range(LANES):
            side[i] += u[column] * a[column * LANES + i]


cdef inline void set_values(
    const float* block, const int32_t* columns, const float* v, const float* slab, Py_ssize_t p, Py_ssize_t m,
    Lanes* lanes,
) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef const float* z = block + columns[0] * LANES
    for i in range(LANES):
        lanes.value[i], lanes.reach[i] = v[0] * z[i], block[(2 * p + m) * LANES + i]
    for j in range(1, m):
        z = block + columns[j] * LANES
        for i in range(LANES):
            lanes.value[i] += v[j] * z[i]
    for j in range(p):
        z = block + columns[m + j] * LANES
        for i in range(LANES):
            lanes.value[i] += slab[j] * z[i]
            lanes.reach[i] += slab[p + j] * fabsf(z[i])


cdef inline int32_t lost_weight(int32_t weight, float side, float value, float reach, float error) noexcept nogil:
    return weight & -<int32_t>((fabsf(side) > error) & (value * copysignf(1, side) > reach))


cdef int32_t lost_in_any_block(Scanner* scanner, const ChartBox* box, const float* wedge, Py_ssize_t b) noexcept nogil:
    cdef const Rows* rows = &scanner.rows
    cdef const float* block = rows.table + b * block_size(rows)
    cdef const float* errors = block + block_size(rows) - LANES
    cdef Lanes lanes
    cdef int32_t lost = 0
    cdef Py_ssize_t i
    set_sides(block, wedge, rows.p, rows.m, lanes.side)
    set_values(block, box.columns, wedge + rows.p, scanner.scratch, rows.p, rows.m, &lanes)
    for i in range(LANES):
        lost += lost_weight(rows.weights[b * LANES + i], lanes.side[i], lanes.value[i], lanes.reach[i], errors[i])
    return lost


cdef inline int32_t lost_in_block(
    Scanner* scanner, const ChartBox* box, const float* wedge, Py_ssize_t b, Py_ssize_t p, Py_ssize_t m
) noexcept nogil:
    """The same sums in one loop. That is twice as fast, but is vectorised only if p and m are constants."""
    cdef const float* block = scanner.rows.table + b * (2 * p + m + 1) * LANES
    cdef const int32_t* weights = scanner.rows.weights + b * LANES
    cdef const float* slab = scanner.scratch
    cdef int32_t lost = 0
    cdef Py_ssize_t i, j
    cdef float side, value, reach, error, entry
    for i in range(LANES):
        side, value = wedge[0] * block[(m + p) * LANES + i], wedge[p] * block[<Py_ssize_t>box.columns[0] * LANES + i]
        reach = error = block[(2 * p + m) * LANES + i]
        for j in range(1, p):
            side += wedge[j] * block[(m + p + j) * LANES + i]
        for j in range(1, m):
            value += wedge[p + j] * block[<Py_ssize_t>box.columns[j] * LANES + i]
        for j in range(p):
            entry = block[<Py_ssize_t>box.columns[m + j] * LANES + i]
            value += slab[j] * entry
            reach += slab[p + j] * fabsf(entry)
        lost += lost_weight(weights[i], side, value, reach, error)
    return lost


cdef int32_t lost_in_blocks(
    Scanner* scanner, const ChartBox* box, const float* wedge, Py_ssize_t first, Py_ssize_t end
) except -1 nogil:
    cdef int32_t lost = 0
    cdef Py_ssize_t b, p = scanner.rows.p, m = scanner.rows.m, slow_blocks = 0
    for b in range(first, end):
        if p == 2 and m == 2:
            lost += lost_in_block(scanner, box, wedge, b, 2, 2)
        elif p == 2 and m == 3:
            lost += lost_in_block(scanner, box, wedge, b, 2, 3)
        elif p == 2 and m == 4:
            lost += lost_in_block(scanner, box, wedge, b, 2, 4)
        elif p == 3 and m == 2:
            lost += lost_in_block(scanner, box, wedge, b, 3, 2)
        else:
            lost += lost_in_any_block(scanner, box, wedge, b)
            slow_blocks += 1
    if end * block_size(&scanner.rows) > CACHED_FLOATS:
        slow_blocks = end - first
    tick(scanner.context, CALL_WORK + (end - first + slow_blocks) * (2 * p + m) * COLUMN_WORK // 2)
    return lost


cdef int32_t coverage(Scanner* scanner, const ChartBox* box, const float* wedge, int32_t target) except -1 nogil:
    """At least the wedge's coverage for every fit in the box. Above `target` it may instead be a mere estimate."""
    cdef const Rows* rows = &scanner.rows
    cdef Py_ssize_t first = 0, end = min(FIRST_LOOK, rows.blocks)
    cdef int32_t lost = 0
    cdef double estimate
    project(rows, box, wedge + rows.p, wedge + rows.p, scanner.scratch)
    while True:
        lost += lost_in_blocks(scanner, box, wedge, first, end)
        if end == rows.blocks:
            return rows.total - lost
        # The rows are shuffled, so the first ones tell when the rest are not worth a scan.
        estimate = rows.total - lost * rows.scale[end]
        if estimate - DEVIATIONS * rows.noise[end] > target + 1:
            return <int32_t>estimate
        first, end = end, min(2 * end, rows.blocks)


cdef inline void add_crossings(
    const float* margin, const float* rate, const int32_t* weights, float width, int32_t* histogram
) noexcept nogil:
    """A row is lost where margin + t rate > 0. Its bucket is that of t / (width + |t|) at the crossing."""
    cdef int32_t buckets[LANES]
    cdef int32_t changes[LANES]
    cdef Py_ssize_t i
    cdef float key
    for i in range(LANES):
        key = margin[i] * copysignf(1, rate[i]) / (width * fabsf(rate[i]) + fabsf(margin[i]) + <float>1e-20)
        buckets[i] = <int32_t>((1 - key) * <float>(BUCKETS / 2 - 0.001))
        changes[i] = weights[i] if rate[i] > 0 else -weights[i]
    for i in range(LANES):
        histogram[buckets[i] & (BUCKETS - 1)] += changes[i]


cdef void cross_u(
    Scanner* scanner, const ChartBox* box, const float* wedge, const float* step, float width
) noexcept nogil:
    cdef const Rows* rows = &scanner.rows
    cdef Lanes lanes
    cdef float rate[LANES]
    cdef int32_t weights[LANES]
    cdef Py_ssize_t i, p = rows.p, m = rows.m
    cdef Py_ssize_t b
    cdef const float* block
    for b in range(rows.sample):
        block = rows.table + b * block_size(rows)
        set_sides(block, wedge, p, m, lanes.side)
        set_sides(block, step, p, m, rate)
        set_values(block, box.columns, wedge + p, scanner.scratch, p, m, &lanes)
        for i in range(LANES):
            weights[i] = rows.weights[b * LANES + i] & -<int32_t>(fabsf(lanes.value[i]) > lanes.reach[i])
            lanes.side[i] *= copysignf(1, lanes.value[i])
            rate[i] *= copysignf(1, lanes.value[i])
        add_crossings(lanes.side, rate, weights, width, scanner.histogram)


cdef void cross_v(
    Scanner* scanner, const ChartBox* box, const float* wedge, const float* step, float width
) noexcept nogil:
    """The reach is taken to change evenly, as it does until an entry of v changes its sign."""
    cdef const Rows* rows = &scanner.rows
    cdef Lanes lanes, rates
    cdef Py_ssize_t i, p = rows.p, m = rows.m
    cdef Py_ssize_t b
    cdef const float* block
    project(rows, box, step + p, wedge + p, scanner.scratch + 2 * p)
    for b in range(rows.sample):
        block = rows.table + b * block_size(rows)
        set_sides(block, wedge, p, m, lanes.side)
        set_values(block, box.columns, wedge + p, scanner.scratch, p, m, &lanes)
        set_values(block, box.columns, step + p, scanner.scratch + 2 * p, p, m, &rates)
        for i in range(LANES):
            lanes.value[i] = lanes.value[i] * copysignf(1, lanes.side[i]) - lanes.reach[i]
            rates.value[i] = rates.value[i] * copysignf(1, lanes.side[i]) - rates.reach[i]
        add_crossings(lanes.value, rates.value, rows.weights + b * LANES, width, scanner.histogram)


cdef double turn(
    Scanner* scanner, const ChartBox* box, float* wedge, const float* step, bint of_u, float width
) except? -1 nogil:
    """Line search: add to the wedge the multiple of `step` that seems to lose most, and return the weight that it
    gains. The step changes either u or v. Multiples near `width` are tried most finely.
    """
    cdef const Rows* rows = &scanner.rows
    cdef Py_ssize_t i, first = 0, last = 0, p = rows.p, m = rows.m
    cdef int32_t lost = 0, most = 0, now = 0
    cdef float key
    memset(scanner.histogram, 0, BUCKETS * sizeof(int32_t))
    project(rows, box, wedge + p, wedge + p, scanner.scratch)
    if of_u:
        cross_u(scanner, box, wedge, step, width)
    else:
        cross_v(scanner, box, wedge, step, width)
    tick(scanner.context, CALL_WORK + BUCKETS + rows.sample * ((3 * p + 2 * m) * COLUMN_WORK + HISTOGRAM_WORK))
    for i in range(1, BUCKETS):
        lost += scanner.histogram[i - 1]
        if i == 1 or lost > most:
            most, first, last = lost, i, i
        elif lost == most and last == i - 1:
            last = i
        if i == BUCKETS // 2:
            now = lost
    # The middle of the best stretch stays good in the most boxes nearby.
    key = <float>(first + last) / BUCKETS - 1
    for i in range(p + m):
        wedge[i] += width * key / (1 - fabsf(key)) * step[i]
    normalise(wedge, p, m)
    return (most - now) * rows.scale[rows.sample]


cdef int measure_slopes(Scanner* scanner, const ChartBox* box, const float* wedge, float* slopes) except -1 nogil:
    """For each free column, how fast the coverage changes with v . centre, and then how fast with |v| . half."""
    cdef const Rows* rows = &scanner.rows
    cdef Lanes lanes
    cdef float density[LANES]
    cdef Py_ssize_t i, j, p = rows.p, m = rows.m
    cdef Py_ssize_t b, blocks = min(rows.sample, FIRST_LOOK)
    cdef const float* block
    cdef const float* z
    cdef float* sums = scanner.sums
    cdef float distance
    project(rows, box, wedge + p, wedge + p, scanner.scratch)
    memset(sums, 0, 2 * p * LANES * sizeof(float))
    for b in range(blocks):
        block = rows.table + b * block_size(rows)
        set_sides(block, wedge, p, m, lanes.side)
        set_values(block, box.columns, wedge + p, scanner.scratch, p, m, &lanes)
        for i in range(LANES):
            distance = 1 + lanes.value[i] * lanes.value[i] * (1 / (BANDWIDTH * BANDWIDTH))
            density[i] = rows.weights[b * LANES + i] / (distance * distance)
            lanes.side[i] = copysignf(density[i], lanes.side[i])
        for j in range(p):
            z = block + box.columns[m + j] * LANES
            for i in range(LANES):
                sums[j * LANES + i] -= lanes.side[i] * z[i]
            for i in range(LANES):
                sums[(p + j) * LANES + i] += density[i] * fabsf(z[i])
    for j in range(2 * p):
        slopes[j] = 0
        for i in range(LANES):
            slopes[j] += sums[j * LANES + i]
        # The kernel 1 / (1 + x^2)^2 has the area pi / 2.
        slopes[j] *= <float>(rows.scale[blocks] / (1.57 * BANDWIDTH))
    return tick(scanner.context, CALL_WORK + blocks * (4 * p + m + 2) * COLUMN_WORK)


cdef void normalise(float* wedge, int p, int m) noexcept nogil:
    """Scale u and v as a wedge must have them."""
    cdef double u_size = 1e-30, v_size = 1e-30
    cdef int i
    for i in range(p):
        u_size += fabs(wedge[i])
    for i in range(p, p + m):
        v_size += fabs(wedge[i])
    for i in range(p + m):
        wedge[i] = <float>(0.999 * wedge[i] / (u_size if i < p else v_size))
