"""The deepest point and the depth regions, by brute force in rationals. It does not import the package.

A region is an intersection of halfspaces whose boundaries the rows span, so its vertices are among the points
where d such hyperplanes meet. The cost is about n**(d * d).
"""

import itertools
import math
from fractions import Fraction

import oracle


def spanning_columns(rows):
    """Columns that determine the others on the rows' affine hull."""
    chosen = []
    for j in range(len(rows[0])):
        if oracle.rank([[1, *(row[i] for i in [*chosen, j])] for row in rows]) == len(chosen) + 2:
            chosen.append(j)
    return chosen


def determinant(rows):
    if not rows:
        return 1
    minors = ([row[:j] + row[j + 1 :] for row in rows[1:]] for j in range(len(rows)))
    return sum(
        (-1) ** j * x * determinant(minor) for j, (x, minor) in enumerate(zip(rows[0], minors, strict=True)) if x
    )


def primitive(vector):
    """The shortest integer multiple whose first non-zero entry is positive."""
    scale = math.lcm(*(x.denominator for x in vector))
    integers = [int(x * scale) for x in vector]
    divisor = math.gcd(*integers) * (1 if next(x for x in integers if x) > 0 else -1)
    return tuple(x // divisor for x in integers)


def orthogonals(vectors):
    """Each direction that is the only one orthogonal to some of the vectors."""
    width, found = len(next(iter(vectors))), set()
    for chosen in itertools.combinations(vectors, width - 1):
        cross = [(-1) ** j * determinant([row[:j] + row[j + 1 :] for row in chosen]) for j in range(width)]
        if any(cross):
            found.add(primitive(cross))
    return found


def arrangement(data, weights=None, decimal=True):
    """The rows that have weight, their spanning columns, and there each spanned halfspace after the weight outside."""
    rows, weights, _ = oracle.read(data, weights, decimal)
    rows, weights = [row for row, w in zip(rows, weights, strict=True) if w], [w for w in weights if w]
    columns = spanning_columns(rows)
    points = [primitive([1, *(row[j] for j in columns)]) for row in rows]
    sides = [tuple(sign * x for x in plane) for plane in orthogonals(set(points)) for sign in (1, -1)]
    outside = [
        sum(w for point, w in zip(points, weights, strict=True) if oracle.dot(side, point) < 0) for side in sides
    ]
    return rows, columns, sorted(zip(outside, sides, strict=True))


def corner_depths(halfspaces):
    """A point's depth is the least weight outside a spanned closed halfspace that misses the point."""
    if len(halfspaces[0][1]) == 1:
        return {(1,): halfspaces[-1][0]}
    return {
        corner: next(outside for outside, side in halfspaces if oracle.dot(side, corner) < 0)
        for corner in orthogonals({primitive(side) for _, side in halfspaces})
        if corner[0]
    }


def greatest_depth(data, weights=None):
    return max(corner_depths(arrangement(data, weights)[2]).values())


def polytopes(data, weights=None, decimal=True):
    """{depth: the set of vertices} for each depth at which the region shrinks, in any dimension."""
    rows, columns, halfspaces = arrangement(data, weights, decimal)
    depths = corner_depths(halfspaces)
    found = {}
    for level in sorted(set(depths.values()) - {0}):
        bounds = [side for outside, side in halfspaces if outside < level]
        found[level] = {
            on_affine_hull(corner, rows, columns)
            for corner, depth in depths.items()
            if depth >= level
            and len(tight := [side for side in bounds if oracle.dot(side, corner) == 0]) >= len(columns)
            and (not columns or oracle.rank(tight) == len(columns))
        }
    return found


def on_affine_hull(corner, rows, columns):
    """The point that has these homogeneous coordinates in the spanning columns."""
    known = dict(zip(columns, (Fraction(x, corner[0]) for x in corner[1:]), strict=True))
    point = []
    for j in range(len(rows[0])):
        if j in known:
            point.append(known[j])
        else:
            ((*relation, own),) = oracle.null_space([[1, *(row[i] for i in [*columns, j])] for row in rows])
            point.append(-Fraction(oracle.dot(relation, [1, *known.values()]), own))
    return tuple(point)


def regions(data, weights=None):
    """For planar data, {depth: vertices} for each depth at which the region shrinks, by the oracle's depths."""
    rows, weights, _ = oracle.read(data, weights)
    points = {primitive([1, *row]) for row in rows}
    lines = orthogonals(points)
    corners = points | (orthogonals(lines) if len(lines) > 1 else set())
    places = [(Fraction(x, w), Fraction(y, w)) for w, x, y in corners if w]
    depths = {place: oracle.tukey_depth(list(place), rows, weights=weights) for place in places}
    levels = sorted(set(depths.values()) - {0})
    return {level: hull([place for place in places if depths[place] >= level]) for level in levels}


def turn(a, b, c):
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])


def distance(a, b):
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def hull(points):
    """By gift wrapping, anticlockwise from the least point."""
    vertices = [min(points)]
    while True:
        last = following = vertices[-1]
        for point in points:
            further = distance(last, point) > distance(last, following)
            if (side := turn(last, following, point)) < 0 or (side == 0 and further):
                following = point
        if following == vertices[0]:
            return vertices
        vertices.append(following)


def centroid(vertices):
    """By the shoelace formula."""
    if len(vertices) <= 2:
        return tuple(sum(column) / len(vertices) for column in zip(*vertices, strict=True))
    edges = [(p, q, turn((0, 0), p, q)) for p, q in zip(vertices, vertices[1:] + vertices[:1], strict=True)]
    area = sum(cross for _, _, cross in edges)
    return tuple(sum((p[j] + q[j]) * cross for p, q, cross in edges) / (3 * area) for j in (0, 1))
