"""The search for a wedge that covers little for every fit in a box.

It tries the known wedges with the lowest forecasts, and then turns the best of them. It may fail where such a wedge
exists, which only costs more boxes.

Finds wedges that drop boxes. The constants were tuned on counted work, and none of them is critical.
"""

cdef enum:
    LEADERS = 6

cdef struct Refuter:
    Scanner scanner
    Forecasts forecasts
    uint64_t random
    int32_t hope                # a wedge that misses the target by more than this is not worth turning
    float* trial                # a wedge that is being made
    float* step                 # scratch
    float* slopes
    # The best wedges for the current box, in order.
    int leaders
    int slots[LEADERS]
    int32_t coverages[LEADERS]

cdef enum:
    CAPACITY = 256
    # For each unit of effort: the known wedges that are tried whatever their forecast, those that may be, and turns.
    LEAST_TRIES = 2
    MOST_TRIES = 16
    TURNS = 2
    # One box in this many also gets a random wedge, so that the known ones stay varied.
    FRESH_ODDS = 12

# The angles that a line search resolves best: from a random wedge, and from a good one.
cdef float WIDE = 0.6
cdef float NARROW = 0.15


cdef int make_refuter(Refuter* refuter, Rows rows, int32_t hope, uint64_t seed, Arena* arena) except -1 nogil:
    make_scanner(&refuter.scanner, rows, arena)
    make_forecasts(&refuter.forecasts, CAPACITY, rows.p, rows.m, arena)
    refuter.random, refuter.hope, refuter.leaders = seed, hope, 0
    refuter.trial = <float*>allocate(arena, (rows.p + rows.m) * sizeof(float))
    refuter.step = <float*>allocate(arena, (rows.p + rows.m) * sizeof(float))
    refuter.slopes = <float*>allocate(arena, 2 * rows.p * sizeof(float))
    return 0


cdef inline float bell(Refuter* refuter) noexcept nogil:
    """A random number that is close enough to normal for a direction."""
    cdef double total = 0
    cdef int _
    for _ in range(3):
        total += next_random(&refuter.random)
    return <float>(total / 4294967296.0 - 1.5)


cdef void rank(Refuter* refuter, int slot, int32_t covered) noexcept nogil:
    """Enter a wedge among the leaders, if it is good enough."""
    cdef int i = min(refuter.leaders, LEADERS - 1)
    if i < refuter.leaders and refuter.coverages[i] <= covered:
        return
    refuter.leaders = i + 1
    while i > 0 and refuter.coverages[i - 1] > covered:
        refuter.slots[i], refuter.coverages[i] = refuter.slots[i - 1], refuter.coverages[i - 1]
        i -= 1
    refuter.slots[i], refuter.coverages[i] = slot, covered


cdef int keep_trial(Refuter* refuter, const ChartBox* box, int slot, int32_t covered) except -1 nogil:
    measure_slopes(&refuter.scanner, box, refuter.trial, refuter.slopes)
    store(&refuter.forecasts, slot, refuter.trial, refuter.slopes)
    observe(&refuter.forecasts, slot, box, covered)
    rank(refuter, slot, covered)
    return 0


cdef int adopt_trial(Refuter* refuter, const ChartBox* box) except -1 nogil:
    """Remember `trial`, which may have any scale, as a good wedge for a box."""
    normalise(refuter.trial, refuter.forecasts.p, refuter.forecasts.m)
    cdef int32_t covered = coverage(&refuter.scanner, box, refuter.trial, refuter.scanner.rows.total)
    return keep_trial(refuter, box, spare_slot(&refuter.forecasts), covered)


