"""Move a fit until fixed wedges are nearly balanced. It only proposes fits, so rounding proves nothing here.

A fit is a matrix B, and the residual of row i is r_i = y_i - B a_i. The imbalance of a wedge (u, v) is the weighted
sum of sign(u . a_i) sign(v . r_i), and a deep fit has no large one. Adding v u' to B lowers it. So each step moves
against a soft maximum of the imbalances, whose temperature falls. A step turns the signs of few rows, and only
those are counted again.

Steps are measured in the metric H = sum of w_i a_i a_i' / |r_i|, which is about the weight that a move turns. That
fits them to uneven noise, and holds the fit on a flat that many rows share. With the sum of w_i a_i r_i' / |r_i| for
a direction, such a step is one of iteratively reweighted least squares, which is how `reweight` finds a start.
"""

cdef enum:
    ANNEALING_BLOCK = 256
    # Each row's signs are the bits of a word.
    MAX_GROUPS = 32
    # Lengths are counted by the leading bits of their floats, in bins of a quarter of an octave.
    BIN_SHIFT = 21
    BINS = 1024
    STEPS_PER_STAGE = 8

# Sums of squares of such residuals neither overflow a double nor vanish.
cdef double MAX_RESIDUAL = 1e30, MIN_RESIDUAL = 1e-30
# Keeps the metric definite where the rows leave a coefficient undetermined.
cdef double RIDGE = 1e-11
# In the metric no length counts as less than a floor, which is the larger of two lengths.
cdef double NEAR_SHARE = 0.06  # of the rows, beside those that any fit can meet, stay under the first
cdef double LEAST_FLOOR = 1e-5  # of the median length, is the second
cdef double SHARPER = 0.1  # of the floor, down to which reweighting goes
cdef double HOTTEST = 0.3  # of the worst imbalance: the first temperature
cdef double COOLEST = 0.5  # rows: the least that the last temperature may be
# A step's length over the temperature, for one response and for several. Depths hardly change at half of it.
cdef double GAIN_OF_ONE = 8, GAIN_OF_SEVERAL = 5


