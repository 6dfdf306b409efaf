"""From exact numbers to a `DepthResult`. `run` is the one door through which the layers above reach the kernels.

A call becomes a `Problem`: a dataset, some queries, and a form that says how a row and a query make the vectors a and b
of the coverage problem. So the data is prepared once for all of its queries.

build       Restates each public call as a problem
problem     `Problem`
forms       The form of each kind of depth
regression  The rows of a regression, against which fits are scored
tolerance   When a residual is zero. `residuals` and `evidence` keep the default to rounding.
table       Rows and queries as one table of points
planar      Exact depths of many points in the plane
first_bounds   Upper bounds for a whole batch
screen      Dismisses deep queries under `up_to`
packing     Exact numbers as the kernels take them
run         The door
resamples   The door for the resamples of a test
distinct    Merges equal rows and equal queries
schedule    The phases of a batch, and their shares of a limit
reach       The phases of a lone query that is given up if it is out of reach
phases      Runs one phase, in threads
executor    Hands a batch to the caller's executor in chunks
control     Every limit, thread, bar and warning of a call
result      What the caller gets
witness     The wedge that attains a depth. Its `verify` uses no kernel.
stored      What a witness needs of its problem, as plain data for pickles
"""
