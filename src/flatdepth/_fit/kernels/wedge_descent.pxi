"""Shallow wedges of one fit, by the descent on a smoothed count in `_core/search/heuristic.pxi`. It proves nothing.

That descent reads only the floats of a problem, so the problem here has nothing else.
"""

cdef enum:
    FROM_FLOATS = 1  # the number of a start that is near `Problem.floats`


cdef class WedgeDescent(ContextOwner):
    def run(
        self,
        const double[:, ::1] a,
        const double[:, ::1] b,
        const int64_t[::1] weights,
        double[:, ::1] wedges,
        int64_t seed,
        double seconds,
    ):
        """Descend from each row (u, v) of `wedges`, and leave in it the shallowest wedge met, even by `OutOfTime`.

        The columns of `a` and `b` have length 1 or 0. If `b` has one row, that and v are positive.
        """
        cdef Normals first, second
        cdef Incumbent incumbent
        cdef Problem problem
        cdef Py_ssize_t i, count = weights.shape[0]
        if not (
            0 < count == a.shape[1] == b.shape[1] and 0 < a.shape[0] < wedges.shape[1] == a.shape[0] + b.shape[0]
        ):
            raise ValueError("the arrays do not fit together")
        memset(&first, 0, sizeof(Normals))
        memset(&incumbent, 0, sizeof(Incumbent))
        memset(&problem, 0, sizeof(Problem))
        first.arena, first.count, first.stride = self.arena, count, count
        second = first
        first.dim, first.values = <int>a.shape[0], <double*>&a[0, 0]
        second.dim, second.values = <int>b.shape[0], <double*>&b[0, 0]
        problem.context, problem.arena, problem.incumbent = &self.context, self.arena, &incumbent
        problem.a, problem.b, problem.count, problem.weights = &first, &second, count, <int64_t*>&weights[0]
        set_limits(&self.context, now() + seconds, self.context.last_work)
        with nogil:
            for i in range(wedges.shape[0]):
                incumbent.coverage, incumbent.trial_bound, incumbent.member = INT64_MAX, INT64_MAX, seed + i
                problem.floats, problem.float_count = &wedges[i, 0], <int>wedges.shape[1]
                descend(&problem, FROM_FLOATS)
