"""What is left of the problem in a box of directions.

On a box, a row's height lies in an interval. A positive row is surely covered once the pivot is above its interval,
and a negative one while it is below. So one scan of the rows, sorted by those ends, bounds what a level covers at
each place of its pivot, and the levels' least bounds add up to a bound for the box.

Most places then cannot beat the cutoff. A *window* is a run of rows around some that can, with the weight that the
level's other rows add there. A level covers the least of what its windows cover, each with a free pivot, and of one
constant. That is its true coverage for every direction in the box at which either total is below the cutoff. Each
window is centred on its own rows, which shortens their intervals.
"""

cdef struct SlopeBox:
    # The directions within `widths` of `centre`. No coordinate passes 1.07, and some width is 0.
    double centre[MAX_NUMERIC]
    double widths[MAX_NUMERIC]

cdef struct Window:
    Py_ssize_t start        # its rows
    Py_ssize_t end
    int64_t offset          # what the level covers if the pivot is below all of them

cdef struct Level:
    Py_ssize_t start        # its windows
    Py_ssize_t end
    int64_t constant        # what it covers at a pivot that is equally good on the whole box
    int64_t least           # a lower bound on the whole box

cdef struct Windows:
    int dim
    int64_t fixed           # from the levels that have no window left
    int64_t bound           # that, and each level's `least`
    double pairs            # of a positive and a negative row in one window
    bint may_tie            # whether in each window all intervals share a height
    Py_ssize_t level_count
    Py_ssize_t window_count
    Py_ssize_t count
    Level* levels
    Window* windows
    int32_t* rows           # in the FactorRows
    int64_t* weights
    double* errors
    double* values          # dim by count, less the centre of each window

cdef struct Scan:
    # Work space for one box at a time.
    FactorRows* rows
    Arena* stack            # holds the Windows; its owner cuts it back
    double* keys            # by row: the upper end of a positive row's interval, and the lower end of a negative one's
    double* other_ends
    Item* sorted            # by key, within each window
    Item* spare
    double* lowest_after    # by place: the least lower end from there to the end of the window
    double* highest_before  # and the greatest upper end from the start of the window up to there
    Level* levels           # with the bounds that the last scan found
    Level* kept_levels      # the next three are the Windows that are being made
    Window* kept_windows
    int32_t* kept_rows

cdef enum:
    # Up to this many rows are sorted by insertion.
    FEW_ROWS = 24
    # A window is centred on the median of so many rows.
    CENTRE_SAMPLE = 15

cdef struct Run:
    # Sorted rows around some places of a pivot.
    Py_ssize_t start
    Py_ssize_t end
    Py_ssize_t lowest       # the row before the first place
    Py_ssize_t highest      # the row after the last
    int64_t offset          # the bound before `start`

# Added to each width, it covers the roundings of centring a row and of its interval: under 20 for each coordinate.
cdef double MARGIN = 1e-14


cdef int scan_init(Scan* scan, FactorRows* rows, Arena* stack) except -1 nogil:
    cdef Py_ssize_t count = rows.count
    scan.rows, scan.stack = rows, stack
    scan.keys = <double*>allocate(stack, 4 * count * sizeof(double))
    scan.other_ends = scan.keys + count
    scan.lowest_after, scan.highest_before = scan.keys + 2 * count, scan.keys + 3 * count
    scan.sorted = <Item*>allocate(stack, 2 * count * sizeof(Item))
    scan.spare = scan.sorted + count
    scan.levels = <Level*>allocate(stack, 2 * rows.level_count * sizeof(Level))
    scan.kept_levels = scan.levels + rows.level_count
    scan.kept_windows = <Window*>allocate(stack, count * sizeof(Window))
    scan.kept_rows = <int32_t*>allocate(stack, count * sizeof(int32_t))
    return 0


cdef Windows* all_windows(Scan* scan) except NULL nogil:
    """One window for each level, which holds for all directions."""
    cdef const FactorRows* rows = scan.rows
    cdef Windows* out = <Windows*>allocate_zeros(scan.stack, sizeof(Windows))
    cdef Py_ssize_t level, i, made = 0
    cdef int64_t negative
    for level in range(rows.level_count):
        negative = 0
        for i in range(rows.starts[level], rows.starts[level + 1]):
            scan.kept_rows[i] = <int32_t>i
            negative += max(-rows.weights[i], 0)
        if rows.starts[level] < rows.starts[level + 1]:
            scan.kept_windows[made] = Window(rows.starts[level], rows.starts[level + 1], negative)
            scan.kept_levels[made] = Level(made, made + 1, negative, 0)
            made += 1
    out.count, out.window_count, out.level_count = rows.count, made, made
    _fill(scan, out)
    return out


