# One pass of any number of threads over the open queries of a batch, and the bounds that each query has reached.

from libc.stdint cimport int64_t, uint64_t

from flatdepth._coverage.problem cimport Team
from flatdepth._engine.worker cimport Queries, Worker
from flatdepth._search.strategy cimport Settings


cdef struct Outcome:
    # Only the thread that took a query writes this. The members of a team take turns, under the GIL.
    int64_t upper           # the coverage of `wedge`
    int64_t lower
    int64_t on_flat
    uint64_t* wedge         # u and v as packed numbers, from malloc; NULL while none beats the starting bound
    Py_ssize_t wedge_size

cdef struct Phase:
    Settings settings
    Outcome* outcomes
    int64_t* settled        # how many queries of the batch need no more work
    const int64_t* order    # the queries to take; NULL for all, in turn
    int64_t count
    int64_t taken
    double query_work       # for each query, like the next
    double query_seconds
    double deadline
    double due              # a schedule: the query at place i ends by due + i * pace, or else the phase ends
    double pace
    int64_t stop
    Team* team              # if not NULL, all threads work on the one query
    int64_t members
    int64_t joined
    int64_t finished


# Solve queries until none is left. After OutOfTime, `close_query` and `store_query` keep what was found.
cdef int take_queries(Worker* worker, Phase* phase) except -1 nogil
# Solve this thread's share of the team's query; it still has to be closed and stored.
cdef int join_team(Worker* worker, Phase* phase) except -1 nogil
# Keep the worker's incumbent if it is better, and with it a proven lower bound.
cdef int store_query(Worker* worker, Phase* phase, int64_t lower) except -1 nogil


cdef inline bint is_settled(const Queries* queries, const Outcome* outcome) noexcept nogil:
    return outcome.upper - outcome.lower <= queries.gap or outcome.lower > queries.up_to
