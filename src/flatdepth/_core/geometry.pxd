# What other modules may use of geometry.pyx. Each part opens with its method and its invariants.

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t, int8_t, uint64_t

from flatdepth._core.base cimport ROUNDOFF, Arena, Big, Exact, Numbers, prefetch


# --- row_formula.pxi

cdef enum:
    # The most rows that one call of formula_estimate takes.
    STRIP = 256

cdef struct Term:
    int32_t component
    int32_t sign
    int32_t column          # of the data, or UNIT
    int32_t coefficient     # a column of the queries, or UNIT

cdef struct Form:
    const Numbers* data
    const Numbers* queries
    const Numbers* tolerance  # (rtol, atol) for each component, in one row or one for each query; or NULL
    const Term* terms       # ordered by component
    int term_count
    int slot                # 0 for a and 1 for b

cdef struct RowFormula:
    Form form
    Arena* arena
    Py_ssize_t query
    int width               # the number of components
    int* starts             # component c has the terms from starts[c] to starts[c + 1]
    int* columns            # the data columns in use, each once
    int column_count
    int* powers             # by component: its `formula_power`, or INT_MIN until that is needed
    Exact* coefficients     # the query's entry for each term; NULL until needed
    Exact* sums             # work space, with the next three
    Exact term
    Exact size
    Exact factor


cdef RowFormula* formula_new(Arena* arena, const Form* form, Py_ssize_t query) except NULL nogil
# One component of some rows in floats: `count` of `rows` from `start`, or of all rows if it is NULL.
# The true value is within `errors`, unless either is not finite.
cdef void formula_estimate(
    const RowFormula* formula, int component, const int32_t* rows, Py_ssize_t start, Py_ssize_t count,
    double* values, double* errors,
) noexcept nogil
# The median binary exponent of a component's non-zero values in a sample of rows.
cdef int formula_power(RowFormula* formula, int component) except -1000000000 nogil
# A positive multiple of one row. The result lasts until the next call.
cdef Exact* formula_exact(RowFormula* formula, Py_ssize_t row) except NULL nogil
# True only if two rows are made of the same numbers.
cdef bint formula_repeats(const RowFormula* formula, Py_ssize_t row, Py_ssize_t other) noexcept nogil


# --- normals.pxi

cdef struct Normals:
    Arena* arena
    RowFormula* formula
    int dim                 # the number of coordinates; the rank of the rows once they are reduced
    Py_ssize_t count
    Py_ssize_t stride       # coordinate j of row i is values[j * stride + i]
    double* values          # rows of length 1, up to rounding
    double* errors          # each at most 2**-30
    int32_t* origins
    int8_t* flips           # 1 or -1, and 0 for a zero row
    Py_ssize_t zeros        # how many rows were zero at the start
    Py_ssize_t planes       # an upper bound on the number of distinct hyperplanes among the rows
    Big* basis              # dim by formula.width
    Big** exact             # NULL, or for each row NULL or its exact coordinates
    Big* work               # formula.width + 1 numbers
    double* unit            # work space for a point; NULL until needed
    void* circle            # the Circle of these rows; NULL until needed, and again when they change


# These rows of the formula, or the first if NULL. The basis is diagonal: powers of two that even out the components.
cdef Normals* normals_new(Arena* arena, RowFormula* formula, const int32_t* rows, Py_ssize_t count) except NULL nogil
cdef Normals* normals_select(
    Arena* arena, const Normals* normals, const int32_t* rows, Py_ssize_t count
) except NULL nogil
# The normals restricted to one point: of dimension 1, and all positive, since each is flipped by its sign there.
cdef Normals* normals_at_point(
    Arena* arena, const Normals* normals, const int8_t* signs, const Big* point
) except NULL nogil
# Keep these rows, given in increasing order.
cdef void normals_keep(Normals* normals, const int32_t* rows, Py_ssize_t count) noexcept nogil
# Multiply each row by its sign, 1 or -1.
cdef void normals_flip(Normals* normals, const int8_t* signs) noexcept nogil
# New coordinates: `matrix` (dim by normals.dim, one to one on the rows) times the old ones.
cdef int normals_transform(Normals* normals, const double* matrix, int dim) except -1 nogil
cdef const Big* normals_exact(Normals* normals, Py_ssize_t row) except NULL nogil
# The sign of row . point for every row; `products` gets them in floats, for the point scaled to length 1.
cdef int normals_signs(Normals* normals, const Big* point, int8_t* signs, double* products) except -1 nogil
cdef void normals_products(const Normals* normals, const double* point, double* products) noexcept nogil
# The same point in the formula's own coordinates, that is, before the change of basis.
cdef int normals_to_formula(const Normals* normals, const Big* point, Arena* arena, Big* out) except -1 nogil
# An array of `count` ones.
cdef int8_t* new_signs(Arena* arena, Py_ssize_t count) except NULL nogil


