"""Predictors that are a polynomial in one of them, up to rounding. They are read as exactly that.

With the intercept, k such columns span all polynomials of degree k. So their order, their centring and their basis do
not matter, as long as one column is of degree one. That column is the variable.

Far from zero, a high power is within rounding of a combination of the lower ones. Such columns are told from dependent
ones by their form: each is a plain power, in some units.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from flatdepth._data.arrays import nearest_float
from flatdepth._data.exact_matrix import ExactMatrix
from flatdepth._data.kernels import few_valued, possible_variables
from flatdepth._data.offsets import centre_and_spread
from flatdepth._data.rational import Vector, as_integers, dot, null_space
from flatdepth._data.structure import Grouping, is_exactly_constant, is_in_range
from flatdepth._data.types import Floats

_EPS = sys.float_info.epsilon
_VALUES_PER_COEFFICIENT = 2  # distinct values that the variable needs, the constant's coefficient included
_SHARP = 100  # roundings by which every combination of a basis has to differ from a constant
_COARSE = 1000  # roundings in an exact column's last digit, below which it has to be an exact polynomial


class Rounding(NamedTuple):
    """For each column, how far a value may be from the one that was meant."""

    relative: Sequence[float]
    absolute: Sequence[float]
    moved: Sequence[float]
    """To its grid. Beyond rounding that only shifts and stretches it, which matters only without a constant term."""
    sizes: Sequence[float]
    """At least its largest magnitude."""


@dataclass(frozen=True)
class Polynomial(Grouping):
    """The groups are the distinct values of the variable x, in increasing order.

    Without a constant term it is x times a polynomial of one degree less, and the signs are those of x.
    """

    values: ExactMatrix
    """Those values, as one column."""
    centre: Fraction
    basis: tuple[tuple[Fraction, ...], ...]
    """For the intercept, if there is one, and each predictor: its coefficients in powers of x - centre."""
    has_constant: bool
    powers: tuple[int, ...]
    """The predictors that are read as functions of the variable."""

    @property
    def changes(self) -> int:
        """How often it can change its sign, apart from the `signs`."""
        return len(self.basis[0]) - 2 + self.has_constant

    def vector(self, row: int) -> list[Fraction]:
        """A row's vector a, as it is read."""
        x = self.values.fraction(int(self.groups[row]), 0) - self.centre
        powers = [x**degree for degree in range(len(self.basis[0]))]
        return [Fraction(dot(coefficients, powers)) for coefficients in self.basis]

    def sides(self, wedge: Sequence[Fraction]) -> NDArray[np.int64]:
        """The sign of u . a for each row, in a wedge that is given as in `_core/designs/polynomial.pxi`."""
        cuts = sorted(int(cut) for cut in wedge[1:] if cut)
        later = len(cuts) - np.searchsorted(cuts, self.groups, "right")
        return np.asarray(int(wedge[0]) * (1 - 2 * (later % 2)) * (1 if self.signs is None else self.signs))

    def normal(self, wedge: Sequence[Fraction]) -> list[Fraction]:
        """The vector u of that wedge. Its roots are midway between values."""
        cuts = [int(cut) for cut in wedge[1:] if cut]
        roots = [(self.values.fraction(cut - 1, 0) + self.values.fraction(cut, 0)) / 2 for cut in cuts]
        product: Vector = [wedge[0]]
        for root in roots + [Fraction()] * (not self.has_constant):
            shift = root - self.centre
            product = [higher - shift * lower for higher, lower in zip([0, *product], [*product, 0], strict=True)]
        product = [*product, *[0] * (len(self.basis[0]) - len(product))]
        solutions = null_space(list(zip(*self.basis, product, strict=True)), len(self.basis) + 1)
        *entries, last = next(solution for solution in solutions if solution[-1])
        return [Fraction(-entry, last) for entry in entries]


def find_polynomial(
    rows: ExactMatrix, predictors: list[int], rounding: Rounding, *, intercept: bool, decimal: bool
) -> Polynomial | None:
    """Without `decimal`, only a polynomial that holds exactly."""
    if len(predictors) < 2:
        return None
    values = rows.floats()
    constants = few_valued(values, predictors, 1, len(predictors))
    varying = [j for j in predictors if j not in constants] if constants else predictors
    errors = [
        8 * (own * size + fixed + moved) if decimal else 0 for own, fixed, moved, size in zip(*rounding, strict=True)
    ]
    variables = possible_variables(values, varying, errors) if len(varying) > 1 else []
    if not variables or not is_in_range(values[predictors]):
        return None
    if not all(is_exactly_constant(rows, j, np.zeros(len(rows), np.intp)) for j in constants):
        return None
    has_constant = intercept or any(rows.fraction(0, j) for j in constants)
    for variable in variables:
        with np.errstate(all="ignore"):
            trial = _Trial(rows, variable, len(varying), rounding, has_constant=has_constant, decimal=decimal)
            fitted = trial.fit(varying)
        if fitted is not None:
            zeros = (Fraction(),) * len(varying)
            basis = [(Fraction(1), *zeros)] * intercept
            basis += [tuple(fitted[j]) if j in fitted else (rows.fraction(0, j), *zeros) for j in predictors]
            signs = None if has_constant else np.sign(values[variable]).astype(np.int8)
            powers = tuple(j for j in varying if j != variable)
            return Polynomial(trial.ranks, signs, trial.distinct, trial.centre, tuple(basis), has_constant, powers)
    return None


