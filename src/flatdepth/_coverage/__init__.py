"""The one problem that every depth is: the least coverage on a product of two spheres.

Given rows (a, b) with weights, a wedge (u, v) covers a row if (u . a)(v . b) <= 0. The task is the wedge
that covers the least weight. This is Lemma 1 of Bern and Eppstein, "Computing the Depth of a Flat"
(arXiv cs/0009024). Nothing here solves it; these modules state it and make it smaller.

problem           The two sets of normals, their weights, and the incumbent
presolve          Merges parallel rows, and drops each sphere to the rank of its rows
bucket_presolve   Discards most rows of a problem on one circle
whiten            Spreads the rows evenly by Tyler's iteration, so that units and correlations stop mattering
recount           Counts a wedge against the original rows
"""
