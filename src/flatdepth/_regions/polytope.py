"""Depth regions in any dimension."""

import contextlib
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flatdepth._core.deadline import Deadline, OutOfTime
from flatdepth._data.arrays import Array, nearest_float
from flatdepth._data.dataset import Dataset, as_dataset, from_rows
from flatdepth._data.types import Floats, Indices
from flatdepth._errors import warn_out_of_time
from flatdepth._regions.affine import AffineMap, nearest_points
from flatdepth._regions.enclosure import Enclosure
from flatdepth._regions.lp import Integers
from flatdepth._regions.membership import Membership, restored_reading, stored_reading
from flatdepth._regions.outline import Outline
from flatdepth._regions.region import read_depth
from flatdepth._regions.standardized import (
    Standardized,
    by_columns,
    by_simplex,
    counted,
    distinct,
    standardize,
    subsample,
    with_time_to_stop,
)
from flatdepth._solve.control import Control
from flatdepth._stored.state import State, StoredResult, named

# Seconds of a time limit that are kept for handing over each vertex, as factors of powers of the dimension plus 1.
# The high power is that of its exact coordinates, which are minors of minors.
_HANDOVER_SECONDS = {2: 1e-6, 7: 1e-10}


@dataclass(frozen=True, eq=False, repr=False)
class Polytope(StoredResult):
    """The convex set of the points whose Tukey depth is at least `depth`.

    It is found exactly. The arrays are rounded from that, so a rounded vertex may lie just outside.

    Attributes
    ----------
    vertices : ndarray, shape (v, d)
        The doubles nearest to the exact vertices, in lexicographic order. Those of a polygon in the plane go
        anticlockwise from the least.
    equations : ndarray, shape (f, d + 1)
        A unit outward normal and an offset for each facet, as in `scipy.spatial.ConvexHull`: inside,
        ``equations @ [*point, 1] <= 0``. A facet is listed once, and is not cut into simplices. If `dim` is below
        d, the facets are those within the region's own flat, and ``d - dim`` pairs of opposite rows follow that
        hold the flat between them. An empty region has no rows.
    facets : tuple of ndarray
        For each facet, in the order of `equations`, the positions of its `vertices` in increasing order.
    dim : int
        The dimension of the region: 0 for a point, and -1 if it is empty.
    depth : int
        The least depth, which is a float with weights that are not whole.
    complete : bool
        False if the time ran out. All else then describes a larger polytope that holds the region.

    See Also
    --------
    tukey_polytope
    """

    __module__ = "flatdepth"

    vertices: Floats
    equations: Floats
    facets: tuple[Indices, ...]
    dim: int
    depth: Any
    complete: bool
    _outline: Outline = field(repr=False)
    _to_caller: AffineMap = field(repr=False)
    _membership: Membership = field(repr=False)

    @property
    def volume(self) -> float:
        """The volume in all d dimensions, which is an area in the plane, and 0 if `dim` is below d."""
        if self.dim < self.vertices.shape[1]:
            return 0.0
        return nearest_float(self._moments[0] * self._to_caller.volume_ratio())

    @property
    def centroid(self) -> Floats:
        """The centre of mass, within the region's own flat. It is NaN for an empty region."""
        if self.dim < 0:
            return np.full(self.vertices.shape[1], np.nan)
        return nearest_points(self._to_caller([self._moments[1]]), self.vertices.shape[1]).ravel()

    def contains(self, points: ArrayLike) -> bool | NDArray[np.bool_]:
        """Whether points are in the polytope or on its boundary, exactly.

        Parameters
        ----------
        points : array_like, shape (d,) or (m, d)
            They are read as `tukey_depth` reads them against the same data.

        Returns
        -------
        bool or ndarray of bool, shape (m,)
            For a complete polytope, the same as ``tukey_depth(points, data).depth >= depth``.
        """
        return self._membership.contains(points)

    @cached_property
    def _moments(self) -> tuple[Fraction, Integers]:
        return self._outline.moments(self.dim)

    def _to_state(self) -> State:
        return self._public_fields() | {
            "outline": named(self._outline, "vertices facets members is_flat"),
            "to_caller": self._to_caller.rows,
            "to_measured": self._membership.to_measured.rows,
            "corners": self._membership.corners,
            "reading": stored_reading(self._membership.data),
        }

    @classmethod
    def _from_state(cls, state: State) -> dict[str, Any]:
        outline, to_caller = Outline(**state.pop("outline")), AffineMap(state.pop("to_caller"))
        to_measured, data = AffineMap(state.pop("to_measured")), restored_reading(state.pop("reading"))
        membership = Membership(to_measured, outline.facets, state.pop("corners"), data)
        return state | {"_outline": outline, "_to_caller": to_caller, "_membership": membership}

    def __repr__(self) -> str:
        count, d = self.vertices.shape
        shape = f"{count} vertices and {len(self.facets)} facets in {d} dimensions" if count else "empty"
        return f"Polytope(depth={self.depth!r}, dim={self.dim}, complete={self.complete}: {shape})"


