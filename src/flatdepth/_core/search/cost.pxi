"""The search's cost model: estimates of what each solver will take, and the shares that each may spend.

All figures are in units of work (see context.pxi), which is about a nanosecond. They choose among
exact solvers, so a wrong one costs time and never changes a depth.

To measure them again, run `python -m bench.cost_model`. It prints the nanoseconds that one unit takes
in each solver, which should be near 1. The shares have no closed form: they were set where the
tables of tied and outlying data in `make bench K=search` were best.

The estimates for shallow queries were fitted to the counted work of each solver alone, on Gaussian rows of rank
6 to 12, with n from 30 to 10,000 and depths of up to 25. Most cases lie within a factor of three.
`python -m bench.shallow_model` prints each solver's work and time over such a grid.
"""

cdef enum:
    # No leaf is estimated to take less.
    LEAST_LEAF_WORK = 1000
    # Rows in general position seldom need so many.
    MANY_LEAVES = 48
    # From this rank on, boxes are slow even for a query outside the hull.
    HIGH_RANK = 6

cdef enum:
    # A box of more coordinates has too many corners to list, and is never a leaf.
    MAX_LEAF_DIM = 16
    # An examination that finds nothing is charged this many times over: rows that only nearly tie never yield.
    FAILURE_FACTOR = 4

# The share of a leaf's cells that lie in its box and are not pruned. Sphere b's tree is never pruned.
cdef double VISITED = 0.03
# On a sphere of two dimensions or one, less is pruned.
cdef double VISITED_IN_LOW_DIM = 0.15
# A cell of a decomposition has about 4.4 rows in conflict, and updating the tree for one takes about 4 units.
cdef double CELL_UPDATE = 18
# One descent of the primal heuristic, for each row, and the share of the boxes' work that descents may take.
cdef double DESCENT_PER_ROW = 500
cdef double DESCENT_SHARE = 0.02
# A scout takes some passes over the rows, so it needs a search of this much work for each row.
cdef double SCOUT_PER_ROW = 300
# Examining a stalled box, for each row (mostly to make it exact), and the share of the work that this may take.
cdef double DEGENERACY_PER_ROW = 600
cdef double DEGENERACY_SHARE = 0.5
# A search in which a cluster stalls may take this many times the work of rows in general position.
cdef double CLUSTER_PATIENCE = 16
# Boxes on a shallow query, where n hardly matters: the work at HIGH_RANK for each row of depth, and its growth by rank.
cdef double BOXES_PER_DEPTH = 2e5
cdef double BOXES_GROWTH = 7
# Circuits: the work for each row and each way to branch, and the rows that a pivot's own cost amounts to.
cdef double BRANCH_PER_ROW = 5
cdef double PIVOT_ROWS = 50
# Circuits give up when they have taken this many times the estimate for boxes.
cdef double CIRCUIT_PATIENCE = 2
# What descents may take, as a share of the circuits' work. A better incumbent spares them the last trial bound.
cdef double CIRCUIT_DESCENT_SHARE = 0.1
# With a limit, and an estimate of more work than this, the incumbent is likely to be the result. So descents get more.
cdef double HOPELESS = 1e11
cdef double HOPELESS_DESCENT_SHARE = 4


cdef inline bint is_mostly_hard(int64_t leaves, int64_t hard_work, int64_t work) noexcept nogil:
    """Whether the short search should make way for floats, in which the rules for ties reach every box."""
    return leaves >= MANY_LEAVES and 2 * hard_work > work


cdef inline int64_t scout_excess(int64_t excess) noexcept nogil:
    """What the scout adds to the bound of a box, whose centre covers this much more than the bound."""
    return (excess >> 2) + (excess >> 4)


cdef inline int64_t filter_work(Py_ssize_t rows, int width, int prefix_sums) noexcept nogil:
    """One test of the active rows against both halves of a box, with this many prefix sums for each."""
    return 60 + (rows * (width + 2 + 4 * prefix_sums) >> 2)


cdef inline int64_t grid_work(Py_ssize_t rows, int width) noexcept nogil:
    """One test of the active rows against a grid of boxes."""
    return 100 + rows * (width + 1)


