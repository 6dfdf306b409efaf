"""The volume and the centroid of a polytope, from a pulling triangulation.

A face is the union of the pyramids from its first vertex over those of its own facets that miss that vertex.
Which simplices there are follows from the exact incidences, and only their sizes are in floats. Those are all
positive, so nothing cancels.
"""

cdef struct Pulling:
    Arena* arena
    int dim                 # of the polytope
    int width               # the number of coordinates
    const double* points
    const int64_t* starts   # vertex i lies on the facets from facets[starts[i]] to before facets[starts[i + 1]]
    const int32_t* facets
    int32_t* places         # by facet: 1 + its place among the parts being listed, and otherwise 0
    int32_t* holds          # by facet: 1 + the level from which it holds the whole face, or 0
    int32_t* apexes         # by level
    double* axes            # by level: the unit vector towards its apex, orthogonal to those before
    double* moments         # the sum of the simplices' sizes, and then of each times the sum of its vertices

cdef struct Part:
    # The vertices that a face has on one facet of the polytope.
    int32_t facet
    int32_t count
    int32_t* vertices


@cython.final
cdef class Triangulation(ContextOwner):
    """Holds the memory of `integrate`."""

    def integrate(
        self, const double[:, ::1] points, int dim, const int64_t[::1] starts, const int32_t[::1] facets, int count
    ):
        """The volume in `dim` dimensions times dim!, and then that times dim + 1 times the centroid, as one list.

        `count` is the number of facets, and `dim` is at least 1.
        """
        cdef Pulling pulling
        cdef int i, width = <int>points.shape[1]
        cdef Part whole = Part(-1, <int32_t>points.shape[0], NULL)
        pulling.arena, pulling.dim, pulling.width = self.arena, dim, width
        pulling.points, pulling.starts, pulling.facets = &points[0, 0], &starts[0], &facets[0]
        pulling.places = <int32_t*>allocate_zeros(self.arena, (2 * count + dim + 1) * sizeof(int32_t))
        pulling.holds, pulling.apexes = pulling.places + count, pulling.places + 2 * count
        pulling.moments = <double*>allocate_zeros(self.arena, (dim + 3) * width * sizeof(double))
        pulling.axes = pulling.moments + width + 1
        whole.vertices = <int32_t*>allocate(self.arena, whole.count * sizeof(int32_t))
        for i in range(whole.count):
            whole.vertices[i] = i
        with nogil:
            _pull(&pulling, &whole, 0, 1)
        return [pulling.moments[i] for i in range(width + 1)]


cdef int _pull(Pulling* pulling, const Part* face, int level, double size) except -1 nogil:
    """A part of too low a dimension runs out of vertices before the last level, and so adds nothing."""
    cdef Mark mark = mark_of(pulling.arena)
    cdef Py_ssize_t i, count = 0
    cdef Part* parts = _split(pulling, face, &count)
    cdef bint is_repeat = False
    # Of the facets that cut the same face from its parent, the first stands for all.
    for i in range(count):
        if parts[i].count == face.count and not pulling.holds[parts[i].facet]:
            pulling.holds[parts[i].facet] = level + 1
            is_repeat |= parts[i].facet < face.facet
    if not is_repeat:
        size *= _add_apex(pulling, level, face.vertices[0])
        if level == pulling.dim:
            _add_simplex(pulling, size)
        for i in range(count):
            if parts[i].vertices[0] != face.vertices[0] and parts[i].count >= pulling.dim - level:
                _pull(pulling, &parts[i], level + 1, size)
    for i in range(count):
        if pulling.holds[parts[i].facet] == level + 1:
            pulling.holds[parts[i].facet] = 0
    release(pulling.arena, mark)
    return 0


cdef Part* _split(Pulling* pulling, const Part* face, Py_ssize_t* count) except NULL nogil:
    """The parts of a face on each facet that it touches, with their vertices in its order."""
    cdef const int64_t* starts = pulling.starts
    cdef int32_t* places = pulling.places
    cdef Py_ssize_t i, j, total = 0
    cdef Part* part
    for i in range(face.count):
        total += starts[face.vertices[i] + 1] - starts[face.vertices[i]]
    cdef Part* parts = <Part*>allocate(pulling.arena, total * (sizeof(Part) + sizeof(int32_t)))
    cdef int32_t* vertices = <int32_t*>(parts + total)
    for i in range(face.count):
        for j in range(starts[face.vertices[i]], starts[face.vertices[i] + 1]):
            if not places[pulling.facets[j]]:
                parts[count[0]] = Part(pulling.facets[j], 0, NULL)
                count[0] += 1
                places[pulling.facets[j]] = <int32_t>count[0]
            parts[places[pulling.facets[j]] - 1].count += 1
    for i in range(count[0]):
        parts[i].vertices = vertices
        vertices += parts[i].count
        parts[i].count = 0
    for i in range(face.count):
        for j in range(starts[face.vertices[i]], starts[face.vertices[i] + 1]):
            part = &parts[places[pulling.facets[j]] - 1]
            part.vertices[part.count] = face.vertices[i]
            part.count += 1
    for i in range(count[0]):
        places[parts[i].facet] = 0
    tick(pulling.arena.context, 10 * total)
    return parts


cdef double _add_apex(Pulling* pulling, int level, int32_t vertex) noexcept nogil:
    """Returns its height over the flat of the earlier apexes, by Gram-Schmidt."""
    cdef Py_ssize_t j, width = pulling.width
    cdef double* axis = pulling.axes + level * width
    pulling.apexes[level] = vertex
    if level == 0:
        return 1
    for j in range(width):
        axis[j] = pulling.points[vertex * width + j] - pulling.points[pulling.apexes[0] * width + j]
    cdef double height = sqrt(project_out(axis, pulling.axes + width, level - 1, width))
    for j in range(width if height > 0 else 0):
        axis[j] /= height
    return height


cdef void _add_simplex(Pulling* pulling, double size) noexcept nogil:
    cdef Py_ssize_t j, level, width = pulling.width
    pulling.moments[0] += size
    for level in range(pulling.dim + 1):
        for j in range(width):
            pulling.moments[1 + j] += size * pulling.points[pulling.apexes[level] * width + j]
