"""`regress`: a deepest fit from a formula and a table, with intervals, tests, diagnostics and a summary.

It decides no depth, and leaves that to the fits. formulaic parses the formula and builds the design. docs/regression.md
has the methods. Only `table` and `terms` import pandas or formulaic when they load, so that the public names
can be imported without either. Each module uses only those below it.

api           The public function
result        `Regression`, which puts labels on the arrays of the other modules
summary       Its table, as text and as HTML
diagnostics   Residual distances, leverages, and the kind of each row
linearity     The test of the linear model
bootstrap     Intervals and tests from refits of resampled rows
observations  The distinct rows, and how they are resampled
model         The rows that are used, as numbers
basis         Which columns are independent, and what some rows leave undetermined
terms         What a formula makes of a table
table         The columns of any frame, as pandas has them
"""
