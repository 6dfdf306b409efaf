"""Filtered predicates, and the structures on one sphere that are built on them.

Each row is the normal of a great sphere, and together they cut the sphere into the cells of an arrangement.
Algorithms ask only for signs. A sign comes from doubles where an error bound proves it, and otherwise from
exact arithmetic; each bound is derived beside its code.

row_formula      The vector a or b that a query makes of a data row, in floats with error bounds and exactly
normals          Those vectors as unit rows, under exact changes of basis
circular_order   Normals in the plane, sorted by angle
cone             Cells as cones, cut by the double description method
bareiss          Exact ranks, null vectors and dual bases, by fraction-free elimination
gram_schmidt     Spans in floats, which suggest ranks and never prove them
edge_walk        Annealing over the vertices in floats, which proposes points and proves nothing
float_simplex    The cheapest circuit in floats, and the error bound that proves it
circuit_finder   Proven circuits: by that bound, by elimination, or by the exact simplex
feasibility      Whether a cell with given signs exists, by an exact dual simplex method
"""
