"""Which columns of a design are independent, and which linear functions some of its rows leave undetermined.

Each row is scaled to about unit length first, so that no outlier can make the others look dependent.
"""

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.types import Floats
from flatdepth._fit import linalg
from flatdepth._stored.state import State, named

# A column is dependent if the earlier ones explain it up to so many roundings of its values, and so many, or this
# share, of their distances from the centre. That is more than the fit allows, which so uses every column that is kept.
_ROUNDINGS, _CARRIED, _SHARE = 4, 40, 1e-9
# In orthonormal coordinates: the squared length that rounding may leave of nothing.
_NOTHING = 1e-11
_ALL = slice(None)


class Basis:
    """The independent columns of a design, whose first column is the constant if there is an intercept."""

    def __init__(self, design: Floats, precisions: Floats, *, has_intercept: bool) -> None:
        """`precisions` are the relative rounding errors of the columns."""
        design = np.asfortranarray(design)
        # On the two values of an indicator, sorting is quicker than selecting.
        self.centres = np.array([np.sort(column)[len(design) // 2] for column in design.T]) * has_intercept
        self.centres[0] = 0
        self.scales = np.array([_typical(np.abs(design[:, j] - centre)) for j, centre in enumerate(self.centres)])
        vectors = self._standardised(design)
        sizes = _sizes(vectors)
        noise = np.abs(design) * (_ROUNDINGS * precisions / self.scales)
        noise += np.maximum(_CARRIED * precisions, _SHARE) * np.abs(vectors)
        noise /= sizes
        vectors /= sizes
        # The columns of the triangle have the lengths and the angles of the design's.
        factor = linalg.triangle(vectors.T)
        self.kept = linalg.independent_rows(factor.T, linalg.lengths(noise), 0)
        """The earliest columns that span the others."""
        self.dropped = [j for j in range(design.shape[1]) if j not in self.kept]
        self.inverse = np.linalg.inv(linalg.triangle(factor[:, self.kept].T))
        self.recipes = self.inverse @ (factor[:, self.kept] @ self.inverse).T @ factor[:, self.dropped]
        self.slack = 1e-6 + 10 * self._misses(design).max(initial=0)

    def coordinates(self, functions: Floats) -> Floats:
        """Linear functions of the kept coefficients, such as rows of the design, in the orthonormal basis."""
        return np.asarray(self._standardised(functions, self.kept) @ self.inverse)

    def orthonormal(self, rows: Floats) -> Floats:
        """The same with each row scaled as those of the design were, so that its columns come out orthonormal."""
        return self.coordinates(rows) / _sizes(self._standardised(rows, self.kept))

    def breaks_dependence(self, design: Floats) -> NDArray[np.bool_]:
        """For each new row, whether a dropped column is not what the kept ones made it in the data."""
        return np.asarray(self._misses(design) > self.slack)

    def stored(self) -> State:
        """As plain data. A bootstrap's undetermined directions are in these coordinates, so they must not change."""
        return named(self, "centres scales kept dropped inverse recipes slack")

    @classmethod
    def restored(cls, state: State) -> "Basis":
        basis = cls.__new__(cls)
        vars(basis).update(state)
        return basis

    def _misses(self, design: Floats) -> Floats:
        if not self.dropped:
            return np.zeros(len(design))
        vectors = self._standardised(design)
        vectors = vectors / _sizes(vectors)
        return np.asarray(np.abs(vectors[:, self.kept] @ self.recipes - vectors[:, self.dropped]).max(1, initial=0))

    def _standardised(self, rows: Floats, columns: list[int] | slice = _ALL) -> Floats:
        return np.asarray((rows - rows[:, :1] * self.centres[columns]) / self.scales[columns])


def undetermined(rows: Floats) -> Floats:
    """Orthonormal directions, one in each row, along which a fit can move unseen by some `orthonormal` rows."""
    sizes, directions = np.linalg.eigh(rows.T @ rows)
    return np.asarray(directions.T[sizes < _NOTHING])


def depends_on(functions: Floats, directions: Floats) -> NDArray[np.bool_]:
    """For each of those directions and the `coordinates` of each function, whether the one changes the other."""
    return np.asarray((directions @ linalg.directions(functions.T)) ** 2 > _NOTHING)


def _typical(distances: Floats) -> float:
    return float(np.median(distances[distances > 0])) if distances.any() else 1.0


def _sizes(vectors: Floats) -> Floats:
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    return np.where(largest > 0, largest, 1)
