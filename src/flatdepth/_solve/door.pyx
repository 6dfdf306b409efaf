"""The one crossing into compiled code: from a `Problem` and a `Control` to the engine's structs, and back.

The engine runs without the GIL. It calls back here for reports and for threads, and an exception that either raises
stops it, and is raised again once it has returned.
"""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX, int32_t, int64_t, int8_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memset, strchr

from flatdepth._core cimport engine
from flatdepth._core.base cimport UNIT, ExactTable, Numbers, atomic_add, atomic_swap_if, is_far_decimal
from flatdepth._core.designs cimport FACTOR, POLYNOMIAL, Structure
from flatdepth._core.engine cimport Batch, Call, Limits, Matrix, Outcome, Plan, Status, Tasks
from flatdepth._core.geometry cimport Term
from flatdepth._core.search cimport AUTO, DECOMPOSITION, SEARCH
from flatdepth._data.kernels cimport flushes_subnormals

import numpy as np

from flatdepth._core.memory import usable_memory
from flatdepth._data.factors import Factor
from flatdepth._errors import TooLargeError
from flatdepth._solve import control as timing
from flatdepth._solve.forms import make_form
from flatdepth._solve.packing import as_table

cdef dict METHODS = {"auto": AUTO, "search": SEARCH, "decomposition": DECOMPOSITION}
cdef double MEMORY = 0  # bytes; found at the first call
cdef int64_t CLOSED = -(1LL << 40)  # a count of running tasks at which no more may start


def solve(problem, control):
    """The `Answer` to a problem that has no parts. `control.up_to` is a count of units."""
    cdef Crossing crossing = _open(problem, control)
    cdef Plan plan = engine.choose(&crossing.batch, &crossing.limits)
    return crossing.run(&plan, None)


def trace(problem, control, **changes):
    """For measurements: the answer under a plan with some fields changed, the plan as chosen, and the counts."""
    cdef Crossing crossing = _open(problem, control)
    cdef dict counts = {}, fields = engine.choose(&crossing.batch, &crossing.limits)
    cdef Plan plan = fields | changes
    return crossing.run(&plan, counts), fields, counts


def compile_rows(problem):
    """A `Crossing` on which to count wedges."""
    return _open(problem, timing.Control())


def expected_work(rows, int a_rank, int b_rank, structure):
    """The work of a deep fit's depth among so many Gaussian rows. Ties can make it far less."""
    cdef Structure read
    memset(&read, 0, sizeof(read))
    if structure is not None:
        _read_structure(&read, structure, len(structure.groups), [])
    return engine.expected_work(rows, a_rank, b_rank, &read)


@cython.final
cdef class Crossing:
    """A problem and its limits, as the engine takes them."""

    cdef Batch batch
    cdef Limits limits
    cdef list kept          # what the structs point into
    cdef object control
    cdef object error       # of a callback

    cdef tuple run(self, const Plan* plan, dict counts):
        cdef Py_ssize_t count = self.batch.queries.numbers.rows
        cdef Outcome* outcomes = <Outcome*>malloc((count + 1) * sizeof(Outcome))
        cdef Call call
        cdef Status status
        if outcomes == NULL:
            raise MemoryError("not enough memory for this batch; use fewer queries")
        self.connect(&call)
        try:
            with nogil:
                status = engine.run(&self.batch, plan, &self.limits, &call, outcomes)
            self.check(status, &call)
            self.control.count_work(call.counts.work)
            if counts is not None:
                counts.update(call.counts)
            return _bounds(outcomes, count), _wedges(outcomes, count)
        finally:
            engine.call_close(&call)
            free(outcomes)

    def covered(self, packed):
        """For the first query and a packed (u, v): which rows are covered, and whether one is on the boundary."""
        cdef const uint64_t* words = <const uint64_t*>_address(packed, b"LQ", 8, len(packed), [])
        cdef bytes flags = PyBytes_FromStringAndSize(NULL, self.batch.data.numbers.rows)
        cdef char* covered = flags
        cdef bint on_boundary = False
        cdef Call call
        cdef Status status
        self.connect(&call)
        with nogil:
            status = engine.find_covered(&self.batch, words, &self.limits, &call, covered, &on_boundary)
        self.check(status, &call)
        return flags, on_boundary

    cdef void connect(self, Call* call) noexcept:
        engine.call_init(call)
        call.owner, call.report, call.fan_out = <void*>self, _report, _fan_out

    cdef int check(self, Status status, Call* call) except -1:
        if self.error is not None:
            error, self.error = self.error, None
            raise error
        if status != engine.OK:
            kind = {engine.NO_MEMORY: MemoryError, engine.TOO_LARGE: TooLargeError}.get(status, RuntimeError)
            raise kind((<bytes>call.message).decode(errors="replace"))
        return 0

    cdef int report(self, Call* call) except -1:
        cdef const int64_t* bounds = engine.slow_query(call)
        PyErr_CheckSignals()
        slow = None if bounds == NULL else (
            f"a query has run for {timing.PATIENCE:g} s, and its depth so far is between {bounds[0]} and {bounds[1]}"
        )
        cdef engine.Forecast forecast = engine.forecast_of(call)
        cdef Py_ssize_t count = self.batch.queries.numbers.rows
        self.control.report(engine.progress_of(call) * count, count, slow, forecast.spent, forecast.rest)
        return 0


