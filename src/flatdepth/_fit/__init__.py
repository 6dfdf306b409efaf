"""`deepest_fit` and `catline`: local search for a deep fit, and branch and bound to prove that none is deeper.

A wedge that shows one fit to be shallow bounds the depth of every other fit too. So both methods work
against a pool of such wedges, and ask for an exact depth only where the pool has no objection. docs/fits.md
has the method. The catline is that of Hubert and Rousseeuw (1998).

Throughout there are k predictors, m responses, and p unknowns for each response. Each module uses only
those below it.

api                   The public functions
confidence            Exact intervals and bands, at the depth that `depth_test` accepts
subsample             Fits a sample of the rows where the time limit is too short to prepare all
centring              Takes large offsets off the columns for a search, and puts them back
ranges                The extremes of linear functions over all fits of a given depth
catline, driver       The course of each search
multi_response/       The rest of the search for several responses, and their branch and bound
one_way               The medians of the levels, where the only predictor is a factor
central               Chooses among the deepest vertices; see docs/central-fit.md
vertex_search         Visits the vertices of a given depth, which its kernel finds in small boxes
bnb                   Branch and bound for one response. `bnb_tables` feeds its kernel,
                      `bnb_cursors` divides its work, `bnb_forecast` estimates it,
                      and `bnb_leaves` settles exactly what it leaves over.
warm_start            From the first fits to a true depth
local_search          Moves a fit to greater depth
refits                Quick fits of many resamples, in floats alone
starts                First fits; `dependent_responses` completes them where responses determine each other
annealing             Balances fixed wedges, which is what makes a quick fit
scoring               Scores a fit exactly, or heuristically by `wedge_descent` and a compiled walk
incumbent             The deepest fit so far
wedge_pool            The wedges so far
design, frame         Floats in which the predictors, and then the residuals, are whitened, by means of `linalg`
data                  The exact rows, and every exact query
kernels               The compiled loops of all these
"""
