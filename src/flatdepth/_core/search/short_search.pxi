"""Branch and bound on the short filter: the fast way through rows in general position.

Each step splits a box on all its axes at once. It knows nothing of ties or of exact numbers. A box in
which it stalls, or spends more than its allowance, goes back to the caller, who has the means to finish it.

Split boxes on all axes at once, depth first, and drop those that cannot beat the incumbent.
"""

cdef enum ShortOutcome:
    FINISHED
    UNFINISHED              # the box is still to be searched
    GAVE_UP                 # on the whole task

cdef struct HardBox:
    const Box* box
    int rounds              # the halvings of each axis that made it from a face
    const int32_t* rows     # all that may be undecided in it
    Py_ssize_t count
    int64_t covered         # the weight that the others add to its wedges
    bint spent              # the short search cannot go on with it; otherwise it has only stalled
    double limit            # on the context's work, from the larger boxes

cdef struct ShortTask:
    Problem* problem        # for its weights and its incumbent; the normals are not read
    int a_dim
    int b_dim               # 0 if there is one sphere
    # By column, sphere a's and then b's. On each sphere, the sizes of a row's errors add up to at most 2**-23 of
    # those of its entries, and those to between 1e-20 and 1e20.
    const float* rows
    Py_ssize_t stride
    int first_face          # on sphere a: twice the axis, plus 1 for the lower face
    double limit            # on the context's work
    bint eager              # a hard box costs the owner little, so the first sign of a stall is enough
    void* owner
    # The work that a box with so many rows may take before it is hard.
    double (*allowance)(void* owner, Py_ssize_t count) noexcept nogil
    # Whether to hand back a box that has stalled with so many rows.
    bint (*wants_stall)(void* owner, Py_ssize_t count, int rounds) noexcept nogil
    # Search a hard box. Returns an Outcome.
    int (*finish)(void* owner, const HardBox* hard) except -1 nogil

cdef enum:
    # A face is loaded in pieces, from this many rows up, since a few of them may be enough to drop it.
    FIRST_PIECE = 128
    LARGEST_PIECE = 1 << 14
    # A team divides the boxes of the first round that has this many.
    TASKS = 1000
    MIN_STALLED_ROWS = 20
    ONE_ROUND_STALL_ROWS = 64
    # An eager task looks for stalls from this round on.
    EAGER_ROUNDS = 2
    # With more rows than this, bounds seldom tie, and are a good enough order.
    SMALL_PACK = 2000

# The errors, in units of the short filter. Let s scale a row x, as short_filter_loops.h does. Then s |x| is at
# most 3 REACH, where |x| is the sum of the sizes, so the row's own error is at most 0.006 on a face.
# A slope errs by that, by a rounding of a float, and by 0.502 in becoming an integer.
cdef double SLOPE_ERROR = 0.52
# So does a value, and the roundings of floats in it and in its scale add less than 0.07.
cdef double VALUE_ERROR = 0.6
# Values are worked out again from the floats once they err by this much.
cdef double STALE = 400
# A box is promising if it would beat the incumbent with this part of what its undecided rows add at its centre.
cdef double CHILD_PROMISE = 0.7
# The scout gives a box this part of its allowance.
cdef double SCOUT_ALLOWANCE = 0.25

cdef struct Node:
    Pack pack
    int64_t covered         # the weight that the rows outside the pack add to the coverage
    int64_t assumed         # what the scout adds to the bounds of the children; otherwise 0
    double error            # of the values
    int64_t began           # the context's work when its search began
    double limit            # on that work; 0 until it is needed
    bint by_centres         # its children are searched from the best centre up, and not from the least bound
    int rounds
    int child               # which of its parent's it is
    size_t task             # identifies the box among the threads of a team
    int64_t tested_covered  # `covered` for the pack on which its children were tested
    int32_t bounds[1 << MAX_AXES]  # what that pack adds to each child
    uint64_t waiting        # a bit for each child that is still to be searched

cdef struct ShortSearch:
    ShortTask task
    Problem* problem
    Context* context
    Arena* stack
    const ShortBackend* backend
    Layout layout
    int axis_count
    int axes[MAX_AXES]      # the coordinate of each slope
    int on_a                # the coordinates that are 1 or -1 on the face
    int on_b
    Box face
    Box box                 # work space for `_locate`
    int task_round          # where a team divides the work; 0 when alone
    bint scouting           # looking only for a good incumbent, and proving nothing
    Node path[MAX_ROUNDS + 1]  # from the face to the current box


