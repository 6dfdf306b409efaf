"""The bag distance of Hubert, Rousseeuw and Segaert (2017). docs/outliers.md has the method.

Along a direction v, the *bag* (a depth region) ends no later than at an order statistic of the rows' heights, which
is its *width* w(v) from the centre m. The distance of z is the greatest v . (z - m) / w(v). So any direction gives a
lower bound, and a depth query where that bound puts the boundary either proves it or gives a better direction.

api        `bag_distance` and its result
bag        One data set's centre and bag, and the choice between proof and estimate
rays       Exact distances, by depth queries along each ray
facets     Floating-point linear programs that turn a direction into a facet of the bag
centre     The deepest point that an affine map carries along
estimate   A deep point and distances in floats, for a set amount of work
whitening  Coordinates that depend only on the shape of the data
heights    Order statistics along many directions at once
"""
