"""Cells of a sphere as cones, each stored as its extreme rays.

A ray is defined by the facets that it lies on, so its exact coordinates are minors of
those facets however deep it lies; they are worked out only when its floats cannot prove a
sign. The floats come from the two ends of the edge that it was cut from, with a running bound.

A facet is the number of a row. A negative one is a wall: a facet of the root cell, where that is a box.
"""

# The error of floats that were just taken from an exact vector.
cdef double FRESH_ERROR = 8 * ROUNDOFF


cdef int cones_init(Cones* cones, Normals* normals) except -1 nogil:
    cdef int dim = normals.dim
    memset(cones, 0, sizeof(Cones))
    cones.normals, cones.dim = normals, dim
    cones.heap, cones.stack = take_arena(normals.arena.context), take_arena(normals.arena.context)
    cones.first_slot = <Slot*>allocate_zeros(cones.heap, sizeof(Slot))
    basis_init(&cones.nullspace, cones.heap, dim, False)
    cones.bounds = <int32_t*>allocate(cones.heap, 2 * dim * sizeof(int32_t))
    cones.bound_signs = <int8_t*>allocate(cones.heap, 2 * dim)
    cones.walls = new_bigs(cones.heap, min(dim, <int>MAX_CROSS_SIZE) * dim + 1)
    cones.minors = new_bigs(cones.heap, 1 << min(dim, <int>MAX_CROSS_SIZE))
    cones.row = <double*>allocate(cones.heap, 2 * dim * sizeof(double))
    cones.marks = <unsigned char*>allocate_zeros(cones.heap, normals.count + 2 * dim) + 2 * dim
    return 0


cdef inline int _append(Arena* arena, Rays* rays, Ray* ray) except -1 nogil:
    cdef void* larger
    if rays.count == rays.capacity:
        larger = allocate(arena, (2 * rays.count + 8) * sizeof(Ray*))
        if rays.count:
            memcpy(larger, rays.items, rays.count * sizeof(Ray*))
        rays.items, rays.capacity = <Ray**>larger, 2 * rays.count + 8
    rays.items[rays.count] = ray
    rays.count += 1
    return 0


cdef inline Ray* _new_ray(Cones* cones, int facets, Slot* exact) except NULL nogil:
    """A ray with room for `facets` facets. Without `exact` it takes the next slot."""
    cdef Ray* ray = <Ray*>allocate(cones.stack, sizeof(Ray) + cones.dim * sizeof(double) + facets * sizeof(int32_t))
    ray.value = <double*>(ray + 1)
    ray.facets, ray.facet_count = <int32_t*>(ray.value + cones.dim), 0
    if exact == NULL:
        if cones.last_slot.next == NULL:
            cones.last_slot.next = <Slot*>allocate_zeros(cones.heap, sizeof(Slot))
        exact = cones.last_slot = cones.last_slot.next
        exact.known = False
    ray.exact = exact
    return ray


cdef inline void _add_facet(Ray* ray, int32_t facet) noexcept nogil:
    ray.facets[ray.facet_count] = facet
    ray.facet_count += 1


cdef void _start(Cones* cones, Rays* out) noexcept nogil:
    clear_arena(cones.stack)
    cones.last_slot = cones.first_slot
    memset(out, 0, sizeof(Rays))


cdef int cones_choose_basis(Cones* cones, const int32_t* rows, Py_ssize_t count) except -1 nogil:
    cdef Py_ssize_t j, dim = cones.dim
    basis_init(&cones.corner, cones.heap, cones.dim, True)
    basis_span(&cones.corner, cones.normals, rows, count)
    if cones.corner.rank < dim:
        leave(BROKEN, "internal error: the rows of a decomposition do not span their space")
    cones.corner_values = <double*>allocate(cones.heap, dim * dim * sizeof(double))
    for j in range(dim):
        cones.bounds[j] = cones.corner.owners[j]
        big_to_unit(basis_vector(&cones.corner, j), cones.dim, cones.corner_values + j * dim, 1)
    cones.bound_count = cones.dim
    return 0


