"""One of the two vectors, a or b, that a query makes of each data row.

Each component is a sum of signed products of a data entry and a query entry. With a
tolerance it is zero when |sum| <= rtol * (the sum of the terms' sizes) + atol.
"""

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


cdef RowFormula* formula_new(Arena* arena, const Form* form, Py_ssize_t query) except NULL nogil:
    cdef RowFormula* formula = <RowFormula*>allocate_zeros(arena, sizeof(RowFormula))
    cdef int i, first = form.terms[0].component
    formula.form, formula.arena, formula.query = form[0], arena, query
    formula.width = form.terms[form.term_count - 1].component - first + 1
    formula.starts = <int*>allocate_zeros(arena, (formula.width + 1) * sizeof(int))
    formula.columns = <int*>allocate(arena, form.term_count * sizeof(int))
    formula.powers = <int*>allocate(arena, formula.width * sizeof(int))
    for i in range(formula.width):
        formula.powers[i] = INT_MIN
    for i in range(form.term_count):
        formula.starts[form.terms[i].component - first + 1] = i + 1
        _note_column(formula, form.data.unit if form.terms[i].column == UNIT else form.terms[i].column)
    return formula


cdef void _note_column(RowFormula* formula, int column) noexcept nogil:
    cdef int i
    for i in range(formula.column_count):
        if formula.columns[i] == column:
            return
    if column != UNIT:
        formula.columns[formula.column_count] = column
        formula.column_count += 1


cdef void formula_estimate(
    const RowFormula* formula, int component, const int32_t* rows, Py_ssize_t start, Py_ssize_t count,
    double* values, double* errors,
) noexcept nogil:
    """The terms that are the same for all rows are summed first, and the last of the others with the error bound."""
    cdef int t, first = formula.starts[component], last = formula.starts[component + 1]
    cdef double gathered[STRIP]
    cdef const double* column
    cdef Sum total = _sum_constants(formula, first, last)
    cdef Py_ssize_t i
    for t in range(first, total.last_varying):
        if _varies(formula, t):
            column = _column(formula, t, rows, start, count, gathered)
            _add_term(&total, _factor(formula, t), column, count, values, errors)
    # A term carries three roundings (two entries and their product), and each addition one more.
    cdef double relative = (last - first + 3) * ROUNDOFF
    if formula.form.tolerance == NULL:
        total.of_size, total.floor = relative, TINY
        if last - first <= 2 and _is_plain(formula, first) and _is_plain(formula, last - 1):
            total.of_size, total.of_value = 0, 2 * ROUNDOFF
    t = total.last_varying
    if t >= 0:
        _add_term(&total, _factor(formula, t), _column(formula, t, rows, start, count, gathered), count, values, errors)
    for i in range(count if t < 0 else 0):
        values[i], errors[i] = total.constant, _bound(&total, total.constant, total.size)
    if formula.form.tolerance != NULL:
        _apply_tolerance(formula, component, count, relative, values, errors)


cdef inline bint _varies(const RowFormula* formula, int t) noexcept nogil:
    return column_values(formula.form.data, formula.form.terms[t].column) != NULL


cdef inline Sum _sum_constants(const RowFormula* formula, int first, int last) noexcept nogil:
    cdef Sum total = Sum(0, 0, -1, False, 1, 0, 0)
    cdef int t
    for t in range(first, last):
        if _varies(formula, t):
            total.last_varying = t
        else:
            total.constant += _factor(formula, t)
            total.size += fabs(_factor(formula, t))
    return total


cdef inline const double* _column(
    const RowFormula* formula, int t, const int32_t* rows, Py_ssize_t start, Py_ssize_t count, double* gathered
) noexcept nogil:
    cdef const double* column = column_values(formula.form.data, formula.form.terms[t].column)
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


cdef inline double _factor(const RowFormula* formula, int t) noexcept nogil:
    cdef const Term* term = &formula.form.terms[t]
    return term.sign * entry_value(formula.form.queries, formula.query, term.coefficient)


