"""Depth-first search of one chart, for a box of fits that no wedge shows to be as shallow as a target.

The axes are halved in turn, so that the depth of a box gives its shape. The half nearer to a hint comes first.

A fit gains a row where two residuals are exactly opposite. Such fits form a surface, and the wedges that refute the
fits beside it grow ever thinner. Halving would tile that surface without end, so the search counts the boxes of each
plateau, a subtree in which the bound does not fall, and is stuck when they are too many.
"""

cdef enum:
    # Centres stay exact as floats, and a narrower box is within the rows' error bounds.
    MAX_ROUNDS = 20
    # The effort of refuting a centre before it is reported, and a box that cannot be halved.
    LAST_EFFORT = 24
    # A plateau's patience is spent after this many boxes that cannot be halved.
    SMALLEST_BOXES = 8

cpdef enum Status:
    FINISHED = 0
    PAUSED = 1
    CANDIDATE = 2
    STUCK = 3

BLOCK_ROWS = LANES


cdef struct Step:
    # A box on the path to the current one, and the half of it that is being searched.
    bint is_upper
    bint is_second
    int32_t least   # the least coverage found for it or for a box that holds it
    int plateau     # the depth of the first box on the path with that coverage
    int64_t boxes   # for that first box, those on the plateau that were not dropped


cdef struct Search:
    Refuter refuter
    ChartBox box
    ChartBox centre      # the same with no width
    Step* path
    int depth
    int axes
    int64_t patience
    bint reported   # whether the box's centre has been a candidate
    int32_t bound   # the greatest of the boxes that were dropped


cdef inline void move(Search* search, int depth, float widths) noexcept nogil:
    """Move the centre by some half-widths, away from the other half of the step at that depth."""
    cdef int axis = depth % search.axes
    search.box.centre[axis] += (widths if search.path[depth].is_upper else -widths) * search.box.half[axis]


cdef void descend(Search* search, const float* hint) noexcept nogil:
    cdef int axis = search.depth % search.axes
    search.path[search.depth].is_upper = hint[axis] > search.box.centre[axis]
    search.path[search.depth].is_second = False
    search.box.half[axis] /= 2
    move(search, search.depth, 1)
    search.depth += 1


cdef bint advance(Search* search) noexcept nogil:
    """Go to the next box that is not inside this one. Is there one?"""
    while search.depth > 0 and search.path[search.depth - 1].is_second:
        search.depth -= 1
        move(search, search.depth, -1)
        search.box.half[search.depth % search.axes] *= 2
    if search.depth == 0:
        return False
    cdef Step* step = &search.path[search.depth - 1]
    move(search, search.depth - 1, -2)
    step.is_upper, step.is_second = not step.is_upper, True
    return True


cdef bint is_stuck(Search* search, int32_t covered) noexcept nogil:
    """Count a box that was not dropped on its plateau. Is it too small to halve, or one too many?"""
    cdef Step* step = &search.path[search.depth]
    cdef Step* parent = &search.path[max(search.depth - 1, 0)]
    cdef bint is_smallest = search.depth == MAX_ROUNDS * search.axes
    if search.depth == 0 or covered < parent.least:
        step.least, step.plateau, step.boxes = covered, search.depth, 0
    else:
        step.least, step.plateau = parent.least, parent.plateau
    search.path[step.plateau].boxes += search.patience // SMALLEST_BOXES if is_smallest else 1
    return is_smallest or search.path[step.plateau].boxes > search.patience


cdef bint seems_deeper(Search* search, int32_t wanted) except -1 nogil:
    return refute(&search.refuter, &search.centre, wanted, LAST_EFFORT) > wanted


cdef int explore(Search* search, int32_t target, int32_t wanted, const float* hint, int64_t limit) except -1 nogil:
    cdef int32_t covered
    while True:
        covered = refute(&search.refuter, &search.box, target, 1)
        if covered <= target:
            search.bound, search.reported = max(search.bound, covered), False
            if not advance(search):
                return FINISHED
        elif is_stuck(search, covered):
            return STUCK
        elif search.depth % search.axes == 0 and not search.reported and seems_deeper(search, wanted):
            search.reported = True
            return CANDIDATE
        else:
            search.reported = False
            descend(search, hint)
        if search.refuter.scanner.context.work >= limit:
            return PAUSED


