"""The work that a batch of Tukey queries shares, as Python sees it. The caller owns all arrays of results."""


cdef class Limited(ContextOwner):
    """A context whose kernels leave by `OutOfTime` at a limit, with its own work space for exact signs."""

    cdef Predicates exact

    def __cinit__(self):
        self.exact.arena = take_arena(&self.context)

    def limit(self, double seconds, double work):
        """Both count from now."""
        set_limits(&self.context, now() + seconds, work)


@cython.final
cdef class Table(Limited):
    """The distinct points of a batch; see table/points.pxi. Once it is gathered and whitened, threads may share it."""

    cdef DistinctPoints points
    cdef Scatter* scatter
    cdef int64_t stopped
    cdef list inputs        # keeps their memory alive

    def gather(self, rows, queries, const int64_t[::1] weights, const double[:, ::1] frame, int32_t[::1] places):
        """Write the point of each row and then of each query to `places`, and return the number of points.

        `rows` and `queries` each are an `ExactTable` and its nearest doubles. `frame` is the centre and the scales.
        """
        self.inputs = [rows, queries, frame]
        self.points.dim, self.points.centre, self.points.scales = <int>frame.shape[1], &frame[0, 0], &frame[1, 0]
        self.points.sources[0], self.points.sources[1] = _source(rows[0], rows[1]), _source(queries[0], queries[1])
        self.exact.points = &self.points
        cdef const int64_t* counts = NULL
        if weights is not None:
            counts = &weights[0]
        with nogil:
            gather_points(&self.exact, &self.points, counts, &places[0], self.arena)
        return self.points.count

    def weights(self, int64_t[::1] out):
        """The weight of each point."""
        memcpy(&out[0], self.points.weights, self.points.count * sizeof(int64_t))

    def whiten(self, Py_ssize_t sample):
        """Estimate the scatter, which all but `TableRun.count_along` need, from about so many rows."""
        with nogil:
            self.scatter = scatter_new(&self.points, sample, self.arena)

    def unwhiten(self, double[:, ::1] directions):
        """Take directions from whitened coordinates to the points'."""
        cdef Py_ssize_t i
        for i in range(directions.shape[0]):
            unwhiten_direction(self.scatter, &directions[i, 0])

    def shared_directions(self, int64_t first, double[:, ::1] out):
        """Those of the endless sequence from this number on."""
        cdef Py_ssize_t i
        for i in range(out.shape[0]):
            shared_direction(self.scatter, &self.points, first + i, &out[i, 0])

    def mahalanobis_directions(self, const int32_t[::1] points, double[:, ::1] out):
        """For each of some points, the direction in which it is the most standard deviations below the mean."""
        cdef Py_ssize_t i
        for i in range(points.shape[0]):
            mahalanobis_direction(self.scatter, &self.points, points[i], &out[i, 0])

    def find_deep(self, int64_t depth, int parts, unsigned char[::1] inside, unsigned char[::1] chosen):
        """Flag points that are deeper than this, and the rows that prove it; see _core/table/polytope.pxi."""
        if self.points.dim > MAX_DIM or depth >= self.points.total:
            raise ValueError("there are too many columns, or too few rows")
        with nogil:
            find_deep_points(&self.points, self.scatter, depth, parts, &inside[0], &chosen[0], self.arena)

    def stop(self):
        """Make every run leave by `Stopped` soon."""
        atomic_swap_if(&self.stopped, 0, 1)


cdef Source _source(ExactTable table, const double[:, ::1] nearest):
    return Source(&table.numbers, &nearest[0, 0])


@cython.final
cdef class TableRun(Limited):
    """One thread's work on a table.

    `uppers` has two rows, with a place for each point: its least coverage, and the number of the direction that attains
    it, which is negated for the halfspace above. The directions of a call are numbered from `first`.
    """

    cdef Table table
    cdef Descent* descent

    def __init__(self, Table table not None, int threads=1):
        self.table, self.exact.points = table, &table.points
        self.context.stop, self.context.memory_left = &table.stopped, table.context.memory_left / threads

    def count_along(self, const double[:, ::1] directions, int64_t first, int64_t[:, ::1] uppers):
        """Count the halfspaces of all points along each direction."""
        cdef Uppers kept = Uppers(&uppers[0, 0], &uppers[1, 0])
        cdef Py_ssize_t i
        clear_arena(self.arena)
        cdef Order* order = order_new(self.exact.points, self.arena)
        with nogil:
            for i in range(directions.shape[0]):
                self.sort(order, &directions[i, 0], 1)
                keep_halfspaces(&kept, order, self.exact.points, first + i)

    def count_each(
        self, const int32_t[::1] points, const double[:, ::1] directions, int64_t first, int64_t[:, ::1] uppers
    ):
        """Count the halfspaces of each of some points along its own direction."""
        cdef Uppers kept = Uppers(&uppers[0, 0], &uppers[1, 0])
        cdef Py_ssize_t i
        cdef int64_t level
        with nogil:
            for i in range(points.shape[0]):
                level = level_along(&self.exact, &directions[i, 0], points[i])
                keep_halfspace(&kept, self.exact.points, points[i], level, first + i)

    def descend(self, const int32_t[::1] points, double[:, ::1] directions, int steps):
        """Turn the direction of each of some points so that less weight is likely to be below it."""
        cdef Py_ssize_t i
        with nogil:
            if self.descent == NULL:
                self.descent = descent_new(self.exact.points, self.table.scatter, take_arena(&self.context))
            for i in range(points.shape[0]):
                descent_run(self.descent, points[i], &directions[i, 0], steps)

    def sweep(self, const double[:, ::1] directions, bint closes, bint bounds_only, int64_t[:, ::1] bounds, on_arc):
        """Solve the arcs between directions in the plane. `bounds` is `best` and `unsolved` of _core/table/arcs.pxi.

        If it `closes` the half turn, the last direction is the opposite of the very first, and so orders ties the
        other way. `on_arc` is called after each arc.
        """
        cdef Py_ssize_t i, last = directions.shape[0] - 1
        clear_arena(self.arena)
        cdef Sweep* sweep = sweep_new(&self.exact, &bounds[0, 0], &bounds[1, 0], self.arena)
        cdef Order* start = order_new(self.exact.points, self.arena)
        cdef Order* end = order_new(self.exact.points, self.arena)
        sweep.bounds_only = bounds_only
        with nogil:
            self.sort(end, &directions[0, 0], 1)
        for i in range(1, last + 1):
            if not turns_left(&directions[i - 1, 0], &directions[i, 0]):
                raise ValueError("the directions do not turn counterclockwise")
            start, end = end, start
            with nogil:
                self.sort(end, &directions[i, 0], -1 if closes and i == last else 1)
                solve_arc(sweep, start, end)
            on_arc()

    cdef int sort(self, Order* order, const double* direction, int ties) except -1 nogil:
        memcpy(order.direction, direction, self.exact.points.dim * sizeof(double))
        return sort_along(order, &self.exact, ties, self.arena)