cdef int root_orthant(Cones* cones, const int8_t* signs, Rays* out) except -1 nogil:
    cdef Py_ssize_t i, j, dim = cones.dim
    cdef Ray* ray
    _start(cones, out)
    memcpy(cones.bound_signs, signs, dim)
    for j in range(dim):
        ray = _new_ray(cones, cones.dim - 1, NULL)
        ray.error = FRESH_ERROR
        for i in range(dim):
            ray.value[i] = signs[j] * cones.corner_values[j * dim + i]
            if i != j:
                _add_facet(ray, cones.bounds[i])
        _append(cones.stack, out, ray)
    return tick(cones.heap.context, 2 * dim * dim)


cdef int root_box(Cones* cones, const float* centre, const float* widths, Rays* out) except -1 nogil:
    """Wall -1 - 2j bounds coordinate j from below, and wall -2 - 2j from above. No coordinate passes 1.04."""
    cdef int j, upper, axis, corner
    cdef double scale = 1
    cdef Ray* ray
    _start(cones, out)
    cones.centre, cones.widths, cones.bound_count = centre, widths, 0
    for j in range(cones.dim):
        if widths[j] == 0:
            cones.face = j
        for upper in range(2 if widths[j] else 0):
            cones.bounds[cones.bound_count], cones.bound_signs[cones.bound_count] = -1 - 2 * j - upper, 1
            cones.bound_count += 1
    while 1.1 * scale * scale * cones.dim > 1:
        scale /= 2
    for corner in range(1 << (cones.dim - 1)):
        ray = _new_ray(cones, cones.dim - 1, NULL)
        ray.error, axis = 0, 0
        for j in range(cones.dim):
            upper = (corner >> axis) & 1
            ray.value[j] = scale * (<double>centre[j] + (2 * upper - 1) * <double>widths[j])
            if j != cones.face:
                _add_facet(ray, -1 - 2 * j - upper)
                axis += 1
        _append(cones.stack, out, ray)
    return tick(cones.heap.context, 4 * cones.dim * out.count)


cdef void _wall_values(const Cones* cones, int32_t wall, double* out) noexcept nogil:
    """The inward normal, exactly."""
    cdef int j = (-1 - wall) // 2, inward = 1 - 2 * ((-1 - wall) % 2)
    memset(out, 0, cones.dim * sizeof(double))
    out[j] = inward
    out[cones.face] = -inward * (<double>cones.centre[j] - inward * <double>cones.widths[j]) * cones.centre[cones.face]


cdef const Big* _exact_facet(Cones* cones, int32_t facet, int place) except NULL nogil:
    """A wall lasts until its place is used again."""
    cdef double* values = cones.row + cones.dim
    cdef Big* wall = cones.walls + 1 + place * cones.dim
    cdef int j
    if facet >= 0:
        return normals_exact(cones.normals, facet)
    _wall_values(cones, facet, values)
    for j in range(cones.dim):
        big_set_double(&wall[j], values[j])
    return wall


cdef const Big* _exact_ray(Cones* cones, Ray* ray) except NULL nogil:
    cdef Slot* slot = ray.exact
    if slot.known:
        return slot.value
    if slot.value == NULL:
        slot.value = new_bigs(cones.heap, cones.dim)
    if cones.dim > MAX_CROSS_SIZE or not _cross_facets(cones, ray, slot.value):
        _eliminate_facets(cones, ray, slot.value)
    if not _points_inward(cones, ray):
        big_negate(slot.value, cones.dim)
    slot.known = True
    cones.heap.context.counts.exact_rays += 1
    return slot.value


cdef bint _cross_facets(Cones* cones, const Ray* ray, Big* out) except -1 nogil:
    """Try the first facets, which are independent unless the ray has more than it needs."""
    cdef const Big* rows[MAX_CROSS_SIZE]
    cdef int j
    for j in range(cones.dim - 1):
        rows[j] = _exact_facet(cones, ray.facets[j], j)
    return cross_product(cones.heap, out, rows, cones.dim, cones.minors)


cdef int _eliminate_facets(Cones* cones, const Ray* ray, Big* out) except -1 nogil:
    cdef Basis* nullspace = &cones.nullspace
    cdef int j, free = 0
    basis_reset(nullspace)
    for j in range(ray.facet_count):
        if nullspace.rank < cones.dim - 1:
            basis_take(nullspace, _exact_facet(cones, ray.facets[j], 0), 0)
    while nullspace.owners[free] != NO_OWNER:
        free += 1
    for j in range(cones.dim):
        big_copy(cones.heap, &out[j], basis_vector(nullspace, free) + j)
    return 0


