"""The public functions, and their table. Each checks its sizes before it reads any array."""

cdef extern from "flatdepth.h":
    const int FD_API_VERSION
    const char* FD_CAPSULE_NAME

    ctypedef struct fd_api:
        int version
        const char* (*status_text)(int) noexcept nogil
        int (*tukey_depth)(const double*, int64_t, int64_t, const double*, int64_t, int64_t*) noexcept nogil
        int (*regression_depth)(
            const double*, const double*, int64_t, int64_t, int64_t, const double*, const double*, int64_t, int64_t*
        ) noexcept nogil
        int (*min_coverage)(const double*, const double*, int64_t, int64_t, int64_t, int64_t*) noexcept nogil
        int (*dataset_new)(
            const double*, int64_t, int64_t, int64_t, int64_t, const double*, int, fd_dataset**
        ) noexcept nogil
        int (*dataset_from_python)(PyObject*, fd_dataset**) noexcept nogil
        int (*dataset_shape)(const fd_dataset*, int64_t*, int64_t*, int64_t*) noexcept nogil
        int (*dataset_depth)(
            const fd_dataset*, const double*, int64_t, const fd_options*, const fd_outputs*
        ) noexcept nogil
        void (*dataset_free)(fd_dataset*) noexcept nogil

cdef enum:
    MOST_ROWS = (1 << 30) - 1   # as the engine has it
    MOST_COLUMNS = 1 << 24      # so that no count of bytes or of terms overflows


cdef const char* fd_strerror(int status) noexcept nogil:
    if status == FD_OK:
        return "success"
    if status == FD_BAD_ARGUMENT:
        return "a pointer is NULL, or a size, an option, a weight or a table is not valid"
    if status == FD_NOT_FINITE:
        return "an array holds NaN or an infinity"
    if status == FD_NO_MEMORY:
        return "not enough memory for this depth"
    if status == FD_TOO_LARGE:
        return "the problem is too large for an exact depth; set a budget to get bounds, or use fewer rows or columns"
    if status == FD_STOPPED:
        return "the call was stopped"
    return "internal error in flatdepth" if status == FD_INTERNAL_ERROR else "unknown status"


cdef int _check(const void* array, int64_t rows, int64_t columns, int least_rows, int least_columns) noexcept nogil:
    """The status of one array. An empty one may be NULL."""
    if rows < least_rows or columns < least_columns or (array == NULL and rows != 0 and columns != 0):
        return FD_BAD_ARGUMENT
    return FD_TOO_LARGE if rows > MOST_ROWS or columns > MOST_COLUMNS else FD_OK


cdef void _open_plain(Request* request, int64_t count, int64_t* depth) noexcept nogil:
    cdef fd_options options = fd_default_options()
    request_init(request, &options, count)
    request.outputs.depth = depth


cdef int fd_tukey_depth(
    const double* data, int64_t n, int64_t d, const double* points, int64_t n_points, int64_t* depth
) noexcept nogil:
    cdef int status = _check(data, n, d, 1, 1) or _check(points, n_points, d, 0, 1) or _check(depth, n_points, 1, 0, 1)
    cdef Request request
    cdef Table table = Table(&request, data, n, d)
    cdef Arguments arguments = Arguments(&request, TUKEY, [data, points, NULL, NULL], [n, d, n_points, 0])
    if status != FD_OK:
        return status
    _open_plain(&request, n_points, depth)
    request.points = points
    status = guarded(&request, solve_among_array, &table)
    return with_python(pose_and_solve, &arguments) if status == NEEDS_PYTHON else status


cdef int fd_regression_depth(
    const double* x, const double* y, int64_t n, int64_t k, int64_t m, const double* coef, const double* intercept,
    int64_t n_fits, int64_t* depth,
) noexcept nogil:
    cdef int status = (
        _check(x, n, k, 1, 0) or _check(y, n, m, 1, 1) or _check(coef, n_fits, m * k, 0, 0)
        or _check(depth, n_fits, 1, 0, 1)
    )
    cdef Request request
    cdef Arguments arguments = Arguments(&request, REGRESSION, [x, y, coef, intercept], [n, k, m, n_fits])
    _open_plain(&request, n_fits, depth)
    return status or with_python(pose_and_solve, &arguments)


