"""`deepest_fit` and `catline`. docs/fits.md explains the method.

Each group of modules imports only from itself and the groups below it.

Calls       `_deepest` checks the arguments and makes a `_fit`. `_search` and `_catline` set the course.
Proof       `_proof` shows that no fit is deeper. `_table` feeds the kernel `_boxes`, `_cursors` divides its
            work, and `_leaves` settles exactly what it leaves over.
Climb       `_climb` finds deep fits with the kernel `_walk`. `_starts` and `_relations` construct fits.
Scores      `_judges` score a fit, exactly or by `_descent`. `_record` keeps the best, and `_pool` the wedges.
Floats      `_design` whitens the predictors and `_frame` the residuals, by means of `_linear`.
Exact rows  `_problem` holds the data, and asks the depth layer every exact question.

Throughout, there are k predictors and m responses, and p unknowns for each response.
"""