cdef inline int64_t load_work(Py_ssize_t rows, int width) noexcept nogil:
    """Scaling rows for the short filter, or making them from the data."""
    return 30 + (rows * (width + 1) >> 2)


cdef inline int64_t split_work(Py_ssize_t rows, int axes, bint two_spheres) noexcept nogil:
    """One test of a pack against all the children of a box."""
    return 30 + ((rows + 24) * ((2 + two_spheres << axes) + 4) >> 6)


cdef inline int64_t keep_work(Py_ssize_t rows, int columns) noexcept nogil:
    return 30 + (rows * columns >> 3)


cdef inline int64_t refresh_work(Py_ssize_t rows, int width) noexcept nogil:
    return 50 + (rows * width >> 1)


cdef inline int64_t set_up_work(Py_ssize_t rows, int dim) noexcept nogil:
    """Making normals, and merging and whitening them."""
    return 3000 + 12 * rows * dim


cdef double box_work(double rows, int a_dim, int b_dim) noexcept nogil:
    """Branch and bound, for Gaussian rows about their centre.

    The coverage varies by about sqrt(rows) over the sphere, so each axis is cut into about that many parts.
    """
    cdef int axes = a_dim - 1 + (b_dim - 1 if b_dim > 2 else 0)
    return (2 if b_dim == 1 else 20) * rows * pow(max(sqrt(rows) / 2, 4.0), axes)


cdef double shallow_box_work(int rank, double depth) noexcept nogil:
    """Branch and bound from HIGH_RANK on, for a query whose depth is a few rows."""
    return BOXES_PER_DEPTH * (depth + 1) * pow(BOXES_GROWTH, rank - HIGH_RANK)


cdef double circuit_work(double rows, int rank, double depth) noexcept nogil:
    """Branching on circuits; what that may take where boxes would take `boxes`; and the share that descents may add to
    it.

    Each branch either covers a row or keeps one out, and about rank - 1 that are kept out leave no choice.
    So there are (depth + rank - 1) choose (rank - 1) ways.
    """
    cdef double ways = 1
    cdef int j
    for j in range(1, rank):
        ways *= (depth + j) / j
    return BRANCH_PER_ROW * (rows + PIVOT_ROWS) * ways


cdef double circuit_allowance(double boxes) noexcept nogil:
    return CIRCUIT_PATIENCE * boxes


cdef double circuit_descent_share(double work, bint limited) noexcept nogil:
    return HOPELESS_DESCENT_SHARE if limited and work > HOPELESS else CIRCUIT_DESCENT_SHARE


cdef inline double _cell_work(const Normals* normals) noexcept nogil:
    return 50.0 * normals.dim * normals.dim


cdef double bern_eppstein_work(const Problem* problem) noexcept nogil:
    """The algorithm of Bern and Eppstein, for rows in general position."""
    cdef const Normals* traversed = traversed_sphere(problem)
    cdef const Normals* stored = stored_sphere(problem)
    cdef double update = 2 * log2(stored.planes + 1.0) * (stored.dim > 1), build = 30.0 * problem.count
    if stored.dim > 2:
        update += CELL_UPDATE * cell_bound(stored.planes, stored.dim) / stored.planes
        build += _cell_work(stored) * cell_bound(stored.planes, stored.dim) * problem.count / stored.planes
    if traversed.dim == 2:
        return build + 3.0 * problem.count * update
    cdef double cells = cell_bound(traversed.planes, traversed.dim) * (1 + (stored.dim > 1))
    return build + cells * (_cell_work(traversed) + 4 * update) * problem.count / traversed.planes


cdef double exact_leaf_work(const Problem* problem, Py_ssize_t count, int a_rank, int b_rank) noexcept nogil:
    """An exact leaf with `count` active rows, which have these ranks on the two spheres."""
    if problem.a.dim > MAX_LEAF_DIM:
        return INFINITY
    cdef double update = 20.0 * (problem.b.dim > 1), work = LEAST_LEAF_WORK
    if problem.b.dim > 2:
        work += _leaf_cuts(problem.b, count, b_rank, 1) * _cut_work(problem.b.dim)
        update += CELL_UPDATE * _leaf_cuts(problem.b, count, b_rank, 1) / (count + 1)
    cdef double visited = VISITED if problem.a.dim > 3 else VISITED_IN_LOW_DIM
    return work + _leaf_cuts(problem.a, count, a_rank, visited) * (_cut_work(problem.a.dim) + 4 * update)