cdef int64_t bound_box(Scan* scan, const Windows* windows, const SlopeBox* box, int64_t cutoff) except -1 nogil:
    """A lower bound on a part of the windows' box. It may stop at any value from `cutoff` on.

    Leaves the rows sorted, and each level's bound in `scan.levels`, unless it stops early.
    """
    cdef int64_t least, bound = windows.bound
    cdef const Level* level
    cdef Py_ssize_t g, w
    _find_intervals(scan, windows, box)
    for g in range(windows.level_count):
        level = &windows.levels[g]
        least = level.constant
        for w in range(level.start, level.end):
            _sort_window(scan, &windows.windows[w])
            least = min(least, _least_prefix(scan, windows.weights, &windows.windows[w]))
        scan.levels[g].least = max(least, level.least)
        bound += scan.levels[g].least - level.least
        if bound >= cutoff:
            break
    return bound


cdef int _find_intervals(Scan* scan, const Windows* windows, const SlopeBox* box) except -1 nogil:
    cdef double* heights = scan.keys
    cdef double* radii = scan.other_ends
    cdef const double* values
    cdef double centre, width, radius
    cdef Py_ssize_t i, j, count = windows.count
    for i in range(count):
        heights[i], radii[i] = 0, windows.errors[i]
    for j in range(windows.dim):
        values, centre, width = windows.values + j * count, box.centre[j], box.widths[j] + MARGIN
        for i in range(count):
            heights[i] += centre * values[i]
            radii[i] += width * fabs(values[i])
    for i in range(count):
        radius = radii[i] * (1 - 2 * (windows.weights[i] < 0))
        heights[i], radii[i] = heights[i] + radius, heights[i] - radius
    scan.stack.context.counts.boxes += 1
    return tick(scan.stack.context, 50 + count * (windows.dim + 3) // 2)


cdef int _as_equal(void* state, int32_t first, int32_t second) except -2 nogil:
    """Equal keys give a valid bound in either order."""
    return 0


cdef inline int _sort_window(Scan* scan, const Window* window) except -1 nogil:
    cdef Py_ssize_t i, place, count = window.end - window.start
    cdef Item* items = scan.sorted + window.start
    cdef Comparison by = Comparison(_as_equal, NULL, scan.stack.context)
    cdef Item item
    if count > FEW_ROWS:
        for i in range(count):
            scan.spare[i] = Item(scan.keys[window.start + i], 0, <int32_t>(window.start + i))
        return sort_into(items, scan.spare, count, &by, scan.stack)
    for i in range(count):
        item, place = Item(scan.keys[window.start + i], 0, <int32_t>(window.start + i)), i
        while place and item.key < items[place - 1].key:
            items[place] = items[place - 1]
            place -= 1
        items[place] = item
    return tick(scan.stack.context, 8 * count)


cdef inline int64_t _least_prefix(const Scan* scan, const int64_t* weights, const Window* window) noexcept nogil:
    cdef int64_t prefix = window.offset, least = window.offset
    cdef Py_ssize_t i
    for i in range(window.start, window.end):
        prefix += weights[scan.sorted[i].label]
        least = min(least, prefix)
    return least


cdef Windows* narrow(Scan* scan, const Windows* windows, const SlopeBox* box, int64_t cutoff) except <Windows*>1 nogil:
    """The windows of that part, or NULL if nothing in it is below the cutoff."""
    cdef int64_t bound = bound_box(scan, windows, box, cutoff)
    if bound >= cutoff:
        return NULL
    cdef Windows* out = <Windows*>allocate_zeros(scan.stack, sizeof(Windows))
    cdef const Level* level
    cdef Level kept
    cdef Py_ssize_t g, w
    out.fixed, out.bound, out.may_tie = windows.fixed, windows.fixed, True
    for g in range(windows.level_count):
        level = &windows.levels[g]
        kept = Level(out.window_count, 0, level.constant, scan.levels[g].least)
        for w in range(level.start, level.end):
            kept.constant = min(kept.constant, _least_at_gaps(scan, windows.weights, &windows.windows[w]))
        for w in range(level.start, level.end):
            _keep_runs(scan, windows, &windows.windows[w], min(kept.constant, kept.least + (cutoff - bound)), out)
        kept.end = out.window_count
        if kept.start == kept.end:
            out.fixed, out.bound = out.fixed + kept.constant, out.bound + kept.constant
        else:
            scan.kept_levels[out.level_count] = kept
            out.level_count, out.bound = out.level_count + 1, out.bound + kept.least
    tick(scan.stack.context, 6 * windows.count)
    _fill(scan, out)
    return out


cdef int64_t _least_at_gaps(Scan* scan, const int64_t* weights, const Window* window) noexcept nogil:
    """The least coverage at the places that no interval spans, where the bound is exact."""
    cdef double lowest = INFINITY, highest = -INFINITY
    cdef int64_t prefix = window.offset, least = window.offset
    cdef const Item* item
    cdef Py_ssize_t i
    for i in range(window.end - 1, window.start - 1, -1):
        item = &scan.sorted[i]
        lowest = scan.lowest_after[i] = min(lowest, min(item.key, scan.other_ends[item.label]))
    for i in range(window.start, window.end):
        item = &scan.sorted[i]
        least = min(least, prefix if highest < scan.lowest_after[i] else least)
        highest = scan.highest_before[i] = max(highest, max(item.key, scan.other_ends[item.label]))
        prefix += weights[item.label]
    return min(least, prefix)


cdef void _keep_runs(
    Scan* scan, const Windows* windows, const Window* window, int64_t threshold, Windows* out
) noexcept nogil:
    """Make windows of the places whose bound is below the threshold, none of which is a gap. They share no row."""
    cdef const Item* items = scan.sorted
    cdef Py_ssize_t i, first = window.start
    cdef int64_t prefix = window.offset, before_first = window.offset
    cdef Run run = Run(first, first, first, first, 0)
    for i in range(window.start + 1, window.end):
        prefix += windows.weights[items[i - 1].label]
        if prefix >= threshold:
            continue
        while scan.highest_before[first] < items[i - 1].key:
            before_first += windows.weights[items[first].label]
            first += 1
        if first >= run.end:
            _keep_window(scan, windows, run, out)
            run.start, run.lowest, run.offset = first, i - 1, before_first
        run.highest, run.end = i, max(run.end, i + 1)
        while run.end < window.end and scan.lowest_after[run.end] <= items[i].key:
            run.end += 1
    _keep_window(scan, windows, run, out)


cdef inline void _keep_window(Scan* scan, const Windows* windows, Run run, Windows* out) noexcept nogil:
    """Of the rows whose intervals reach the run's places."""
    cdef double low, high, lower = -INFINITY, upper = INFINITY
    cdef Py_ssize_t i, positive = 0, start = out.count
    cdef const Item* item
    if run.start == run.end:
        return
    for i in range(run.start, run.end):
        item = &scan.sorted[i]
        low, high = min(item.key, scan.other_ends[item.label]), max(item.key, scan.other_ends[item.label])
        if high < scan.sorted[run.lowest].key:
            run.offset += windows.weights[item.label]
        elif low <= scan.sorted[run.highest].key:
            scan.kept_rows[out.count] = windows.rows[item.label]
            out.count, positive = out.count + 1, positive + (windows.weights[item.label] > 0)
            lower, upper = max(lower, low), min(upper, high)
    scan.kept_windows[out.window_count] = Window(start, out.count, run.offset)
    out.window_count += 1
    out.pairs += <double>positive * (out.count - start - positive)
    out.may_tie &= lower <= upper


cdef inline void* _copy(Arena* arena, const void* source, size_t size) except NULL nogil:
    return memcpy(allocate(arena, size), source, size)


cdef int _fill(Scan* scan, Windows* out) except -1 nogil:
    """Give the windows memory of their own, and their rows' numbers."""
    cdef const FactorRows* rows = scan.rows
    cdef Py_ssize_t i, j, count = out.count
    out.dim = rows.dim
    out.levels = <Level*>_copy(scan.stack, scan.kept_levels, out.level_count * sizeof(Level))
    out.windows = <Window*>_copy(scan.stack, scan.kept_windows, out.window_count * sizeof(Window))
    out.rows = <int32_t*>_copy(scan.stack, scan.kept_rows, count * sizeof(int32_t))
    out.weights = <int64_t*>allocate(scan.stack, count * sizeof(int64_t))
    out.errors = <double*>allocate(scan.stack, count * sizeof(double))
    out.values = <double*>allocate(scan.stack, count * rows.dim * sizeof(double))
    for i in range(count):
        out.weights[i], out.errors[i] = rows.weights[out.rows[i]], rows.errors[out.rows[i]]
        for j in range(rows.dim):
            out.values[j * count + i] = rows.values[<Py_ssize_t>out.rows[i] * rows.dim + j]
    for j in range(rows.dim):
        for i in range(out.window_count):
            _centre(out.values + j * count + out.windows[i].start, out.windows[i].end - out.windows[i].start)
    return tick(scan.stack.context, 100 + count * (2 * rows.dim + 2) + 30 * out.window_count * rows.dim)


cdef inline void _centre(double* values, Py_ssize_t count) noexcept nogil:
    """On about the median, which makes the intervals shortest in all."""
    cdef double sample[CENTRE_SAMPLE]
    cdef Py_ssize_t i, j, rank, size = min(count, <Py_ssize_t>CENTRE_SAMPLE)
    cdef double median = -INFINITY, value
    for i in range(size):
        sample[i] = values[(2 * i + 1) * count // (2 * size)]
    for i in range(size):
        rank, value = 0, sample[i]
        for j in range(size):
            rank += sample[j] < value
        median = max(median, value if 2 * rank < size else median)
    for i in range(count):
        values[i] -= median


cdef double extent(const Windows* windows, int axis) noexcept nogil:
    """How far the rows are from their centres along an axis, in all."""
    cdef const double* values = windows.values + axis * windows.count
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(windows.count):
        total += fabs(values[i])
    return total
