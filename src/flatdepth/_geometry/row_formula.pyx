"""The vectors that a query makes of the data rows, in floats and exactly."""

from libc.float cimport DBL_MAX
from libc.limits cimport INT_MIN
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from flatdepth._exact.dyadic cimport big_add, big_clear, big_top
from flatdepth._exact.table cimport UNIT, column_values, entry_value, exact_add, exact_align, exact_multiply, exact_read
from flatdepth._runtime.context cimport allocate, allocate_zeros, tick
from flatdepth._runtime.platform cimport ROUNDOFF, TINY

cdef enum:
    # The rows whose median size sets the scale of a component.
    SCALE_SAMPLE = 15

cdef struct Sum:
    # The terms of one component, part way through being added up.
    double constant
    double size             # of the constant terms
    int last_varying        # the last term with a data column, or -1
    bint started            # whether the rows' values hold anything yet
    double of_size          # The rows' errors are set to a sum of these times the terms' size and the
    double of_value         # value's, and of the floor. Until the last term that is just the terms' size.
    double floor


cdef Source* source_open(Arena* arena, const Form* form, Py_ssize_t query) except NULL nogil:
    cdef Source* source = <Source*>allocate_zeros(arena, sizeof(Source))
    cdef int i, first = form.terms[0].component
    source.form, source.arena, source.query = form[0], arena, query
    source.width = form.terms[form.term_count - 1].component - first + 1
    source.starts = <int*>allocate_zeros(arena, (source.width + 1) * sizeof(int))
    source.columns = <int*>allocate(arena, form.term_count * sizeof(int))
    source.powers = <int*>allocate(arena, source.width * sizeof(int))
    for i in range(source.width):
        source.powers[i] = INT_MIN
    for i in range(form.term_count):
        source.starts[form.terms[i].component - first + 1] = i + 1
        _note_column(source, form.data.unit if form.terms[i].column == UNIT else form.terms[i].column)
    return source


cdef void _note_column(Source* source, int column) noexcept nogil:
    cdef int i
    for i in range(source.column_count):
        if source.columns[i] == column:
            return
    if column != UNIT:
        source.columns[source.column_count] = column
        source.column_count += 1


cdef void source_estimate(
    const Source* source, int component, const int32_t* rows, Py_ssize_t start, Py_ssize_t count,
    double* values, double* errors,
) noexcept nogil:
    """The terms that are the same for all rows are summed first, and the last of the others with the error bound."""
    cdef int t, first = source.starts[component], last = source.starts[component + 1]
    cdef double gathered[STRIP]
    cdef const double* column
    cdef Sum total = _sum_constants(source, first, last)
    cdef Py_ssize_t i
    for t in range(first, total.last_varying):
        if _varies(source, t):
            column = _column(source, t, rows, start, count, gathered)
            _add_term(&total, _factor(source, t), column, count, values, errors)
    # A term carries three roundings (two entries and their product), and each addition one more.
    cdef double relative = (last - first + 3) * ROUNDOFF
    if source.form.tolerance == NULL:
        total.of_size, total.floor = relative, TINY
        if last - first <= 2 and _is_plain(source, first) and _is_plain(source, last - 1):
            total.of_size, total.of_value = 0, 2 * ROUNDOFF
    t = total.last_varying
    if t >= 0:
        _add_term(&total, _factor(source, t), _column(source, t, rows, start, count, gathered), count, values, errors)
    for i in range(count if t < 0 else 0):
        values[i], errors[i] = total.constant, _bound(&total, total.constant, total.size)
    if source.form.tolerance != NULL:
        _apply_tolerance(source, component, count, relative, values, errors)


cdef inline bint _varies(const Source* source, int t) noexcept nogil:
    return column_values(source.form.data, source.form.terms[t].column) != NULL


cdef inline Sum _sum_constants(const Source* source, int first, int last) noexcept nogil:
    cdef Sum total = Sum(0, 0, -1, False, 1, 0, 0)
    cdef int t
    for t in range(first, last):
        if _varies(source, t):
            total.last_varying = t
        else:
            total.constant += _factor(source, t)
            total.size += fabs(_factor(source, t))
    return total


cdef inline const double* _column(
    const Source* source, int t, const int32_t* rows, Py_ssize_t start, Py_ssize_t count, double* gathered
) noexcept nogil:
    cdef const double* column = column_values(source.form.data, source.form.terms[t].column)
    cdef Py_ssize_t i
    if rows == NULL:
        return column + start
    for i in range(count):
        gathered[i] = column[rows[start + i]]
    return gathered