cdef bint fits_short_lanes(int a_dim, int b_dim, const int64_t* weights, Py_ssize_t count) noexcept nogil:
    """Whether the short filter has loops for these dimensions, and room for these weights, which may be NULL for ones.
    """
    cdef int64_t total = 0
    cdef Py_ssize_t i
    if a_dim < 3 or b_dim == 2 or a_dim - 1 + max(b_dim - 1, 0) > MAX_AXES:
        return False
    for i in range(0 if weights == NULL else count):
        if weights[i] > MAX_SHORT_WEIGHT:
            return False
        total += weights[i]
    return total < INT32_MAX


cdef bint search_short(const ShortTask* task, Arena* arena) except -1 nogil:
    """Returns false if it gave up. The incumbent may be left lazy. The arena is the caller's to take and to give back,
    since `finish` may take others after it that outlive the search.

    A good incumbent prunes from the first box on, so a long search starts with a scout: one that prunes boldly.
    """
    cdef ShortSearch* walk = _new_walk(task, arena)
    walk.scouting = is_worth_scouting(task.problem, task.a_dim, max(task.b_dim, 1))
    cdef bint finished = not walk.scouting or _visit_faces(walk)
    walk.scouting = False
    return finished and _visit_faces(walk)


cdef ShortSearch* _new_walk(const ShortTask* task, Arena* arena) except NULL nogil:
    cdef ShortSearch* walk = <ShortSearch*>allocate(arena, sizeof(ShortSearch))
    cdef int width = task.a_dim + task.b_dim
    memset(walk, 0, <char*>&walk.path[1] - <char*>walk)
    walk.task, walk.problem, walk.context, walk.stack = task[0], task.problem, arena.context, arena
    walk.backend, walk.axis_count = short_backend(), width - 1 - (task.b_dim > 0)
    walk.layout = Layout(task.a_dim - 1, max(task.b_dim - 1, 0), width + 2 + (task.problem.count > 1 << 16), 0)
    cdef float* floats = <float*>allocate(arena, 4 * width * sizeof(float))
    walk.face = Box(task.a_dim, width, 0, 0, 0, floats, floats + width)
    walk.box = Box(task.a_dim, width, 0, 0, 0, floats + 2 * width, floats + 3 * width)
    while is_divided(task.problem) and _face_count(walk) << (walk.task_round * walk.axis_count) < TASKS:
        walk.task_round += 1
    _start_pack(walk, &walk.path[0].pack)
    return walk


cdef inline int _face_count(const ShortSearch* walk) noexcept nogil:
    """(u, v) and (-u, -v) are one wedge, so sphere b needs only its upper faces."""
    return 2 * walk.task.a_dim * max(walk.task.b_dim, 1)


cdef inline int16_t* _weights(const ShortSearch* walk, const Pack* pack) noexcept nogil:
    return pack.entries + walk.face.width * pack.stride


cdef inline bint _has_high_halves(const ShortSearch* walk) noexcept nogil:
    return walk.layout.columns > walk.face.width + 2


cdef inline int32_t _row_at(const ShortSearch* walk, const Pack* pack, Py_ssize_t i) noexcept nogil:
    cdef const uint16_t* low = <const uint16_t*>_weights(walk, pack) + pack.stride
    return low[i] | (low[pack.stride + i] << 16 if _has_high_halves(walk) else 0)


cdef int _start_pack(ShortSearch* walk, Pack* pack) except -1 nogil:
    """The columns that are the same for all faces."""
    cdef const int64_t* given = walk.problem.weights
    cdef Py_ssize_t i, count = walk.problem.count
    pack_init(pack, &walk.layout, count, walk.stack)
    cdef int16_t* weights = _weights(walk, pack)
    cdef uint16_t* low = <uint16_t*>weights + pack.stride
    cdef uint16_t* high = low + pack.stride
    cdef int32_t row
    cdef int16_t bits = 0
    for i in range(count):
        weights[i] = <int16_t>given[i]
        bits |= weights[i]
    walk.layout.unit_weights = bits == 1
    memset(weights + count, 0, PADDING * sizeof(int16_t))
    for row in range(<int32_t>count):
        low[row] = <uint16_t>row
    for row in range(<int32_t>count if _has_high_halves(walk) else 0):
        high[row] = <uint16_t>(row >> 16)
    return tick(walk.context, count >> 2)


