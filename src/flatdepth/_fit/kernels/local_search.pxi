"""Move a fit until every pooled wedge covers a given weight. It only proposes fits, so rounding proves nothing here.

A fit is a matrix B, and the residual of row i is y_i - B a_i. A wedge (u, v) covers the row when
sign_i * (v . residual) <= 0, where sign_i is the sign of u . a_i. Adding t v u' to B therefore
only adds rows to that wedge. A pinned row is an active constraint: the fit is kept on it. It has no residual,
and so counts in every wedge.
"""

cdef enum:
    BLOCK = 512
    # A step answers the worst of at least this many wedges, the most recently answered first.
    MIN_COUNTED = 6
    # A step that has to gain more rows than this judges its length from the first of the shuffled rows.
    MAX_GAINED = 256

# Sums of a few such residuals do not overflow a float.
cdef double LARGEST = 1e30


cdef struct Entry:
    float time  # at which the row enters the wedge
    Py_ssize_t row


cdef inline void push(Entry* heap, Py_ssize_t size, Entry item) noexcept nogil:
    """Add to a heap of `size` items that has the latest on top."""
    while size and heap[(size - 1) // 2].time < item.time:
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size] = item


cdef inline void pop(Entry* heap, Py_ssize_t size) noexcept nogil:
    """Take the top off a heap, which leaves `size` items."""
    cdef Py_ssize_t slot = 0, child = 1
    while child < size:
        child += child + 1 < size and heap[child + 1].time > heap[child].time
        if heap[child].time <= heap[size].time:
            break
        heap[slot] = heap[child]
        slot, child = child, 2 * child + 1
    heap[slot] = heap[size]


