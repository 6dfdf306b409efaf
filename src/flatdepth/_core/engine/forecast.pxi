"""How much work a batch without limits still needs. `Control` turns that into a warning or a refusal.

A running query has two estimates. Its work over its finished fraction is too high while the search is in its first
boxes, which are the dearest, and some solvers report no fraction. A model of Gaussian rows is too high for tied ones.
So the lower counts. The queries that wait are judged by those that have begun, so the order has to be a fair one.
"""

cdef enum:
    CIRCUIT_RANK = 6                # from which circuits may take the place of boxes
    SETTLING_WORK = 1_000_000_000   # of a query, before which its incumbent may be far from its depth
    DESCENTS_WORK = 5000            # for each row, to set a query up and find a good wedge

cdef double MODEL_LEEWAY = 3        # times the model, which is usually too low
cdef double MOST_WORK = 1e30        # so that sums stay finite
cdef double FORECAST_UNIT = 1e6     # of work, in the integers that threads share
cdef double MOST_UNITS = 1e15       # for each thread; 30,000 years


cdef double _model(double rows, double depth, int a_rank, int b_rank, const Structure* structure) noexcept nogil:
    """For a query whose depth is so many rows. A shallow one prunes as if it had fewer; see search/cost.pxi."""
    cdef double boxes = expected_work(max(min(rows, 3 * depth), 1.0), a_rank, b_rank, structure)
    cdef int rank = a_rank + b_rank - 1
    if min(a_rank, b_rank) == 1 and rank >= CIRCUIT_RANK:
        return min(boxes, DESCENTS_WORK * rows + 5 * (rows + 50) * _binomial(depth + rank - 1, rank - 1))
    return boxes


cdef double model_of_query(const Batch* batch, int64_t depth) noexcept nogil:
    """Before its rows are reduced. The depth is a weight."""
    cdef double rows = batch.data.numbers.rows
    return _model(rows, depth * rows / batch.total, batch.widths[0], batch.widths[1], &batch.structure)


cdef double _binomial(double n, int k) noexcept nogil:
    cdef double ways = 1
    cdef int j
    for j in range(k):
        ways = min(ways * max(n - j, 1.0) / (j + 1), MOST_WORK)
    return ways


cdef double rest_of_query(const Worker* worker, const Batch* batch, double spent, Method method) noexcept nogil:
    """The work that the worker's query still needs, after `spent`. It is 0 while too little is known."""
    cdef const Queries* queries = worker.queries
    cdef const Problem* problem = worker.problem
    cdef const Incumbent* incumbent = worker.incumbent
    cdef double rows = batch.data.numbers.rows, model
    if incumbent == NULL or spent < max(<double>SETTLING_WORK, DESCENTS_WORK * rows):
        return 0
    if problem == NULL:
        model = model_of_query(batch, min(incumbent.coverage, queries.up_to) - worker.on_flat)
    elif method == DECOMPOSITION:
        model = 1000 * _binomial(problem.count, problem.a.dim - 1) * _binomial(problem.count, problem.b.dim - 1)
    else:
        model = _model_of_problem(problem, &batch.structure)
    # The longer a query outlasts the model, the more its fraction is believed, if it has one.
    cdef double least = 2 * spent * (sqrt(spent / SETTLING_WORK) if worker.context.progress > 0 else 1)
    model = min(max(MODEL_LEEWAY * model, least), MOST_WORK)
    return max(spent / max(worker.context.progress, spent / model) - spent, 0.0)


cdef double _model_of_problem(const Problem* problem, const Structure* structure) noexcept nogil:
    """With a gap, no axis is cut into more parts than the gap goes into the weight."""
    cdef double weight = max(problem_weight(problem), 1), parts = weight / (2.0 * problem.incumbent.gap + 1)
    cdef double depth = min(cutoff(problem) * (problem.count / weight), parts * parts / 3)
    return _model(problem.count, depth, problem.a.dim, problem.b.dim, structure)


cdef inline int64_t in_units(double work) noexcept nogil:
    return <int64_t>min(work / FORECAST_UNIT, MOST_UNITS)


cdef void set_rest(Call* call, double work) noexcept nogil:
    """If two threads do so at once, one of them prevails."""
    atomic_swap_if(&call.rest, atomic_load(&call.rest), in_units(work))


cdef Forecast forecast_of(Call* call) noexcept nogil:
    cdef double swept = call.sweep_work * progress_of(call)
    return Forecast(
        FORECAST_UNIT * atomic_load(&call.spent) + swept,
        FORECAST_UNIT * atomic_load(&call.rest) + call.sweep_work - swept,
    )