cdef bint _points_inward(Cones* cones, const Ray* ray) except -1 nogil:
    """Whether the null vector in the ray's slot is the ray, and not its opposite."""
    cdef Big* product = cones.walls
    cdef double* unit = cones.row + cones.dim
    cdef int j
    big_to_unit(ray.exact.value, cones.dim, unit, 1)
    cdef double agreement = dot(unit, ray.value, cones.dim)
    if fabs(agreement) > 1.01 * ray.error + (cones.dim + 8) * ROUNDOFF:
        return agreement > 0
    for j in range(cones.bound_count):
        big_dot(cones.heap, product, _exact_facet(cones, cones.bounds[j], 0), ray.exact.value, cones.dim)
        if product.sign:
            return product.sign == cones.bound_signs[j]
    return True


cdef inline bint _lies_on(const Normals* normals, const Ray* ray, int32_t row) noexcept nogil:
    """True only if the row, or a copy of it, is one of the ray's facets."""
    cdef const int32_t* origins = normals.origins
    cdef int j
    for j in range(ray.facet_count):
        if ray.facets[j] == row:
            return True
    for j in range(ray.facet_count if normals.planes < normals.count else 0):
        if ray.facets[j] >= 0 and formula_repeats(normals.formula, origins[row], origins[ray.facets[j]]):
            return True
    return False


cdef int doubtful_sign(Cones* cones, Ray* ray, int32_t row) except -2 nogil:
    if _lies_on(cones.normals, ray, row):
        return 0
    cdef const Big* exact = _exact_ray(cones, ray)
    if ray.error > FRESH_ERROR:
        _refresh_ray(cones, ray)
        return ray_sign(cones, ray, row, row_slack(cones, row))
    cones.heap.context.counts.float_signs -= 1
    return normals_exact_sign(cones.normals, row, exact)


cdef void _refresh_ray(const Cones* cones, Ray* ray) noexcept nogil:
    """Take new floats from the exact ray. They keep their length, so that edges stay short."""
    cdef double length = min(sqrt(dot(ray.value, ray.value, cones.dim)), 1.0)
    cdef int j
    big_to_unit(ray.exact.value, cones.dim, ray.value, 1)
    for j in range(cones.dim if length > 1e-3 else 0):
        ray.value[j] *= length
    ray.error = FRESH_ERROR


cdef int cut_cone(Cones* cones, const Rays* rays, int32_t row) except -1 nogil:
    cdef Cut* cut = &cones.cut
    cdef double slack = row_slack(cones, row)
    cdef Py_ssize_t i
    cdef int sign
    cut.positive.count = cut.negative.count = cut.zero.count = cut.shared.count = 0
    normals_load(cones.normals, row, cones.row)
    for i in range(rays.count):
        sign = ray_sign(cones, rays.items[i], row, slack)
        _append(cones.heap, &cut.zero if sign == 0 else &cut.positive if sign > 0 else &cut.negative, rays.items[i])
    for i in range(cut.zero.count):
        _append(cones.heap, &cut.shared, _with_facet(cones, cut.zero.items[i], row))
    for i in range(cut.positive.count):
        _cut_edges(cones, rays, cut.positive.items[i], row, slack)
    cones.heap.context.counts.float_signs += rays.count
    return 0


cdef Ray* _with_facet(Cones* cones, const Ray* ray, int32_t facet) except NULL nogil:
    cdef Ray* copy = _new_ray(cones, ray.facet_count + 1, ray.exact)
    memcpy(copy.value, ray.value, cones.dim * sizeof(double))
    memcpy(copy.facets, ray.facets, ray.facet_count * sizeof(int32_t))
    copy.error, copy.facet_count = ray.error, ray.facet_count
    _add_facet(copy, facet)
    return copy


cdef inline void _mark(Cones* cones, const Ray* ray, int step) noexcept nogil:
    cdef int j
    for j in range(ray.facet_count):
        cones.marks[ray.facets[j]] += step


cdef inline int _count_marks(const Cones* cones, const Ray* ray, int mark) noexcept nogil:
    cdef int j, count = 0
    for j in range(ray.facet_count):
        count += cones.marks[ray.facets[j]] == mark
    return count