cdef bint _visit_faces(ShortSearch* walk) except -1 nogil:
    cdef int i, count = _face_count(walk)
    cdef double progress = walk.context.progress
    for i in range(count):
        if cutoff(walk.problem) <= 0:
            break
        _move_to_face(walk, (walk.task.first_face + i) % count)
        if _load_face(walk) and _search_face(walk, 1.0 / count) != FINISHED:
            return False
        _set_progress(walk, progress + (i + 1.0) / count)
    return True


cdef inline void _set_progress(ShortSearch* walk, double progress) noexcept nogil:
    if walk.problem.nesting == 0 and not walk.scouting:
        walk.context.progress = progress


cdef void _move_to_face(ShortSearch* walk, int face) noexcept nogil:
    cdef int j, axis, count = 0, a_dim = walk.task.a_dim
    walk.on_a, walk.on_b = face // 2 % a_dim, a_dim + face // 2 // a_dim if walk.task.b_dim else -1
    box_to_face(&walk.face, walk.on_a, walk.on_b, 1 - face % 2)
    for j in range(walk.face.width):
        axis = (a_dim + j) % walk.face.width
        if walk.face.widths[axis]:
            walk.axes[count] = axis
            count += 1
    walk.path[0].error, walk.path[0].task = VALUE_ERROR, 2 * face + walk.scouting + 64


cdef bint _load_face(ShortSearch* walk) except -1 nogil:
    """Returns false as soon as the rows so far are enough to drop the face."""
    cdef Pack* pack = &walk.path[0].pack
    cdef Face a = _sphere(walk, 0), b = _sphere(walk, walk.task.b_dim > 0)
    cdef Py_ssize_t end, start = 0
    cdef int64_t covered = 0
    while start < pack.count:
        end = min(start + min(start + FIRST_PIECE, <Py_ssize_t>LARGEST_PIECE), pack.count)
        covered += walk.backend.load(&a, _weights(walk, pack), pack.stride, start, end)
        tick(walk.context, load_work(end - start, walk.face.width))
        if walk.task.b_dim:
            walk.backend.load(&b, _weights(walk, pack), pack.stride, start, end)
        elif covered >= cutoff(walk.problem):
            return False
        start = end
    return True


cdef inline Face _sphere(const ShortSearch* walk, int second) noexcept nogil:
    """Sphere a, or else b, on the current face."""
    cdef const Pack* pack = &walk.path[0].pack
    cdef int first = second * walk.task.a_dim
    return Face(
        walk.task.b_dim if second else walk.task.a_dim,
        walk.on_b - first if second else walk.on_a,
        walk.task.rows + first * walk.task.stride,
        walk.face.centre + first,
        walk.task.stride,
        pack.entries + (0 if second else walk.layout.b_axes) * pack.stride,
        pack.entries + (walk.axis_count + second) * pack.stride,
    )


cdef int _search_face(ShortSearch* walk, double share) except -1 nogil:
    cdef Node* node = walk.path
    node.waiting = walk.backend.test(
        &walk.layout, &node.pack, -1, _margin(_next_error(walk, node.error)), _room(walk, 0, 0), node.bounds
    )
    _count_test(walk, node.pack.count)
    node.by_centres = node.pack.count <= SMALL_PACK
    return _search(walk, node, share)


cdef inline int _search(ShortSearch* walk, Node* node, double share) except -1 nogil:
    """Split within the allowance, or else hand the box back, unless a larger box's allowance has no room for that.

    `share` is its part of the problem.
    """
    cdef int outcome = UNFINISHED
    node.began, node.limit = walk.context.work, 0
    if _is_stalled(walk, node):
        if walk.scouting:
            return FINISHED
        if walk.task.wants_stall(walk.task.owner, node.pack.count, node.rounds):
            outcome = _hand_back(walk, node, False)
    if outcome == UNFINISHED and node.rounds < MAX_ROUNDS:
        outcome = _search_children(walk, node, share)
    if outcome != UNFINISHED or node.rounds < walk.task_round:
        return outcome
    if walk.context.work + _node_allowance(walk, node) > _outer_limit(walk, node):
        return UNFINISHED
    return FINISHED if walk.scouting else _hand_back(walk, node, True)


cdef inline bint _is_stalled(const ShortSearch* walk, const Node* node) noexcept nogil:
    """Fewer rows can outlast a round by chance, so they get two. Very few are left to the allowance."""
    if walk.task.eager:
        return node.rounds >= EAGER_ROUNDS and 3 * node.pack.count > 2 * (node - 1).pack.count
    cdef int patience = 1 + (node.pack.count < ONE_ROUND_STALL_ROWS)
    if node.pack.count < MIN_STALLED_ROWS or node.rounds < max(EARLY_ROUNDS - 1 + patience, walk.task_round):
        return False
    return has_stalled(node.pack.count, (node - patience).pack.count)


