"""Screened quantile regression, on arrays. docs/fit-algorithms.md has the method.

Depth finds the rows that belong together, and a convex fit of those gives the coefficients. Every step commutes with
a change of units, of the rows' order and of the design's coding. Each module uses only those below it.

prediction  Intervals for a new observation
estimate    The fits of all responses at all levels, with their errors
sandwich    Standard errors, intervals and tests from the fits' scores
scores      What each row or cluster adds to the error of one fit
screen      Which rows to set aside
fences      The rows that agree with the fit of the bulk
start       A first fit, which a cluster of bad rows cannot capture
spikes      Fits on which many rows lie exactly
smoothed    The fit of one response at one level
noise       Quantiles, the spread from row to row, and ties
"""