cdef int fd_min_coverage(
    const double* a, const double* b, int64_t n, int64_t p, int64_t q, int64_t* depth
) noexcept nogil:
    cdef int status = _check(a, n, p, 1, 1) or _check(b, n, q, 1, 1) or _check(depth, 1, 1, 1, 1)
    cdef Request request
    cdef Arguments arguments = Arguments(&request, COVERAGE, [a, b, NULL, NULL], [n, p, q, 0])
    _open_plain(&request, 1, depth)
    return status or with_python(pose_and_solve, &arguments)


cdef int fd_dataset_new(
    const double* data, int64_t n, int64_t d, int64_t row_stride, int64_t column_stride, const double* weights,
    int decimal, fd_dataset** dataset,
) noexcept nogil:
    cdef Source source = Source(NULL, data, n, d, row_stride, column_stride, weights, decimal != 0, dataset)
    if dataset == NULL:
        return FD_BAD_ARGUMENT
    dataset[0] = NULL
    return _check(data, n, d, 1, 1) or with_python(make_handle, &source)


cdef int fd_dataset_from_python(PyObject* data, fd_dataset** dataset) noexcept nogil:
    cdef Source source = Source(data, NULL, 0, 0, 0, 0, NULL, False, dataset)
    if dataset == NULL:
        return FD_BAD_ARGUMENT
    dataset[0] = NULL
    return FD_BAD_ARGUMENT if data == NULL else with_python(make_handle, &source)


cdef int fd_dataset_shape(const fd_dataset* dataset, int64_t* n, int64_t* d, int64_t* total) noexcept nogil:
    cdef const Handle* handle = <const Handle*>dataset
    if handle == NULL or n == NULL or d == NULL or total == NULL:
        return FD_BAD_ARGUMENT
    n[0], d[0], total[0] = handle.rows, handle.width, handle.views[0].batch.total
    return FD_OK


cdef bint _are_valid(const fd_options* options, const fd_outputs* outputs) noexcept nogil:
    """Once a struct has grown, its earlier sizes are valid too, and the later fields keep their defaults."""
    if outputs == NULL or outputs.size != sizeof(fd_outputs) or options.size != sizeof(fd_options):
        return False
    return options.time_limit >= 0 and options.work_limit >= 0 and 0 <= options.gap <= 1 and options.up_to >= 0


cdef int fd_dataset_depth(
    const fd_dataset* dataset, const double* points, int64_t n_points, const fd_options* options,
    const fd_outputs* outputs,
) noexcept nogil:
    cdef fd_options defaults = fd_default_options()
    cdef Request request
    cdef Arguments arguments = Arguments(&request, AMONG, [NULL, NULL, NULL, NULL], [0, 0, 0, 0])
    cdef int status = _check(points, n_points, 1, 0, 1)
    if options == NULL:
        options = &defaults
    if status != FD_OK or dataset == NULL or not _are_valid(options, outputs):
        return status or FD_BAD_ARGUMENT
    request_init(&request, options, n_points)
    request.handle, request.points, request.outputs = <const Handle*>dataset, points, outputs[0]
    status = guarded(&request, solve_points, &request)
    return with_python(pose_and_solve, &arguments) if status == NEEDS_PYTHON else status


cdef void fd_dataset_free(fd_dataset* dataset) noexcept nogil:
    if dataset != NULL:
        free_handle((<Handle*>dataset).owner)


cdef fd_api TABLE = fd_api(
    FD_API_VERSION, fd_strerror, fd_tukey_depth, fd_regression_depth, fd_min_coverage, fd_dataset_new,
    fd_dataset_from_python, fd_dataset_shape, fd_dataset_depth, fd_dataset_free,
)
C_API = PyCapsule_New(&TABLE, FD_CAPSULE_NAME, NULL)
