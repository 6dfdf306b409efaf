"""Where a query stands on a grid, and whether it keeps a relation, once rounding is allowed for."""

cdef double CLEAR = 1e5     # tolerances in the last decimal place of a number of steps to which a query may be moved
cdef double MOST_PARTS = 1e4    # of a step; the simple places are their ends
cdef double SLACK = 4       # times a row's rounding, for a query, which is usually computed from many rows

QUERY_SLACK = int(SLACK)


cdef double place_on(const GridPoints* grid, double value, double eps) noexcept nogil:
    """How many steps the value is from `low`. One within rounding of a simple place gets it."""
    cdef double span = grid.high - grid.low
    cdef double error = max(grid.tolerance, 2 * eps * max(-grid.low, grid.high)) * grid.steps / span
    cdef double parts = max(min(pow(10, floor(-log10(CLEAR * error))), MOST_PARTS), 2.0)
    cdef double place = (value - grid.low) * (grid.steps / span)
    if fabs(place) > 1e290:
        place = copysign(1e290, place)
    cdef double simple = rint(place * parts) / parts
    return simple if fabs(place - simple) <= min(error, 0.125) else place


cdef bint is_placed_exactly(double value, double place, double eps) noexcept nogil:
    """Whole numbers are, and floats that leave about half of their bits unused, unless their place is simple."""
    cdef int power = 0
    frexp(eps, &power)
    cdef int bits = 3 + (1 - power) // 2
    cdef double leading = ldexp(frexp(value, &power), bits)
    return (value == floor(value) or leading == floor(leading)) and rint(place * MOST_PARTS) / MOST_PARTS != place


def places_on(grid, const double[:] values, double eps):
    """For each query: its `place_on` a `Grid`, and whether it `is_placed_exactly`, so that the place is not rounded."""
    cdef GridPoints points = GridPoints(grid.low, grid.high, grid.steps, grid.tolerance)
    found = empty(values.shape[0]), empty(values.shape[0], np.bool_)
    cdef double[::1] places = found[0]
    cdef unsigned char[::1] exact = found[1].view(np.uint8)
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        places[i] = place_on(&points, values[i], eps)
        exact[i] = is_placed_exactly(values[i], places[i], eps)
    return found


cdef double _residual(const LinearRelation* relation, const double* values, Py_ssize_t stride) noexcept nogil:
    cdef const Addend* addend
    cdef double total = 0
    for addend in relation.addends[:relation.count]:
        total += addend.factor * (values[<Py_ssize_t>addend.column * stride] - addend.centre)
    return total + relation.at_centre


cdef double _rounding(
    const LinearRelation* relation, const double* values, Py_ssize_t stride, double eps
) noexcept nogil:
    cdef const Addend* addend
    cdef double value, carried, total = 0
    for addend in relation.addends[:relation.count]:
        value = values[<Py_ssize_t>addend.column * stride]
        carried = addend.carried_error * (fabs(value - addend.centre) + addend.spread)
        total += fabs(addend.factor) * (max(addend.own_error, eps) * fabs(value) + carried)
    return total


cdef double miss_of(const LinearRelation* relation, const double* values, Py_ssize_t stride, double eps) noexcept nogil:
    return _miss(_residual(relation, values, stride), _rounding(relation, values, stride, eps))


cdef inline double _miss(double residual, double rounding) noexcept nogil:
    return 0 if fabs(residual) / rounding <= SLACK else residual


def measure_relation(const double[:, ::1] addends, double at_centre, const double[:, ::1] values, double eps):
    """Three rows, with an entry for each column of `values`: the residual, its rounding, and the `miss_of`."""
    cdef LinearRelation relation = LinearRelation(<const Addend*>&addends[0, 0], addends.shape[0], at_centre)
    cdef Py_ssize_t i, count = values.shape[1]
    found = empty((3, count))
    cdef double[:, ::1] out = found
    for i in range(count):
        out[0, i] = _residual(&relation, &values[0, i], count)
        out[1, i] = _rounding(&relation, &values[0, i], count, eps)
        out[2, i] = _miss(out[0, i], out[1, i])
    return found