cdef inline double _bound(const Sum* total, double value, double size) noexcept nogil:
    return total.of_size * size + total.of_value * fabs(value) + total.floor


cdef inline void _add_term(
    Sum* total, double factor, const double* column, Py_ssize_t count, double* values, double* errors
) noexcept nogil:
    cdef Sum own = total[0]
    cdef Py_ssize_t i
    total.started = True
    if own.started:
        for i in range(count):
            values[i] += factor * column[i]
            errors[i] = _bound(&own, values[i], errors[i] + fabs(factor * column[i]))
    else:
        for i in range(count):
            values[i] = own.constant + factor * column[i]
            errors[i] = _bound(&own, values[i], own.size + fabs(factor * column[i]))


cdef inline double _factor(const Source* source, int t) noexcept nogil:
    cdef const Term* term = &source.form.terms[t]
    return term.sign * entry_value(source.form.queries, source.query, term.coefficient)


cdef inline bint _is_plain(const Source* source, int t) noexcept nogil:
    """Whether a term is one binary entry. A sum of two such rounds once, however much cancels."""
    cdef const Term* term = &source.form.terms[t]
    if source.form.data.slots != NULL or source.form.queries.slots != NULL:
        return False
    if term.column == UNIT:
        return term.coefficient == UNIT or not source.form.queries.decimal[term.coefficient]
    return term.coefficient == UNIT and not source.form.data.decimal[term.column]


cdef void _apply_tolerance(
    const Source* source, int component, Py_ssize_t count, double relative, double* values, double* errors
) noexcept nogil:
    """`errors` comes in as the terms' sizes. A sure zero gets no error, and a doubtful one an infinite error."""
    cdef const Numbers* tolerance = source.form.tolerance
    cdef double unit = entry_value(tolerance, 0, UNIT)
    cdef double rtol = entry_value(tolerance, 0, 0) / unit
    cdef double typical = entry_value(tolerance, 0, 2 * component + 1) + entry_value(tolerance, 0, 2 * component + 2)
    cdef double limit, error, doubt, size
    cdef Py_ssize_t i
    typical *= 0.5 / unit * entry_value(source.form.queries, source.query, UNIT)
    if column_values(source.form.data, UNIT) != NULL or column_values(tolerance, UNIT) != NULL:
        # Rows that were scaled to clear denominators are rare enough to leave to exact arithmetic.
        typical = INFINITY
    for i in range(count):
        limit = rtol * (errors[i] + typical)
        error = relative * errors[i] + TINY
        doubt = error + (relative + 16 * ROUNDOFF) * limit + rtol * TINY
        size = fabs(values[i])
        errors[i] = error if size - doubt > limit else INFINITY
        errors[i] = 0 if size + doubt < limit else errors[i]
        values[i] = 0 if size + doubt < limit else values[i]