def tukey_polytope(
    data: ArrayLike | Dataset,
    depth: float,
    *,
    weights: ArrayLike | None = None,
    time_limit: float | None = None,
    workers: int = 1,
    progress: bool | None = None,
    decimal: bool = True,
) -> Polytope:
    """The region of the points whose Tukey depth is at least `depth`, exactly and in any dimension.

    The number of vertices grows very quickly with the dimension: a region of 100 rows has a few hundred in three
    dimensions and thousands in four. Beyond five, set a `time_limit`.

    Parameters
    ----------
    data : array_like of shape (n, d) or (n,), or Dataset
    depth : int or float
        A count of rows, at least 1, which gives the convex hull. With weights that are not
        whole, any positive weight.
    weights : array_like, shape (n,), optional
        Non-negative numbers. Whole ones are the same as repeating or dropping rows.
    time_limit : float or None
        Seconds. If they run out, the result is a larger polytope that holds the region, it is not `complete`,
        and a `TimeLimitWarning` says so. Without it, a call that is forecast to take over a day raises
        `TooLargeError`. ``math.inf`` runs it regardless.
    workers : int
        Threads for the depth queries, or -1 for all that the process may use.
    progress, decimal
        As for `tukey_depth`.

    Returns
    -------
    Polytope

    See Also
    --------
    tukey_region : Only the vertices, in the plane.
    tukey_median : A deepest point, and with it the greatest depth whose region is not empty.

    References
    ----------
    Liu, Mosler and Mozharovskyi (2019). Fast computation of Tukey trimmed regions and median in dimension p > 2.
    doi:10.1080/10618600.2018.1546595. They find the same regions by another method.

    Examples
    --------
    >>> cube = [[x, y, z] for x in (0, 6) for y in (0, 6) for z in (0, 6)]
    >>> octahedron = tukey_polytope(cube, 2)
    >>> len(octahedron.vertices), len(octahedron.equations), round(octahedron.volume, 9)
    (6, 8, 36.0)
    >>> octahedron.contains([[2, 2, 2], [2, 2, 1.99]]).tolist()
    [True, False]
    >>> tukey_polytope(cube, 4).vertices.tolist()
    [[3.0, 3.0, 3.0]]
    """
    control = Control("the search", time_limit=time_limit, workers=workers, progress=progress)
    data = as_dataset(data, weights, decimal)
    target, control.unit = read_depth(depth, "depth", data), data.unit
    with control.bar():
        cloud, complete = _standardize_in_time(data, control)
        cloud, sought = _face_of_simplex(cloud, target) if complete and cloud.is_simplex() else (cloud, target)
        enclosure = Enclosure(cloud, sought, control)
        try:
            if complete:
                enclosure.tighten(sought, sum(factor * (cloud.dim + 1) ** k for k, factor in _HANDOVER_SECONDS.items()))
        except OutOfTime:
            complete = False
        outline = enclosure.outline()
    # What holds the region and is empty is the region.
    if not (complete := complete or not outline.vertices):
        warn_out_of_time("the polytope holds the region and may be larger; see complete in the result")
    least = target if data.unit.size is None else float(depth)
    return _as_polytope(outline, cloud, data, least, complete=complete)


def rows_of(polytope: Polytope) -> Array:
    """The rows that have weight, as doubles with their column labels."""
    return polytope._membership.rows


def _standardize_in_time(data: Dataset, control: Control) -> tuple[Standardized, bool]:
    """The rows in a frame, and whether there was time to merge them and to find their affine hull."""
    has_time = subsample(data, control) is None
    data = distinct(data) if has_time else counted(data)
    deadline = with_time_to_stop(control, data).deadline
    plain = by_columns(data, deadline)
    if plain is None:
        return by_simplex(data, 0, Deadline()).until(deadline), has_time
    with contextlib.suppress(OutOfTime):
        if has_time:
            # The enclosure starts as a simplex along the axes. Clipping that to another passes through very many
            # vertices, so rows that may be a simplex get axes along their own edges.
            may_be_simplex = len(data.rows) <= plain.dim + 1
            return by_simplex(data, 0, deadline) if may_be_simplex else standardize(data, deadline), True
    return plain, False


def _face_of_simplex(cloud: Standardized, target: int) -> tuple[Standardized, int]:
    """Each corner can be cut off alone, so the region is the hull of the corners that are heavy enough."""
    heavy = np.flatnonzero(cloud.weights >= target)
    if len(heavy) == 0:
        return cloud, cloud.data.total + 1
    if len(heavy) == len(cloud.weights):
        return cloud, 1
    return by_simplex(from_rows(cloud.data.rows.take(heavy)), 0, Deadline()).until(cloud.deadline), 1


def _as_polytope(outline: Outline, cloud: Standardized, data: Dataset, depth: float, *, complete: bool) -> Polytope:
    """The outline in the caller's coordinates, in an order that does not depend on how it was found."""
    d, to_data = data.shape[1], AffineMap.of(cloud.frame.outward, cloud.dim)
    to_caller = AffineMap.of(lambda point: data.coordinates.outward(cloud.frame.outward(point)), cloud.dim)
    vertices = nearest_points(to_caller(outline.vertices), d)
    order = np.lexsort(vertices.T[::-1])
    corners = outline.corners(order)
    if d == 2 and len(corners) == 3:
        order = np.array(outline.anticlockwise(to_caller, int(order[0])))
    equations = _as_equations(to_caller.halfspaces(outline.facets, corners), d)
    listed, places = np.lexsort(equations[: len(outline.facets)].T[::-1]), np.argsort(order)
    equations[: len(listed)] = equations[listed]
    facets = tuple(np.sort(places[outline.members[facet]]) for facet in listed)
    membership = Membership(to_data, outline.facets, corners, counted(data))
    return Polytope(
        vertices[order], equations, facets, len(corners) - 1, depth, complete, outline, to_caller, membership
    )


def _as_equations(halfspaces: list[Integers], d: int) -> Floats:
    """Unit outward normals, and then offsets."""
    rows = nearest_points([[-max(map(abs, normal)), *normal, offset] for offset, *normal in halfspaces], d + 1)
    equations: Floats = rows / np.linalg.norm(rows[:, :d], axis=1, keepdims=True) + 0.0
    return equations