cdef double turn_trial(Refuter* refuter, const ChartBox* box, bint of_u, float width) except? -1 nogil:
    """A line search of u or of v, in a random direction at a right angle to it. Returns the expected gain."""
    cdef int i, p = refuter.forecasts.p, size = p + refuter.forecasts.m
    cdef int first = 0 if of_u else p, end = p if of_u else size
    cdef float* trial = refuter.trial
    cdef float* step = refuter.step
    cdef float along = 0, trial_square = 1e-20, step_square = 1e-20
    if end - first < 2:
        return 0
    for i in range(size):
        step[i] = bell(refuter) if first <= i < end else 0
    for i in range(first, end):
        along += step[i] * trial[i]
        trial_square += trial[i] * trial[i]
    for i in range(first, end):
        step[i] -= along / trial_square * trial[i]
        step_square += step[i] * step[i]
    for i in range(first, end):
        step[i] *= <float>sqrt(trial_square / step_square)
    return turn(&refuter.scanner, box, trial, step, of_u, width)


cdef int try_known(Refuter* refuter, const ChartBox* box, int32_t target, int effort) except -1 nogil:
    cdef Forecasts* forecasts = &refuter.forecasts
    cdef int slot, tries
    cdef int32_t covered
    forecast_all(forecasts, box)
    tick(refuter.scanner.context, forecasts.size * (forecasts.p * forecasts.m + 2) // 3)
    for tries in range(MOST_TRIES * effort):
        slot = take_lowest(forecasts, INT32_MAX if tries < LEAST_TRIES * effort else target + refuter.hope)
        tick(refuter.scanner.context, forecasts.size // 2)
        if slot < 0:
            break
        covered = coverage(&refuter.scanner, box, wedge_in(forecasts, slot), target)
        observe(forecasts, slot, box, covered)
        rank(refuter, slot, covered)
        if covered <= target:
            break
    return 0


cdef int try_random(Refuter* refuter, const ChartBox* box, int32_t target) except -1 nogil:
    cdef int i, p = refuter.forecasts.p, m = refuter.forecasts.m
    for i in range(p + m):
        refuter.trial[i] = bell(refuter)
    normalise(refuter.trial, p, m)
    for i in range(p + m):
        turn_trial(refuter, box, i % 2 == 0, WIDE)
    cdef int32_t covered = coverage(&refuter.scanner, box, refuter.trial, target)
    return keep_trial(refuter, box, spare_slot(&refuter.forecasts), covered)


cdef int try_turned(Refuter* refuter, const ChartBox* box, int32_t target, float width) except -1 nogil:
    """Improve one of the leaders. One that drops the box gets a slot of its own, since the old one dropped others."""
    cdef Forecasts* forecasts = &refuter.forecasts
    cdef int leader = random_below(&refuter.random, refuter.leaders), slot = refuter.slots[leader]
    cdef int32_t covered = refuter.coverages[leader]
    memcpy(refuter.trial, wedge_in(forecasts, slot), (forecasts.p + forecasts.m) * sizeof(float))
    cdef double gain = turn_trial(refuter, box, False, width)
    if covered - gain > target:
        gain += turn_trial(refuter, box, True, width)
    if gain > 0:
        covered = coverage(&refuter.scanner, box, refuter.trial, target)
        if covered < refuter.coverages[leader]:
            keep_trial(refuter, box, spare_slot(forecasts) if covered <= target else slot, covered)
    return 0


cdef int32_t refute(Refuter* refuter, const ChartBox* box, int32_t target, int effort) except -1 nogil:
    """The least `coverage` that is found, which ends the search once it is at most the target. Effort 1 suits most
    boxes.
    """
    cdef int turns, fresh = (effort + random_below(&refuter.random, FRESH_ODDS)) // FRESH_ODDS
    refuter.leaders = 0
    try_known(refuter, box, target, effort)
    while refuter.leaders == 0 or (fresh > 0 and refuter.coverages[0] > target):
        try_random(refuter, box, target)
        fresh -= 1
    for turns in range(TURNS * effort):
        if not target < refuter.coverages[0] <= target + refuter.hope * <double>effort:
            break
        # With more effort, thin cells are looked for too.
        try_turned(refuter, box, target, NARROW / (1 << 3 * (turns // TURNS % 4)))
    mark_used(&refuter.forecasts, refuter.slots[0])
    return refuter.coverages[0]
