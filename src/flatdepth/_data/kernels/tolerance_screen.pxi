"""The usual case of the default tolerance, in which no residual needs the closer look of `_solve/evidence.py`."""

HARMLESS = 1e-12  # of the response's spread: a tolerance this small needs no evidence
NEGLIGIBLE = 1e-9  # of the response's spread, or of the typical residual

cdef struct Response:
    const Strided* columns      # the k predictors, and then the responses
    const Strided* fits         # a row for each slope of each response, and then for any intercepts
    const int64_t* weights      # NULL for ones
    Py_ssize_t k, m, number


def plain_tolerance(columns, weights, list sizes, list typical, fits, double rtol):
    """The formula's (rtol, atol) for each response, as a column; or `None` if the evidence might lower that for a fit.

    `sizes` bounds the magnitudes of each column, and `typical` has the median magnitude of each response.
    """
    cdef Strided data, coefficients, counts, out
    cdef Py_ssize_t i, m = len(typical)
    columns_of(columns, &data)
    columns_of(fits, &coefficients)
    cdef Response response = Response(&data, &coefficients, NULL, data.rows - m, m, 0)
    if weights is not None:
        view_of(weights := np.ascontiguousarray(weights, np.int64), &counts)
        response.weights = <const int64_t*>counts.start
    limits = empty((2 * m, 1))
    view_of(limits, &out)
    for i in range(m):
        response.number = i
        if not _is_plain(&response, sizes, typical[i], rtol):
            return None
        (<double*>out.start)[2 * i], (<double*>out.start)[2 * i + 1] = rtol, rtol * <double>typical[i]
    return limits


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
