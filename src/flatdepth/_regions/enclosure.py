"""A polytope around a depth region, which is clipped until it is the region."""

import numpy as np

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.exact_matrix import from_fractions
from flatdepth._regions.affine import AffineMap, as_fractions
from flatdepth._regions.cutting_planes import Direction, separating_facet
from flatdepth._regions.growth import Growth, expected_vertices
from flatdepth._regions.kernels import RegionKernel
from flatdepth._regions.lp import to_floats
from flatdepth._regions.outline import Outline, find_facets
from flatdepth._regions.standardized import Standardized
from flatdepth._solve.build import points_problem
from flatdepth._solve.control import Control
from flatdepth._solve.run import run
from flatdepth._solve.witness import Witness

_SWEEP_WORK = 20_000_000  # between two looks at the progress bar
# The search of a normal cone gives way to a depth query at about that query's cost, which triples with each dimension.
_QUERY_WORK = 10_000  # for each query
_ROW_WORK = 20  # for each of its rows
_MAX_VERTEX_WORK = 10**12
_BATCH = 128  # vertices that are queried together; in a longer batch more are cut off before their turn
_EXPECTED_VERTICES = 50  # that the progress bar allows for, beyond those that the polytope has
_MANY_VERTICES = 1e6  # below which a region is not worth forecasting
_CENTRE_SECONDS = 0.01  # of counted work, to estimate the greatest depth by that of the frame's centre


class Enclosure:
    """It holds the region of its target throughout, and is that region once every vertex is deep enough.

    The kernel settles nearly all vertices within their normal cones. The others get a depth query.
    Regions are nested, so the polytope of one target is the start for any greater one.
    """

    def __init__(self, cloud: Standardized, target: int, control: Control) -> None:
        self._cloud, self._control = cloud, control
        self._is_empty = target > cloud.data.total
        self._to_data = AffineMap.of(cloud.frame.outward, cloud.dim)
        self._vertex_work = min(3**cloud.dim * (_QUERY_WORK + _ROW_WORK * len(cloud.floats)), _MAX_VERTEX_WORK)
        self._depths: dict[int, int] = {}
        """By vertex, a proven lower bound."""
        self._kernel = None if self._is_empty or cloud.dim == 0 else _simplex_around(cloud, target)

    def tighten(self, target: int, reserve: float = 0) -> None:
        """Clip to the region, or leave by `OutOfTime` with `reserve` seconds left for each vertex."""
        self._is_empty = target > self._cloud.data.total
        if (kernel := self._kernel) is None or self._is_empty:
            return
        swept, doubtful = 0, list[int]()
        control = self._control.in_steps(self._expected_vertices(target))
        growth = Growth(control.steps)
        while True:
            deadline = Deadline(self._cloud.deadline.at - reserve * len(kernel))
            deadline.check()
            kernel.limit(self._cloud.deadline.left(), reserve)
            if swept < kernel.made:
                before = kernel.work
                swept, more = kernel.sweep(swept, target, _SWEEP_WORK, self._vertex_work)
                control.count_work(kernel.work - before)
                doubtful += more
            elif doubtful := self._unproven(kernel, kernel.vertices() if kernel.is_flat else doubtful, target):
                self._query(kernel, doubtful[:_BATCH], target, control.until(deadline))
            else:
                return
            growth.update(control.work, kernel.made)
            control.part(workers=1).forecast()
            waiting = min(kernel.made - swept + len(doubtful), len(kernel))
            self._control.show_bounds(target, target, (len(kernel) - waiting) / (len(kernel) + _EXPECTED_VERTICES))

    def _expected_vertices(self, target: int) -> float:
        """None are forecast in up to three dimensions, where there are too few to matter."""
        data, dim = self._cloud.data, self._cloud.dim
        if dim <= 3 or not self._control.is_unlimited:
            return 0
        # Columns with few values leave few hyperplanes, as if there were fewer rows.
        values = int(np.median([len(np.unique(column)) for column in data.rows.columns]))
        rows = min(len(data.rows), values**2)
        depth = target * rows / data.total
        if expected_vertices(rows, dim, depth, rows / 2) < _MANY_VERTICES:
            return 0
        centre = from_fractions([as_fractions(point) for point in self._to_data([[1] + [0] * dim])])
        greatest = run(points_problem(data, centre), self._control.for_depth(work_limit=_CENTRE_SECONDS)).depth[0]
        return expected_vertices(rows, dim, depth, greatest * rows / data.total)

    def _unproven(self, kernel: RegionKernel, numbers: list[int], target: int) -> list[int]:
        return [number for number in numbers if kernel.has_vertex(number) and self._depths.get(number, 0) < target]

    def _query(self, kernel: RegionKernel, numbers: list[int], target: int, control: Control) -> None:
        """Prove each vertex deep enough, or cut it off."""
        locations = [as_fractions(point) for point in self._to_data([*map(kernel.vertex_at, numbers)])]
        problem = points_problem(self._cloud.data, from_fractions(locations))
        result = run(problem, control.for_depth(single_attempt=True))
        for place, number in enumerate(numbers):
            if result.lower_bound[place] >= target:
                self._depths[number] = int(result.lower_bound[place])
            elif result.depth[place] >= target:
                raise OutOfTime
            elif kernel.has_vertex(number):
                self._cut_off(kernel, number, result.witness[place], target)

    def _cut_off(self, kernel: RegionKernel, number: int, witness: Witness, target: int) -> None:
        """Where ties or rounding defeat the floats, the cut is found in exact arithmetic."""
        normal = self._cloud.normal_of(witness)
        if not kernel.cut_along(number, to_floats(normal), target):
            kernel.add_cut(separating_facet(self._cloud, kernel.vertex_at(number), normal, target))

    def outline(self) -> Outline:
        """The polytope as it is now."""
        if (kernel := self._kernel) is None or self._is_empty:
            return Outline([[1]] if self._cloud.dim == 0 and not self._is_empty else [], [], [], is_flat=False)
        kernel.limit(np.inf)
        numbers = kernel.vertices()
        facets = find_facets([*map(kernel.cuts_through, numbers)])
        return Outline(
            [*map(kernel.vertex_at, numbers)], [*map(kernel.cut_at, facets)], [*facets.values()], kernel.is_flat
        )


def _simplex_around(cloud: Standardized, target: int) -> RegionKernel | None:
    """Just outside the order statistics along each axis and against their sum; `None` if those leave no room."""
    directions = [*np.eye(cloud.dim), -np.ones(cloud.dim)]
    cuts = (Direction(cloud, towards, target, target).cut(target) for towards in directions)
    walls = [[offset + 1, *normal] for offset, *normal in cuts]
    if sum(wall[0] for wall in walls) <= 0:
        return None
    floats, radius = np.ascontiguousarray(cloud.floats.T), np.ascontiguousarray(cloud.radius)
    return RegionKernel(floats, radius, np.ascontiguousarray(cloud.weights), cloud.point, walls)