cdef inline void normals_load(const Normals* normals, Py_ssize_t row, double* out) noexcept nogil:
    cdef int j
    for j in range(normals.dim):
        out[j] = normals.values[j * normals.stride + row]


cdef inline double dot(const double* a, const double* b, Py_ssize_t size) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t j
    for j in range(size):
        total += a[j] * b[j]
    return total


# --- bareiss.pxi

cdef enum:
    NO_OWNER = -1
    MAX_CROSS_SIZE = 6

cdef struct Basis:
    Arena* arena
    int size
    int rank                # how many vectors have an owner
    bint duals              # if false, a vector is not kept up once it has an owner
    Big* vectors            # size by size
    int32_t* owners
    Big* products           # of the last row that was measured with each vector
    Big determinant         # positive


cdef int basis_init(Basis* basis, Arena* arena, int size, bint duals) except -1 nogil
cdef void basis_reset(Basis* basis) noexcept nogil
# Take the row if it is independent of those taken. Returns whether it was.
cdef bint basis_take(Basis* basis, const Big* row, int32_t label) except -1 nogil
# Take rows until they have full rank: all in turn if `rows` is NULL.
cdef int basis_span(Basis* basis, Normals* normals, const int32_t* rows, Py_ssize_t count) except -1 nogil


cdef inline Big* basis_vector(const Basis* basis, Py_ssize_t j) noexcept nogil:
    return basis.vectors + j * basis.size


# --- feasibility.pxi

cdef struct SignProgram:
    Normals* normals
    Basis basis             # of the rows times their wanted signs
    int8_t* wanted          # by row: 1 or -1, or 0 for either
    int guided              # switch to Bland's rule after `guided * dim` pivots, to prevent cycling
    Big* point
    int8_t* signs           # of the rows at the point
    double* products
    Big* scaled             # work space, with the next two
    double* shares
    double* multipliers     # of the basis rows in the objective; in floats, since they only guide the pivots


# Every row is wanted positive.
cdef int simplex_init(SignProgram* simplex, Normals* normals, Arena* arena) except -1 nogil
# Take a new basis from the rows that are wanted positive, none being wanted negative. Is there one?
cdef bint simplex_restart(SignProgram* simplex) except -1 nogil
# Returns the size of a circuit, which is at most rank + 1; or 0, and then `point` has the wanted signs.
cdef int simplex_run(SignProgram* simplex, int32_t* circuit) except -1 nogil


# --- float_simplex.pxi

cdef enum Verdict:
    CIRCUIT                 # the usable rows of the basis seem to hold a circuit
    SEPARATED               # `point` seems to give every usable row its sign
    UNDECIDED

cdef struct FloatBasis:
    int32_t* rows           # by place; -1 for an artificial column
    int8_t* signs
    double* inverse         # entry (place, j) is at j * (dim + 1) + place, so the multipliers y come last

cdef struct FloatSimplex:
    Normals* normals
    int size                # of a basis
    double error            # the most that any row errs by
    int8_t* signs           # by row: 1 or -1
    double* costs           # by row: from 0 to 1, or infinite if it may not be used
    double* point           # the dual solution: a point and an offset
    double* products        # of the rows with that point
    double* shares          # work space


cdef inline const double* multipliers(const FloatSimplex* simplex, const FloatBasis* basis) noexcept nogil:
    return basis.inverse + (simplex.size - 1) * simplex.size


