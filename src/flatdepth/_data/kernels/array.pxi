"""`Array`: one argument of a call, before it is decided which exact number each float stands for."""

# Decimal digits that survive a round trip through a float of this many bytes.
DIGITS = {2: 3, 4: 6, 8: 15}
NOT_FLOAT = 0
# The spacing at 1 of the floats with these digits.
EPSILON = {3: 2.0**-10, 6: 2.0**-23, 15: 2.0**-52}

cdef object DOUBLE_DIGITS = DIGITS[8], float64 = np.float64, as_array = np.array


@cython.final
cdef class Array:
    """One argument, with nothing rounded away. It may share memory with the caller's.

    `values` has each entry as a double, or zero where `exact` holds it instead: that has a `Fraction` for each entry
    that no float stands for, and `None` for the others. `digits` is a value of `DIGITS`, or `NOT_FLOAT`, for all
    entries or for each. `labels` are the names along the last axis.
    """

    cdef public object name, values, digits, exact, labels

    def __init__(self, name, values, digits, exact=None, labels=None):
        self.name, self.values, self.digits, self.exact, self.labels = name, values, digits, exact, labels

    def __reduce__(self):
        return Array, (self.name, self.values, self.digits, self.exact, self.labels)

    @property
    def shape(self):
        return self.values.shape

    cpdef Array arrange(self, move, labels=None):
        """The array after an indexing or reshaping operation."""
        digits = self.digits if type(self.digits) is int else move(self.digits)
        exact = None if self.exact is None else move(self.exact)
        return _new_array(self.name, move(self.values), digits, exact, labels)

    def reshape(self, *shape):
        """The same entries in another shape, without labels."""
        if self.exact is None and type(self.digits) is int:
            return _new_array(self.name, self.values.reshape(shape), self.digits, None, None)
        return self.arrange(methodcaller("reshape", shape))

    def take(self, rows):
        """Some of the rows."""
        return self.arrange(itemgetter(rows), self.labels)

    cpdef set precisions(self):
        """The distinct values of `digits`."""
        if type(self.digits) is int:
            return {self.digits}
        return {digits for digits in (NOT_FLOAT, *DIGITS.values()) if (self.digits == digits).any()}

    def epsilon(self):
        """That of its least precise floats, and at least that of a double."""
        if type(self.digits) is int:
            return EPSILON[self.digits or DOUBLE_DIGITS]
        return max([EPSILON[digits or DOUBLE_DIGITS] for digits in self.precisions() or (0,)])

    def floats(self):
        """The nearest doubles, in new memory."""
        return self.values.copy() if self.exact is None else nearest_floats(self.values, self.exact)

    def finite_floats(self):
        """`floats`, for work in doubles. A number beyond their range is refused."""
        floats = self.floats()
        if self.exact is not None and (beyond := np.isinf(floats)).any():
            what = "a number beyond the range of doubles"
            Place(self.name).refuse(ValueError, what, first_index(beyond), "rescale it to below 1e308")
        return floats


cdef Array _new_array(name, values, digits, exact, labels):
    cdef Array array = Array.__new__(Array)
    array.name, array.values, array.digits, array.exact, array.labels = name, values, digits, exact, labels
    return array


def plain_array(value, name):
    """The `Array` of finite doubles that need no conversion and no other check, or `None`."""
    if type(value) is float or type(value) is float64:
        value = as_array(value)
    if not are_finite_doubles(value) or flushes_subnormals():
        return None
    return _new_array(name, value, DOUBLE_DIGITS, None, None)


cpdef bint flushes_subnormals() noexcept nogil:
    """Whether this thread does. Flush-to-zero loses the quotient, and denormals-are-zero the product."""
    cdef volatile double least = DBL_MIN
    cdef volatile double half = least / 2
    return half * 2 != least


def join_columns(list arrays, name):
    """Two-dimensional arrays side by side."""
    cdef Array array
    digits, exact = arrays[0].digits, None
    cdef bint same_digits = type(digits) is int, has_exact = False
    for array in arrays:
        same_digits = same_digits and type(array.digits) is int and array.digits == digits
        has_exact |= array.exact is not None
    if not same_digits:
        digits = np.hstack([np.broadcast_to(np.asarray(array.digits, np.uint8), array.shape) for array in arrays])
    if has_exact:
        exact = np.hstack([np.full(array.shape, None) if array.exact is None else array.exact for array in arrays])
    return _new_array(name, by_column([array.values for array in arrays]).T, digits, exact, None)


def nearest_floats(values, exact):
    """A copy of `values`, with the nearest double wherever `exact` holds a number."""
    nearest = values.copy()
    cdef double[::1] entries = nearest.reshape(-1)
    cdef Py_ssize_t place
    for place, number in enumerate(exact.flat):
        if number is not None:
            entries[place] = nearest_float(number)
        if place % 4096 == 4095:
            PyErr_CheckSignals()
    return nearest
