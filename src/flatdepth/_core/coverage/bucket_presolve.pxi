"""Presolve on one circle: a histogram of angles shows that most rows are far from the minimum.

The half circle is cut into buckets. The coverage is known at each boundary, and inside a bucket it
can fall by no more than the weight of the rows there. Consecutive buckets in which it stays above
the least coverage of any boundary act on the other buckets as one row, of their net weight. Every
cell that this changes is still above the minimum, so the minimum and the cells that attain it are
those of the whole problem. A row whose bucket the floats cannot prove is always kept.

Shrink a planar problem before its rows are normalised or sorted.
"""

cdef enum:
    MIN_ROWS = 100
    ROWS_A_BUCKET = 6
    MAX_BUCKETS = 1 << 13

# Mixes the two coordinates, so that the simple directions of tied rows are not on boundaries.
cdef double TURN = 0.3819660112501051
# A row is in doubt if its errors pass this part of its size. Otherwise its angle, in the measure
# below, errs by less than 8 times that, and so its place by less than a tenth of DOUBT_PLACE.
cdef double DOUBT_SIZE = 1e-11
cdef double DOUBT_PLACE = 1e-5

cdef struct Histogram:
    Py_ssize_t buckets
    uint16_t* slots         # by row: 2 * bucket, plus 1 if it points into the lower half; 2 * buckets if in doubt
    int64_t* weights        # by slot
    int32_t* examples       # by slot: a row in it
    unsigned char* kept     # by slot


