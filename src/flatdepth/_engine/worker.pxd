# One thread's way through a batch: take a query, solve it, and store its bounds and its wedge.

from libc.stdint cimport int64_t, uint64_t

from flatdepth._coverage.problem cimport Problem, Team
from flatdepth._geometry.row_formula cimport Form, RowFormula
from flatdepth._runtime.context cimport Context
from flatdepth._search.strategy cimport Settings


cdef struct Outcome:
    int64_t upper           # the weight in the wedge below, once the query has been visited
    int64_t lower           # -1 until then
    int64_t on_flat
    uint64_t* wedge         # u and v as packed numbers, from malloc; NULL stands for zeros
    Py_ssize_t wedge_size

cdef struct Queries:
    # Shared by all threads. Only the thread that took a query writes its outcome; a team takes turns under the GIL.
    Form forms[2]
    const int64_t* weights  # NULL for ones
    Py_ssize_t count
    Outcome* outcomes
    int64_t solved

cdef struct Phase:
    # One pass over the open queries, by any number of threads.
    Settings settings
    double seconds          # for each query
    double deadline
    int64_t next_query
    int64_t stop
    Team* team              # if not NULL, all threads work on `next_query`
    int64_t members
    int64_t joined
    int64_t finished

cdef struct Worker:
    Queries* queries
    Phase* phase
    Py_ssize_t query
    RowFormula* formulas[2]
    Problem* problem        # NULL while it is being opened
    Context context


# Solve queries until none is left. After OutOfTime, `close_query` and `store_query` keep what was found.
cdef int take_queries(Worker* worker) except -1 nogil
# Solve the team's query; it still has to be closed and stored.
cdef int join_team(Worker* worker) except -1 nogil
# Recount the incumbent against the original rows, since an interrupted solver may have overstated it.
cdef int close_query(Worker* worker) except -1 nogil
cdef int store_query(Worker* worker, bint solved) except -1 nogil
cdef int open_formulas(Worker* worker, Py_ssize_t query) except -1 nogil
