"""The bag distance of Hubert, Rousseeuw and Segaert (2017). docs/outliers.md has the method.

Along a direction v, the *bag* (a depth region) ends no later than at an order statistic of the rows' heights, which
is its *width* w(v) from the centre m. The distance of z is the greatest v . (z - m) / w(v). So any direction gives a
lower bound, and a depth query where that bound puts the boundary either proves it or gives a better direction.
Each module uses only those below it.

api          `bag_distance` and its result
bag          One data set's centre and bag, and the course of a call
planar_rays  Exact distances from the whole polygon, for many queries in the plane
rays         Exact distances, from facets in floats and a depth query just inside each
exact_rays   The same from exact facets, for ties and flat bags
queries      The frame of a cloud, and queries in it
effort       The choice between proof and estimate
facets       Floating-point linear programs that turn a direction into a facet of the bag
centre       The deepest point that an affine map carries along
membership   Whether points are in a region, and if not, a direction that shows it
estimate     Distances in floats, for a set amount of work
deep_point   A point that is nearly the deepest, likewise
whitening    Coordinates that depend only on the shape of the data
heights      Order statistics along many directions at once
"""