cdef inline double dot_by_fours(const double* left, const double* right, Py_ssize_t size) noexcept nogil:
    """In four sums, which the compiler may keep in vectors."""
    cdef double first = 0, second = 0, third = 0, fourth = 0
    cdef Py_ssize_t i
    for i in range(size // 4):
        first += left[4 * i] * right[4 * i]
        second += left[4 * i + 1] * right[4 * i + 1]
        third += left[4 * i + 2] * right[4 * i + 2]
        fourth += left[4 * i + 3] * right[4 * i + 3]
    for i in range(size - size % 4, size):
        first += left[i] * right[i]
    return (first + third) + (second + fourth)


cdef double quantile(const float* held, double weight) noexcept nogil:
    """About the least length that more than this weight stays under, given the weight in each bin."""
    cdef uint32_t bits = 0
    cdef float length
    while bits < BINS - 1 and held[bits] <= weight:
        weight -= held[bits]
        bits += 1
    bits <<= BIN_SHIFT
    memcpy(&length, &bits, 4)
    return max(<double>length, MIN_RESIDUAL) if length < MAX_RESIDUAL else MAX_RESIDUAL


cdef class Annealer(ContextOwner):
    """The rows that have weight, and the fit that is being moved. `a` is (p, n) and `y` is (m, n).

    After `seconds` a method leaves by `OutOfTime`, and the fit is then the one reached so far.
    """

    cdef const double[:, ::1] given_a
    cdef const double[:, ::1] given_y
    cdef Py_ssize_t n, p, m
    cdef double* a  # (p, n), as are all matrices here
    cdef double* y  # (m, n)
    cdef double* weights  # with a mean of 1
    cdef double* residuals  # (m, ANNEALING_BLOCK), of one block of rows
    cdef double* lengths  # (n,), of the residuals
    cdef double* metric  # (p, p); its lower triangle is the Cholesky factor
    cdef double* direction  # (m, p)
    cdef double* fit  # (m, p), the caller's memory
    cdef double[:, ::1] given_fit
    # The wedges. Each v has a group of `width` of them.
    cdef Py_ssize_t groups, width
    cdef const float* us  # (groups, p, width)
    cdef const float* vs  # (groups, m)
    cdef const double* moves  # (groups, width, p)
    cdef float* imbalances  # (groups, width)
    cdef uint32_t* sides  # (n,); bit j says that v_j . r is positive

    def __init__(self, const double[:, ::1] a, const double[:, ::1] y, double seconds):
        cdef Py_ssize_t n = a.shape[1]
        self.given_a, self.given_y, self.p, self.m = a, y, a.shape[0], y.shape[0]
        if not 0 < n == y.shape[1] or self.p == 0 or self.m == 0:
            raise ValueError("the arrays do not fit together")
        set_limits(&self.context, now() + seconds, self.context.last_work)
        self.a, self.y = self.doubles(self.p * n), self.doubles(self.m * n)
        self.weights, self.lengths = self.doubles(n), self.doubles(n)
        self.residuals = self.doubles(self.m * ANNEALING_BLOCK)
        self.metric, self.direction = self.doubles(self.p * self.p), self.doubles(self.m * self.p)
        self.sides = <uint32_t*>allocate(self.arena, n * sizeof(uint32_t))

    def start(self, const double[::1] weights, double[:, ::1] fit):
        """Take up the rows that have weight. From now on `fit` is moved in place."""
        if weights.shape[0] != self.given_a.shape[1] or fit.shape[0] != self.m or fit.shape[1] != self.p:
            raise ValueError("the arrays do not fit together")
        self.given_fit, self.fit = fit, &fit[0, 0]
        with nogil:
            self.gather(&weights[0], weights.shape[0])

    def reweight(self, int rounds):
        """Approach the fit with the least weighted sum of the residuals' lengths."""
        cdef int _
        with nogil:
            for _ in range(rounds if self.n else 0):
                self.find_metric(SHARPER)
                self.step(1)

    def anneal(
        self, const float[:, :, ::1] us, const float[:, ::1] vs, const double[:, :, ::1] moves, int stages, double last
    ):
        """Balance the wedges, where `moves` says how the rows answer each u.

        The temperature ends at `last` times the standard deviation of an imbalance. Returns the least share of the
        weight that a wedge then holds, where no residual is taken for zero.
        """
        cdef Py_ssize_t groups = us.shape[0], width = us.shape[2]
        if not (
            0 < groups == vs.shape[0] == moves.shape[0] <= MAX_GROUPS and 0 < width == moves.shape[1]
            and us.shape[1] == self.p == moves.shape[2] and vs.shape[1] == self.m
        ):
            raise ValueError("the arrays do not fit together")
        if groups * width > self.groups * self.width:
            self.imbalances = <float*>allocate(self.arena, groups * width * sizeof(float))
        self.groups, self.width, self.us, self.vs, self.moves = groups, width, &us[0, 0, 0], &vs[0, 0], &moves[0, 0, 0]
        if self.n == 0 or stages < 1:
            return 1.0
        with nogil:
            self.cool(stages, max(last * sqrt(dot_by_fours(self.weights, self.weights, self.n)), COOLEST))
        return (1 - <double>self.worst() / self.n) / 2

    cdef double* doubles(self, Py_ssize_t count) except NULL:
        return <double*>allocate(self.arena, count * sizeof(double))

    cdef bint can_turn(self, Py_ssize_t row) noexcept nogil:
        """Whether the fit bears on a given row. Without an intercept, a may be zero."""
        cdef Py_ssize_t j
        for j in range(self.p):
            if self.given_a[j, row] != 0:
                return True
        return False

    cdef int gather(self, const double* weights, Py_ssize_t given) except -1 nogil:
        cdef Py_ssize_t i, j, kept = 0
        cdef double total = 0
        self.n = 0
        for i in range(given):
            if weights[i] > 0 and self.can_turn(i):
                self.n += 1
                total += weights[i]
        for i in range(given):
            if weights[i] > 0 and self.can_turn(i):
                self.weights[kept] = weights[i] / total * self.n
                for j in range(self.p):
                    self.a[j * self.n + kept] = self.given_a[j, i]
                for j in range(self.m):
                    self.y[j * self.n + kept] = self.given_y[j, i]
                kept += 1
        self.context.work += given * (self.p + self.m + 4)
        return 0

    cdef int find_residuals(self, Py_ssize_t first, Py_ssize_t size) except -1 nogil:
        """Those of a block of rows."""
        cdef Py_ssize_t i, j, k
        cdef double* residuals
        cdef const double* column
        cdef double factor
        for k in range(self.m):
            residuals = self.residuals + k * ANNEALING_BLOCK
            memcpy(residuals, self.y + k * self.n + first, size * sizeof(double))
            for j in range(self.p):
                column, factor = self.a + j * self.n + first, self.fit[k * self.p + j]
                for i in range(size):
                    residuals[i] -= factor * column[i]
            for i in range(size):
                residuals[i] = residuals[i] if residuals[i] < MAX_RESIDUAL else MAX_RESIDUAL
                residuals[i] = residuals[i] if residuals[i] > -MAX_RESIDUAL else -MAX_RESIDUAL
        return tick(&self.context, size * self.m * (self.p + 3) // 5)

    cdef double find_lengths(self) except -1 nogil:
        """Those of all residuals. Returns the floor."""
        cdef float held[BINS]
        cdef Py_ssize_t i, k, part, size
        cdef double* lengths
        cdef float length
        cdef uint32_t bits
        memset(held, 0, sizeof(held))
        for part in range((self.n + ANNEALING_BLOCK - 1) // ANNEALING_BLOCK):
            size, lengths = min(ANNEALING_BLOCK, self.n - part * ANNEALING_BLOCK), self.lengths + part * ANNEALING_BLOCK
            self.find_residuals(part * ANNEALING_BLOCK, size)
            memset(lengths, 0, size * sizeof(double))
            for k in range(self.m):
                for i in range(size):
                    lengths[i] += self.residuals[k * ANNEALING_BLOCK + i] * self.residuals[k * ANNEALING_BLOCK + i]
            for i in range(size):
                lengths[i] = sqrt(lengths[i])
            for i in range(size):
                length = <float>lengths[i]
                memcpy(&bits, &length, 4)
                held[bits >> BIN_SHIFT] += <float>self.weights[part * ANNEALING_BLOCK + i]
        self.context.work += 2 * self.n + BINS
        cdef double near = min(NEAR_SHARE * self.n + 2 * self.p, 0.5 * self.n)
        return max(quantile(held, near), LEAST_FLOOR * quantile(held, 0.5 * self.n))

    cdef int find_metric(self, double share) except -1 nogil:
        """The metric and the direction of reweighting. No length counts as less than that share of the floor."""
        cdef double pulls[ANNEALING_BLOCK]
        cdef double pulled[ANNEALING_BLOCK]
        cdef Py_ssize_t i, j, k, part, first, size, p = self.p
        cdef double least = share * self.find_lengths()
        memset(self.metric, 0, p * p * sizeof(double))
        memset(self.direction, 0, self.m * p * sizeof(double))
        for part in range((self.n + ANNEALING_BLOCK - 1) // ANNEALING_BLOCK):
            first = part * ANNEALING_BLOCK
            size = min(ANNEALING_BLOCK, self.n - first)
            self.find_residuals(first, size)
            for i in range(size):
                pulls[i] = self.weights[first + i] / max(self.lengths[first + i], least)
            for j in range(p):
                for i in range(size):
                    pulled[i] = pulls[i] * self.a[j * self.n + first + i]
                for k in range(j + 1):
                    self.metric[j * p + k] += dot_by_fours(pulled, self.a + k * self.n + first, size)
                for k in range(self.m):
                    self.direction[k * p + j] += dot_by_fours(pulled, self.residuals + k * ANNEALING_BLOCK, size)
                tick(&self.context, size * (j + self.m + 3) // 5)
        return self.factorise()

    cdef int factorise(self) except -1 nogil:
        cdef Py_ssize_t j, k, p = self.p
        cdef double* row
        cdef double ridge = MIN_RESIDUAL * MIN_RESIDUAL
        for j in range(p):
            ridge = max(ridge, RIDGE * self.metric[j * p + j])
        for j in range(p):
            row = self.metric + j * p
            for k in range(j):
                row[k] = (row[k] - dot_by_fours(row, self.metric + k * p, k)) / self.metric[k * p + k]
            row[j] = sqrt(max(row[j] - dot_by_fours(row, row, j), 0) + ridge)
            tick(&self.context, j * (j + 20) // 8)
        return 0

    cdef int step(self, double length) except -1 nogil:
        """Add that multiple of the direction, divided by the metric, to the fit."""
        cdef Py_ssize_t i, j, k, p = self.p
        cdef double* x
        for k in range(self.m):
            x = self.direction + k * p
            for j in range(p):
                x[j] = (x[j] - dot_by_fours(x, self.metric + j * p, j)) / self.metric[j * p + j]
            for j in range(p - 1, -1, -1):
                x[j] /= self.metric[j * p + j]
                for i in range(j):
                    x[i] -= x[j] * self.metric[j * p + i]
            for j in range(p):
                self.fit[k * p + j] += length * x[j]
        return tick(&self.context, self.m * p * (p + 20) // 2)

    cdef int cool(self, int stages, double last) except -1 nogil:
        cdef int step, steps = stages * STEPS_PER_STAGE
        cdef double gain = GAIN_OF_ONE if self.m == 1 else GAIN_OF_SEVERAL
        memset(self.imbalances, 0, self.groups * self.width * sizeof(float))
        self.count(True)
        cdef double temperature = max(HOTTEST * self.worst(), last)
        cdef double cooling = pow(last / temperature, 1.0 / steps)
        for step in range(steps):
            if step % STEPS_PER_STAGE == 0:
                self.find_metric(1)
            self.find_direction(temperature)
            self.step(gain * temperature * min(1.0, (steps - step) / <double>STEPS_PER_STAGE))
            self.count(False)
            temperature *= cooling
        return 0

    cdef int count(self, bint afresh) except -1 nogil:
        """Bring the imbalances up to date with the fit."""
        cdef uint32_t sides[ANNEALING_BLOCK]
        cdef Py_ssize_t i, group, part, first, size
        cdef uint32_t turned
        cdef float weight
        for part in range((self.n + ANNEALING_BLOCK - 1) // ANNEALING_BLOCK):
            first = part * ANNEALING_BLOCK
            size = min(ANNEALING_BLOCK, self.n - first)
            self.find_sides(first, size, sides)
            for i in range(size):
                turned = ~<uint32_t>0 if afresh else sides[i] ^ self.sides[first + i]
                if turned:
                    self.sides[first + i] = sides[i]
                    weight = <float>self.weights[first + i] * (1 if afresh else 2)
                    for group in range(self.groups):
                        if turned >> group & 1:
                            self.add_row(first + i, group, weight if sides[i] >> group & 1 else -weight)
        return 0

    cdef int find_sides(self, Py_ssize_t first, Py_ssize_t size, uint32_t* sides) except -1 nogil:
        cdef float heights[ANNEALING_BLOCK]
        cdef Py_ssize_t i, k, group
        cdef const double* residuals
        cdef float factor
        cdef uint32_t bit
        self.find_residuals(first, size)
        memset(sides, 0, size * sizeof(uint32_t))
        for group in range(self.groups):
            memset(heights, 0, size * sizeof(float))
            for k in range(self.m):
                residuals, factor = self.residuals + k * ANNEALING_BLOCK, self.vs[group * self.m + k]
                for i in range(size):
                    heights[i] += factor * <float>residuals[i]
            bit = <uint32_t>1 << group
            for i in range(size):
                sides[i] |= bit & -<uint32_t>(heights[i] > 0)
        return tick(&self.context, size * (self.groups * (self.m + 1) + 3) // 6)

    cdef int add_row(self, Py_ssize_t row, Py_ssize_t group, float weight) except -1 nogil:
        """Add weight * sign(u . a) to each imbalance of a group."""
        cdef float values[ANNEALING_BLOCK]
        cdef Py_ssize_t i, j, part, size
        cdef const float* us
        cdef float* imbalances
        cdef float entry
        for part in range((self.width + ANNEALING_BLOCK - 1) // ANNEALING_BLOCK):
            size = min(ANNEALING_BLOCK, self.width - part * ANNEALING_BLOCK)
            us = self.us + group * self.p * self.width + part * ANNEALING_BLOCK
            entry = <float>self.a[row]
            for i in range(size):
                values[i] = entry * us[i]
            for j in range(1, self.p):
                us, entry = us + self.width, <float>self.a[j * self.n + row]
                for i in range(size):
                    values[i] += entry * us[i]
            imbalances = self.imbalances + group * self.width + part * ANNEALING_BLOCK
            for i in range(size):
                imbalances[i] += weight if values[i] > 0 else -weight
        return tick(&self.context, (self.width + 32) * (self.p + 2) // 12)

    cdef float worst(self) noexcept nogil:
        cdef Py_ssize_t i
        cdef float most = 0
        for i in range(self.groups * self.width):
            most = max(most, <float>fabs(self.imbalances[i]))
        return most

    cdef int find_direction(self, double temperature) except -1 nogil:
        """The mean of v move' over the wedges, each weighted by about exp(|imbalance| / temperature)."""
        cdef Py_ssize_t j, k, group, wedge, p = self.p
        cdef double pull, factor, total = 0, reach = 4 * temperature
        cdef double least = self.worst() - reach
        memset(self.direction, 0, self.m * p * sizeof(double))
        for group in range(self.groups):
            for wedge in range(group * self.width, (group + 1) * self.width):
                pull = (fabs(self.imbalances[wedge]) - least) / reach
                if pull > 0:
                    pull = (pull * pull) * (pull * pull)
                    total += pull
                    pull = pull if self.imbalances[wedge] > 0 else -pull
                    for k in range(self.m):
                        factor = pull * self.vs[group * self.m + k]
                        for j in range(p):
                            self.direction[k * p + j] += factor * self.moves[wedge * p + j]
                    self.context.work += 4 + self.m * (p + 2) // 3
        for j in range(self.m * p):
            self.direction[j] /= total
        return tick(&self.context, 2 * self.groups * self.width)
