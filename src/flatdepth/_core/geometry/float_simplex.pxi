"""The cheapest circuit among signed rows, by the primal simplex method in floats, and a filter that proves it.

The linear program is: minimise sum cost_i y_i over y >= 0, with sum y_i sign_i row_i = 0 and sum y_i = 1.
A basis is dim + 1 columns (sign_i row_i, 1), which are the corners of a simplex around the origin. It stays
feasible whatever the costs, so any basis is a warm start for any other question. A column that may not
be used has a penalty for its cost. If such a column cannot be driven out, the dual solution is a point
at which all usable rows have their signs.

The method only guides. All that is trusted is `proves_circuit`; feasibility.pxi is the exact method.
"""

cdef enum:
    # Tied rows can make the method cycle, so it stops after this many pivots for each place of the basis.
    MAX_PIVOTS = 8

cdef double PENALTY = 1e4
# These only guide: a smaller multiplier, pivot or reduced cost is taken for zero.
cdef double NEGLIGIBLE = 1e-9
cdef double LEAST_PIVOT = 1e-7
cdef double LEAST_GAIN = 1e-6


cdef inline bint is_usable(const FloatSimplex* simplex, const FloatBasis* basis, int place) noexcept nogil:
    cdef int32_t row = basis.rows[place]
    return row >= 0 and basis.signs[place] == simplex.signs[row] and simplex.costs[row] < INFINITY


cdef int float_simplex_init(FloatSimplex* simplex, Normals* normals, Arena* arena) except -1 nogil:
    """The signs and the costs are left for the caller to fill."""
    simplex.normals, simplex.size, simplex.error = normals, normals.dim + 1, normals_worst_error(normals)
    simplex.signs = <int8_t*>allocate(arena, normals.count)
    simplex.costs = <double*>allocate(arena, normals.count * sizeof(double))
    simplex.products = <double*>allocate(arena, normals.count * sizeof(double))
    simplex.point = <double*>allocate(arena, simplex.size * sizeof(double))
    simplex.shares = <double*>allocate(arena, simplex.size * sizeof(double))
    return 0


cdef int float_basis_init(const FloatSimplex* simplex, FloatBasis* basis, Arena* arena) except -1 nogil:
    """Room for a basis, which has to be reset or copied to."""
    basis.rows = <int32_t*>allocate(arena, simplex.size * sizeof(int32_t))
    basis.signs = <int8_t*>allocate(arena, simplex.size)
    basis.inverse = <double*>allocate(arena, sizeof(double) * simplex.size * simplex.size)
    return 0


cdef void float_basis_reset(const FloatSimplex* simplex, FloatBasis* basis) noexcept nogil:
    """The artificial corners are the unit vectors, and minus their sum."""
    cdef int j, place, size = simplex.size
    for j in range(size):
        basis.rows[j], basis.signs[j] = -1, 0
        for place in range(size):
            basis.inverse[j * size + place] = 1.0 / size if j == size - 1 else (j == place) - 1.0 / size


cdef void float_basis_copy(const FloatSimplex* simplex, FloatBasis* out, const FloatBasis* basis) noexcept nogil:
    memcpy(out.rows, basis.rows, simplex.size * sizeof(int32_t))
    memcpy(out.signs, basis.signs, simplex.size)
    memcpy(out.inverse, basis.inverse, sizeof(double) * simplex.size * simplex.size)


cdef int float_simplex_run(FloatSimplex* simplex, FloatBasis* basis) except -1 nogil:
    """Pivot from this basis. Returns a Verdict."""
    cdef Py_ssize_t row
    cdef int _, place, size = simplex.size
    cdef double gain
    cdef bint separated
    _find_duals(simplex, basis)
    for _ in range(MAX_PIVOTS * size):
        tick(simplex.normals.arena.context, simplex.normals.count + size * (size + 14))
        row = _price(simplex, &gain, &separated)
        if separated:
            return SEPARATED
        if row < 0:
            break
        _measure(simplex, basis, row, simplex.signs[row])
        place = _least_ratio(simplex, basis)
        if place < 0:
            break
        _pivot_basis(simplex, basis, place, gain)
        basis.rows[place], basis.signs[place] = <int32_t>row, simplex.signs[row]
        simplex.normals.arena.context.counts.pivots += 1
    for place in range(size):
        if not is_usable(simplex, basis, place) and not multipliers(simplex, basis)[place] < NEGLIGIBLE:
            return UNDECIDED
    return CIRCUIT


cdef inline double _cost_at(const FloatSimplex* simplex, const FloatBasis* basis, int place) noexcept nogil:
    return simplex.costs[basis.rows[place]] if is_usable(simplex, basis, place) else PENALTY


cdef void _find_duals(FloatSimplex* simplex, const FloatBasis* basis) noexcept nogil:
    """They are kept negated, so that a column's reduced cost is its cost plus its product with them."""
    cdef int j, size = simplex.size
    for j in range(size):
        simplex.shares[j] = -_cost_at(simplex, basis, j)
    for j in range(size):
        simplex.point[j] = dot(basis.inverse + j * size, simplex.shares, size)


