"""Convex polygons of the plane in exact arithmetic, segments and points among them."""

import itertools
from fractions import Fraction

import numpy as np

from flatdepth._data.arrays import nearest_float
from flatdepth._data.rational import as_integers, dot
from flatdepth._data.types import Floats
from flatdepth._regions.lp import Integers

Polygon = list[list[Fraction]]
"""The vertices of a convex polygon in order, or the ends of a segment, or one point, or nothing."""


def convex_hull(points: Polygon) -> Polygon:
    """The vertices, anticlockwise from the least, by Andrew's monotone chain."""
    ordered = [list(point) for point in sorted(set(map(tuple, points)))]
    return ordered if len(ordered) <= 2 else _chain(ordered) + _chain(ordered[::-1])


def _chain(points: Polygon) -> Polygon:
    chain: Polygon = []
    for x, y in points:
        while len(chain) >= 2:
            (x0, y0), (x1, y1) = chain[-2:]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            chain.pop()
        chain.append([x, y])
    return chain[:-1]


def halfplanes(hull: Polygon) -> list[Integers]:
    """Halfplanes (c, a, b), each c + a x + b y >= 0, whose intersection is a hull."""
    edges = zip(hull, hull[1:] + hull[:1], strict=True)
    bounds = [(start, (start[1] - end[1], end[0] - start[0])) for start, end in edges if start != end]
    if len(hull) <= 2:
        for a, b in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            outermost = min((a * x + b * y, x, y) for x, y in hull)
            bounds.append((list(outermost[1:]), (Fraction(a), Fraction(b))))
    return [as_integers([-a * x - b * y, a, b]) for (x, y), (a, b) in bounds]


def reach(bounds: list[Integers], direction: Integers) -> Fraction:
    """The largest multiple of a direction that lies in a polygon around the origin."""
    top, bottom = 1, 0
    for offset, *normal in bounds:
        rate = -dot(normal, direction)
        if rate > 0 and offset * bottom < top * rate:
            top, bottom = offset, rate
    return Fraction(top, bottom)


def centroid(polygon: Polygon) -> list[Fraction]:
    """The centre of mass of a polygon, which may lie in a plane of any space."""
    if len(polygon) <= 3:
        return [sum(column, Fraction()) / len(polygon) for column in zip(*polygon, strict=True)]
    # Areas in one plane keep their ratios under any projection that does not flatten it.
    apex, *rest = polygon
    offsets = [[x - start for x, start in zip(vertex, apex, strict=True)] for vertex in rest]
    first, second = offsets[:2]
    i = next(i for i, x in enumerate(first) if x)
    j = next(j for j in range(len(apex)) if first[i] * second[j] != first[j] * second[i])
    fan = [(p[i] * q[j] - p[j] * q[i], p, q) for p, q in itertools.pairwise(offsets)]
    whole = Fraction(3 * sum(area for area, _, _ in fan))
    return [start + sum(area * (p[k] + q[k]) for area, p, q in fan) / whole for k, start in enumerate(apex)]


def as_vertices(polygon: Polygon) -> Floats:
    """A polygon of the plane in doubles, anticlockwise from its least vertex."""
    if len(polygon) >= 3:
        (x0, y0), (x1, y1), (x2, y2) = polygon[:3]
        if (x1 - x0) * (y2 - y0) < (y1 - y0) * (x2 - x0):
            polygon = polygon[::-1]
    start = polygon.index(min(polygon)) if polygon else 0
    # Vertices that round to one pair of doubles are listed once.
    vertices = dict.fromkeys(tuple(map(nearest_float, vertex)) for vertex in polygon[start:] + polygon[:start])
    return np.array(list(vertices), np.float64).reshape(-1, 2)
