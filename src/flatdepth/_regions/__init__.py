"""The Tukey median, the depth regions and the bagplot, by cutting planes around the depth kernels.

A point that proves too shallow has a witness. The witness gives a cut: a halfspace that holds every point
of the target depth, and not this one. docs/median.md has the method. Each module uses only those below it.

bagplot          `bagplot_stats`, after Rousseeuw, Ruts and Tukey (1999)
median           `tukey_median`: the special cases, and the centroid in the plane
bisection        Bisection on the depth, from the bound and the robust point of `start`
cut_pool         The cuts so far, kept from one depth to the next
relaxation       The centre of the cuts at one depth, or the proof that they leave no point
polytope         `tukey_polytope` and its result, whose `contains` is in `membership`
region           `tukey_region`, and nested regions of the plane
enclosure        A polytope is clipped until every vertex is deep enough
outline          The facets of a polytope, and its volume and centroid
affine           Exact maps out of a frame
subsample        What keeps a time limit on millions of rows
measured         The data as it was measured, and the way back to the caller's coordinates and weights
cutting_planes   From a witness to a cut
cloud            The distinct rows, exactly and in floats, in the coordinates that `frames` chooses
polygon, lp      Exact polygons and linear programs on the vectors of `integers`, which know nothing of depth
kernels          The compiled loops of `enclosure` and `outline`
"""
