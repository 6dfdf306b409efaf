"""The usual case of the default tolerance, in which no residual needs the closer look of `_solve/evidence.py`."""

HARMLESS = 1e-12  # of the response's spread: a tolerance this small needs no evidence
NEGLIGIBLE = 1e-9  # of the response's spread, or of the typical residual

# Between these sizes a slope, which is a ratio of two of them, is still far inside the range of doubles.
LEAST_SIZE = 2.0**-400
GREATEST_SIZE = 2.0**400

cdef struct Response:
    const Strided* columns      # the k predictors, and then the responses
    const Strided* fits         # a row for each slope of each response, and then for any intercepts
    const int64_t* weights      # NULL for ones
    Py_ssize_t k, m, number


def plain_tolerance(data, Py_ssize_t k, fits, double rtol):
    """The formula's (rtol, atol) for each response, as a column; or `None` if the evidence might lower it."""
    cdef Strided columns, coefficients, out
    cdef list sizes, moved, subtracted
    cdef double typical
    cdef Py_ssize_t i
    rows, (sizes, _, moved, subtracted) = data.rows, data.errors
    if rows.exact is not None:
        return None
    for i in range(len(sizes)):
        if moved[i] or subtracted[i] or not LEAST_SIZE < sizes[i] < GREATEST_SIZE:
            return None
    columns_of(rows.columns, &columns)
    columns_of(fits, &coefficients)
    cdef Response response = Response(&columns, &coefficients, _weights_of(data), k, columns.rows - k, 0)
    limits = empty((2 * response.m, 1))
    view_of(limits, &out)
    for i in range(response.m):
        response.number = i
        typical = _median_size(row_of(&columns, k + i), response.weights, columns.columns, data.total)
        if not _is_plain(&response, sizes, typical, rtol):
            return None
        (<double*>out.start)[2 * i], (<double*>out.start)[2 * i + 1] = rtol, rtol * typical
    return limits


def median_sizes(data, Py_ssize_t k):
    """The median of each |y|, which no minority of rows can set."""
    cdef Strided columns
    cdef Py_ssize_t j
    floats = data.rows.floats()
    columns_of(floats, &columns)
    cdef const int64_t* weights = _weights_of(data)
    return [_median_size(row_of(&columns, j), weights, columns.columns, data.total) for j in range(k, columns.rows)]


cdef const int64_t* _weights_of(data) except? NULL:
    cdef Strided view
    if (weights := data.weights) is None:
        return NULL
    view_of(weights, &view)
    if weights.dtype != np.int64 or (view.rows > 1 and view.row_step != sizeof(int64_t)):
        raise ValueError("expected contiguous 64-bit weights")
    return <const int64_t*>view.start


cdef double _median_size(const double* values, const int64_t* weights, Py_ssize_t count, int64_t total) noexcept nogil:
    """The upper median of the magnitudes, by radix selection: they are in the order of their bits."""
    cdef int64_t buckets[256]
    cdef int64_t rank = total // 2
    cdef uint64_t bits = 0, found = 0
    cdef double median = 0
    cdef int shift, digit
    cdef Py_ssize_t i
    for shift in range(56, -8, -8):
        memset(buckets, 0, sizeof(buckets))
        for i in range(count):
            memcpy(&bits, &values[i], sizeof(bits))
            bits = bits << 1 >> 1 >> shift
            if bits >> 8 == found:
                buckets[bits & 255] += 1 if weights == NULL else weights[i]
        digit = 0
        while rank >= buckets[digit]:
            rank, digit = rank - buckets[digit], digit + 1
        found = found << 8 | digit
    memcpy(&median, &found, sizeof(found))
    return median


cdef bint _is_plain(const Response* response, list sizes, double typical, double rtol) except -1:
    cdef Py_ssize_t j, k = response.k, i = response.number
    cdef double terms = typical + <double>sizes[k + i]
    for j in range(k):
        terms += _size(row_of(response.fits, i * k + j), response.fits.columns) * <double>sizes[j]
    if response.fits.rows > response.m * k:
        terms += _size(row_of(response.fits, response.m * k + i), response.fits.columns)
    cdef double limit = rtol * terms, harmless = HARMLESS, negligible = NEGLIGIBLE
    if typical == 0 or not limit / harmless < INFINITY:
        return False
    if _is_spread_out(response, typical, limit / harmless):
        return True
    if not _is_spread_out(response, typical, limit / negligible):
        return False
    for j in range(response.fits.columns):
        PyErr_CheckSignals()
        if not _is_stored(response, j, 2 * limit):
            return False
    return True


cdef bint _is_spread_out(const Response* response, double middle, double width) noexcept nogil:
    """Whether the magnitudes within `width` of `middle` are a minority by weight, or are all equal to it."""
    cdef const double* values = row_of(response.columns, response.k + response.number)
    cdef int64_t balance = 0
    cdef bint close, unequal = 0 < 2 * middle <= width
    cdef Py_ssize_t i
    for i in range(response.columns.columns):
        close = fabs(fabs(values[i]) - middle) <= width
        balance += (2 * close - 1) * (1 if response.weights == NULL else response.weights[i])
        unequal |= close & (fabs(values[i]) != middle)
    return balance < 0 or not unequal


cdef bint _is_stored(const Response* response, Py_ssize_t fit, double limit) noexcept nogil:
    """Whether each residual of a fit that is within the limit is no more than one rounding of its terms."""
    cdef double residuals[COPIED_ROWS]
    cdef double terms[COPIED_ROWS]
    cdef Py_ssize_t i, j, block, size, k = response.k, n = response.columns.columns
    cdef const double* column
    cdef double slope, intercept = 0
    cdef bint is_doubtful = False
    if response.fits.rows > response.m * k:
        intercept = row_of(response.fits, response.m * k + response.number)[fit]
    for block in range((n + COPIED_ROWS - 1) // COPIED_ROWS):
        size = min(<Py_ssize_t>COPIED_ROWS, n - block * COPIED_ROWS)
        column = row_of(response.columns, k + response.number) + block * COPIED_ROWS
        for i in range(size):
            residuals[i], terms[i] = column[i] - intercept, fabs(column[i]) + fabs(intercept)
        for j in range(k):
            column = row_of(response.columns, j) + block * COPIED_ROWS
            slope = row_of(response.fits, response.number * k + j)[fit]
            for i in range(size):
                residuals[i] -= slope * column[i]
                terms[i] += fabs(slope * column[i])
        for i in range(size):
            is_doubtful |= (fabs(residuals[i]) <= limit) & (fabs(residuals[i]) > DBL_EPSILON * terms[i])
    return not is_doubtful
