"""``method="decomposition"``: Bern and Eppstein, "Computing the Depth of a Flat" (arXiv cs/0009024).

The cells of one sphere are visited in turn, while a tree keeps the least coverage over the other sphere.
Nothing is pruned, so the time depends only on the size of the input. The paper's two structures are at the
root of the package: the segment tree `_segtree` (Theorem 1) and the decomposition `_decomp` (Lemma 2).

dispatch        Chooses which sphere is visited and which is stored
sweep           Visits a circle in order: Theorem 1, and Theorem 2 for a line
traverse        Visits a larger sphere depth first: Theorem 2
coverage_tree   The stored sphere, as two counters, a segment tree or a cell tree
cell_tree       A stored decomposition with coverage numbers: Lemma 2
"""
