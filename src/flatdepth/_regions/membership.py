"""Which points a polytope holds, when they are read as the depth functions read them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from flatdepth._data.arrays import DIGITS, Array
from flatdepth._data.dataset import Dataset, from_rows
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.points import exact_points
from flatdepth._data.rational import as_integers, dot
from flatdepth._data.shapes import read_points
from flatdepth._data.stored import restored_coordinates, stored_coordinates, stored_matrix
from flatdepth._data.types import Floats, Mask
from flatdepth._regions.affine import AffineMap
from flatdepth._regions.lp import Integers, to_floats
from flatdepth._stored.state import State, named

# Points are tested in blocks of about this many pairs of a point and a halfspace.
_BLOCK_PAIRS = 2**18


@dataclass(frozen=True)
class Membership:
    """The halfspaces of a polytope in the measured coordinates, and what takes a point there."""

    to_measured: AffineMap
    """From the frame of the cuts and the corners."""
    cuts: list[Integers]
    corners: list[Integers]
    """They span the polytope's flat. An empty polytope has none."""
    data: Dataset

    @cached_property
    def rows(self) -> Array:
        """The nearest doubles to the rows that have weight, with the labels of the columns."""
        return Array("data", self.data.given.floats().T, DIGITS[8], labels=self.data.labels)

    def contains(self, points: object) -> bool | Mask:
        """For one point or for many."""
        queries, many = read_points(points, self.data)
        exact = exact_points(queries, self.data)
        inside = np.zeros(len(exact), np.bool_)
        if count := len(self._halfspaces[0]):
            step = _BLOCK_PAIRS // count + 1
            for start in range(0, len(exact), step):
                inside[start : start + step] = self._holds(exact.take(slice(start, start + step)))
        return inside if many else bool(inside[0])

    @cached_property
    def _halfspaces(self) -> tuple[list[Integers], Floats]:
        exact = self.to_measured.halfspaces(self.cuts, self.corners)
        return exact, np.array([*map(to_floats, exact)])

    def _holds(self, points: ExactMatrix) -> Mask:
        """Both factors of a term are rounded once, and D terms lose D roundoffs more, of the sum of their sizes.

        The bound is twice that. Each factor counts as 1e-290 at least, and each sum too, which covers underflow.
        """
        halfspaces, floats = self._halfspaces
        rows = np.vstack([np.ones(len(points)), points.floats()]).T
        with np.errstate(all="ignore"):
            values, sizes = rows @ floats.T, (np.abs(rows) + 1e-290) @ (np.abs(floats.T) + 1e-290) + 1e-290
            errors = (rows.shape[1] + 2) * 2.0**-52 * sizes
            inside: Mask = ~(values < -errors).any(axis=1)
            unsure = ~(values > errors)
        for row in np.flatnonzero(inside & unsure.any(axis=1)).tolist():
            point = as_integers([1, *points.row(row)])
            inside[row] = all(dot(halfspaces[j], point) >= 0 for j in np.flatnonzero(unsure[row]))
        return inside


def stored_reading(data: Dataset) -> State:
    """What decides how a point is read against the data, as plain data for the stored format."""
    columns = {"given": stored_matrix(data.given), "coordinates": stored_coordinates(data.coordinates)}
    return named(data, "labels is_flat decimal") | columns


def restored_reading(state: State) -> Dataset:
    """A dataset without weights that reads points in that way."""
    given, coordinates = ExactMatrix(**state["given"]), restored_coordinates(state["coordinates"])
    return from_rows(coordinates.measured(given)).replace(**state | {"given": given, "coordinates": coordinates})