cdef inline double _node_allowance(const ShortSearch* walk, const Node* node) noexcept nogil:
    return walk.task.allowance(walk.task.owner, node.pack.count) * (SCOUT_ALLOWANCE if walk.scouting else 1)


cdef double _limit(const ShortSearch* walk, Node* node) noexcept nogil:
    """The least that any box on the way allows. Most boxes end before this is worth working out."""
    if node.limit == 0:
        node.limit = min(node.began + _node_allowance(walk, node), _outer_limit(walk, node))
    return node.limit


cdef inline double _outer_limit(const ShortSearch* walk, Node* node) noexcept nogil:
    """All threads of a team must branch alike above the tasks, so boxes have no allowance there."""
    return _limit(walk, node - 1) if node.rounds > walk.task_round else walk.task.limit


cdef int _search_children(ShortSearch* walk, Node* node, double share) except -1 nogil:
    """From the least bound up; or in a box that may well hold a better wedge, from the best centre up."""
    cdef int32_t centres[1 << MAX_AXES]
    cdef const int32_t* keys = node.bounds
    cdef double progress = walk.context.progress
    cdef int child, outcome
    if node.error > STALE and node.error > 1.5 * _fresh_error(node.rounds):
        _refresh(walk, node)
    if node.by_centres and node.waiting & (node.waiting - 1):
        # With no reach and no margin, the test counts the rows that are negative at each centre.
        walk.backend.test(&walk.layout, &node.pack, -1, -REACH, 0, centres)
        _count_test(walk, node.pack.count)
        keys = centres
    share /= 1 << walk.axis_count
    while node.waiting:
        child = _take_least(node, keys)
        if node.bounds[child] >= _room(walk, node.tested_covered, node.assumed):
            continue
        if walk.context.work - node.began > LEAST_LEAF_WORK:
            if node.rounds >= walk.task_round and walk.context.work > _limit(walk, node):
                return UNFINISHED
            _set_progress(walk, progress)
        outcome = _enter_child(walk, node, child, share)
        if outcome != FINISHED:
            return outcome
        progress += share
    return FINISHED


cdef inline int32_t _room(const ShortSearch* walk, int64_t covered, int64_t assumed) noexcept nogil:
    """A box is dropped if its active rows add this much."""
    return <int32_t>min(max(cutoff(walk.problem) - covered - assumed, 0), INT32_MAX)


cdef inline double _next_error(const ShortSearch* walk, double error) noexcept nogil:
    """That of the values one round later. Sphere a has no fewer axes than sphere b."""
    return 2 * error + SLOPE_ERROR * walk.layout.a_axes


cdef inline int _margin(double error) noexcept nogil:
    """One unit rounds the error up. The other covers a true reach that rounding has left just above REACH."""
    return <int>error + 2


cdef inline int _count_test(ShortSearch* walk, Py_ssize_t rows) except -1 nogil:
    walk.context.counts.boxes += 1 << walk.axis_count
    walk.context.counts.short_tests += rows
    return tick(walk.context, split_work(rows, walk.axis_count, walk.task.b_dim > 0))


cdef inline int _take_least(Node* node, const int32_t* keys) noexcept nogil:
    cdef int64_t least = 1LL << 62
    cdef uint64_t left = node.waiting
    while left:
        least = min(least, <int64_t>keys[trailing_zeros(left)] << MAX_AXES | trailing_zeros(left))
        left &= left - 1
    least &= (1 << MAX_AXES) - 1
    node.waiting ^= 1ULL << least
    return <int>least


