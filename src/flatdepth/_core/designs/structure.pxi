"""What is known about the vectors a of a batch with one response.

A structured solver states its wedge in terms of the groups, with v = 1. `_data/factors.py` and
`_data/polynomials.py` turn that into a vector u when a witness is asked for.
"""

cdef enum:
    # In place of a group: a level whose columns are all zero, in a model without an intercept. Its pivot is 0.
    NO_INTERCEPT = -1


cdef int wedge_width(const Structure* structure) noexcept nogil:
    if structure.kind == POLYNOMIAL:
        return 1 + structure.degree
    return 2 * structure.group_count + structure.numeric.term_count - 1


cdef int64_t* signed_weights(
    Problem* problem, const Structure* structure, RowFormula* residual, const int64_t* weights
) except NULL nogil:
    cdef Normals* residuals = normals_new(problem.arena, residual, NULL, residual.form.data.rows)
    cdef int64_t* products = <int64_t*>allocate(problem.arena, residuals.count * sizeof(int64_t))
    cdef int64_t weight
    cdef Py_ssize_t i
    for i in range(residuals.count):
        weight = 1 if weights == NULL else weights[i]
        products[i] = weight * ((residuals.values[i] > 0) - (residuals.values[i] < 0))
        if structure.signs != NULL:
            products[i] *= structure.signs[i]
        problem.on_flat += weight * (products[i] == 0)
    problem.fixed = problem.on_flat
    tick(problem.context, 2 * residuals.count)
    return products
