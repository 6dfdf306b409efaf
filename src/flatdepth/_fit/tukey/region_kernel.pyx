"""The compiled cutting loop: a polytope around a depth region, which is clipped by proven cuts.

A walk proposes rows for a cut. Their hyperplane is then worked out exactly, and it is used only if it removes
the vertex and leaves out a weight below the target. So the polytope holds the region whatever the floats did.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from flatdepth._exact.dyadic cimport Big, big_dot, big_limbs, big_negate, big_set_limbs, big_to_unit, new_bigs
from flatdepth._fit.tukey.clipping cimport Clipped, clip, clipped_init, exact_vertex
from flatdepth._fit.tukey.level_walk cimport Table, Walk, multiply_rows, walk_init, walk_level
from flatdepth._geometry.bareiss cimport NO_OWNER, Basis, basis_init, basis_reset, basis_take, basis_vector
from flatdepth._geometry.cone cimport Ray
from flatdepth._geometry.normals cimport dot
from flatdepth._runtime.context cimport Arena, ContextOwner, allocate, allocate_zeros, set_limits, tick
from flatdepth._runtime.platform cimport now

# A plane that is not below zero by this share of its size at a vertex is taken to pass through it.
cdef double GRAZING = 1e-11


@cython.final
cdef class RegionKernel(ContextOwner):
    """Made from the rows of a `Cloud` by column, its method `point`, and the walls of a simplex.

    Vectors cross the border as lists of integers. `OutOfTime` leaves a polytope that can still be read.
    """

    cdef Clipped polytope
    cdef Walk walk
    cdef Basis basis
    cdef int size
    cdef Big** rows         # each is NULL until it is needed
    cdef Big* vertex        # work space, with the next three
    cdef Big* cut
    cdef Big* product
    cdef double* point
    cdef object arrays, exact_row

    def __init__(
        self, const double[:, ::1] floats, const double[::1] radius, const int64_t[::1] weights, exact_row, walls
    ):
        cdef int size = <int>floats.shape[0]
        cdef Table table = Table(floats.shape[1], size, &floats[0, 0], &radius[0], &weights[0])
        cdef Big* simplex = new_bigs(self.arena, size * size)
        self.size, self.arrays, self.exact_row = size, (floats, radius, weights), exact_row
        self.rows = <Big**>allocate_zeros(self.arena, table.count * sizeof(Big*))
        self.vertex = new_bigs(self.arena, 2 * size + 1)
        self.cut, self.product = self.vertex + size, self.vertex + 2 * size
        self.point = <double*>allocate(self.arena, size * sizeof(double))
        _read_integers(self.arena, simplex, [x for wall in walls for x in wall])
        clipped_init(&self.polytope, self.arena, size, simplex)
        walk_init(&self.walk, self.arena, &table)
        basis_init(&self.basis, self.arena, size, False)

    def __len__(self):
        return self.polytope.count

    @property
    def made(self):
        """How many vertices there have been. They are numbered from 0."""
        return self.polytope.made

    def limit(self, double seconds):
        """Leave by `OutOfTime` after so long."""
        set_limits(&self.context, now() + seconds, INFINITY)

    def sweep(self, Py_ssize_t number, int64_t target, int64_t work):
        """Try to cut off each vertex from this number on, new ones too. Returns where it stopped, after that work."""
        cdef int64_t last = self.context.work + work
        with nogil:
            while number < self.polytope.made and self.context.work < last:
                if self.polytope.rays[number] != NULL:
                    self._place(number)
                    self._face_vertex(self.polytope.rays[number])
                    self._try_cut(target, -GRAZING)
                number += 1
        return number

    def cut_along(self, Py_ssize_t number, const double[::1] normal, int64_t target):
        """Try to cut off a vertex, starting from this inward normal. Returns whether that worked."""
        cdef double* plane = self.walk.plane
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
        _read_integers(self.arena, self.cut, cut)
        with nogil:
            clip(&self.polytope, self.cut)

    def has_vertex(self, Py_ssize_t number):
        return 0 <= number < self.polytope.made and self.polytope.rays[number] != NULL

    def vertices(self, Py_ssize_t first=0, Py_ssize_t most=-1):
        """The numbers of the present vertices from `first` on, or of so many of them."""
        found = []
        for number in range(max(first, 0), self.polytope.made):
            if len(found) == most:
                break
            if self.polytope.rays[number] != NULL:
                found.append(number)
        return found

    def vertex_at(self, Py_ssize_t number):
        """A vertex, exactly."""
        self._check(number)
        exact_vertex(&self.polytope, number, self.vertex)
        return _as_integers(self.vertex, self.size)

    def cuts_through(self, Py_ssize_t number):
        """The numbers of the cuts that a vertex lies on, whether or not they are facets."""
        self._check(number)
        cdef const Ray* ray = self.polytope.rays[number]
        return [ray.facets[j] for j in range(ray.facet_count)]

    def cut_at(self, Py_ssize_t number):
        """A cut, exactly."""
        if not 0 <= number < self.polytope.cuts.count:
            raise IndexError(number)
        return _as_integers(self.polytope.cuts.exact[number], self.size)

    cdef _check(self, Py_ssize_t number):
        if not self.has_vertex(number):
            raise IndexError(number)

    cdef int _place(self, Py_ssize_t number) except -1 nogil:
        exact_vertex(&self.polytope, number, self.vertex)
        big_to_unit(self.vertex, self.size, self.point, 1)
        return 0

    cdef void _face_vertex(self, const Ray* ray) noexcept nogil:
        """Start from the mean of the cuts through a vertex, which touches the polytope only there."""
        cdef Py_ssize_t i, j, stride = self.polytope.cuts.stride
        memset(self.walk.plane, 0, self.size * sizeof(double))
        for i in range(ray.facet_count):
            for j in range(self.size):
                self.walk.plane[j] += self.polytope.cuts.values[j * stride + ray.facets[i]]

    cdef bint _try_cut(self, int64_t target, double margin) except -1 nogil:
        """Only a proposal whose floats are below the margin at the vertex is worked out."""
        if not walk_level(&self.walk, self.point, target - 1):
            return False
        if not dot(self.walk.plane, self.point, self.size) < margin * _size_of(self.walk.plane, self.size):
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
            if not basis_take(&self.basis, self._row(self.walk.basis[j]), j):
                return NULL
        while self.basis.owners[free] != NO_OWNER:
            free += 1
        return basis_vector(&self.basis, free)

    cdef int64_t _weight_outside(self, const Big* cut) except -1 nogil:
        """A row's radius allows for a cut that was rounded once. Twice that covers the four of `big_to_unit`."""
        cdef const Table* table = &self.walk.table
        cdef double* heights = self.walk.heights
        cdef int64_t weight = 0
        cdef Py_ssize_t row
        big_to_unit(cut, self.size, self.walk.plane, 1)
        multiply_rows(&self.walk, self.walk.plane, heights)
        cdef double scale = 2 * _size_of(self.walk.plane, self.size)
        for row in range(table.count):
            if fabs(heights[row]) > scale * table.radius[row]:
                weight += table.weights[row] * (heights[row] < 0)
            elif self._sign(cut, self._row(row)) < 0:
                weight += table.weights[row]
        tick(&self.context, table.count)
        return weight

    cdef int _sign(self, const Big* cut, const Big* point) except -2 nogil:
        big_dot(self.arena, self.product, cut, point, self.size)
        tick(&self.context, 10)
        return self.product.sign

    cdef const Big* _row(self, Py_ssize_t row) except NULL nogil:
        cdef Big* exact = self.rows[row]
        if exact == NULL:
            exact = new_bigs(self.arena, self.size)
            with gil:
                _read_integers(self.arena, exact, self.exact_row(row))
            self.rows[row] = exact
            tick(&self.context, 5000 * self.size)
        return exact


cdef inline double _size_of(const double* vector, int size) noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(size):
        total += fabs(vector[j])
    return total


cdef _read_integers(Arena* arena, Big* out, list integers):
    cdef Py_ssize_t i, j, size
    cdef uint64_t* limbs
    for j in range(len(integers)):
        magnitude = abs(integers[j])
        size = (magnitude.bit_length() + 63) // 64
        limbs = <uint64_t*>allocate(arena, (size + 1) * sizeof(uint64_t))
        for i in range(size):
            limbs[i], magnitude = magnitude & 0xFFFFFFFFFFFFFFFF, magnitude >> 64
        big_set_limbs(arena, &out[j], limbs, size, 0, -1 if integers[j] < 0 else 1)


cdef list _as_integers(const Big* vector, int size):
    """The vector times the least power of two that makes it whole."""
    cdef int i, j, least = INT_MAX
    for j in range(size):
        least = min(least, vector[j].exponent) if vector[j].size else least
    integers = []
    for j in range(size):
        value = <object>0
        for i in range(vector[j].size - 1, -1, -1):
            value = value << 64 | big_limbs(&vector[j])[i]
        integers.append(vector[j].sign * value << vector[j].exponent - least if vector[j].size else value)
    return integers