# --- circuit_finder.pxi

cdef struct Circuit:
    int size
    int32_t* rows           # by falling multiplier, where that is known
    FloatBasis basis        # a warm start, near those rows

cdef struct CircuitFinder:
    Arena* arena
    FloatSimplex floats     # its `signs` and `costs` put the question
    int32_t* places         # work space
    Basis* elimination      # NULL until needed, like the next
    SignProgram* exact


# The rows have full rank. The arena gets exact numbers, so it is never cut back.
cdef int finder_init(CircuitFinder* finder, Normals* normals, Arena* arena) except -1 nogil
# A copy of `model`; or if that is NULL, no rows and a cold start.
cdef int circuit_init(const CircuitFinder* finder, Circuit* circuit, const Circuit* model, Arena* arena) except -1 nogil
cdef void circuit_copy(const CircuitFinder* finder, Circuit* out, const Circuit* circuit) noexcept nogil
# Look for a cheap circuit of usable rows, from this one's basis. Returns a Verdict, of which only CIRCUIT is proven.
cdef int find_circuit(CircuitFinder* finder, Circuit* circuit) except -1 nogil
# Decide exactly, with every row usable. Either there is a circuit, or `exact.point` gives each row its sign.
cdef bint find_circuit_exactly(CircuitFinder* finder, Circuit* circuit) except -1 nogil


# --- circular_order.pxi

cdef struct Circle:
    Normals* normals
    int32_t* order          # the rows by angle
    int8_t* opens           # by place in the order: is this row the first of its direction?
    int8_t* orientations    # by row: 1 or -1
    Py_ssize_t directions


# Allocated in `normals.arena`, and cached on the normals until their rows change.
cdef Circle* circle_of(Normals* normals) except NULL nogil
# An exact point inside an arc, for 0 <= arc < 2 * directions.
cdef int circle_point(Circle* circle, Py_ssize_t arc, Arena* arena, Big* out) except -1 nogil


cdef inline int64_t weight_at(const Circle* circle, const int64_t* weights, Py_ssize_t place) noexcept nogil:
    """The weight at a place in the order. The weights lie at random in memory, so a later one is prefetched."""
    prefetch(&weights[circle.order[min(place + 48, circle.normals.count - 1)]])
    return weights[circle.order[place]]


# --- cone.pxi

cdef struct Slot:
    # Room for a ray's exact coordinates. Slots form one chain, and are reused as rays are.
    Big* value              # NULL until needed
    bint known
    Slot* next

cdef struct Ray:
    double* value           # within `error`, in length, of a multiple of the ray that is no longer than 1
    double error
    int32_t* facets         # every facet of the cone, needed or not, that the ray lies on
    int facet_count
    Slot* exact

cdef struct Rays:
    Ray** items
    Py_ssize_t count
    Py_ssize_t capacity

cdef struct Cut:
    Rays positive
    Rays negative
    Rays zero
    Rays shared             # what both halves get: the zero rays with their new facet, then the new rays

cdef struct Cones:
    Normals* normals
    int dim
    Arena* heap
    Arena* stack            # rays; its owner cuts it back, and `last_slot` with it
    Slot* first_slot
    Slot* last_slot
    Basis nullspace
    Basis corner            # the dual basis of the rows whose orthants are the root cells
    double* corner_values   # dim by dim: its vectors in floats
    int32_t* bounds         # the facets of the root cell
    int8_t* bound_signs     # for each, its sign inside the root cell
    int bound_count
    const float* centre     # the box, if the root cell is one: its coordinates lie within
    const float* widths     # `widths` of `centre`, and the one with no width is 1 or -1
    int face
    Big* walls              # work space for the exact normals of a ray's walls, and then for one product
    Big* minors             # work space
    double* row             # work space
    unsigned char* marks    # by facet, from -2 * dim; all zero between calls
    Cut cut


