"""The bag distance by brute force in rationals. It does not import the package."""

import math
from fractions import Fraction

from oracle import dot
from tukey_brute import orthogonals, primitive


def bag_distances(points, rows, weights, centre, depth):
    """For rows of integers that span their columns. A ray that leaves the region at the centre has infinite distance.

    The region is what the closed halfspaces hold whose boundaries the rows span, and which leave out less than `depth`.
    """
    homogeneous = [primitive([Fraction(1), *map(Fraction, row)]) for row in rows]
    planes = [tuple(sign * x for x in plane) for plane in orthogonals(set(homogeneous)) for sign in (1, -1)]
    cuts = [
        cut for cut in planes if sum(w for x, w in zip(homogeneous, weights, strict=True) if dot(cut, x) < 0) < depth
    ]
    slacks = [dot(cut, [1, *centre]) for cut in cuts]
    assert min(slacks) >= 0, "the centre is not in the region"

    def distance(point):
        rates = [slack - dot(cut, [1, *map(Fraction, point)]) for cut, slack in zip(cuts, slacks, strict=True)]
        return max(
            (rate / slack if slack else math.inf for rate, slack in zip(rates, slacks, strict=True) if rate > 0),
            default=0,
        )

    return [distance(point) for point in points]