cdef double point_allowance(Py_ssize_t count, int dim) noexcept nogil:
    """An exact leaf with its set-up, for distinct rows on one sphere."""
    cdef double visited = VISITED if dim > 3 else VISITED_IN_LOW_DIM
    return set_up_work(0, 0) + (count + visited * cell_bound(count + 1, dim)) * _cut_work(dim)


cdef double leaves_allowance(Py_ssize_t rows, int dim, int64_t work, int64_t spent) noexcept nogil:
    """What such leaves may still take in a search of `rows`, which has done `work`, and `spent` that much of it on
    them.

    As much as it would cost to give up: the full route has to be set up, and to do the other work again.
    """
    return set_up_work(rows, dim) + (work - spent) - spent


cdef inline double _leaf_cuts(const Normals* normals, Py_ssize_t count, int rank, double visited) noexcept nogil:
    """The cells to visit, each counted once for each copy of a hyperplane."""
    cdef double copies = normals.count / <double>normals.planes
    return count + visited * copies * cell_bound(count / copies + 1, rank)


cdef inline double _cut_work(int dim) noexcept nogil:
    """Cutting a cone compares its rays in pairs, and it starts with a ray for each corner of the box."""
    cdef double corners = 1 << (dim - 1)
    return 100 + corners * (25 + corners)


cdef double enumeration_work(double cells, Py_ssize_t rows, int other_dim) noexcept nogil:
    """Cell enumeration, with `cells` on one sphere and a search of the other in each."""
    return cells * (box_work(rows, other_dim, 1) + 100.0 * rows)


cdef double _proof_work(const Problem* problem, int a_dim, int b_dim) noexcept nogil:
    """The boxes, given a good incumbent. The smallest have about sqrt(rows) rows, and are most of the work.

    A shallow query prunes as if it had fewer rows, and so does one that may leave a gap.
    """
    cdef double weight = problem_weight(problem), parts = weight / (2.0 * problem.incumbent.gap + 1)
    cdef double rows = problem.count * min(3.0 * cutoff(problem) / weight, 1.0)
    cdef int axes = a_dim - 1 + (b_dim - 1 if b_dim > 2 else 0)
    return (20 if b_dim == 2 else 3) * rows * pow(min(sqrt(rows), parts), axes - 1)


cdef double descent_allowance(const Problem* problem) noexcept nogil:
    """What the primal heuristic may spend before the boxes, with the incumbent as it is.

    The descent that would pass the share is not started.
    """
    return DESCENT_SHARE * _proof_work(problem, problem.a.dim, problem.b.dim) - DESCENT_PER_ROW * problem.count


cdef double cluster_allowance(const Problem* problem, int dim) noexcept nogil:
    """What a search straight from the data may take while a cluster of rows stalls. It need not have normals."""
    return CLUSTER_PATIENCE * (set_up_work(problem.count, dim) + _proof_work(problem, dim, 1))


cdef bint is_worth_scouting(const Problem* problem, int a_dim, int b_dim) noexcept nogil:
    """Whether the search is long enough to gain by a scout. The problem need not have normals.

    On a lone sphere of two dimensions, the first boxes find as good an incumbent.
    """
    return a_dim + b_dim > 4 and _proof_work(problem, a_dim, b_dim) > SCOUT_PER_ROW * (problem.count + 100)


cdef bint may_handle_degeneracy(int64_t charged, Py_ssize_t rows, int64_t work) noexcept nogil:
    """Whether a search that has done `work`, and was `charged` this much for degeneracy, may examine `rows` more."""
    return charged + DEGENERACY_PER_ROW * rows <= DEGENERACY_SHARE * work


cdef int64_t degeneracy_charge(int64_t work, bint helped) noexcept nogil:
    return work if helped else FAILURE_FACTOR * work
