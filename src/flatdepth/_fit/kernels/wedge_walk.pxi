"""Shallow wedges of one fit, by annealing over vertices on the two spheres in turn. It proves nothing.

With v fixed, a row is outside the wedge if u . a has the sign of v . residual. That is the problem on one sphere
which `_core/geometry/edge_walk.pxi` describes, and so is the one for v with u fixed.
"""

cdef enum:
    # A turn on one sphere has this many steps for each of its coordinates.
    TURN = 4


cdef struct Sphere:
    Normals given  # rows of length 1 or 0
    Normals turned  # each times its sign on the other sphere
    EdgeWalk walk


cdef int sphere_init(
    Sphere* sphere, Py_ssize_t dim, Py_ssize_t count, const int64_t* weights, Arena* arena
) except -1 nogil:
    sphere.given.arena, sphere.given.dim, sphere.given.count, sphere.given.stride = arena, <int>dim, count, count
    sphere.turned = sphere.given
    sphere.turned.values = <double*>allocate(arena, dim * count * sizeof(double))
    return walk_init(&sphere.walk, &sphere.turned, weights, arena)


cdef void sphere_start(Sphere* sphere, const double* rows, const double* start, uint64_t seed) noexcept nogil:
    """Start so far out that few rows are within their margins."""
    cdef int j
    sphere.given.values, sphere.walk.random = <double*>rows, seed
    for j in range(sphere.given.dim):
        sphere.walk.point[j] = sphere.given.count * sqrt(sphere.given.dim) * start[j]


cdef int take_turn(Sphere* sphere, Sphere* other, uint64_t margins) except -1 nogil:
    cdef Py_ssize_t i, j, count = sphere.given.count
    cdef double* signs = other.walk.rates
    normals_products(&other.given, other.walk.point, signs)
    for i in range(count):
        signs[i] = (signs[i] > 0) - (signs[i] < 0)
    for j in range(sphere.given.dim):
        for i in range(count):
            sphere.turned.values[j * count + i] = signs[i] * sphere.given.values[j * count + i]
    tick(sphere.given.arena.context, count * (sphere.given.dim + 2) // 2)
    return walk_restart(&sphere.walk, &margins)


cdef void store_direction(const Sphere* sphere, double* out) noexcept nogil:
    cdef int j
    cdef double length = sqrt(dot(sphere.walk.point, sphere.walk.point, sphere.given.dim))
    if 1e-100 < length < 1e100:
        for j in range(sphere.given.dim):
            out[j] = sphere.walk.point[j] / length


cdef class WedgeWalk(ContextOwner):
    """The rows `a`, which is (p, n), with their weights, for fits of that many responses."""

    cdef const double[:, ::1] a
    cdef const int64_t[::1] weights
    cdef Sphere spheres[2]
    cdef double unit

    def __init__(self, const double[:, ::1] a, const int64_t[::1] weights, Py_ssize_t responses, double unit):
        if not 0 < a.shape[1] == weights.shape[0] or a.shape[0] == 0 or responses < 1:
            raise ValueError("the arrays do not fit together")
        self.a, self.weights, self.unit = a, weights, unit
        sphere_init(&self.spheres[0], a.shape[0], a.shape[1], &weights[0], self.arena)
        sphere_init(&self.spheres[1], responses, a.shape[1], &weights[0], self.arena)

    def run(
        self,
        const double[:, ::1] residuals,
        double[::1] u,
        double[::1] v,
        Py_ssize_t turns,
        uint64_t seed,
        double seconds,
    ):
        """Walk from the unit vectors u and v, and leave in them the shallowest wedge met, even by `OutOfTime`."""
        cdef Sphere* spheres = self.spheres
        if not (
            residuals.shape[1] == self.a.shape[1] and u.shape[0] == spheres[0].given.dim
            and residuals.shape[0] == v.shape[0] == spheres[1].given.dim
        ):
            raise ValueError("the arrays do not fit together")
        set_limits(&self.context, now() + seconds, self.context.last_work)
        sphere_start(&spheres[0], &self.a[0, 0], &u[0], seed)
        sphere_start(&spheres[1], &residuals[0, 0], &v[0], ~seed)
        with nogil:
            self.anneal(&u[0], &v[0], turns, seed)

    cdef int anneal(self, double* u, double* v, Py_ssize_t turns, uint64_t seed) except -1 nogil:
        cdef Py_ssize_t turn, step
        cdef int side, sides = 1 + (self.spheres[1].given.dim > 1)
        cdef Sphere* sphere
        cdef double least = 0
        for turn in range(turns):
            for side in range(sides):
                sphere = &self.spheres[side]
                if turn == 0 or sides == 2:
                    take_turn(sphere, &self.spheres[1 - side], 3 * seed + side)
                if turn == side == 0:
                    least = sphere.walk.unsatisfied
                for step in range(TURN * sphere.given.dim):
                    walk_step(&sphere.walk, <int>(step % sphere.given.dim), self.unit * walk_heat(turn, turns))
                    if sphere.walk.unsatisfied < least:
                        least = sphere.walk.unsatisfied
                        store_direction(&self.spheres[0], u)
                        store_direction(&self.spheres[1], v)
        return 0
