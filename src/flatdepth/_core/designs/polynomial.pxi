"""A polynomial of degree k takes exactly the sign patterns with at most k changes along its sorted variable. So its
least coverage is a shortest path, in O(n k).

The wedge is the sign of the last group, and then for each change the group that it comes before, or 0 for none.
"""

cdef struct Paths:
    # State 2 j + s is a pattern with at most j changes, which ends positive if s is 1.
    int states
    int64_t* costs          # by state: the least coverage of the groups so far
    unsigned char* changes  # by group and state: whether the best pattern changes its sign just before the group


cdef int solve_polynomial(
    Problem* problem, const Structure* structure, const int64_t* weights, Py_ssize_t count
) except -1 nogil:
    cdef const int64_t* covered = _covered_by_sign(problem, structure, weights, count)
    cdef Paths paths
    cdef Py_ssize_t group
    paths.states = 2 * structure.degree + 2
    paths.costs = <int64_t*>allocate_zeros(problem.arena, paths.states * sizeof(int64_t))
    paths.changes = <unsigned char*>allocate_zeros(problem.arena, <size_t>paths.states * structure.group_count)
    for group in range(structure.group_count):
        _extend(&paths, covered + 2 * group, paths.changes + group * paths.states)
        tick(problem.context, 2 * paths.states)
    cdef int last = paths.states - 1 - (paths.costs[paths.states - 2] < paths.costs[paths.states - 1])
    if paths.costs[last] < upper_bound(problem):
        _trace(&paths, last, structure, problem.incumbent.points[0])
        update_from_floats(problem, paths.costs[last], problem.floats, 0)
    problem.incumbent.lower = paths.costs[last] + problem.fixed
    return 0


cdef const int64_t* _covered_by_sign(
    Problem* problem, const Structure* structure, const int64_t* weights, Py_ssize_t count
) except NULL nogil:
    """For each group, the weight that is covered if the polynomial is negative there, and if it is positive."""
    cdef int64_t* covered = <int64_t*>allocate_zeros(problem.arena, 2 * sizeof(int64_t) * structure.group_count)
    cdef Py_ssize_t i
    for i in range(count):
        covered[2 * <Py_ssize_t>structure.groups[i] + (weights[i] < 0)] += max(weights[i], -weights[i])
    tick(problem.context, 3 * count)
    return covered


cdef inline void _extend(Paths* paths, const int64_t* covered, unsigned char* changes) noexcept nogil:
    cdef int64_t* costs = paths.costs
    cdef int state
    for state in range(paths.states - 1, 1, -1):
        changes[state] = costs[_before_change(state)] < costs[state]
        costs[state] = min(costs[state], costs[_before_change(state)]) + covered[state & 1]
    for state in range(2):
        costs[state] += covered[state]


cdef inline int _before_change(int state) noexcept nogil:
    return (state - 2) ^ 1


cdef void _trace(const Paths* paths, int state, const Structure* structure, Big* wedge) noexcept nogil:
    cdef Py_ssize_t group
    big_clear(wedge, 1 + structure.degree)
    big_set_int(wedge, 2 * (state & 1) - 1)
    for group in range(structure.group_count - 1, 0, -1):
        if paths.changes[group * paths.states + state]:
            big_set_int(&wedge[state // 2], group)
            state = _before_change(state)
