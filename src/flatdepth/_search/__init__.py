"""``method="search"`` and ``"auto"``: branch and bound over boxes on the spheres.

A box's lower bound is the weight of the rows that all its wedges cover, and a box is pruned when that
reaches the incumbent. Floats only filter. Where rows tie, and halving cannot part them, a box is finished
exactly by the decomposition. docs/search.md gives the method in full.

strategy           The order in which the solvers below are tried
cost               The cost model by which they are chosen and budgeted
heuristic          The primal heuristic, which finds a good incumbent
vertex_walk        Annealing over vertices, with which the heuristic ends in high rank
candidates         A point in floats, tried as the incumbent
shallow            When circuits are tried before the boxes
circuits           Small depths in high dimension, by branching on circuits
packing            Their lower bound, from circuits that share no weight
enumerate_cells    One search for each cell of a sphere that has few hyperplanes
branch_and_bound   The halving of boxes, with its `state`
box_filter         Its hot loop, in portable C, AVX2 and AVX-512
short_search       The fast way through rows in general position, which hands hard boxes back
short_filter       Its hot loops, in 16-bit lanes
point_search       The Tukey depth of a point, by the short search straight from the data
cloud              What that prepares once for a batch
exact_leaf         A box solved by the decomposition
degeneracy         What to do where halving stalls, with the help of `subspace_bounds`
"""
