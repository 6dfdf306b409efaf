"""The first passes over the caller's arrays. They use the buffer protocol, which is cheaper than a memoryview."""

cdef enum:
    # So many rows are taken at a time, which reads each from memory once, and not for each column.
    COPIED_ROWS = 1024

cdef object ndarray = np.ndarray, DOUBLE = np.dtype(np.float64), empty = np.empty

cdef struct Strided:
    # An array of doubles of up to two axes. A vector is one column, and a scalar one entry.
    char* start
    Py_ssize_t rows, columns
    Py_ssize_t row_step, column_step    # in bytes
    int axes


cdef int view_of(object array, Strided* out) except -1:
    """It is valid while the caller holds the array."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_STRIDES)
    out[0] = Strided(<char*>buffer.buf, 1, 1, sizeof(double), sizeof(double), buffer.ndim)
    if buffer.ndim > 0:
        out.rows, out.row_step = buffer.shape[0], buffer.strides[0]
    if buffer.ndim > 1:
        out.columns, out.column_step = buffer.shape[1], buffer.strides[1]
    PyBuffer_Release(&buffer)
    return 0


cdef int columns_of(object array, Strided* out) except -1:
    """The view of a matrix that is stored by column, each in a row of the array."""
    view_of(array, out)
    if array.dtype != DOUBLE or out.axes != 2 or (out.columns > 1 and out.column_step != sizeof(double)):
        raise ValueError("expected doubles, stored by column")
    return 0


cdef inline const double* row_of(const Strided* view, Py_ssize_t row) noexcept nogil:
    return <const double*>(view.start + row * view.row_step)


cpdef bint are_finite_doubles(value) except -1:
    """Whether it is a numpy array of up to two axes that can be used as it is: native, aligned and finite doubles."""
    cdef Strided view
    cdef Py_ssize_t j
    if type(value) is not ndarray or value.dtype is not DOUBLE:
        return False
    view_of(value, &view)
    if view.axes > 2 or (<size_t>view.start | <size_t>view.row_step | <size_t>view.column_step) % sizeof(double):
        return False
    if view.columns > 1 and abs(view.column_step) < abs(view.row_step):
        view = Strided(view.start, view.columns, view.rows, view.column_step, view.row_step, 2)
    if view.column_step == view.rows * view.row_step:
        view.rows, view.columns = view.rows * view.columns, 1
    for j in range(view.columns):
        if not _are_finite(<const double*>(view.start + j * view.column_step), view.rows, view.row_step // 8):
            return False
    return True


cdef inline uint32_t _finite_flag(double value) noexcept nogil:
    """Its top bit is set if the exponent is all ones. Unlike a comparison, this vectorises."""
    cdef uint64_t bits = 0
    memcpy(&bits, &value, sizeof(bits))
    return (<uint32_t>(bits >> 32) & 0x7FF00000) + 0x100000


cdef bint _are_finite(const double* values, Py_ssize_t count, Py_ssize_t step) noexcept nogil:
    cdef uint32_t flags = 0
    cdef Py_ssize_t i
    if step == 1:
        for i in range(count):
            flags |= _finite_flag(values[i])
    else:
        for i in range(count):
            flags |= _finite_flag(values[i * step])
    return flags >> 31 == 0


cpdef by_column(list arrays):
    """Aligned (n, d) arrays of doubles side by side, in new memory, as a matrix with a row for each column."""
    cdef Strided source, target
    cdef Py_ssize_t width = 0, rows = len(arrays[0])
    for array in arrays:
        view_of(array, &source)
        if source.axes != 2 or source.rows != rows or array.itemsize != sizeof(double):
            raise ValueError("the arrays do not fit together")
        width += source.columns
    columns = empty((width, rows))
    view_of(columns, &target)
    for array in arrays:
        view_of(array, &source)
        _transpose(&source, <double*>target.start)
        target.start += source.columns * rows * sizeof(double)
    return columns


cdef void _transpose(const Strided* source, double* target) noexcept nogil:
    cdef Py_ssize_t i, j, block, rows = source.rows
    cdef const char* column
    for block in range((rows + COPIED_ROWS - 1) // COPIED_ROWS):
        for j in range(source.columns):
            column = source.start + j * source.column_step
            for i in range(block * COPIED_ROWS, min(rows, (block + 1) * COPIED_ROWS)):
                memcpy(&target[j * rows + i], column + i * source.row_step, sizeof(double))
