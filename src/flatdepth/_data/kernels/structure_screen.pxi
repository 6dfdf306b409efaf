"""Quick looks at the predictors for a factor and for a polynomial. An ordinary design is dismissed by a few rows."""

cdef enum:
    MAX_DEGREE = 24

# A column has to be this close to a polynomial on a few rows, beside its range there. No rounding is so coarse.
cdef double COARSE = 1e-3

cdef struct Partition:
    int32_t* classes        # by row, numbered in the order in which they first occur
    int32_t* leaders        # by class: its first row
    int32_t count


@cython.final
cdef class Partitions(ContextOwner):
    """Classes of rows that agree in some columns. No partition has more than `most` classes."""

    cdef const double[:, ::1] values
    cdef Py_ssize_t rows
    cdef int32_t most
    cdef int32_t* table     # a hash table of classes
    cdef size_t size
    cdef Partition current, trial

    def __init__(self, const double[:, ::1] values, int most):
        self.values, self.rows, self.most, self.size = values, values.shape[1], most, 16
        while self.size < 4 * <size_t>most:
            self.size *= 2
        self.table = <int32_t*>allocate(self.arena, self.size * sizeof(int32_t))
        self._allocate(&self.current)
        self._allocate(&self.trial)
        self.reset()

    cdef int _allocate(self, Partition* partition) except -1:
        partition.classes = <int32_t*>allocate(self.arena, self.rows * sizeof(int32_t))
        partition.leaders = <int32_t*>allocate(self.arena, self.most * sizeof(int32_t))
        return 0

    def reset(self):
        """Put all rows in one class."""
        memset(self.current.classes, 0, self.rows * sizeof(int32_t))
        self.current.leaders[0], self.current.count = 0, 1

    def count_with(self, Py_ssize_t column):
        """How many classes a column would make of the present ones; more than `most` if too many."""
        return self._split(&self.values[column, 0], self.most)

    def refine(self, Py_ssize_t column, int most):
        """Split the classes by a column, if that leaves at most so many. Did it?"""
        most = min(most, self.most)
        if self._split(&self.values[column, 0], most) > most:
            return False
        self.current, self.trial = self.trial, self.current
        return True

    def split_afresh(self, columns):
        """Make the classes those of some columns. Are they few enough?"""
        self.reset()
        for column in columns:
            if not self.refine(column, self.most):
                return False
        return True

    def count(self):
        """The number of classes."""
        return self.current.count

    def classes(self):
        """The class of each row, and the first row of each class, as the bytes of int32 arrays."""
        cdef Partition* own = &self.current
        return (<char*>own.classes)[:self.rows * sizeof(int32_t)], (<char*>own.leaders)[:own.count * sizeof(int32_t)]

    cdef int32_t _split(self, const double* values, int32_t most) except -1:
        """Each class keeps its number for the rows that agree with its leader, so most rows need no hashing."""
        cdef const int32_t* old = self.current.classes
        cdef Partition* new = &self.trial
        cdef Py_ssize_t i
        cdef size_t slot
        new.count = self.current.count
        memcpy(new.leaders, self.current.leaders, new.count * sizeof(int32_t))
        memset(self.table, -1, self.size * sizeof(int32_t))
        for i in range(self.rows):
            new.classes[i] = old[i]
            if values[i] != values[new.leaders[old[i]]]:
                slot = self._find(values, i)
                if self.table[slot] < 0:
                    if new.count >= most:
                        return new.count + 1
                    self.table[slot], new.leaders[new.count] = new.count, <int32_t>i
                    new.count += 1
                new.classes[i] = self.table[slot]
        tick(&self.context, self.rows)
        return new.count

    cdef inline size_t _find(self, const double* values, Py_ssize_t row) noexcept:
        cdef const int32_t* old = self.current.classes
        cdef double value = values[row] + 0.0
        cdef uint64_t bits = 0
        cdef int32_t leader
        memcpy(&bits, &value, sizeof(bits))
        cdef size_t slot = <size_t>((((bits ^ (bits >> 32)) + <uint64_t>old[row]) * 0x9E3779B97F4A7C15ULL) >> 32)
        while True:
            slot = (slot + 1) & (self.size - 1)
            if self.table[slot] < 0:
                return slot
            leader = self.trial.leaders[self.table[slot]]
            if old[leader] == old[row] and values[leader] == value:
                return slot


def few_valued(values, columns, int most, Py_ssize_t exceptions):
    """Those of the columns that take at most so many values; or none, if there are more exceptions than that."""
    cdef bytearray seen = bytearray((most + 1) * sizeof(double))
    cdef Strided view
    cdef Py_ssize_t j
    columns_of(values, &view)
    found = []
    for j in columns:
        if _distinct(row_of(&view, j), view.columns, most + 1, <double*><char*>seen, NULL) <= most:
            found.append(j)
        elif exceptions == 0:
            return []
        else:
            exceptions -= 1
    return found


cdef int _distinct(const double* values, Py_ssize_t count, int wanted, double* seen, Py_ssize_t* rows) noexcept nogil:
    """Collect up to `wanted` distinct values, and their rows unless that is NULL. Returns how many there are."""
    cdef Py_ssize_t i
    cdef int j, found = 0
    for i in range(count):
        if found > 1 and (values[i] == seen[0]) | (values[i] == seen[1]):
            continue
        j, seen[found] = 0, values[i]
        while seen[j] != values[i] and j < found:
            j += 1
        if j == found:
            if rows != NULL:
                rows[found] = i
            found += 1
            if found == wanted:
                break
    return found


def possible_variables(const double[:, ::1] values, columns, errors):
    """Those of the columns of which all others may be polynomials, with their number as its degree.

    Each column of `values` is within its absolute error of what it stands for.
    """
    cdef double seen[MAX_DEGREE + 2]
    cdef double factors[MAX_DEGREE + 2]
    cdef Py_ssize_t rows[MAX_DEGREE + 2]
    cdef int size = len(columns) + 2
    cdef Py_ssize_t variable, other
    found = []
    for variable in columns if size <= MAX_DEGREE + 2 else ():
        if _distinct(&values[variable, 0], values.shape[1], size, seen, rows) < size:
            return []
        _divided_difference(seen, size, factors)
        for other in columns:
            if other != variable and _is_far(&values[other, 0], rows, factors, size, errors[other]):
                break
        else:
            found.append(variable)
    return found


cdef void _divided_difference(const double* points, int size, double* factors) noexcept nogil:
    """The factors, up to scale, of the combination of values that is zero for a polynomial of degree size - 2."""
    cdef double span = 0
    cdef int i, j
    for i in range(size):
        span = max(span, fabs(points[i] - points[0]))
    for i in range(size):
        factors[i] = 1
        for j in range(size):
            factors[i] *= span / (points[i] - points[j]) if j != i else 1


cdef bint _is_far(
    const double* values, const Py_ssize_t* rows, const double* factors, int size, double error
) noexcept nogil:
    cdef double total = 0, weight = 0, span = 0
    cdef int i
    for i in range(size):
        total += factors[i] * (values[rows[i]] - values[rows[0]])
        weight, span = weight + fabs(factors[i]), max(span, fabs(values[rows[i]] - values[rows[0]]))
    return fabs(total) > weight * (COARSE * span + error)
