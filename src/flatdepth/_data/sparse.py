"""Linear equations in fractions, of which most coefficients are zero."""

from collections.abc import Iterable
from fractions import Fraction

from flatdepth._data.rational import Vector

Equation = dict[int, Fraction]
"""The coefficient of each unknown that occurs."""


class SparseSystem:
    """Independent equations, eliminated once for any number of right-hand sides."""

    def __init__(self, equations: Iterable[Equation], width: int) -> None:
        self._width = width
        self._reduced: dict[int, tuple[int, Equation]] = {}
        """By its first unknown: an equation's number, and what elimination left of it."""
        self._steps: list[tuple[int, int, Fraction]] = []
        """From the first of two equations, this multiple of the second was subtracted."""
        for number, equation in enumerate(equations):
            self._add(number, {j: x for j, x in equation.items() if x})

    def _add(self, number: int, equation: Equation) -> None:
        """Of two equations with one first unknown the shorter is kept, so that a long one does not spread."""
        while (first := min(equation)) in self._reduced:
            if len(equation) < len(self._reduced[first][1]):
                (number, equation), self._reduced[first] = self._reduced[first], (number, equation)
            other_number, other = self._reduced[first]
            factor = equation[first] / other[first]
            self._steps.append((number, other_number, factor))
            for j, x in other.items():
                if entry := equation.pop(j, 0) - factor * x:
                    equation[j] = entry
        self._reduced[first] = number, equation

    def solve(self, right: Vector) -> list[Fraction]:
        """The solution in which each unknown is zero whose column depends on earlier ones."""
        sides, solution = list(right), [Fraction()] * self._width
        for number, other_number, factor in self._steps:
            if sides[other_number]:
                sides[number] -= factor * sides[other_number]
        for first, (number, equation) in sorted(self._reduced.items(), reverse=True):
            if rest := sides[number] - sum(x * solution[j] for j, x in equation.items() if solution[j]):
                solution[first] = rest / equation[first]
        return solution