cdef class FitWalk(ContextOwner):
    """The rows of one data, and the fit that is being moved.

    `a` is (p, n) and `y` is (m, n). A residual within a row's `zero_threshold` is zero.
    """

    cdef const double[:, ::1] a
    cdef const double[:, ::1] y
    cdef const double[::1] zero_threshold
    cdef const int32_t[::1] weights
    cdef Py_ssize_t n, p, m
    cdef double mean_weight
    cdef double[:, ::1] fit
    cdef float[:, ::1] residuals
    cdef double[:, ::1] frame  # orthonormal rows that span the pinned a, and one more as scratch
    cdef Py_ssize_t[::1] pins
    cdef Py_ssize_t pinned
    cdef Entry* heap

    def __init__(self, const double[:, ::1] a, const double[:, ::1] y, zero_threshold, weights):
        self.a, self.y, self.zero_threshold, self.weights = a, y, zero_threshold, weights
        self.p, self.m, self.n = a.shape[0], y.shape[0], a.shape[1]
        if not 0 < self.n == y.shape[1] == len(zero_threshold) == len(weights) or self.p == 0 or self.m == 0:
            raise ValueError("the arrays do not fit together")
        self.mean_weight = np.mean(weights)
        self.fit = np.zeros((self.m, self.p))
        self.residuals = np.zeros((self.m, self.n), np.float32)
        self.frame = np.zeros((self.p + 1, self.p))
        self.pins = np.zeros(self.p, np.intp)
        self.heap = <Entry*>allocate(self.arena, self.n * sizeof(Entry))

    def start(self, const double[:, :] fit, pins):
        """Stand at a fit, moved as little as takes it through each row that is independent of the earlier ones."""
        cdef Py_ssize_t row
        self.fit[:, :] = fit
        self.pinned = 0
        for row in pins:
            if not 0 <= row < self.n:
                raise IndexError("a pin is not a row")
            self.pin(row)
        with nogil:
            self.find_residuals()

    def position(self):
        """The fit, and the rows pinned to it."""
        return np.array(self.fit), [self.pins[i] for i in range(self.pinned)]

    def counts(self, const double[:, ::1] vs, const int8_t[:, ::1] signs):
        """The weight in each wedge."""
        self.check(vs, signs)
        return [self.count(&vs[j, 0], &signs[j, 0]) for j in range(vs.shape[0])]

    def run(
        self,
        const double[:, ::1] us,
        const double[:, ::1] vs,
        const int8_t[:, ::1] signs,
        Py_ssize_t[::1] order,
        int64_t target,
        const double[:, ::1] draws,
        double overshoot,
        bint sticky,
    ):
        """Take a step for each pair of uniform draws, and say whether every wedge reached the target.

        `order` lists the wedges, and is kept with the last answered first. A step aims past the target by up to
        `overshoot`. A `sticky` step, which is for one response, stops on a row and pins it in place of another.
        """
        cdef Py_ssize_t step, wedge
        cdef int64_t missing = 0
        self.check(vs, signs)
        if not us.shape[0] == vs.shape[0] == order.shape[0] or us.shape[1] != self.p or draws.shape[1] != 2:
            raise ValueError("the arrays do not fit together")
        with nogil:
            for step in range(draws.shape[0] + 1):
                tick(&self.context, 0)
                missing = self.find_worst(vs, signs, order, target)
                if missing == 0 or step == draws.shape[0]:
                    break
                wedge = order[0]
                if sticky and self.pinned == self.p:
                    self.release(<Py_ssize_t>(draws[step, 0] * self.p))
                missing += <int64_t>(draws[step, 1] * overshoot)
                if not self.advance(&us[wedge, 0], &vs[wedge, 0], &signs[wedge, 0], missing, sticky):
                    if not (sticky and self.pinned):
                        break
                    self.release(<Py_ssize_t>(draws[step, 0] * self.pinned))
        return missing == 0

    cdef int check(self, const double[:, ::1] vs, const int8_t[:, ::1] signs) except -1:
        if vs.shape[0] != signs.shape[0] or vs.shape[1] != self.m or signs.shape[1] != self.n:
            raise ValueError("the arrays do not fit together")
        return 0

    cdef double free_part(self) noexcept nogil:
        """Take the pinned directions out of the frame's scratch row, and return its length."""
        return sqrt(project_out(&self.frame[self.p, 0], &self.frame[0, 0], self.pinned, self.p))

    cdef void pin(self, Py_ssize_t row) noexcept nogil:
        cdef Py_ssize_t i, j
        cdef double residual, length
        for j in range(self.p):
            self.frame[self.p, j] = self.a[j, row]
        length = self.free_part()
        if self.pinned == self.p or not length > 1e-7:
            return
        for j in range(self.p):
            self.frame[self.pinned, j] = self.frame[self.p, j] / length
        for i in range(self.m):
            residual = self.y[i, row]
            for j in range(self.p):
                residual -= self.fit[i, j] * self.a[j, row]
            for j in range(self.p):
                self.fit[i, j] += residual / length * self.frame[self.pinned, j]
        self.pins[self.pinned] = row
        self.pinned += 1

    cdef void release(self, Py_ssize_t slot) noexcept nogil:
        cdef Py_ssize_t i, count = self.pinned
        self.pinned = slot
        for i in range(slot + 1, count):
            self.pin(self.pins[i])

    cdef void find_residuals(self) noexcept nogil:
        cdef double block[BLOCK]
        cdef Py_ssize_t i, j, k, part, first, size
        cdef const double* source
        cdef float* target
        cdef double factor
        for k in range(self.m):
            for part in range((self.n + BLOCK - 1) // BLOCK):
                first = part * BLOCK
                size = min(BLOCK, self.n - first)
                source = &self.y[k, first]
                for i in range(size):
                    block[i] = source[i]
                for j in range(self.p):
                    source, factor = &self.a[j, first], self.fit[k, j]
                    for i in range(size):
                        block[i] -= factor * source[i]
                source, target = &self.zero_threshold[first], &self.residuals[k, first]
                for i in range(size):
                    target[i] = <float>(min(max(block[i], -LARGEST), LARGEST) if fabs(block[i]) > source[i] else 0)
            for i in range(self.pinned):
                self.residuals[k, self.pins[i]] = 0
        self.context.work += 2 * self.n * self.m * (self.p + 2)

    cdef void heights(
        self, const double* v, const int8_t* signs, Py_ssize_t first, Py_ssize_t size, float* out
    ) noexcept nogil:
        """sign * (v . residual), for a block of rows."""
        cdef Py_ssize_t i, k
        cdef const float* source = &self.residuals[0, first]
        cdef float factor = <float>v[0]
        for i in range(size):
            out[i] = factor * source[i]
        for k in range(1, self.m):
            source, factor = &self.residuals[k, first], <float>v[k]
            for i in range(size):
                out[i] += factor * source[i]
        for i in range(size):
            out[i] *= signs[first + i]

    cdef int32_t count(self, const double* v, const int8_t* signs) noexcept nogil:
        cdef float height[BLOCK]
        cdef Py_ssize_t i, part, first, size
        cdef const int32_t* weights
        cdef int32_t total = 0
        for part in range((self.n + BLOCK - 1) // BLOCK):
            first = part * BLOCK
            size, weights = min(BLOCK, self.n - first), &self.weights[first]
            self.heights(v, signs, first, size, height)
            for i in range(size):
                total += weights[i] & -<int32_t>(height[i] <= 0)
        self.context.work += self.n * (self.m + 2)
        return total

    cdef int64_t find_worst(
        self, const double[:, ::1] vs, const int8_t[:, ::1] signs, Py_ssize_t[::1] order, int64_t target
    ) noexcept nogil:
        """Bring a wedge that is short of the target to the front, and return what it lacks; 0 if none is."""
        cdef Py_ssize_t slot, wedge, worst = 0
        cdef int64_t missing, most = 0
        for slot in range(order.shape[0]):
            if most and slot >= MIN_COUNTED:
                break
            missing = target - self.count(&vs[order[slot], 0], &signs[order[slot], 0])
            if missing > most:
                worst, most = slot, missing
        if most:
            wedge = order[worst]
            for slot in range(worst, 0, -1):
                order[slot] = order[slot - 1]
            order[0] = wedge
        return most

    cdef Py_ssize_t first_entries(
        self, const double* u, const double* v, const int8_t* signs, int64_t wanted
    ) noexcept nogil:
        """Fill the heap with the fewest first rows to enter the wedge that weigh more than `wanted`, or with all."""
        cdef float height[BLOCK]
        cdef float times[BLOCK]
        cdef double speed[BLOCK]
        cdef Entry* heap = self.heap
        cdef Py_ssize_t i, j, part, first, size, held = 0
        cdef const double* source
        cdef float pace, latest = INFINITY
        cdef Py_ssize_t rows = self.n
        if wanted > MAX_GAINED * self.mean_weight:
            rows = <Py_ssize_t>ceil(self.n * MAX_GAINED * self.mean_weight / wanted)
            wanted = wanted * rows // self.n
        for part in range((rows + BLOCK - 1) // BLOCK):
            first = part * BLOCK
            size = min(BLOCK, rows - first)
            self.heights(v, signs, first, size, height)
            for i in range(size):
                speed[i] = 0
            for j in range(self.p):
                source = &self.a[j, first]
                for i in range(size):
                    speed[i] += u[j] * source[i]
            for i in range(size):
                pace = <float>speed[i] * signs[first + i]
                times[i] = height[i] / pace if (height[i] > 0) & (pace > <float>1e-9) else <float>INFINITY
            for i in range(size):
                if times[i] < latest:
                    push(heap, held, Entry(times[i], first + i))
                    held += 1
                    wanted -= self.weights[first + i]
                    while wanted + self.weights[heap[0].row] < 0:
                        wanted += self.weights[heap[0].row]
                        held -= 1
                        pop(heap, held)
                    if wanted < 0:
                        latest = heap[0].time
        self.context.work += 2 * rows * (self.p + self.m + 4)
        return held

    cdef bint advance(
        self, const double* u, const double* v, const int8_t* signs, int64_t wanted, bint sticky
    ) noexcept nogil:
        """Move until the wedge has gained that weight, keeping the pins. Was there any way to move?"""
        cdef Entry* heap = self.heap
        cdef double* direction = &self.frame[self.p, 0]
        cdef Py_ssize_t j, k, held
        cdef double time
        for j in range(self.p):
            direction[j] = u[j]
        if self.pinned == self.p or not self.free_part() > 1e-6:
            return False
        held = self.first_entries(direction, v, signs, wanted - sticky)
        if held == 0:
            return False
        time = heap[0].time
        if not sticky and held > 1:
            # Halfway between the last row that is wanted and the first that is not.
            pop(heap, held - 1)
            time = (time + heap[0].time) / 2
        for k in range(self.m):
            for j in range(self.p):
                self.fit[k, j] += time * v[k] * direction[j]
        if sticky:
            self.pin(heap[0].row)
        self.find_residuals()
        return True
