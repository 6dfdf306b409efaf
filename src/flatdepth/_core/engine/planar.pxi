"""Exact Tukey depths of many points in the plane, by direction and not by query; see table/arcs.pxi.

Half a turn of directions is cut into arcs, and each thread takes a stretch of them. A few queries may be left open, and
at the deadline all may.
"""

cdef enum:
    ARC_WIDENING = 6            # of the directions that `sweep_directions` counts, to each of the first arcs
    SWEEP_SAMPLE = 128          # rows from which the scatter is estimated
    POINT_BYTES = 1000          # well over what a thread usually takes for each point
    THREAD_WORK = 1_000_000     # at least, for each thread

cdef struct HalfTurn:
    Table table             # direction i + 1 starts arc i
    Py_ssize_t arcs
    int threads
    Stretch* stretches
    # The current pass takes the directions offset, offset + step and so on.
    Py_ssize_t offset
    Py_ssize_t step
    bint bounds_only
    const int64_t* cutoffs  # by point: only a halfspace that is lighter is looked for

cdef struct Stretch:
    # One thread's part of a pass.
    HalfTurn* turn
    Py_ssize_t start
    Py_ssize_t end
    bint finished
    int64_t* found[2]       # by point: the two arrays of an Uppers, or the `best` and `unsolved` of a Sweep
    Predicates exact
    Arena* arena
    Context context


cdef void sweep_plane(Job* job) noexcept nogil:
    cdef HalfTurn turn
    cdef Py_ssize_t first = 0, size = job.plan.sweep_size
    while first < job.queries.count and not is_stopped(job.call) and now() < job.call.deadline:
        work_on_table(&turn.table, job, first, min(size, job.queries.count - first), _sweep_table)
        atomic_add(&job.progress.partial, -atomic_load(&job.progress.partial))
        first += size


cdef int _sweep_table(void* state) except -1 nogil:
    cdef HalfTurn* turn = <HalfTurn*>state
    cdef Table* table = &turn.table
    cdef Call* call = table.job.call
    cdef double n = table.job.batch.data.numbers.rows, m = table.count, work = m * table.job.plan.sweep_work
    cdef double threads = min(sweep_work(n, m) / THREAD_WORK, call.limits.memory / (POINT_BYTES * (n + m)))
    cdef int i
    turn.arcs = <Py_ssize_t>1 << <int>rint(log2(max(sweep_directions(n, m) / ARC_WIDENING, <double>FEWEST_ARCS)))
    turn.threads = <int>max(min(threads, <double>table.job.plan.threads, <double>turn.arcs), 1.0)
    set_limits(&table.context, call.deadline, work)
    gather(table)
    table.scatter = scatter_new(&table.points, SWEEP_SAMPLE, table.arena)
    start_bounds(table, turn.arcs + 1)
    _cut_half_turn(table, turn.arcs)
    turn.stretches = <Stretch*>allocate_zeros(table.arena, turn.threads * sizeof(Stretch))
    for i in range(turn.threads):
        open_context(&turn.stretches[i].context, call, turn.threads)
        set_limits(&turn.stretches[i].context, call.deadline, work / turn.threads)
    attempt(call, _bound_and_solve, turn, True)
    for i in range(turn.threads):
        close_context(&turn.stretches[i].context, call)
    return 0


cdef int _cut_half_turn(Table* table, Py_ssize_t arcs) except -1 nogil:
    """The arcs are equal in whitened coordinates. They start off the axes, along which rows often tie."""
    cdef double* direction
    cdef double largest = 0
    cdef Py_ssize_t i
    for i in range(arcs):
        direction = new_direction(table)
        direction[0], direction[1] = cos(1 + i * (M_PI / arcs)), sin(1 + i * (M_PI / arcs))
        unwhiten_direction(table.scatter, direction)
        largest = max(largest, fabs(direction[0]), fabs(direction[1]))
    for i in range(arcs):
        direction = <double*>table.directions[i + 1]
        direction[0], direction[1] = direction[0] / largest, direction[1] / largest
    direction = new_direction(table)
    direction[0], direction[1] = -table.directions[1][0], -table.directions[1][1]
    return 0