cdef void _report(Call* call) noexcept with gil:
    cdef Crossing crossing = <Crossing>call.owner
    try:
        crossing.report(call)
    except BaseException as error:
        crossing.error = error
        engine.stop_call(call)


@cython.final
cdef class Threads:
    """One fan-out. Ctrl-C can leave a pool without waiting for its threads, so this counts them itself."""

    cdef Tasks* tasks
    cdef int64_t running

    def work(self, int number):
        if atomic_add(&self.running, 1) >= 0:
            with nogil:
                engine.run_task(self.tasks, number)
                atomic_add(&self.running, -1)

    def stop(self):
        if self.running >= 0:
            engine.stop_call(self.tasks.call)

    def wake(self):
        (<Crossing>self.tasks.call.owner).report(self.tasks.call)


cdef void _fan_out(Tasks* tasks) noexcept with gil:
    cdef Crossing crossing = <Crossing>tasks.call.owner
    cdef Threads threads = None
    try:
        threads = Threads.__new__(Threads)
        threads.tasks = tasks
        with crossing.control.threads(threads.stop, threads.wake) as in_threads:
            list(in_threads(threads.work, range(tasks.count)))
    except BaseException as error:
        crossing.error = error
        engine.stop_call(tasks.call)
    if threads is not None:
        with nogil:
            while atomic_swap_if(&threads.running, 0, CLOSED) != 0:
                pass


cdef Crossing _open(problem, control):
    cdef Crossing crossing = Crossing.__new__(Crossing)
    crossing.control, crossing.kept = control, []
    read_problem(&crossing.batch, problem, crossing.kept)
    # The limits come last, since packing exact numbers takes time.
    read_limits(&crossing.limits, control)
    return crossing


cdef int read_limits(Limits* limits, control) except -1:
    global MEMORY
    if MEMORY == 0:
        MEMORY = usable_memory()
    deadline, up_to, workers = control.deadline, control.up_to, control.workers
    limits.method, limits.memory, limits.patience = METHODS[control.method], MEMORY, timing.PATIENCE
    limits.workers = min(workers, INT_MAX)
    limits.seconds = INFINITY if <double>deadline.at == INFINITY else deadline.left()
    limits.work, limits.gap = 1e9 * <double>control.work_limit, control.gap
    limits.up_to = INT64_MAX if up_to == INFINITY else int(min(up_to, INT64_MAX - 1))
    limits.as_table, limits.may_give_up = control.as_table, control.may_give_up
    limits.single_attempt = control.single_attempt
    return 0


cdef int read_problem(Batch* batch, problem, list kept) except -1:
    data, form, tolerance, structure = problem.data, problem.form, problem.tolerance, problem.structure
    cdef bytes terms = form.packed
    kept.append(terms)
    batch.terms, batch.term_count = <const Term*><const char*>terms, len(terms) // sizeof(Term)
    batch.widths[0], batch.widths[1], batch.total = len(form.a), len(form.b), data.total
    batch.is_tukey = not problem.kind  # Kind.TUKEY is 0
    _read_matrix(&batch.data, data.rows, kept)
    _read_matrix(&batch.queries, problem.queries, kept)
    if (weights := data.weights) is not None:
        batch.weights = <const int64_t*>_address(weights, b"lq", 8, batch.data.numbers.rows, kept)
    if tolerance is not None:
        _read_matrix(&batch.tolerance, tolerance, kept)
    if structure is not None:
        _read_structure(&batch.structure, structure, batch.data.numbers.rows, kept)
    return 0


