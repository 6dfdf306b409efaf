"""The compiled cutting loop: a polytope around a depth region, which is clipped by proven cuts.

A walk proposes rows for a cut. Their hyperplane is then worked out exactly, and it is used only if it removes
the vertex and leaves out a weight below the target. So the polytope holds the region whatever the floats did.
"""

# A plane that is not below zero by this share of its size at a vertex is taken to pass through it.
cdef double GRAZING = 1e-11


@cython.final
cdef class RegionKernel(ContextOwner):
    """Made from the rows of a `Standardized` by column, its method `point`, and the walls of a simplex.

    Vectors cross the border as lists of integers. `OutOfTime` leaves a polytope that can still be read.
    """

    cdef Clipped polytope
    cdef CloudRows rows
    cdef ConeSearch search
    cdef LevelWalk walk
    cdef Basis basis
    cdef int size
    cdef Big* vertex        # work space, with the next four
    cdef Big* cut
    cdef Big* product
    cdef double* point
    cdef double* start
    cdef object sources     # keeps the memory of the rows alive

    def __init__(
        self, const double[:, ::1] floats, const double[::1] radius, const int64_t[::1] weights, source, walls
    ):
        cdef int size = <int>floats.shape[0]
        cdef Py_ssize_t count = floats.shape[1]
        cdef Big** exact = <Big**>allocate_zeros(self.arena, count * sizeof(Big*))
        cdef Big* simplex = new_bigs(self.arena, size * size)
        self.size, self.sources = size, (floats, radius, weights, source)
        self.rows = CloudRows(self.arena, count, size, &floats[0, 0], &radius[0], &weights[0], exact, <void*>source)
        self.vertex = new_bigs(self.arena, 2 * size + 1)
        self.cut, self.product = self.vertex + size, self.vertex + 2 * size
        self.point = <double*>allocate(self.arena, 2 * size * sizeof(double))
        self.start = self.point + size
        read_integers(self.arena, simplex, [x for wall in walls for x in wall])
        clipped_init(&self.polytope, self.arena, size, simplex)
        cone_search_init(&self.search, &self.rows)
        level_walk_init(&self.walk, &self.rows)
        basis_init(&self.basis, self.arena, size, False)

    def __len__(self):
        return self.polytope.count

    @property
    def made(self):
        """How many vertices there have been. They are numbered from 0."""
        return self.polytope.made

    def limit(self, double seconds, double reserve=0.0):
        """Leave by `OutOfTime` after so long, or at a cut that would not leave the reserve for each vertex."""
        self.polytope.reserve = reserve
        set_limits(&self.context, now() + seconds, INFINITY)

    @property
    def is_flat(self):
        """Whether a cut has left only a face. Its normal cones are not known, so each vertex needs a depth query."""
        return self.polytope.is_flat

    def sweep(self, Py_ssize_t number, int64_t target, int64_t work, int64_t vertex_work):
        """Try to settle each vertex from this number on, new ones too, until the work is spent.

        Returns where it stopped, and the vertices that it could neither cut off nor pass within `vertex_work`.
        """
        cdef int64_t last = self.context.work + work
        undecided = []
        with nogil:
            while number < self.polytope.made and self.context.work < last:
                if self.polytope.rays[number] != NULL and not self._settle(number, target, vertex_work):
                    with gil:
                        undecided.append(number)
                number += 1
        return number, undecided

    def cut_along(self, Py_ssize_t number, const double[::1] normal, int64_t target):
        """Try to cut off a vertex, starting from this inward normal. Returns whether that worked."""
        cdef double* plane = self.start
        cdef bint is_cut
        self._check(number)
        with nogil:
            self._place(number)
            memcpy(plane + 1, &normal[0], (self.size - 1) * sizeof(double))
            plane[0] = -dot(plane + 1, self.point + 1, self.size - 1) / self.point[0]
            is_cut = self._try_cut(target, GRAZING)
        return is_cut

    def add_cut(self, cut):
        """Clip by a cut that is known to hold the region, and to remove a vertex."""
        read_integers(self.arena, self.cut, cut)
        with nogil:
            clip(&self.polytope, self.cut)

    def has_vertex(self, Py_ssize_t number):
        return 0 <= number < self.polytope.made and self.polytope.rays[number] != NULL

    def vertices(self):
        """The numbers of the present vertices."""
        return [self.polytope.numbers[i] for i in range(self.polytope.count)]

    def vertex_at(self, Py_ssize_t number):
        """A vertex, exactly."""
        self._check(number)
        exact_vertex(&self.polytope, number, self.vertex)
        return as_integers(self.vertex, self.size)

    def cuts_through(self, Py_ssize_t number):
        """The numbers of the cuts that a vertex lies on, whether or not they are facets."""
        self._check(number)
        cdef const Ray* ray = self.polytope.rays[number]
        return [ray.facets[j] for j in range(ray.facet_count)]

    def cut_at(self, Py_ssize_t number):
        """A cut, exactly."""
        if not 0 <= number < self.polytope.cuts.count:
            raise IndexError(number)
        return as_integers(self.polytope.cuts.exact[number], self.size)

    cdef _check(self, Py_ssize_t number):
        if not self.has_vertex(number):
            raise IndexError(number)

    cdef bint _settle(self, Py_ssize_t number, int64_t target, int64_t work) except -1 nogil:
        cdef const Ray* ray = self.polytope.rays[number]
        cdef ConeVerdict verdict = UNDECIDED
        if not self.polytope.is_flat:
            verdict = search_cone(&self.search, self.polytope.cuts.exact, ray.facets, ray.facet_count, target, work)
        if verdict == DEEP:
            return True
        self._place(number)
        if verdict == SHALLOW:
            memcpy(self.start, self.search.plane, self.size * sizeof(double))
        else:
            self._face_vertex(ray)
        return self._try_cut(target, GRAZING if verdict == SHALLOW else -GRAZING)

    cdef int _place(self, Py_ssize_t number) except -1 nogil:
        exact_vertex(&self.polytope, number, self.vertex)
        big_to_unit(self.vertex, self.size, self.point, 1)
        return 0

    cdef void _face_vertex(self, const Ray* ray) noexcept nogil:
        """Start from the mean of the cuts through a vertex, which touches the polytope only there."""
        cdef Py_ssize_t i, j, stride = self.polytope.cuts.stride
        memset(self.start, 0, self.size * sizeof(double))
        for i in range(ray.facet_count):
            for j in range(self.size):
                self.start[j] += self.polytope.cuts.values[j * stride + ray.facets[i]]

    cdef bint _try_cut(self, int64_t target, double margin) except -1 nogil:
        """From the plane in `start`. A walk that has left its band may fail, and is then made on all rows."""
        return (self.walk.band != NULL and self._walk(target, margin, True)) or self._walk(target, margin, False)

    cdef bint _walk(self, int64_t target, double margin, bint in_band) except -1 nogil:
        """Only a proposal whose floats are below the margin at the vertex is worked out."""
        memcpy(self.walk.plane, self.start, self.size * sizeof(double))
        if not walk_level(&self.walk, self.point, target - 1, in_band):
            return False
        if not dot(self.walk.plane, self.point, self.size) < margin * error_scale(self.walk.plane, self.size):
            return False
        cdef Big* cut = self._span_basis()
        if cut == NULL or self._sign(cut, self.vertex) == 0:
            return False
        if self.product.sign > 0:
            big_negate(cut, self.size)
        if self._weight_outside(cut) >= target:
            return False
        clip(&self.polytope, cut)
        return True

    cdef Big* _span_basis(self) except? NULL nogil:
        """The hyperplane through the walk's rows, or NULL if they are dependent."""
        cdef int j, free = 0
        basis_reset(&self.basis)
        for j in range(self.size - 1):
            if not basis_take(&self.basis, exact_row(&self.rows, self.walk.basis[j]), j):
                return NULL
        while self.basis.owners[free] != NO_OWNER:
            free += 1
        return basis_vector(&self.basis, free)

    cdef int64_t _weight_outside(self, const Big* cut) except -1 nogil:
        cdef const CloudRows* rows = &self.rows
        cdef double* heights = self.walk.heights
        cdef int64_t weight = 0
        cdef Py_ssize_t row
        big_to_unit(cut, self.size, self.walk.plane, 1)
        multiply_rows(rows, 0, rows.count, self.walk.plane, heights)
        cdef double scale = error_scale(self.walk.plane, self.size)
        for row in range(rows.count):
            if fabs(heights[row]) > scale * rows.radius[row]:
                weight += rows.weights[row] * (heights[row] < 0)
            elif self._sign(cut, exact_row(&self.rows, row)) < 0:
                weight += rows.weights[row]
        tick(&self.context, rows.count)
        return weight

    cdef int _sign(self, const Big* cut, const Big* point) except -2 nogil:
        big_dot(self.arena, self.product, cut, point, self.size)
        tick(&self.context, 10)
        return self.product.sign
