"""The Tukey median and the planar depth regions, by cutting planes around the depth kernels.

A point that proves too shallow has a witness, and the witness gives a halfspace, a *cut*, that holds every deep
enough point and not this one. Each module below uses only those after it.

_median    `tukey_median`: the special cases, and the centroid in the plane
_search    bisection on the depth
_start     the bound and the robust point that the search starts from
_pool      the cuts so far, kept from one depth to the next
_level     the centre of the cuts at one depth, or the proof that they leave no point
_region    `tukey_region`: a polygon is clipped until every vertex is deep enough
_cuts      from a witness to a cut
_query     the depth of one exact point
_cloud     the distinct rows, as exact points with floating-point shadows
_frames    the coordinates in which those shadows are accurate
_polygon, _simplex, _exact, _clock
           exact tools that know nothing of depth
"""
