"""A convex polytope that is clipped by one exact halfspace after another.

It is a cone of `_geometry.cone` in homogeneous coordinates (w, w * z): a vertex is a ray, and a cut is a row of
the cone's normals. Vertices are numbered in the order of their making, and one that a new cut passes through
is made anew. So the cuts through the vertex of one number never change.

A cut that leaves only vertices on its own boundary leaves a face. The cut is then dropped, since the face has
the incidences of the earlier cuts. So no two cuts share a hyperplane, which the cone's test for edges needs.
"""

cdef struct Clipped:
    Arena* arena
    int size                # the dimension plus 1
    Normals cuts
    Cones cones
    Ray** rays              # by number; NULL for a vertex that was cut off
    int32_t* numbers        # of the present vertices, in increasing order
    Py_ssize_t count        # of the present vertices
    bint is_flat            # whether a cut has left only a face
    Py_ssize_t made
    Py_ssize_t capacity
    double reserve          # seconds to keep in hand before the context's deadline, for each vertex
    int8_t* signs           # work space: of a cut at each present vertex
    unsigned char* touched  # work space: by cut, whether a vertex that is being cut off lies on it
    Rays near               # work space: the vertices that a cut removes, touches, or has an edge to


cdef int given_normals_init(Normals* normals, Arena* arena, int dim, Py_ssize_t capacity) except -1 nogil:
    """No normals, and room for so many. The caller fills in each one, exactly too, since they have no formula."""
    memset(normals, 0, sizeof(Normals))
    normals.arena, normals.dim, normals.stride, normals.work = arena, dim, capacity, new_bigs(arena, 1)
    normals.formula = <RowFormula*>allocate_zeros(arena, sizeof(RowFormula))
    normals.values = <double*>allocate_zeros(arena, dim * capacity * sizeof(double))
    normals.errors = <double*>allocate_zeros(arena, capacity * sizeof(double))
    normals.exact = <Big**>allocate_zeros(arena, capacity * sizeof(Big*))
    return 0


cdef int clipped_init(Clipped* polytope, Arena* arena, int size, const Big* walls) except -1 nogil:
    """Start as the simplex of `size` cuts, which have an interior."""
    cdef Rays corners
    cdef int j
    memset(polytope, 0, sizeof(Clipped))
    polytope.arena, polytope.size = arena, size
    given_normals_init(&polytope.cuts, arena, size, 0)
    cones_init(&polytope.cones, &polytope.cuts)
    for j in range(size):
        _add_cut(polytope, walls + j * size)
    cones_choose_basis(&polytope.cones, NULL, size)
    root_orthant(&polytope.cones, new_signs(arena, size), &corners)
    _make_room(polytope, size)
    for j in range(size):
        _add_vertex(polytope, corners.items[j])
    return 0


cdef void* _grown(Arena* arena, const void* old, size_t used, size_t size) except NULL nogil:
    cdef void* larger = allocate(arena, size)
    return memcpy(larger, old, used) if used else larger


cdef int _make_room(Clipped* polytope, Py_ssize_t more) except -1 nogil:
    cdef Py_ssize_t capacity = 2 * (polytope.made + more), count = polytope.count
    cdef Arena* arena = polytope.arena
    if polytope.made + more <= polytope.capacity:
        return 0
    if capacity > INT32_MAX:
        out_of_memory()
    polytope.rays = <Ray**>_grown(arena, polytope.rays, polytope.made * sizeof(Ray*), capacity * sizeof(Ray*))
    polytope.numbers = <int32_t*>_grown(arena, polytope.numbers, count * sizeof(int32_t), capacity * sizeof(int32_t))
    polytope.signs = <int8_t*>_grown(arena, polytope.signs, count, capacity)
    polytope.near.items = <Ray**>allocate(arena, capacity * sizeof(Ray*))
    polytope.capacity = capacity
    return 0


cdef inline void _add_vertex(Clipped* polytope, Ray* ray) noexcept nogil:
    polytope.rays[polytope.made], polytope.numbers[polytope.count] = ray, <int32_t>polytope.made
    polytope.made += 1
    polytope.count += 1


cdef int _grow_cuts(Clipped* polytope) except -1 nogil:
    cdef Normals* cuts = &polytope.cuts
    cdef Arena* arena = polytope.arena
    cdef Py_ssize_t j, count = cuts.count, stride = 2 * count + 64
    cdef double* values = <double*>allocate(arena, cuts.dim * stride * sizeof(double))
    for j in range(cuts.dim if count else 0):
        memcpy(values + j * stride, cuts.values + j * cuts.stride, count * sizeof(double))
    cuts.values, cuts.stride = values, stride
    cuts.errors = <double*>_grown(arena, cuts.errors, count * sizeof(double), stride * sizeof(double))
    cuts.exact = <Big**>_grown(arena, cuts.exact, count * sizeof(Big*), stride * sizeof(Big*))
    polytope.cones.marks = <unsigned char*>allocate_zeros(arena, stride)
    polytope.touched = <unsigned char*>allocate_zeros(arena, stride)
    return 0


