# One thread's work on one query: set up its problem, solve it, and recount the incumbent.

from libc.stdint cimport int64_t

from flatdepth._coverage.problem cimport Incumbent, Problem, Team
from flatdepth._geometry.row_formula cimport Form, RowFormula
from flatdepth._runtime.context cimport Context
from flatdepth._search.cloud cimport Cloud
from flatdepth._search.point_search cimport PointSearch
from flatdepth._search.strategy cimport Settings
from flatdepth._structured.structure cimport Structure


cdef struct Queries:
    # A batch. All threads read it, and none writes it.
    Form forms[2]
    Structure structure
    const int64_t* weights  # NULL for ones
    Py_ssize_t count
    int64_t gap             # a query may stop once its bounds are this close,
    int64_t up_to           # or once its lower bound is above this

cdef struct Attempt:
    # What one try at a query starts from, and what it may spend.
    int64_t upper           # only a wedge that covers less is of use
    int64_t lower
    double deadline         # on the clock of `now`
    double work
    Team* team              # NULL when alone
    int64_t member

cdef struct Worker:
    const Queries* queries
    Py_ssize_t query
    RowFormula* formulas[2]
    int widths[2]           # how many numbers the incumbent has for u and for v
    Cloud cloud             # prepared at the first query
    PointSearch* point      # while the query is searched straight from the data; otherwise NULL
    Problem* problem        # NULL until it has been set up, like the next
    Incumbent* incumbent
    int64_t on_flat         # the weight of the rows whose a or b is zero; set with the incumbent
    Context context


# Solve a query as far as `gap` and `up_to` ask, or in a team this member's share of it. The incumbent's lower
# bound is then what a whole team proves. OutOfTime leaves it if the attempt's time or work runs out.
cdef int solve_query(Worker* worker, Py_ssize_t query, const Attempt* attempt, const Settings* settings) except -1 nogil
# Recount the incumbent against the original rows, since a solver may overstate one that is not optimal.
cdef int close_query(Worker* worker) except -1 nogil
cdef int open_formulas(Worker* worker, Py_ssize_t query) except -1 nogil