cdef int _read_structure(Structure* out, structure, Py_ssize_t rows, list kept) except -1:
    cdef bytes terms
    out.groups = <const int32_t*>_address(structure.groups, b"il", 4, rows, kept)
    if structure.signs is not None:
        out.signs = <const int8_t*>_address(structure.signs, b"b", 1, rows, kept)
    if isinstance(structure, Factor):
        terms = make_form([[(1, j, <int>UNIT)] for j in (<int>UNIT, *structure.numeric)], []).packed
        kept.append(terms)
        out.kind, out.group_count = FACTOR, structure.level_count
        out.numeric.terms, out.numeric.term_count = <const Term*><const char*>terms, len(terms) // sizeof(Term)
    else:
        out.kind, out.group_count, out.degree = POLYNOMIAL, len(structure.values), structure.changes
    return 0


cdef int _read_matrix(Matrix* out, matrix, list kept) except -1:
    """The kernels read most matrices where they lie. `as_table` packs the others."""
    cdef tuple decimal = matrix.decimal
    cdef bytes flags = PyBytes_FromStringAndSize(NULL, len(decimal) + 1)
    cdef unsigned char* is_decimal = <unsigned char*><char*>flags
    cdef Py_ssize_t j, size = -1
    kept.append(flags)
    out.width = <int>len(decimal)
    for j in range(out.width):
        is_decimal[j] = <bint>decimal[j]
    out.nearest = <const double*>_view(matrix.columns, b"d", 8, &size, kept)
    out.numbers = Numbers(size // out.width if out.width else len(matrix), out.nearest, is_decimal, NULL, NULL, UNIT)
    if matrix.exact is not None or flushes_subnormals() or _has_far_decimals(out):
        kept.append(table := as_table(matrix))
        out.numbers = (<ExactTable?>table).numbers
        out.nearest = <const double*>_address(np.ascontiguousarray(matrix.floats()), b"d", 8, size, kept)
    return 0


cdef bint _has_far_decimals(const Matrix* matrix) noexcept:
    """Whether a decimal column has an entry so large or so small that the kernels cannot decode it."""
    cdef const double* values = matrix.nearest
    cdef Py_ssize_t i, j, rows = matrix.numbers.rows
    for j in range(matrix.width):
        for i in range(j * rows, (j + 1) * rows if matrix.numbers.decimal[j] else 0):
            if is_far_decimal(values[i]):
                return True
    return False


cdef const void* _address(array, const char* codes, int itemsize, Py_ssize_t count, list kept) except? NULL:
    """The memory of an array that must have `count` entries."""
    cdef Py_ssize_t size = -1
    cdef const void* memory = _view(array, codes, itemsize, &size, kept)
    if size != count:
        raise ValueError(f"internal error: an array has {size} entries; expected {count}")
    return memory


cdef const void* _view(array, const char* codes, int itemsize, Py_ssize_t* size, list kept) except? NULL:
    """The memory and the size of a numpy array in C order, whose type has one of the `struct` module's codes."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef const void* memory = view.buf
    cdef bint fits = view.itemsize == itemsize and strchr(codes, view.format[0]) != NULL
    cdef bint is_native = view.format[1] == 0
    size[0] = view.len // itemsize
    PyBuffer_Release(&view)
    # An array from a pickle or from another process may be unaligned, or state its byte order.
    if not is_native and array.dtype.kind in "fiu":
        return _view(np.array(array, array.dtype.char), codes, itemsize, size, kept)
    if not fits:
        raise TypeError(f"internal error: the kernels do not take an array of {array.dtype} here")
    kept.append(array)
    return memory


cdef object _bounds(const Outcome* outcomes, Py_ssize_t count):
    if count == 1:
        return (outcomes.upper,), (outcomes.lower,), (outcomes.on_flat,)
    array = np.empty((3, count), np.int64)
    cdef int64_t* bounds = <int64_t*>_address(array, b"lq", 8, 3 * count, [])
    cdef Py_ssize_t i
    for i in range(count):
        bounds[i], bounds[count + i], bounds[2 * count + i] = outcomes[i].upper, outcomes[i].lower, outcomes[i].on_flat
    return array


cdef list _wedges(const Outcome* outcomes, Py_ssize_t count):
    """Outcomes that share a wedge share its bytes."""
    cdef engine.PackedWedge* wedge
    cdef list wedges = []
    cdef Py_ssize_t i
    for i in range(count):
        wedge = outcomes[i].wedge
        if wedge == NULL:
            wedges.append(None if outcomes[i].lower < outcomes[i].upper else b"")
        elif wedge.tag == NULL:
            wedges.append(packed := PyBytes_FromStringAndSize(<char*>wedge.words, wedge.size * sizeof(uint64_t)))
            wedge.tag = <void*>packed
        else:
            wedges.append(<object>wedge.tag)
    return wedges