cdef int32_t _add_cut(Clipped* polytope, const Big* cut) except -1 nogil:
    cdef Normals* cuts = &polytope.cuts
    cdef Py_ssize_t j, row = cuts.count
    if row == cuts.stride:
        _grow_cuts(polytope)
    cuts.exact[row] = new_bigs(polytope.arena, cuts.dim)
    for j in range(cuts.dim):
        big_copy(polytope.arena, &cuts.exact[row][j], &cut[j])
    big_to_unit(cut, cuts.dim, cuts.values + row, cuts.stride)
    cuts.errors[row] = 5 * ROUNDOFF
    cuts.count = cuts.planes = row + 1
    return <int32_t>row


cdef int clip(Clipped* polytope, const Big* cut) except -1 nogil:
    """Keep the part on which a cut is not negative. It removes at least one vertex. An exception leaves the vertices as
    they were, and allows no further cut.
    """
    cdef const Rays* made = &polytope.cones.cut.shared
    cdef int32_t row = _add_cut(polytope, cut)
    cdef Py_ssize_t i
    if not _find_signs(polytope, row):
        _drop_below(polytope, 0)
        polytope.is_flat = True
        return 0
    _gather_near(polytope)
    cut_cone(&polytope.cones, &polytope.near, row)
    _keep_reserve(polytope, polytope.count + made.count)
    _make_room(polytope, made.count)
    _drop_below(polytope, 1)
    for i in range(made.count):
        _add_vertex(polytope, made.items[i])
    return 0


cdef int _keep_reserve(const Clipped* polytope, Py_ssize_t count) except -1 nogil:
    """In many dimensions one cut can multiply the vertices, so it is not made if there is no time to hand them over."""
    cdef Context* context = polytope.arena.context
    if now() + polytope.reserve * count >= context.deadline:
        context.deadline = -INFINITY
        poll(context)
    return 0


cdef bint _find_signs(Clipped* polytope, int32_t row) except -1 nogil:
    """Returns whether any is positive."""
    cdef Cones* cones = &polytope.cones
    cdef double slack = row_slack(cones, row)
    cdef bint any_positive = False
    cdef Py_ssize_t i
    tick(polytope.arena.context, 3 * polytope.size * polytope.count)
    normals_load(&polytope.cuts, row, cones.row)
    for i in range(polytope.count):
        polytope.signs[i] = ray_sign(cones, polytope.rays[polytope.numbers[i]], row, slack)
        any_positive |= polytope.signs[i] > 0
    return any_positive


cdef void _gather_near(Clipped* polytope) noexcept nogil:
    """The ends of an edge share size - 2 cuts, and so does any third vertex that shows a pair not to be an edge."""
    cdef Rays* near = &polytope.near
    cdef Py_ssize_t i, j, shared
    cdef Ray* ray
    for i in range(polytope.count):
        if polytope.signs[i] < 0:
            ray = polytope.rays[polytope.numbers[i]]
            for j in range(ray.facet_count):
                polytope.touched[ray.facets[j]] = 1
    near.count = 0
    for i in range(polytope.count):
        ray, shared = polytope.rays[polytope.numbers[i]], 0
        for j in range(ray.facet_count):
            shared += polytope.touched[ray.facets[j]]
        near.items[near.count] = ray
        near.count += (polytope.signs[i] <= 0) | (shared >= polytope.size - 2)
    memset(polytope.touched, 0, polytope.cuts.count)


cdef void _drop_below(Clipped* polytope, int sign) noexcept nogil:
    cdef Py_ssize_t i, kept = 0
    for i in range(polytope.count):
        if polytope.signs[i] < sign:
            polytope.rays[polytope.numbers[i]] = NULL
        else:
            polytope.numbers[kept] = polytope.numbers[i]
            kept += 1
    polytope.count = kept


cdef int exact_vertex(Clipped* polytope, Py_ssize_t number, Big* out) except -1 nogil:
    """A positive multiple of a present vertex. `out` is in the polytope's arena.

    No floats clear the cuts that a vertex lies on, so the inner point of its ray is the exact ray.
    """
    cdef Rays alone = Rays(polytope.rays + number, 1, 1)
    return inner_point(&polytope.cones, &alone, polytope.arena, out)
