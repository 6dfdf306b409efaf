"""Which decimal a double prints as."""

cdef enum Printing:
    LONG                    # it needs more than 15 digits
    SHORT                   # it is the double nearest to digits * 10**power, with |digits| < 10**15
    UNKNOWN                 # too large or too small to tell without printing it

# Powers of ten up to this one are doubles.
cdef enum:
    MAX_POWER = 22

cdef enum:
    SPLIT_WORK = 5
    PRINT_WORK = 1000
    ENTRIES_PER_CHECK = 4096    # between two looks for Ctrl-C

cdef double POWERS[MAX_POWER + 1]
POWERS[:] = [float(10**int(power)) for power in list(range(MAX_POWER + 1))]


cdef inline double _shift(double value, int places) noexcept nogil:
    return value * POWERS[places] if places >= 0 else value / POWERS[-places]


cdef inline int _places(double size, int digits) noexcept nogil:
    """The power of ten that puts `digits` digits of a positive double before the point."""
    cdef uint64_t bits = 0
    memcpy(&bits, &size, sizeof(bits))
    # 78913 / 2**18 is log10(2), and the offset keeps the shifted number positive.
    cdef int places = digits - 1 - ((((<int>(bits >> 52) - 1023) * 78913 + (400 << 18)) >> 18) - 400)
    if -MAX_POWER <= places <= MAX_POWER and _shift(size, places) >= POWERS[digits]:
        return places - 1
    return places


cdef Printing split_decimal(double value, int64_t* digits, int* power) noexcept nogil:
    """Below 10**15 the shifted value is within 0.25 of the digits, and shifting those back rounds once."""
    cdef double size = fabs(value)
    if size < 1e15 and value == <int64_t>value:
        digits[0], power[0] = <int64_t>value, 0
        return SHORT
    cdef int wanted = _places(size, 15)
    cdef int places = min(wanted, <int>MAX_POWER)
    if places < -MAX_POWER:
        return UNKNOWN
    cdef int64_t whole = <int64_t>(_shift(size, places) + 0.5)
    if whole > 1000000000000000LL or _shift(<double>whole, -places) != size:
        return LONG if wanted == places else UNKNOWN
    if whole % 100000000 == 0:
        whole, places = whole // 100000000, places - 8
    if whole % 10000 == 0:
        whole, places = whole // 10000, places - 4
    if whole % 100 == 0:
        whole, places = whole // 100, places - 2
    if whole % 10 == 0:
        whole, places = whole // 10, places - 1
    digits[0], power[0] = (whole if value > 0 else -whole), -places
    return SHORT


cdef bint short_decimal(double value, int64_t* digits, int* power) noexcept nogil:
    cdef Printing printing = split_decimal(value, digits, power)
    cdef char text[32]
    cdef int i
    if printing != UNKNOWN:
        return printing == SHORT
    snprintf(text, sizeof(text), "%.14e", fabs(value))
    cdef const char* exponent = strchr(text, c"e")
    if exponent == NULL or strtod(text, NULL) != fabs(value):
        return False
    digits[0], power[0] = 0, atoi(exponent + 1) - 14
    # The locale chooses the decimal point.
    for i in range(exponent - <const char*>text):
        if c"0" <= text[i] <= c"9":
            digits[0] = 10 * digits[0] + (text[i] - c"0") * (1 if value > 0 else -1)
    return True


cdef inline bint _is_short(double value) noexcept nogil:
    cdef int64_t digits = 0
    cdef int power = 0
    return short_decimal(value, &digits, &power)


def is_short(double value):
    """Whether the double prints in at most 15 significant digits."""
    return _is_short(value)


