"""From exact numbers to a `DepthResult`. `run` is the one door through which the layers above reach the kernels.

A call becomes a request, which holds batches. A batch is a sample of rows, some queries, and a form that says
how a row and a query make the vectors a and b of the coverage problem. So the data is prepared once for all
of its queries.

build       Restates each public call as a request
batch       Samples, forms and batches
tolerance   When a residual is zero
packing     Exact numbers as the kernels take them
run         The door
threads     Shares out threads and time among the queries of a batch
executor    Hands a batch to the caller's executor in chunks
progress    The progress bar, and the warning about a slow query
result      What the caller gets
witness     The wedge that attains a depth. Its `verify` uses no kernel.
"""