cdef int bucket_presolve(Selection* selection, RowFormula** formulas, Arena* arena) except -1 nogil:
    cdef Histogram histogram
    cdef bint second = formulas[1].width == 2
    if formulas[0].width * formulas[1].width != 2 or selection.count < MIN_ROWS:
        return 0
    histogram.buckets = min(selection.count // ROWS_A_BUCKET, <Py_ssize_t>MAX_BUCKETS)
    histogram.slots = <uint16_t*>allocate(arena, selection.count * sizeof(uint16_t))
    histogram.weights = <int64_t*>allocate_zeros(arena, (2 * histogram.buckets + 1) * sizeof(int64_t))
    histogram.examples = <int32_t*>allocate(arena, (2 * histogram.buckets + 1) * sizeof(int32_t))
    histogram.kept = <unsigned char*>allocate(arena, 2 * histogram.buckets + 1)
    _fill(&histogram, selection, formulas[second], formulas[1 - second])
    _choose_buckets(&histogram)
    return _select(&histogram, selection, arena)


cdef int _fill(Histogram* histogram, const Selection* selection, RowFormula* circle, RowFormula* signs) except -1 nogil:
    cdef double ratio = ldexp(1, min(max(formula_power(circle, 0) - formula_power(circle, 1), -300), 300))
    cdef Py_ssize_t row, slot, start = 0, count = selection.count
    cdef const int64_t* weights = selection.weights
    cdef Histogram own = histogram[0]
    while start < selection.count:
        _place_strip(histogram, circle, signs, ratio, start, min(<Py_ssize_t>STRIP, selection.count - start))
        tick(circle.arena.context, 5 * STRIP)
        start += STRIP
    for row in range(count):
        slot = own.slots[row]
        own.weights[slot] += 1 if weights == NULL else weights[row]
        own.examples[slot] = <int32_t>row
    return 0


cdef void _place_strip(
    Histogram* histogram, const RowFormula* circle, const RowFormula* signs, double ratio,
    Py_ssize_t start, Py_ssize_t count,
) noexcept nogil:
    """The angle is measured by x / (|x| + |y|), with the row oriented upwards. NaN ends in doubt."""
    cdef double values[3][STRIP]
    cdef double errors[3][STRIP]
    cdef double x, y, size, place, half = histogram.buckets / 2.0, doubtful = 2 * histogram.buckets
    cdef double least_size = DOUBT_SIZE, least_place = DOUBT_PLACE, turn = TURN, bucket, slot
    cdef uint16_t* slots = histogram.slots + start
    cdef Py_ssize_t i
    formula_estimate(circle, 0, NULL, start, count, values[0], errors[0])
    formula_estimate(circle, 1, NULL, start, count, values[1], errors[1])
    formula_estimate(signs, 0, NULL, start, count, values[2], errors[2])
    for i in range(count):
        x, y = values[0][i] + turn * (ratio * values[1][i]), ratio * values[1][i] - turn * values[0][i]
        size = fabs(x) + fabs(y)
        place = half + half * (x * copysign(1, y) / size)
        place = place if (errors[0][i] + ratio * errors[1][i] + TINY < least_size * size) & (size < 1e300) else 0
        bucket = <int32_t>place
        slot = 2 * bucket + (0.5 - 0.5 * copysign(1, y) * copysign(1, values[2][i]))
        slot = slot if fabs(place - bucket - 0.5) < 0.5 - least_place else doubtful
        slots[i] = <uint16_t><int32_t>(slot if fabs(values[2][i]) > errors[2][i] else doubtful)


cdef void _choose_buckets(Histogram* histogram) noexcept nogil:
    """At a boundary, v = 1 covers the upper rows before it and the lower ones after it, and v = -1 the rest."""
    cdef const int64_t* weights = histogram.weights
    cdef Py_ssize_t bucket, doubtful = 2 * histogram.buckets
    cdef int64_t upper = 0, lower = 0
    for bucket in range(histogram.buckets):
        upper += weights[2 * bucket]
        lower += weights[2 * bucket + 1]
    cdef int64_t total = upper + lower, coverage = lower, least = total
    for bucket in range(histogram.buckets):
        least = min(least, coverage, total - coverage)
        coverage += weights[2 * bucket] - weights[2 * bucket + 1]
    least, coverage = least + weights[doubtful], lower
    for bucket in range(histogram.buckets):
        histogram.kept[2 * bucket] = histogram.kept[2 * bucket + 1] = (
            min(coverage - weights[2 * bucket + 1], total - coverage - weights[2 * bucket]) <= least
        )
        coverage += weights[2 * bucket] - weights[2 * bucket + 1]
    histogram.kept[doubtful] = True


cdef int _select(const Histogram* histogram, Selection* selection, Arena* arena) except -1 nogil:
    cdef int32_t* rows = <int32_t*>allocate(arena, (selection.count + 1) * sizeof(int32_t))
    cdef const unsigned char* kept = histogram.kept
    cdef const uint16_t* slots = histogram.slots
    cdef Py_ssize_t i, count = 0
    for i in range(selection.count):
        rows[count] = <int32_t>i
        count += kept[slots[i]]
    cdef int64_t* weights = <int64_t*>allocate(arena, (count + histogram.buckets) * sizeof(int64_t))
    for i in range(count):
        weights[i] = 1 if selection.weights == NULL else selection.weights[rows[i]]
    selection.count, selection.rows, selection.weights = count, rows, weights
    _add_intervals(histogram, selection, rows, weights)
    return 0


cdef void _add_intervals(
    const Histogram* histogram, Selection* selection, int32_t* rows, int64_t* weights
) noexcept nogil:
    """Replace each interval of dropped buckets by one row. Its upper and lower rows cancel, as opposite rows do."""
    cdef int64_t sums[2]
    cdef int32_t examples[2]
    cdef Py_ssize_t slot, heavier
    sums[0] = sums[1] = examples[0] = examples[1] = 0
    for slot in range(2 * histogram.buckets + 1):
        if not histogram.kept[slot]:
            sums[slot & 1] += histogram.weights[slot]
            examples[slot & 1] = histogram.examples[slot] if histogram.weights[slot] else examples[slot & 1]
        elif sums[0] | sums[1]:
            heavier = sums[1] > sums[0]
            rows[selection.count], weights[selection.count] = examples[heavier], sums[heavier] - sums[1 - heavier]
            selection.count += sums[0] != sums[1]
            selection.fixed += sums[1 - heavier]
            sums[0] = sums[1] = 0