cdef inline bint _is_plain(const RowFormula* formula, int t) noexcept nogil:
    """Whether a term is one binary entry. A sum of two such rounds once, however much cancels."""
    cdef const Term* term = &formula.form.terms[t]
    if formula.form.data.slots != NULL or formula.form.queries.slots != NULL:
        return False
    if term.column == UNIT:
        return term.coefficient == UNIT or not formula.form.queries.decimal[term.coefficient]
    return term.coefficient == UNIT and not formula.form.data.decimal[term.column]


cdef inline Py_ssize_t _tolerance_row(const RowFormula* formula) noexcept nogil:
    return formula.query if formula.form.tolerance.rows > 1 else 0


cdef void _apply_tolerance(
    const RowFormula* formula, int component, Py_ssize_t count, double relative, double* values, double* errors
) noexcept nogil:
    """`errors` comes in as the terms' sizes. A sure zero gets no error, and a doubtful one an infinite error."""
    cdef const Numbers* tolerance = formula.form.tolerance
    cdef Py_ssize_t i, row = _tolerance_row(formula)
    cdef double unit = entry_value(tolerance, row, UNIT)
    cdef double rtol = entry_value(tolerance, row, 2 * component) / unit
    cdef double atol = entry_value(tolerance, row, 2 * component + 1) / unit
    cdef double limit, error, doubt, size
    atol *= entry_value(formula.form.queries, formula.query, UNIT)
    if column_values(formula.form.data, UNIT) != NULL or column_values(tolerance, UNIT) != NULL:
        # Rows that were scaled to clear denominators are rare enough to leave to exact arithmetic.
        atol = INFINITY
    for i in range(count):
        limit = rtol * errors[i] + atol
        error = relative * errors[i] + TINY
        doubt = error + (relative + 16 * ROUNDOFF) * limit + rtol * TINY
        size = fabs(values[i])
        errors[i] = error if size - doubt > limit else INFINITY
        errors[i] = 0 if size + doubt < limit else errors[i]
        values[i] = 0 if size + doubt < limit else values[i]


