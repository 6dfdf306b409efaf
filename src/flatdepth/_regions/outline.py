"""A polytope as exact vertices and facets, and what follows from their incidences."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.rational import as_integers
from flatdepth._regions.affine import AffineMap, as_fractions, nearest_points, spanning_points, unit_simplex
from flatdepth._regions.kernels import Triangulation
from flatdepth._regions.lp import Integers


@dataclass(frozen=True, slots=True)
class Outline:
    """A polytope in the frame of a cloud."""

    vertices: list[Integers]
    facets: list[Integers]
    """A cut for each. Those of a polytope without interior bound it within its own flat."""
    members: list[list[int]]
    """For each facet, the positions of its vertices."""
    is_flat: bool
    """Whether it may have no interior in the frame."""

    def corners(self, order: Iterable[int]) -> list[Integers]:
        """Points that span its flat. If they are vertices, they are the first that do in the given order."""
        if self.vertices and not self.is_flat:
            return unit_simplex(len(self.vertices[0]) - 1)
        return spanning_points(self.vertices[i] for i in order)

    def cycle(self, first: int = 0) -> list[int]:
        """The vertices of a polygon, a segment or a point, in their order around it."""
        if len(self.vertices) <= 2:
            return list(range(len(self.vertices)))
        neighbours: list[list[int]] = [[] for _ in self.vertices]
        for start, end in self.members:
            neighbours[start].append(end)
            neighbours[end].append(start)
        cycle = [first, neighbours[first][0]]
        while len(cycle) < len(self.vertices):
            cycle.append(sum(neighbours[cycle[-1]]) - cycle[-2])
        return cycle

    def anticlockwise(self, to_plane: AffineMap, first: int) -> list[int]:
        """The `cycle` of a polygon that goes that way round in the plane."""
        cycle = self.cycle(first)
        (x0, y0), (x1, y1), (x2, y2) = map(as_fractions, to_plane([self.vertices[i] for i in cycle[:3]]))
        return cycle if (x1 - x0) * (y2 - y0) > (y1 - y0) * (x2 - x0) else [first, *cycle[:0:-1]]

    def moments(self, dim: int) -> tuple[Fraction, Integers]:
        """The volume, if `dim` is that of the frame too, and the centroid. Both are summed in floats."""
        weight, *origin = self.vertices[0]
        if dim == 0:
            return Fraction(1), self.vertices[0]
        # Exact offsets from a vertex, each axis in a unit of its own, keep the digits of a small or a narrow polytope.
        offsets = [
            [w * weight, *(x * weight - y * w for x, y in zip(z, origin, strict=True))] for w, *z in self.vertices
        ]
        powers = [
            max((point[j].bit_length() - point[0].bit_length() for point in offsets if point[j]), default=0)
            for j in range(1, len(origin) + 1)
        ]
        top = max(0, *powers)
        scaled = [[w << top, *(x << top - power for x, power in zip(z, powers, strict=True))] for w, *z in offsets]
        points = nearest_points(scaled, len(origin))
        size, *moment = Triangulation().integrate(points, dim, *self._facets_by_vertex(), len(self.facets))
        centre = np.array(moment) / ((dim + 1) * size) if size > 0 else points.mean(axis=0)
        steps = zip(as_fractions(self.vertices[0]), centre.tolist(), powers, strict=True)
        centroid = as_integers([1, *(start + Fraction(x) * Fraction(2) ** power for start, x, power in steps)])
        return Fraction(size) * Fraction(2) ** sum(powers) / math.factorial(dim), centroid

    def _facets_by_vertex(self) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """Where the facets of each vertex start, and all of those lists in a row."""
        vertices = np.fromiter(itertools.chain.from_iterable(self.members), np.intp)
        facets = np.repeat(np.arange(len(self.members), dtype=np.int32), [*map(len, self.members)])
        starts = np.cumsum([0, *np.bincount(vertices)], dtype=np.int64)
        return starts, facets[np.argsort(vertices, kind="stable")]


def find_facets(cuts_through: list[list[int]]) -> dict[int, list[int]]:
    """From the cuts through each vertex, one cut for each facet, with the vertices on it.

    A facet is a set of vertices on one cut that is not all of them, and is in no greater such set.
    """
    members: dict[int, list[int]] = {}
    for vertex, cuts in enumerate(cuts_through):
        for cut in cuts:
            members.setdefault(cut, []).append(vertex)
    ranks = {cut: (len(on), -cut) for cut, on in members.items() if len(on) < len(cuts_through)}
    facets = {}
    for cut, rank in ranks.items():
        first, *others = (cuts_through[vertex] for vertex in members[cut])
        if all(ranks.get(other, rank) <= rank for other in set(first).intersection(*others)):
            facets[cut] = members[cut]
    return facets
