"""A polytope in which every point is deeper than a given depth.

In whitened coordinates, a grid on each face of a cube cuts the directions into cones. For each cone, some outer
rows are chosen that weigh more than the depth. A point that is below all of them along each corner of the cone is
so along every direction in it, and then each of those halfspaces holds them all. The polytope has one facet for
each corner, and its points are that deep among the chosen rows alone.

Choose outer rows for each cone of directions, and test all points against the facets that they give.
"""

cdef struct Face:
    # The directions whose entry on one axis is the sign, and whose others are from -1 to 1.
    const DistinctPoints* whitened
    Context* context
    int axis
    int sign
    int parts
    Py_ssize_t corners
    double* facets          # by corner: a height that no chosen row of its cones is below

cdef struct Heap:
    # The highest rows so far, with the lowest of them first.
    Item* items
    Py_ssize_t count
    int64_t weight


cdef int find_deep_points(
    const DistinctPoints* points, const Scatter* scatter, int64_t depth, int parts,
    unsigned char* inside, unsigned char* chosen, Arena* arena,
) except -1 nogil:
    cdef DistinctPoints whitened
    _whiten(&whitened, points, scatter, arena)
    cdef Face face = Face(&whitened, arena.context, 0, 1, parts, _power(parts + 1, points.dim - 1), NULL)
    cdef Heap heap = Heap(<Item*>allocate(arena, points.rows * sizeof(Item)), 0, 0)
    cdef double* spreads = <double*>allocate(arena, points.rows * sizeof(double))
    cdef Py_ssize_t i, side
    face.facets = <double*>allocate(arena, face.corners * sizeof(double))
    memset(inside, True, points.count)
    for side in range(2 * points.dim):
        face.axis, face.sign = side // 2, 1 - 2 * (side % 2)
        _set_spreads(&face, spreads)
        for i in range(face.corners):
            face.facets[i] = INFINITY
        for i in range(_power(parts, points.dim - 1)):
            _choose_rows(&face, i, spreads, depth, &heap)
            _lower_facets(&face, i, &heap, chosen)
        _cut(&face, inside)
    return 0


cdef inline Py_ssize_t _power(int base, int exponent) noexcept nogil:
    cdef Py_ssize_t power = 1
    for _ in range(exponent):
        power *= base
    return power


cdef int _whiten(
    DistinctPoints* whitened, const DistinctPoints* points, const Scatter* scatter, Arena* arena
) except -1 nogil:
    """The points under a triangular map with a diagonal that is not zero, which changes no depth.

    Each new coordinate is a height, so it is within the slack s, and at most the sum S of the old ones' sizes. A height
    in the new coordinates is then within dim s + dim^2 S roundoffs. As s >= (dim + 4) S roundoffs, that is below
    2 dim s, with room for one more addition.
    """
    whitened[0] = points[0]
    cdef int j, dim = points.dim
    cdef double* matrix = <double*>allocate_zeros(arena, dim * dim * sizeof(double))
    cdef Py_ssize_t i
    for j in range(dim):
        matrix[j * dim + j] = 1
        unwhiten_direction(scatter, matrix + j * dim)
    normalise(matrix, dim * dim)
    whitened.coordinates = <double*>allocate(arena, points.count * dim * sizeof(double))
    whitened.slack = <float*>allocate(arena, points.count * sizeof(float))
    for j in range(dim):
        tick(arena.context, points.count * dim)
        if matrix[j * dim + j] == 0:
            matrix[j * dim + j] = 1
        project(points, matrix + j * dim, 0, points.count, whitened.coordinates + j * points.count)
    for i in range(points.count):
        whitened.slack[i] = 2 * dim * points.slack[i]
    return 0


cdef void _direction(const Face* face, Py_ssize_t number, bint of_cell, double* out) noexcept nogil:
    """A corner, or the middle of a cell. The digits of its number are its places along the edges."""
    cdef int j, base = face.parts + 1 - of_cell
    for j in range(face.whitened.dim):
        if j == face.axis:
            out[j] = face.sign
        else:
            out[j] = <double>(2 * (number % base) + of_cell - face.parts) / face.parts
            number //= base


cdef void _set_spreads(const Face* face, double* spreads) noexcept nogil:
    """By how much each row is lower at the worst corner of a cell than at its middle."""
    cdef const DistinctPoints* points = face.whitened
    cdef Py_ssize_t i
    cdef int j
    for i in range(points.rows):
        spreads[i] = min(<double>points.slack[i], 1e300)
        for j in range(points.dim):
            spreads[i] += fabs(points.coordinates[j * points.count + i]) / face.parts if j != face.axis else 0