cdef class ChartSearch:
    """The passes over one chart. What it learns about wedges serves the later ones."""

    cdef ContextOwner owner
    cdef Search search
    cdef object arrays

    def __cinit__(
        self,
        const float[:, :, ::1] table,
        const int32_t[::1] weights,
        const double[::1] scale,
        const double[::1] noise,
        const int32_t[::1] columns,
        int m,
        int32_t hope,
        uint64_t seed,
    ):
        """The arrays are those of `Rows` and `ChartBox` in wedges.pxi."""
        cdef Py_ssize_t i, blocks = table.shape[0], p = columns.shape[0] - m
        if not (
            m > 0 and p > 0 and table.shape[1] == 2 * p + m + 1 and table.shape[2] == LANES
            and 0 < blocks * LANES == weights.shape[0] and scale.shape[0] == noise.shape[0] == blocks + 1
            and sorted(columns) == list(range(m + p))
        ):
            raise ValueError("the arrays do not fit together")
        cdef Rows rows = Rows(&table[0, 0, 0], &weights[0], &noise[0], &scale[0], blocks, blocks, 0, p, m)
        for i in range(weights.shape[0]):
            rows.total += weights[i]
        self.owner, self.arrays = ContextOwner(), (table, weights, scale, noise, columns)
        cdef Search* search = &self.search
        make_refuter(&search.refuter, rows, hope, seed, self.owner.arena)
        search.axes = m * p
        cdef float* floats = <float*>allocate_zeros(self.owner.arena, 3 * m * p * sizeof(float))
        search.box = ChartBox(&columns[0], floats, floats + m * p)
        search.centre = ChartBox(&columns[0], floats, floats + 2 * m * p)
        search.path = <Step*>allocate_zeros(self.owner.arena, (MAX_ROUNDS * m * p + 1) * sizeof(Step))

    def restart(self, Py_ssize_t sample, int64_t patience, double seconds=INFINITY):
        """Begin a pass, in which `sample` rows are enough to steer by, and a plateau may have `patience` boxes.

        After that many seconds, any call may leave by `OutOfTime`.
        """
        cdef Search* search = &self.search
        cdef int axis
        set_limits(&self.owner.context, now() + seconds, INFINITY)
        for axis in range(search.axes):
            search.box.centre[axis], search.box.half[axis] = 0, 1
        search.depth, search.bound, search.reported, search.patience = 0, 0, False, patience
        search.refuter.scanner.rows.sample = min(max(sample // LANES, 1), search.refuter.scanner.rows.blocks)

    def explore(self, int32_t target, int32_t wanted, const float[::1] hint, int64_t allowance):
        """Go on with the pass, and drop the boxes that hold nothing deeper than `target`. Returns why it stopped.

        It is FINISHED, or PAUSED after about that much work, or at a box whose centre is a CANDIDATE for more than the
        depth `wanted`, or STUCK at a box that it will not halve, which the next call tries again.
        """
        if hint.shape[0] != self.search.axes:
            raise ValueError("the arrays do not fit together")
        cdef int status
        cdef int64_t limit = self.owner.context.work + allowance
        with nogil:
            status = explore(&self.search, target, wanted, &hint[0], limit)
        return <Status>status

    def refute(self, int32_t target):
        """Try hard to drop the current box. Returns the least coverage found, which may be an estimate if it fails."""
        cdef int32_t covered
        with nogil:
            covered = refute(&self.search.refuter, &self.search.box, target, LAST_EFFORT)
        return covered

    def adopt(self, const float[::1] wedge):
        """Remember a wedge, given as u and then v, that is good for the current box."""
        cdef Py_ssize_t i
        if wedge.shape[0] != self.search.refuter.forecasts.p + self.search.refuter.forecasts.m:
            raise ValueError("the arrays do not fit together")
        for i in range(wedge.shape[0]):
            self.search.refuter.trial[i] = wedge[i]
        adopt_trial(&self.search.refuter, &self.search.box)

    @property
    def box(self):
        """The centre and the half-widths of the current box."""
        cdef ChartBox* box = &self.search.box
        return [box.centre[i] for i in range(self.search.axes)], [box.half[i] for i in range(self.search.axes)]

    @property
    def bound(self):
        """No fit is deeper in the boxes that this pass has dropped."""
        return self.search.bound

    @property
    def work(self):
        """The counted work of all passes."""
        return self.owner.context.work