cdef int cones_init(Cones* cones, Normals* normals) except -1 nogil
# Choose the first independent rows. They have full rank, and bounds[j] is the j-th of them.
cdef int cones_choose_basis(Cones* cones, const int32_t* rows, Py_ssize_t count) except -1 nogil
# Forget all rays, and make those of a root cell. `signs` has one entry for each basis row.
cdef int root_orthant(Cones* cones, const int8_t* signs, Rays* out) except -1 nogil
cdef int root_box(Cones* cones, const float* centre, const float* widths, Rays* out) except -1 nogil
# Fill `cones.cut` for a row that crosses the cone. It lasts until the next cut.
cdef int cut_cone(Cones* cones, const Rays* rays, int32_t row) except -1 nogil
# An exact point strictly inside the cone.
cdef int inner_point(Cones* cones, const Rays* rays, Arena* arena, Big* out) except -1 nogil
cdef int doubtful_sign(Cones* cones, Ray* ray, int32_t row) except -2 nogil


cdef inline double row_slack(const Cones* cones, int32_t row) noexcept nogil:
    """A product of vectors no longer than 1 errs by the ray's error, the row's, and a rounding a term."""
    return 1.01 * (cones.normals.errors[row] + (cones.dim + 1) * ROUNDOFF)


cdef inline int ray_sign(Cones* cones, Ray* ray, int32_t row, double slack) except -2 nogil:
    """The exact sign of a row, whose floats are in `cones.row`, on a ray."""
    cdef double product = dot(cones.row, ray.value, cones.dim)
    if fabs(product) > 1.01 * ray.error + slack:
        return 2 * (product > 0) - 1
    return doubtful_sign(cones, ray, row)


# --- edge_walk.pxi

cdef struct EdgeWalk:
    const Normals* normals  # only their floats are read
    const int64_t* weights
    uint64_t random
    double* point
    double* edges           # by place: a direction along which only the tight row of that place changes
    int32_t* tight          # by place: its row, or NO_ROW before the first vertex is reached
    int8_t* is_tight        # by row, like the next two
    double* slacks          # row . point - margin
    double* rates           # row . edge
    double* spare           # a row or a point
    double unsatisfied      # the weight of the rows with a negative slack


# The walk's random state is kept. `walk_restart` has to follow.
cdef int walk_init(EdgeWalk* walk, const Normals* normals, const int64_t* weights, Arena* arena) except -1 nogil
# Take up the walk's point, with the axes for edges. The rows may have changed. The seed sets their margins.
cdef int walk_restart(EdgeWalk* walk, uint64_t* seed) except -1 nogil
# Let go of the tight row of a place, at a temperature in units of weight. Returns whether the point moved.
cdef bint walk_step(EdgeWalk* walk, int place, double heat) except -1 nogil


cdef inline double walk_heat(Py_ssize_t step, Py_ssize_t steps) noexcept nogil:
    """The temperature in units of a typical weight.

    On Gaussian rows of rank 10 to 60, a start at 0.2 to 0.6 was about as good, and one at 1 was worse.
    """
    return 0.4 + (0.1 - 0.4) * step / steps


# --- gram_schmidt.pxi

cdef struct Span:
    const Normals* normals
    int rank
    double* vectors         # orthonormal; the one after them is what `span_holds` left of the last row


cdef int span_init(Span* span, const Normals* normals, Arena* arena) except -1 nogil
cdef bint span_holds(Span* span, Py_ssize_t row) noexcept nogil
# Returns whether the rank has grown.
cdef bint span_add(Span* span, Py_ssize_t row) noexcept nogil
# The exact number of dimensions that the rows leave out; or 0, if the floats see no more than `known`.
cdef int nullity(
    Span* span, Normals* normals, const int32_t* rows, Py_ssize_t count, int known, Arena* arena
) except -1 nogil


cdef inline double project_out(double* vector, const double* basis, Py_ssize_t rank, Py_ssize_t size) noexcept nogil:
    """Subtract from a vector its parts along `rank` orthonormal rows. Returns the squared length of the rest."""
    cdef Py_ssize_t i, j
    cdef double along
    for i in range(rank):
        along = dot(vector, basis + i * size, size)
        for j in range(size):
            vector[j] -= along * basis[i * size + j]
    return dot(vector, vector, size)