cdef int _choose_rows(
    const Face* face, Py_ssize_t cell, const double* spreads, int64_t depth, Heap* heap
) except -1 nogil:
    """The fewest rows that weigh more than the depth, of those that are highest at their worst corner."""
    cdef const DistinctPoints* points = face.whitened
    cdef double middle[MAX_DIM]
    cdef double heights[STRIP]
    cdef double lowest = -INFINITY
    cdef Py_ssize_t i, strip, start, size
    _direction(face, cell, True, middle)
    heap.count = heap.weight = 0
    for strip in range((points.rows + STRIP - 1) // STRIP):
        start, size = strip * STRIP, min(points.rows - strip * STRIP, <Py_ssize_t>STRIP)
        tick(face.context, size * (points.dim + 2) // 4)
        project(points, middle, start, size, heights)
        for i in range(size):
            if heights[i] - spreads[start + i] > lowest:
                tick(face.context, 40)
                _push(heap, Item(heights[i] - spreads[start + i], 0, <int32_t>(start + i)), points.weights)
                while heap.weight - points.weights[heap.items[0].label] > depth:
                    _pop(heap, points.weights)
                lowest = heap.items[0].key if heap.weight > depth else -INFINITY
    return 0


cdef void _push(Heap* heap, Item item, const int64_t* weights) noexcept nogil:
    cdef Py_ssize_t place = heap.count
    while place and heap.items[(place - 1) // 2].key > item.key:
        heap.items[place] = heap.items[(place - 1) // 2]
        place = (place - 1) // 2
    heap.items[place] = item
    heap.count += 1
    heap.weight += weights[item.label]


cdef void _pop(Heap* heap, const int64_t* weights) noexcept nogil:
    heap.count -= 1
    heap.weight -= weights[heap.items[0].label]
    cdef Item item = heap.items[heap.count]
    cdef Py_ssize_t place = 0, child = 1
    while child < heap.count:
        child += heap.items[child + 1].key < heap.items[child].key
        if item.key <= heap.items[child].key:
            break
        heap.items[place] = heap.items[child]
        place, child = child, 2 * child + 1
    heap.items[place] = item


cdef int _lower_facets(Face* face, Py_ssize_t cell, const Heap* heap, unsigned char* chosen) except -1 nogil:
    cdef const DistinctPoints* points = face.whitened
    cdef double direction[MAX_DIM]
    cdef double height = 0
    cdef Py_ssize_t i, corner, bits
    cdef int32_t row
    for bits in range(1 << (points.dim - 1)):
        tick(face.context, 20 * (heap.count + points.dim))
        corner = _corner_of(face, cell, bits)
        _direction(face, corner, False, direction)
        for i in range(heap.count):
            row = heap.items[i].label
            project(points, direction, row, 1, &height)
            face.facets[corner], chosen[row] = min(face.facets[corner], height - points.slack[row]), True
    return 0


cdef Py_ssize_t _corner_of(const Face* face, Py_ssize_t cell, Py_ssize_t bits) noexcept nogil:
    """Each bit says at which end of one of the cell's edges the corner is."""
    cdef Py_ssize_t corner = 0, unit = 1
    cdef int j
    for j in range(face.whitened.dim - 1):
        corner += unit * (cell % face.parts + ((bits >> j) & 1))
        cell, unit = cell // face.parts, unit * (face.parts + 1)
    return corner


cdef int _cut(const Face* face, unsigned char* inside) except -1 nogil:
    """Clear the flag of each point that is not proven to be below all the facets."""
    cdef const DistinctPoints* points = face.whitened
    cdef double direction[MAX_DIM]
    cdef double heights[STRIP]
    cdef double margins[STRIP]
    cdef double facet
    cdef Py_ssize_t i, corner, strip, start, size
    for strip in range((points.count + STRIP - 1) // STRIP):
        start, size = strip * STRIP, min(points.count - strip * STRIP, <Py_ssize_t>STRIP)
        for i in range(size):
            margins[i] = INFINITY
        for corner in range(face.corners):
            tick(face.context, size * (points.dim + 2) // 4)
            _direction(face, corner, False, direction)
            project(points, direction, start, size, heights)
            facet = face.facets[corner]
            for i in range(size):
                margins[i] = min(margins[i], facet - heights[i])
        for i in range(size):
            inside[start + i] &= margins[i] > points.slack[start + i]
    return 0