cdef int formula_power(RowFormula* formula, int component) except -1000000000 nogil:
    cdef int32_t rows[SCALE_SAMPLE]
    cdef double values[SCALE_SAMPLE]
    cdef double errors[SCALE_SAMPLE]
    cdef int powers[SCALE_SAMPLE]
    cdef Py_ssize_t i, total = formula.form.data.rows, count = min(total, <Py_ssize_t>SCALE_SAMPLE)
    cdef int found = 0
    if formula.powers[component] != INT_MIN:
        return formula.powers[component]
    for i in range(SCALE_SAMPLE):
        rows[i] = <int32_t>(i * (total // count))
    formula_estimate(formula, component, rows, 0, count, values, errors)
    for i in range(count):
        found += _power_at(formula, component, rows[i], values[i], errors[i], &powers[found])
    # A component that is nearly always zero still needs a scale, but one that always is should cost little.
    for i in range(0 if found else min(total, 64)):
        formula_estimate(formula, component, NULL, i, 1, values, errors)
        found = found or _power_at(formula, component, i, values[0], errors[0], powers)
    formula.powers[component] = _median(powers, found)
    return formula.powers[component]


cdef inline bint _power_at(
    RowFormula* formula, int component, Py_ssize_t row, double value, double error, int* power
) except -1 nogil:
    cdef uint64_t bits = 0
    if error < fabs(value) <= DBL_MAX:
        memcpy(&bits, &value, sizeof(bits))
        power[0] = <int>((bits >> 52) & 0x7FF) - 1022
        return True
    if value == 0 and error < INFINITY:
        return False
    tick(formula.arena.context, 0)
    cdef Exact* exact = formula_exact(formula, row) + component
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


cdef Exact* formula_exact(RowFormula* formula, Py_ssize_t row) except NULL nogil:
    cdef int c, fives = 0
    if formula.coefficients == NULL:
        _read_coefficients(formula)
    for c in range(formula.width):
        _exact_component(formula, c, row)
        if formula.sums[c].value.size:
            fives = min(fives, formula.sums[c].fives)
    for c in range(formula.width):
        if formula.sums[c].fives != fives:
            exact_align(formula.arena, &formula.sums[c], fives)
    formula.arena.context.counts.exact_rows += 1
    formula.arena.context.work += 20 * formula.form.term_count
    return formula.sums


cdef int _read_coefficients(RowFormula* formula) except -1 nogil:
    cdef const Form* form = &formula.form
    cdef int t
    formula.sums = <Exact*>allocate_zeros(formula.arena, formula.width * sizeof(Exact))
    formula.coefficients = <Exact*>allocate_zeros(formula.arena, form.term_count * sizeof(Exact))
    for t in range(form.term_count):
        exact_read(formula.arena, &formula.coefficients[t], form.queries, formula.query, form.terms[t].coefficient)
    return 0


cdef int _exact_component(RowFormula* formula, int component, Py_ssize_t row) except -1 nogil:
    cdef Exact* total = &formula.sums[component]
    cdef Exact* term
    cdef double value = 0, error = 1
    cdef int t
    big_clear(&total.value, 1)
    big_clear(&formula.size.value, 1)
    total.fives = 0
    if formula.form.tolerance != NULL:
        formula_estimate(formula, component, NULL, row, 1, &value, &error)
    if error == 0:
        return 0
    for t in range(formula.starts[component], formula.starts[component + 1]):
        term = _exact_term(formula, t, row)
        if term.fives == total.fives:
            big_add(formula.arena, &total.value, &term.value, formula.form.terms[t].sign)
        else:
            exact_add(formula.arena, total, term, formula.form.terms[t].sign)
        if not error < INFINITY:
            exact_add(formula.arena, &formula.size, term, term.value.sign)
    if not error < INFINITY and _within_tolerance(formula, component, row):
        big_clear(&total.value, 1)
    return 0


cdef inline Exact* _exact_term(RowFormula* formula, int t, Py_ssize_t row) except NULL nogil:
    """Without its sign."""
    cdef const Term* term = &formula.form.terms[t]
    if column_values(formula.form.data, term.column) == NULL:
        return &formula.coefficients[t]
    exact_read(formula.arena, &formula.term, formula.form.data, row, term.column)
    if column_values(formula.form.queries, term.coefficient) != NULL:
        exact_multiply(formula.arena, &formula.term, &formula.coefficients[t])
    return &formula.term


cdef bint _within_tolerance(RowFormula* formula, int component, Py_ssize_t row) except -1 nogil:
    """Is |sum| * s <= rtol * size + atol * units, where s is the tolerance's unit?"""
    cdef Arena* arena = formula.arena
    cdef const Numbers* tolerance = formula.form.tolerance
    cdef Py_ssize_t place = _tolerance_row(formula)
    _scale(formula, &formula.size, tolerance, place, 2 * component)
    exact_read(arena, &formula.term, tolerance, place, 2 * component + 1)
    _scale(formula, &formula.term, formula.form.data, row, UNIT)
    _scale(formula, &formula.term, formula.form.queries, formula.query, UNIT)
    exact_add(arena, &formula.size, &formula.term, 1)
    exact_read(arena, &formula.term, tolerance, place, UNIT)
    exact_multiply(arena, &formula.term, &formula.sums[component])
    exact_add(arena, &formula.size, &formula.term, -formula.term.value.sign)
    return formula.size.value.sign >= 0


cdef int _scale(RowFormula* formula, Exact* out, const Numbers* numbers, Py_ssize_t row, int column) except -1 nogil:
    exact_read(formula.arena, &formula.factor, numbers, row, column)
    return exact_multiply(formula.arena, out, &formula.factor)


cdef bint formula_repeats(const RowFormula* formula, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
    cdef const Numbers* data = formula.form.data
    cdef Py_ssize_t start
    cdef int i
    for i in range(formula.column_count):
        start = formula.columns[i] * data.rows
        if data.values[start + row] != data.values[start + other]:
            return False
        if data.slots != NULL and data.slots[start + row] != data.slots[start + other]:
            return False
    return True