cdef int _cut_edges(Cones* cones, const Rays* rays, Ray* start, int32_t row, double slack) except -1 nogil:
    """Make a ray on each edge from `start` to a negative ray."""
    cdef Cut* cut = &cones.cut
    cdef Py_ssize_t i
    cdef int common
    _mark(cones, start, 1)
    for i in range(cut.negative.count):
        common = _count_marks(cones, cut.negative.items[i], 1)
        if common >= cones.dim - 2 and _is_edge(cones, rays, start, cut.negative.items[i], common):
            _append(cones.heap, &cut.shared, _ray_between(cones, start, cut.negative.items[i], common, row, slack))
    _mark(cones, start, -1)
    return tick(cones.heap.context, 10 + cones.dim * cut.negative.count)


cdef inline bint _is_edge(Cones* cones, const Rays* rays, const Ray* start, const Ray* end, int common) except -1 nogil:
    """Two rays with rank - 2 common facets are adjacent if those are independent, or no third ray lies on all."""
    cdef Py_ssize_t i
    cdef int holders = 0
    if cones.dim <= 4 or min(start.facet_count, end.facet_count) == cones.dim - 1:
        return True
    _mark(cones, end, 1)
    for i in range(rays.count):
        holders += _count_marks(cones, rays.items[i], 2) == common
    _mark(cones, end, -1)
    tick(cones.heap.context, cones.dim * rays.count)
    return holders == 2


cdef inline Ray* _ray_between(
    Cones* cones, const Ray* start, const Ray* end, int common, int32_t row, double slack
) except NULL nogil:
    """The row's products at the ends err by at most e, so the place t of its zero errs by at most e / gap."""
    cdef Ray* ray = _new_ray(cones, common + 1, NULL)
    cdef double height = dot(cones.row, start.value, cones.dim)
    cdef double gap = height - dot(cones.row, end.value, cones.dim)
    cdef double inherited = max(start.error, end.error)
    cdef double step, t = 0.5, doubt = 0.5, squares = 0
    cdef int j
    if gap > 2 * (1.01 * inherited + slack):
        t, doubt = min(max(height / gap, 0.0), 1.0), (1.01 * inherited + slack) / gap
    for j in range(cones.dim):
        step = end.value[j] - start.value[j]
        ray.value[j] = start.value[j] + t * step
        squares += step * step
    ray.error = 1.001 * (inherited + doubt * sqrt(squares)) + 16 * ROUNDOFF
    for j in range(end.facet_count):
        # The place after the common facets is overwritten below.
        ray.facets[ray.facet_count] = end.facets[j]
        ray.facet_count += cones.marks[end.facets[j]]
    _add_facet(ray, row)
    return ray


cdef int inner_point(Cones* cones, const Rays* rays, Arena* arena, Big* out) except -1 nogil:
    """The mean of the rays: in floats if it clears every facet by more than its error."""
    cdef double* mean = cones.row
    cdef double error = 0
    cdef Py_ssize_t i, j
    memset(mean, 0, cones.dim * sizeof(double))
    for i in range(rays.count):
        error += (rays.items[i].error + (rays.count + 2) * ROUNDOFF) / rays.count
        for j in range(cones.dim):
            mean[j] += rays.items[i].value[j] / rays.count
    if _clears_facets(cones, rays, mean, error):
        for j in range(cones.dim):
            big_set_double(&out[j], mean[j])
        return 0
    big_clear(out, cones.dim)
    for i in range(rays.count):
        big_add_direction(arena, out, _exact_ray(cones, rays.items[i]), cones.dim, 1)
    return 0


cdef bint _clears_facets(Cones* cones, const Rays* rays, const double* point, double error) except -1 nogil:
    cdef double* values = cones.row + cones.dim
    cdef double bound
    cdef Py_ssize_t i, j
    cdef int32_t facet
    for i in range(rays.count):
        for j in range(rays.items[i].facet_count):
            facet = rays.items[i].facets[j]
            if facet < 0:
                _wall_values(cones, facet, values)
                bound = 1.5 * error + 8 * ROUNDOFF
            else:
                normals_load(cones.normals, facet, values)
                bound = 1.01 * error + row_slack(cones, facet)
            if not fabs(dot(values, point, cones.dim)) > bound:
                return False
        tick(cones.heap.context, 2 * cones.dim * cones.dim)
    return True