cdef Py_ssize_t _price(FloatSimplex* simplex, double* gain, bint* separated) noexcept nogil:
    """The row of the most negative reduced cost, or -1, and whether every usable row has its sign at the point."""
    cdef const double* costs = simplex.costs
    cdef const double* products = simplex.products
    cdef const int8_t* signs = simplex.signs
    cdef double product, offset = simplex.point[simplex.size - 1], least = -offset - LEAST_GAIN
    cdef Py_ssize_t row, chosen = -1
    cdef bint violated = False
    normals_products(simplex.normals, simplex.point, simplex.products)
    for row in range(simplex.normals.count):
        product = signs[row] * products[row]
        violated |= (product < LEAST_GAIN) & (costs[row] < INFINITY)
        if costs[row] + product < least:
            chosen, least = row, costs[row] + product
    gain[0], separated[0] = -(least + offset), not violated
    return chosen


cdef void _measure(FloatSimplex* simplex, const FloatBasis* basis, Py_ssize_t row, int sign) noexcept nogil:
    """Make `shares` the inverse times the row's column."""
    cdef const Normals* normals = simplex.normals
    cdef double* shares = simplex.shares
    cdef const double* line
    cdef Py_ssize_t j, place, size = simplex.size
    cdef double entry
    memcpy(shares, multipliers(simplex, basis), size * sizeof(double))
    for j in range(size - 1):
        line, entry = basis.inverse + j * size, sign * normals.values[j * normals.stride + row]
        for place in range(size):
            shares[place] += entry * line[place]


cdef int _least_ratio(const FloatSimplex* simplex, const FloatBasis* basis) noexcept nogil:
    """The place whose multiplier reaches zero first. Of several that are zero, the largest pivot wins."""
    cdef const double* weights = multipliers(simplex, basis)
    cdef double ratio, most = 0
    cdef int place, chosen = -1
    for place in range(simplex.size):
        ratio = simplex.shares[place] / (max(weights[place], 0.0) + 1e-3 * NEGLIGIBLE)
        if ratio > most and simplex.shares[place] > LEAST_PIVOT:
            chosen, most = place, ratio
    return chosen


cdef void _pivot_basis(FloatSimplex* simplex, FloatBasis* basis, int leaving, double gain) noexcept nogil:
    cdef const double* shares = simplex.shares
    cdef double* line
    cdef Py_ssize_t j, place, size = simplex.size
    cdef double entry, scale = 1 / shares[leaving]
    for j in range(size):
        line = basis.inverse + j * size
        entry = line[leaving] * scale
        for place in range(size):
            line[place] -= entry * shares[place]
        line[leaving] = entry
        simplex.point[j] += gain * entry


cdef bint proves_circuit(FloatSimplex* simplex, const FloatBasis* basis) except -1 nogil:
    """True only if a positive combination of the exact rows of the basis, with their signs there, is zero.

    Let R be the inverse in floats, whatever its errors, and y its last column. Let A be the basis in floats, and X
    the basis of the positive multiples of the exact rows that are within `error` of them. Norms are maximum norms.

    If |I - RX| <= t < 1, then Xz = (0, ..., 0, 1) has a solution. From RXz = y follows z - y = (I - RX) z, so
    |z - y| <= t |y| / (1 - t). If t <= 1/2, z is therefore positive once every entry of y exceeds 2 t |y|.

    Let m be the size and S the sum of all |R|. An entry of A is at most 1.01, so an entry of RA, which is a sum of m
    products, is computed to within 1.02 m ROUNDOFF times the sum of its row of |R|. It differs from that of RX by
    at most `error` times the same. A row has m entries, so t <= (sum of all |I - RA| as computed)
    + m S (1.02 m ROUNDOFF + error). The factors below are larger, which covers the rounding of the bound itself and
    any underflow. A NaN or an infinity makes the comparisons false.
    """
    cdef const double* weights = multipliers(simplex, basis)
    cdef int place, j, size = simplex.size
    cdef double residual = 0, total = 0, largest = 0
    for place in range(size):
        if basis.rows[place] < 0 or not weights[place] > 0:
            return False
        largest = max(largest, weights[place])
    for place in range(size):
        _measure(simplex, basis, basis.rows[place], basis.signs[place])
        simplex.shares[place] -= 1
        residual += _sum_of_sizes(simplex.shares, size)
        total += _sum_of_sizes(basis.inverse + place * size, size)
        tick(simplex.normals.arena.context, size * (size + 4) // 2)
    cdef double bound = residual + size * total * (2 * size * ROUNDOFF + simplex.error)
    for j in range(size):
        if not (bound < 0.25 and weights[j] > 4 * bound * largest):
            return False
    return True


cdef inline double _sum_of_sizes(const double* values, int count) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(count):
        total += fabs(values[j])
    return total