cdef const double* _contiguous(object columns, Py_ssize_t* shape) except? NULL:
    """The entries of a matrix of doubles in C order. A memoryview would cost a small call more than the work does."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(columns, &buffer, PyBUF_ND)
    cdef bint fits = buffer.ndim == 2 and buffer.itemsize == sizeof(double)
    if fits:
        shape[0], shape[1] = buffer.shape[0], buffer.shape[1]
    cdef const double* values = <const double*>buffer.buf
    PyBuffer_Release(&buffer)
    if not fits:
        raise ValueError("expected a matrix of doubles")
    return values


def decimal_units(columns):
    """For each row of `columns`: a power of ten of which all its entries are short multiples, or 0 if one is long."""
    cdef Py_ssize_t shape[2]
    cdef Py_ssize_t j
    cdef const double* values = _contiguous(columns, shape)
    cdef Context context
    context_init(&context)
    context.report = _check_signals
    return [decimal_unit(&context, values + j * shape[1], shape[1]) for j in range(shape[0])]


cdef double decimal_unit(Context* context, const double* column, Py_ssize_t count) except -1 nogil:
    cdef int64_t digits = 0
    cdef int power = 0, least = 0
    cdef Printing printing
    cdef Py_ssize_t i
    for i in range(count):
        printing = split_decimal(column[i], &digits, &power)
        if printing == LONG or (printing == UNKNOWN and not _is_short(column[i])):
            return 0
        if printing == UNKNOWN:
            power = max(<int>floor(log10(fabs(column[i]))) - 14, -300)
        least = min(least, power)
        tick(context, PRINT_WORK if printing == UNKNOWN else SPLIT_WORK)
    if _is_binary(context, column, count):
        return 0
    return 1 / POWERS[-least] if least >= -MAX_POWER else pow(10, least)


cdef inline bint _has_spare_bits(double value) noexcept nogil:
    """Whether its last 24 bits are zero. Those of a rounded decimal are so once in 16 million times."""
    cdef uint64_t bits = 0
    memcpy(&bits, &value, sizeof(bits))
    return bits & 0xFFFFFF == 0


cdef bint is_short_by_chance(double value) noexcept nogil:
    cdef int64_t digits = 0
    cdef int power = 0, _
    if not _has_spare_bits(value):
        return False
    cdef Printing printing = split_decimal(value, &digits, &power)
    if printing != SHORT:
        return printing == UNKNOWN and _is_short(value)
    for _ in range(-power):
        if digits % 5:
            return True
        digits //= 5
    while power > 0 and digits % 2 == 0:
        digits //= 2
    return power > 0 and fabs(<double>digits) * pow(5, power) > 2.0**53


cdef bint _is_binary(Context* context, const double* column, Py_ssize_t count) except -1 nogil:
    """Whether all entries have bits to spare, and some print short only by chance."""
    cdef Py_ssize_t i
    for i in range(count):
        if not _has_spare_bits(column[i]):
            return False
    for i in range(count):
        if not (fabs(column[i]) < 1e15 and column[i] == <int64_t>column[i]) and is_short_by_chance(column[i]):
            return True
        tick(context, SPLIT_WORK)
    return False


def short_by_chance(columns):
    """The (column, row) of each entry that is an exact binary fraction, and prints as another short decimal."""
    cdef Py_ssize_t shape[2]
    cdef Py_ssize_t i
    cdef const double* values = _contiguous(columns, shape)
    found = []
    for i in range(shape[0] * shape[1]):
        if is_short_by_chance(values[i]):
            found.append(divmod(i, shape[1]))
        if i % ENTRIES_PER_CHECK == ENTRIES_PER_CHECK - 1:
            PyErr_CheckSignals()
    return found


cdef bint is_far_decimal(double value) noexcept nogil:
    cdef int64_t digits = 0
    cdef int power = 0
    return not 1e-7 < fabs(value) < 1e30 and split_decimal(value, &digits, &power) == UNKNOWN and _is_short(value)


def far_decimals(const double[:, ::1] columns, bytes decimal):
    """The (column, row) of each short entry in a decimal column that the kernels cannot decode."""
    cdef Py_ssize_t i, j
    found = []
    for j in range(columns.shape[0]):
        for i in range(columns.shape[1] if decimal[j] else 0):
            if is_far_decimal(columns[j, i]):
                found.append((j, i))
            if i % ENTRIES_PER_CHECK == ENTRIES_PER_CHECK - 1:
                PyErr_CheckSignals()
    return found


def round_to_digits(double[::1] values, int digits):
    """Replace each value by the double nearest to its first few significant digits."""
    cdef Py_ssize_t i
    cdef int places
    cdef double size
    for i in range(values.shape[0]):
        size = fabs(values[i])
        places = _places(size, digits)
        if -MAX_POWER <= places <= MAX_POWER:
            size = _shift(<double>(<int64_t>(_shift(size, places) + 0.5)), -places)
            values[i] = size if values[i] > 0 else -size
        elif size != 0:
            PyErr_CheckSignals()
            values[i] = float(format(values[i], f".{digits - 1}e"))