cdef int source_power(Source* source, int component) except? -1 nogil:
    cdef int32_t rows[SCALE_SAMPLE]
    cdef double values[SCALE_SAMPLE]
    cdef double errors[SCALE_SAMPLE]
    cdef int powers[SCALE_SAMPLE]
    cdef Py_ssize_t i, total = source.form.data.rows, count = min(total, <Py_ssize_t>SCALE_SAMPLE)
    cdef int found = 0
    if source.powers[component] != INT_MIN:
        return source.powers[component]
    for i in range(SCALE_SAMPLE):
        rows[i] = <int32_t>(i * (total // count))
    source_estimate(source, component, rows, 0, count, values, errors)
    for i in range(count):
        found += _power_at(source, component, rows[i], values[i], errors[i], &powers[found])
    # A component that is nearly always zero still needs a scale, but one that always is should cost little.
    for i in range(0 if found else min(total, 64)):
        source_estimate(source, component, NULL, i, 1, values, errors)
        found = found or _power_at(source, component, i, values[0], errors[0], powers)
    source.powers[component] = _median(powers, found)
    return source.powers[component]


cdef inline bint _power_at(
    Source* source, int component, Py_ssize_t row, double value, double error, int* power
) except -1 nogil:
    cdef uint64_t bits = 0
    if error < fabs(value) <= DBL_MAX:
        memcpy(&bits, &value, sizeof(bits))
        power[0] = <int>((bits >> 52) & 0x7FF) - 1022
        return True
    if value == 0 and error < INFINITY:
        return False
    tick(source.arena.context, 0)
    cdef Exact* exact = source_exact(source, row) + component
    power[0] = big_top(&exact.value, 1) + <int>(exact.fives * 2.321928)
    return exact.value.size != 0


cdef int _median(const int* numbers, int count) noexcept nogil:
    cdef int i, j, smaller, median = INT_MIN
    for i in range(count):
        smaller = 0
        for j in range(count):
            smaller += numbers[j] < numbers[i]
        median = max(median, numbers[i] if smaller <= count // 2 else INT_MIN)
    return median if count else 0


cdef Exact* source_exact(Source* source, Py_ssize_t row) except NULL nogil:
    cdef int c, fives = 0
    if source.coefficients == NULL:
        _read_coefficients(source)
    for c in range(source.width):
        _exact_component(source, c, row)
        if source.sums[c].value.size:
            fives = min(fives, source.sums[c].fives)
    for c in range(source.width):
        if source.sums[c].fives != fives:
            exact_align(source.arena, &source.sums[c], fives)
    source.arena.context.counts.exact_rows += 1
    source.arena.context.work += 20 * source.form.term_count
    return source.sums


cdef int _read_coefficients(Source* source) except -1 nogil:
    cdef const Form* form = &source.form
    cdef int t
    source.sums = <Exact*>allocate_zeros(source.arena, source.width * sizeof(Exact))
    source.coefficients = <Exact*>allocate_zeros(source.arena, form.term_count * sizeof(Exact))
    for t in range(form.term_count):
        exact_read(source.arena, &source.coefficients[t], form.queries, source.query, form.terms[t].coefficient)
    return 0


cdef int _exact_component(Source* source, int component, Py_ssize_t row) except -1 nogil:
    cdef Exact* total = &source.sums[component]
    cdef Exact* term
    cdef double value = 0, error = 1
    cdef int t
    big_clear(&total.value, 1)
    big_clear(&source.size.value, 1)
    total.fives = 0
    if source.form.tolerance != NULL:
        source_estimate(source, component, NULL, row, 1, &value, &error)
    if error == 0:
        return 0
    for t in range(source.starts[component], source.starts[component + 1]):
        term = _exact_term(source, t, row)
        if term.fives == total.fives:
            big_add(source.arena, &total.value, &term.value, source.form.terms[t].sign)
        else:
            exact_add(source.arena, total, term, source.form.terms[t].sign)
        if not error < INFINITY:
            exact_add(source.arena, &source.size, term, term.value.sign)
    if not error < INFINITY and _within_tolerance(source, component, row):
        big_clear(&total.value, 1)
    return 0


cdef inline Exact* _exact_term(Source* source, int t, Py_ssize_t row) except NULL nogil:
    """Without its sign."""
    cdef const Term* term = &source.form.terms[t]
    if column_values(source.form.data, term.column) == NULL:
        return &source.coefficients[t]
    exact_read(source.arena, &source.term, source.form.data, row, term.column)
    if column_values(source.form.queries, term.coefficient) != NULL:
        exact_multiply(source.arena, &source.term, &source.coefficients[t])
    return &source.term


cdef bint _within_tolerance(Source* source, int component, Py_ssize_t row) except -1 nogil:
    """Is |sum| * s * s <= rtol * (size * s + typical * units), where s is the tolerance's unit?"""
    cdef Arena* arena = source.arena
    cdef const Numbers* tolerance = source.form.tolerance
    _scale(source, &source.size, tolerance, 0, UNIT)
    exact_read(arena, &source.term, tolerance, 0, 2 * component + 1)
    exact_read(arena, &source.factor, tolerance, 0, 2 * component + 2)
    exact_add(arena, &source.term, &source.factor, 1)
    source.term.value.exponent -= 1
    _scale(source, &source.term, source.form.data, row, UNIT)
    _scale(source, &source.term, source.form.queries, source.query, UNIT)
    exact_add(arena, &source.size, &source.term, 1)
    _scale(source, &source.size, tolerance, 0, 0)
    exact_read(arena, &source.term, tolerance, 0, UNIT)
    _scale(source, &source.term, tolerance, 0, UNIT)
    exact_multiply(arena, &source.term, &source.sums[component])
    exact_add(arena, &source.size, &source.term, -source.term.value.sign)
    return source.size.value.sign >= 0


cdef int _scale(Source* source, Exact* out, const Numbers* numbers, Py_ssize_t row, int column) except -1 nogil:
    exact_read(source.arena, &source.factor, numbers, row, column)
    return exact_multiply(source.arena, out, &source.factor)


cdef bint source_repeats(const Source* source, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
    cdef const Numbers* data = source.form.data
    cdef Py_ssize_t start
    cdef int i
    for i in range(source.column_count):
        start = source.columns[i] * data.rows
        if data.values[start + row] != data.values[start + other]:
            return False
        if data.slots != NULL and data.slots[start + row] != data.slots[start + other]:
            return False
    return True
