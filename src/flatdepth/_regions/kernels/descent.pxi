"""The steps of the bag's descent on a smoothed count, for many directions at once. Nothing here is proven.

Each line of an array is one direction. The products with the rows are left to BLAS, and the rest is here, since NumPy
would spend longer on its calls than on the numbers of a single direction.
"""

cdef double TINY = 1e-300


cdef inline double _length(const double[:, :] vectors, Py_ssize_t i) noexcept nogil:
    cdef double largest = TINY, squares = 0, ratio
    cdef Py_ssize_t j
    for j in range(vectors.shape[1]):
        largest = max(largest, fabs(vectors[i, j]))
    for j in range(vectors.shape[1]):
        ratio = vectors[i, j] / largest
        squares += ratio * ratio
    return largest * sqrt(squares)


cdef inline double _product(const double[:, :] first, const double[:, :] second, Py_ssize_t i) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t j
    for j in range(first.shape[1]):
        total += first[i, j] * second[i, j]
    return total


def measure_lengths(const double[:, :] vectors, double[::1] out):
    """Of each line, without overflow."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(vectors.shape[0]):
            out[i] = _length(vectors, i)


def weigh_near_level(double[:, ::1] heights, const double[:] levels, double bandwidth):
    """Overwrite each height with Epanechnikov's kernel about the level of its line."""
    cdef Py_ssize_t i, j
    cdef double offset, level, rate = 1 / bandwidth
    with nogil:
        for i in range(heights.shape[0]):
            level = levels[i]
            for j in range(heights.shape[1]):
                offset = (heights[i, j] - level) * rate
                offset = 1 - offset * offset
                heights[i, j] = offset if offset > 0 else 0


def turn(double[:, :] directions, double[:, :] pulls, double step, double damping):
    """Turn each unit direction towards its pull, which is overwritten. One much longer than `damping` takes `step`."""
    cdef Py_ssize_t i, j
    cdef double along, factor, length
    with nogil:
        for i in range(directions.shape[0]):
            along = _product(pulls, directions, i)
            for j in range(directions.shape[1]):
                pulls[i, j] -= along * directions[i, j]
            factor = step / hypot(_length(pulls, i), damping)
            for j in range(directions.shape[1]):
                directions[i, j] += factor * pulls[i, j]
            length = max(_length(directions, i), TINY)
            for j in range(directions.shape[1]):
                directions[i, j] /= length


def pull_to_rays(const double[:, :] rays, const double[:, :] directions, const double[:] widths, double[:, :] means):
    """Overwrite the mean of the rows near each bounding hyperplane with the way from there to where its ray meets it.

    That is in units of the width. A ray that is nearly parallel to the hyperplane counts as less so.
    """
    cdef Py_ssize_t i, j
    cdef double slope
    with nogil:
        for i in range(rays.shape[0]):
            slope = max(_product(rays, directions, i), 0.05)
            for j in range(rays.shape[1]):
                means[i, j] = rays[i, j] / slope - means[i, j] / widths[i]


def keep_better(const double[:, :] rays, const double[:, :] directions, const double[:] widths, double[:, :] best):
    """Where a direction over its width shows a greater distance along its ray than `best` does, it replaces that."""
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(rays.shape[0]):
            if _product(rays, directions, i) / widths[i] > _product(rays, best, i):
                for j in range(rays.shape[1]):
                    best[i, j] = directions[i, j] / widths[i]