cdef inline int _enter_child(ShortSearch* walk, Node* parent, int child, double share) except -1 nogil:
    """Test a child's own children on the parent's rows. If some are left, keep its rows and search them."""
    cdef Node* node = parent + 1
    node.rounds, node.child, node.task = parent.rounds + 1, child, parent.task << walk.axis_count | child
    if node.rounds == walk.task_round and not claim(walk.problem, node.task):
        return FINISHED
    node.tested_covered, node.error = parent.covered, _next_error(walk, parent.error)
    cdef int32_t room = _room(walk, parent.covered, parent.assumed // 2)
    node.waiting = walk.backend.test(
        &walk.layout, &parent.pack, child, _margin(_next_error(walk, node.error)), room, node.bounds
    )
    _count_test(walk, parent.pack.count)
    if node.waiting == 0:
        return FINISHED
    cdef Mark mark = mark_of(walk.stack)
    _keep(walk, parent, node)
    cdef int outcome = _search(walk, node, share)
    release(walk.stack, mark)
    return outcome


cdef inline int _keep(ShortSearch* walk, const Node* parent, Node* node) except -1 nogil:
    """Make the node's pack, and try its centre as the incumbent."""
    pack_init(&node.pack, &walk.layout, parent.pack.count, walk.stack)
    cdef Kept kept = walk.backend.keep(&walk.layout, &parent.pack, _margin(node.error), &node.pack)
    node.covered = parent.covered + kept.covered
    node.assumed = scout_excess(kept.at_centre - kept.covered) if walk.scouting else 0
    if parent.covered + kept.at_centre < upper_bound(walk.problem):
        _update_from_node(walk, node, parent.covered + kept.at_centre)
    cdef bint promising = node.covered + CHILD_PROMISE * (kept.at_centre - kept.covered) < upper_bound(walk.problem)
    # Where rows stall, a child that they cross has as low a bound as the one beside it that misses them all.
    node.by_centres = promising and node.pack.count <= SMALL_PACK or has_stalled(node.pack.count, parent.pack.count)
    return tick(walk.context, keep_work(parent.pack.count, walk.layout.columns))


cdef void _locate(ShortSearch* walk, const Node* node) noexcept nogil:
    """Make `walk.box` the node's. Its numbers are multiples of 2**-23 below 2, so they are exact."""
    cdef int j, rounds
    cdef float width = FACE_WIDTH
    for j in range(walk.face.width):
        walk.box.centre[j], walk.box.widths[j] = walk.face.centre[j], 0
    for rounds in range(1, node.rounds + 1):
        width /= 2
        for j in range(walk.axis_count):
            walk.box.centre[walk.axes[j]] += width * (2 * (walk.path[rounds].child >> j & 1) - 1)
    for j in range(walk.axis_count):
        walk.box.widths[walk.axes[j]] = width


cdef void _update_from_node(ShortSearch* walk, const Node* node, int64_t coverage) noexcept nogil:
    cdef double point[MAX_AXES + 2]
    cdef int j
    _locate(walk, node)
    for j in range(walk.box.width):
        point[j] = walk.box.centre[j]
    update_from_floats(walk.problem, coverage, point, walk.box.width)


cdef inline double _fresh_error(int rounds) noexcept nogil:
    """The row's own error has doubled in each round, and no coordinate of a box is above 1.04 in size.

    It is below 370 in the last round that is searched. Values are used for two more, so no margin reaches 2,300.
    """
    return VALUE_ERROR + (1 << rounds) * (1.04 * 3 * REACH / (1 << 23))


cdef int _refresh(ShortSearch* walk, Node* node) except -1 nogil:
    """Work the values out again from the floats."""
    cdef Pack* pack = &node.pack
    cdef const uint16_t* low = <const uint16_t*>_weights(walk, pack) + pack.stride
    cdef const uint16_t* high = low + pack.stride if _has_high_halves(walk) else NULL
    cdef int second
    cdef Face face
    _locate(walk, node)
    for second in range(1 + (walk.task.b_dim > 0)):
        face = _sphere(walk, second)
        face.centre = walk.box.centre + second * walk.task.a_dim
        face.values = pack.entries + (walk.axis_count + second) * pack.stride
        walk.backend.refresh(&face, low, high, (1 << node.rounds) * (REACH / <double>FACE_WIDTH), pack.count)
    node.error = _fresh_error(node.rounds)
    return tick(walk.context, refresh_work(pack.count, walk.face.width))


cdef int _hand_back(ShortSearch* walk, Node* node, bint spent) except -1 nogil:
    cdef int32_t* rows = <int32_t*>allocate(walk.stack, node.pack.count * sizeof(int32_t))
    cdef const int16_t* weights = _weights(walk, &node.pack)
    cdef Py_ssize_t i, count = 0
    for i in range(node.pack.count):
        rows[count] = _row_at(walk, &node.pack, i)
        count += weights[i] > 0
    _locate(walk, node)
    cdef HardBox hard = HardBox(&walk.box, node.rounds, rows, count, node.covered, spent, _outer_limit(walk, node))
    return walk.task.finish(walk.task.owner, &hard) if _room(walk, node.covered, 0) else FINISHED