cdef int _bound_and_solve(void* state) except -1 nogil:
    """Upper bounds come from the ends of the arcs. Under a time limit lower bounds do too, from wide arcs first."""
    cdef HalfTurn* turn = <HalfTurn*>state
    cdef Table* table = &turn.table
    cdef Py_ssize_t step = turn.arcs // FEWEST_ARCS if table.job.call.deadline < INFINITY else 1
    cdef Stretch* stretch
    cdef int i
    for i in range(turn.threads):
        stretch = &turn.stretches[i]
        stretch.turn, stretch.arena = turn, take_arena(&stretch.context)
        stretch.exact.points, stretch.exact.arena = &table.points, take_arena(&stretch.context)
        stretch.found[0], stretch.found[1] = new_weights(table, 0), new_weights(table, 0)
    cdef bint is_going = _count_ends(turn, 0, step)
    while is_going and step > 1:
        is_going = _sweep_arcs(turn, table.uppers.coverages, step, True) and _count_ends(turn, step // 2, step)
        step //= 2
    return _solve_arcs(turn) if is_going else 0


cdef int _solve_arcs(HalfTurn* turn) except -1 nogil:
    """Look for halfspaces below the cutoffs. Those are fixed beforehand, so threads cannot change the result."""
    cdef Table* table = &turn.table
    cdef const Queries* queries = &table.job.queries
    cdef const int64_t* best = turn.stretches[0].found[0]
    cdef int64_t* cutoffs = new_weights(table, 0)
    cdef Py_ssize_t point
    for point in range(table.points.count):
        cutoffs[point] = min(max(table.uppers.coverages[point] - queries.gap, 0), queries.up_to + 1)
    if _sweep_arcs(turn, cutoffs, 1, False):
        for point in range(table.points.count):
            if best[point] < cutoffs[point] and best[point] == table.lower[point]:
                table.uppers.coverages[point] = best[point]
    return 0


cdef int _share_out(HalfTurn* turn, Step task, Py_ssize_t parts) noexcept nogil:
    """Give each thread a stretch of the parts. Returns how many threads there were."""
    cdef int i, threads = <int>min(<Py_ssize_t>turn.threads, parts)
    for i in range(threads):
        turn.stretches[i].start, turn.stretches[i].end = parts * i // threads, parts * (i + 1) // threads
        turn.stretches[i].finished = False
    spread(turn.table.job.call, task, turn.stretches, sizeof(Stretch), threads, True)
    return threads


cdef bint _count_ends(HalfTurn* turn, Py_ssize_t offset, Py_ssize_t step) noexcept nogil:
    """Keep the lightest halfspaces along some of the directions. Returns whether all of those were counted."""
    cdef Uppers* uppers = &turn.table.uppers
    cdef const Stretch* stretch
    cdef Py_ssize_t point
    cdef bint finished = True
    cdef int i
    turn.offset, turn.step = offset, step
    for i in range(turn.threads):
        memcpy(turn.stretches[i].found[0], uppers.coverages, turn.table.points.count * sizeof(int64_t))
    for i in range(_share_out(turn, _count_stretch, turn.arcs // step)):
        stretch = &turn.stretches[i]
        finished &= stretch.finished
        for point in range(turn.table.points.count):
            if stretch.found[0][point] < uppers.coverages[point]:
                uppers.coverages[point], uppers.choices[point] = stretch.found[0][point], stretch.found[1][point]
    return finished


cdef int _count_stretch(void* state) except -1 nogil:
    cdef Stretch* stretch = <Stretch*>state
    cdef const HalfTurn* turn = stretch.turn
    cdef Uppers uppers = Uppers(stretch.found[0], stretch.found[1])
    cdef Py_ssize_t i, number
    clear_arena(stretch.arena)
    cdef Order* order = order_new(&turn.table.points, stretch.arena)
    for i in range(stretch.start, stretch.end):
        number = 1 + turn.offset + i * turn.step
        order_along(order, &stretch.exact, turn.table.directions[number], 1, stretch.arena)
        keep_halfspaces(&uppers, order, &turn.table.points, number)
    stretch.finished = True
    return 0


cdef bint _sweep_arcs(HalfTurn* turn, const int64_t* cutoffs, Py_ssize_t step, bint bounds_only) noexcept nogil:
    """Raise the lower bounds by arcs of so many steps, if all of those get done. Returns whether they did.

    The first stretch then has the least coverages that any thread saw.
    """
    cdef int64_t* best = turn.stretches[0].found[0]
    cdef int64_t unsolved
    cdef Py_ssize_t point
    turn.cutoffs, turn.step, turn.bounds_only = cutoffs, step, bounds_only
    cdef int i, threads = _share_out(turn, _sweep_stretch, turn.arcs // step)
    for i in range(threads):
        if not turn.stretches[i].finished:
            return False
    for point in range(turn.table.points.count):
        unsolved = INT64_MAX
        for i in range(threads):
            best[point] = min(best[point], turn.stretches[i].found[0][point])
            unsolved = min(unsolved, turn.stretches[i].found[1][point])
        turn.table.lower[point] = max(turn.table.lower[point], min(best[point], unsolved))
    return True


cdef int _sweep_stretch(void* state) except -1 nogil:
    cdef Stretch* stretch = <Stretch*>state
    cdef const HalfTurn* turn = stretch.turn
    cdef const Table* table = &turn.table
    cdef const double* direction
    cdef Py_ssize_t i, arc
    for i in range(table.points.count):
        stretch.found[0][i], stretch.found[1][i] = 0, table.points.total
    for i in range(table.count):
        stretch.found[0][table.of_queries[i]] = turn.cutoffs[table.of_queries[i]]
    clear_arena(stretch.arena)
    cdef Sweep* sweep = sweep_new(&stretch.exact, stretch.found[0], stretch.found[1], stretch.arena)
    cdef Order* start = order_new(&table.points, stretch.arena)
    cdef Order* end = order_new(&table.points, stretch.arena)
    sweep.bounds_only = turn.bounds_only
    order_along(end, &stretch.exact, table.directions[1 + stretch.start * turn.step], 1, stretch.arena)
    for i in range(stretch.start + 1, stretch.end + 1):
        start, end, arc = end, start, i * turn.step
        direction = table.directions[1 + arc]
        if not turns_left(start.direction, direction):
            return 0
        # The last direction is the opposite of the very first, and so orders ties the other way.
        order_along(end, &stretch.exact, direction, -1 if arc == turn.arcs else 1, stretch.arena)
        solve_arc(sweep, start, end)
        if not turn.bounds_only:
            atomic_add(&table.job.progress.partial, table.count * PARTS_PER_QUERY // turn.arcs)
    stretch.finished = True
    return 0