class _Trial:
    """One column as the variable. Each column is fitted in powers of t, which is the variable standardised."""

    def __init__(
        self, rows: ExactMatrix, variable: int, degree: int, rounding: Rounding, *, has_constant: bool, decimal: bool
    ) -> None:
        self.rows, self.variable, self.degree, self.rounding = rows, variable, degree, rounding
        self.has_constant, self.decimal = has_constant, decimal
        self.absolute = np.add(rounding.absolute, 0 if has_constant else rounding.moved)
        x = rows.floats()[variable]
        points, self.leaders, ranks = np.unique(x, return_index=True, return_inverse=True)
        self.ranks, self.distinct = ranks.astype(np.int32), rows.select([variable]).take(self.leaders)
        centre, spread = centre_and_spread(points, None, None if has_constant else 0.0)
        self.centre, self.scale = Fraction(centre), 2.0 ** np.frexp(spread)[1]
        self.powers = np.vander((x - centre) / self.scale, degree + 1, increasing=True)[:, not has_constant :]
        own = max(rounding.relative[variable], _EPS) * (abs(centre) + spread) + self.absolute[variable]
        self.carried = 4 * degree * own / spread
        """What the variable's rounding does to a power, relative to that."""

    def fit(self, columns: list[int]) -> dict[int, list[Fraction]] | None:
        """The coefficients of each column, in powers of x - centre, if all are polynomials and span them."""
        if len(self.leaders) < _VALUES_PER_COEFFICIENT * (self.degree + 1) or not np.isfinite(self.powers).all():
            return None
        if not is_exactly_constant(self.rows, self.variable, self.leaders[self.ranks]):
            return None
        return self._as_basis(columns) or self._as_powers(columns)

    def _as_basis(self, columns: list[int]) -> dict[int, list[Fraction]] | None:
        """Any polynomials that are clearly independent."""
        fitted, tolerances = {}, []
        for j in columns:
            solution, tolerance = self._regress(j, self.powers)
            if solution is None:
                return None
            scaled = [Fraction()] * (not self.has_constant) + solution
            fitted[j] = [x / Fraction(self.scale) ** degree for degree, x in enumerate(scaled)]
            tolerances.append(tolerance)
        if not self._is_sharp(self.rows.floats()[columns], np.array(tolerances)):
            return None
        return self._confirmed(fitted, tolerances)

    def _as_powers(self, columns: list[int]) -> dict[int, list[Fraction]] | None:
        """A multiple of each power of x - origin, plus a constant. The origin is 0, or the vertex of the square."""
        others = [j for j in columns if j != self.variable]
        fitted = self._powers_about(0.0, others)
        for j in others if self.has_constant and not fitted else ():
            square, _ = self._regress(j, self.powers[:, :3])
            if square and square[2]:
                vertex = self.centre - Fraction(self.scale) * square[1] / (2 * square[2])
                fitted = fitted or self._powers_about(nearest_float(vertex), others)
        return fitted

    def _powers_about(self, origin: float, columns: list[int]) -> dict[int, list[Fraction]] | None:
        shifted, values = self.rows.floats()[self.variable] - origin, self.rows.floats()[:, self.leaders]
        unit, fitted, tolerances = 2.0 ** np.frexp(np.abs(shifted).max())[1], {}, []
        for degree in range(2, self.degree + 1):
            terms = np.column_stack([np.ones(len(shifted)), (shifted / unit) ** degree])[:, not self.has_constant :]
            misses = {j: _miss(terms[self.leaders], values[j]) for j in columns if j not in fitted}
            column = min(misses, key=misses.__getitem__)
            solution, tolerance = self._regress(column, terms)
            if solution is None or not solution[-1]:
                return None
            factor, shift = solution[-1] / Fraction(unit) ** degree, self.centre - Fraction(origin)
            fitted[column] = [
                factor * math.comb(degree, i) * shift ** max(degree - i, 0) for i in range(self.degree + 1)
            ]
            fitted[column][0] += solution[0] * self.has_constant
            tolerances.append(tolerance)
        confirmed = self._confirmed(fitted | {self.variable: []}, [*tolerances, np.zeros(1)])
        return confirmed if confirmed and len({_degree(each) for each in confirmed.values()}) == self.degree else None

    def _regress(self, column: int, terms: Floats) -> tuple[list[Fraction] | None, Floats]:
        """A column's coefficients on some terms, or `None`, and how far each value may be from their sum."""
        values, own = self.rows.floats()[column], self.rounding.relative[column]
        centre, spread = centre_and_spread(values[self.leaders], None, None if self.has_constant else 0.0)
        carried = max(4 * own, 1024 * _EPS) + self.carried
        tolerance = 2 * (max(own, _EPS) * np.abs(values) + self.absolute[column])
        tolerance += carried * (np.abs(values - centre) + spread)
        solution = _least_squares(terms / tolerance[:, None], (values - centre) / tolerance)
        tolerance += 8 * _EPS * (np.abs(terms) @ np.abs(solution))
        if not (np.isfinite(solution).all() and (np.abs(values - centre - terms @ solution) <= tolerance).all()):
            return None, tolerance
        first, *others = map(Fraction, solution.tolist())
        return [first + Fraction(centre), *others], tolerance

    def _confirmed(
        self, fitted: dict[int, list[Fraction]], tolerances: list[Floats]
    ) -> dict[int, list[Fraction]] | None:
        """The coefficients, with exact ones for the variable and for each column that has no rounding."""
        for j, tolerance in zip(list(fitted), tolerances, strict=True):
            if j == self.variable:
                fitted[j] = [self.centre, Fraction(1), *[Fraction()] * (self.degree - 1)]
            elif self._must_be_exact(j, float(tolerance.max())):
                if (exact := self._exact_coefficients(j)) is None:
                    return None
                fitted[j] = exact
        return fitted

    def _must_be_exact(self, column: int, tolerance: float) -> bool:
        unit = self.rows.units[column] if self.rows.units else 0
        is_rounded = self.rounding.relative[column] or self.rounding.relative[self.variable]
        return not self.decimal or not (is_rounded or unit > _COARSE * tolerance)

    def _exact_coefficients(self, column: int) -> list[Fraction] | None:
        """Those of the polynomial through the first few values, if it meets all, in whole numbers."""
        every = range(len(self.rows))
        *x, x_unit = as_integers([*(self.rows.fraction(row, self.variable) - self.centre for row in every), 1])
        *y, y_unit = as_integers([*(self.rows.fraction(row, column) for row in every), 1])
        size = self.degree + 1
        points = [[*(x[row] ** degree for degree in range(size)), -y[row]] for row in self.leaders[:size].tolist()]
        ((*numerators, denominator),) = null_space(points, size + 1)
        totals, places = np.zeros(len(x), object), np.array(x, object)
        for numerator in reversed(numerators):
            totals = totals * places + numerator
        if (numerators[0] and not self.has_constant) or (totals != np.array(y, object) * denominator).any():
            return None
        return [Fraction(top * x_unit**degree, denominator * y_unit) for degree, top in enumerate(numerators)]

    def _is_sharp(self, columns: Floats, tolerances: Floats) -> bool:
        """Whether the columns stay independent under any rounding. A far row has no more say than the others."""
        weights = 1 / np.abs(self.powers).max(axis=1, initial=1)
        scaled = columns * weights / np.linalg.norm(tolerances * weights, axis=1)[:, None]
        if self.has_constant:
            scaled -= np.outer(scaled @ weights / (weights @ weights), weights)
        return bool(np.isfinite(scaled).all() and np.linalg.svd(scaled.T, compute_uv=False)[-1] > _SHARP)


def _degree(coefficients: list[Fraction]) -> int:
    return max((degree for degree, x in enumerate(coefficients) if x), default=0)


def _miss(terms: Floats, values: Floats) -> float:
    """How far some values are from a combination of the terms, relative to their range."""
    values = values / np.ptp(values)
    return float(np.nan_to_num(np.abs(values - terms @ _least_squares(terms, values)).max(), nan=math.inf))


def _least_squares(matrix: Floats, target: Floats) -> Floats:
    """Refined once, with the columns scaled alike. NaN if a number is not finite."""
    lengths = np.abs(matrix).max(axis=0)
    scaled = matrix / lengths
    if not (np.isfinite(scaled).all() and np.isfinite(target).all()):
        return np.full(len(lengths), np.nan)
    inverse = np.linalg.pinv(scaled)
    solution = inverse @ target
    return np.asarray((solution + inverse @ (target - scaled @ solution)) / lengths)
