"""What the solvers that work in floats on one sphere share: a count that is safe, and a scale for the weights."""

# A product with a point of length 1 has its sign proven beyond this: no row errs by more than 2**-30, and that
# leaves room for the rounding of the product, and of the point as it is scaled.
cdef double SURE = 1e-8


cdef void try_point(Problem* problem, double* point, const double* products) noexcept nogil:
    """Sphere b has rank 1. Try a point of any length, given its products with the rows as `normals_products` makes
    them. The point is overwritten, and has room for one more coordinate. The incumbent may be left lazy.

    Rows in doubt are counted.
    """
    cdef int j, dim = problem.a.dim
    cdef double length = sqrt(dot(point, point, dim))
    cdef int64_t coverage = 0
    cdef Py_ssize_t row
    for row in range(problem.count):
        coverage += problem.weights[row] & (<int64_t>(products[row] > SURE * length) - 1)
    problem.context.work += problem.count
    if coverage < upper_bound(problem) and 1e-100 < length < 1e100:
        for j in range(dim):
            point[j] /= length
        point[dim] = 1
        update_from_floats(problem, coverage, point, dim + 1)


cdef int64_t typical_weight(const Problem* problem) noexcept nogil:
    """The geometric mean of the weights, which a few heavy rows do not sway."""
    cdef double total = 0
    cdef Py_ssize_t row
    for row in range(problem.count):
        if problem.weights[row] > 1:
            total += log(<double>problem.weights[row])
    return <int64_t>(exp(total / max(problem.count, 1)) + 0.5)
