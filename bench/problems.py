"""The questions that are timed. Each holds its input, so that only the public call is on the clock."""

import re
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

import flatdepth
from bench.data import Floats, gaussian, make
from flatdepth import DepthResult, Flat

Sides = tuple[Floats, Floats]


@dataclass(frozen=True)
class Points:
    """The Tukey depth of one point or a batch."""

    points: Floats
    data: Floats

    def solve(self, **options: Any) -> DepthResult:
        return flatdepth.tukey_depth(self.points, self.data, **options)

    def sides(self, query: int = 0) -> Sides:
        """The rows a and b of the coverage problem, in floats."""
        return np.ones((len(self.data), 1)), self.data - np.atleast_2d(self.points)[query]

    def reversed(self) -> Self:
        """The same question with rows and coordinates in the opposite order."""
        return replace(self, points=self.points[..., ::-1], data=self.data[::-1, ::-1])


@dataclass(frozen=True)
class Fits:
    """The regression depth of one fit or a batch. `y` is (n, m)."""

    x: Floats
    y: Floats
    coef: Floats
    intercept: Floats

    def solve(self, **options: Any) -> DepthResult:
        return flatdepth.regression_depth(self.x, self.y, self.coef, self.intercept, **options)

    def sides(self, query: int = 0) -> Sides:
        coef = self.coef.reshape(-1, *self.coef.shape[-2:])[query]
        residuals = self.y - self.x @ coef.T - np.atleast_2d(self.intercept)[query]
        return np.column_stack([np.ones(len(self.x)), self.x]), residuals

    def reversed(self) -> Self:
        x, y = self.x[::-1, ::-1], self.y[::-1, ::-1]
        return replace(self, x=x, y=y, coef=self.coef[..., ::-1, ::-1], intercept=self.intercept[..., ::-1])


@dataclass(frozen=True)
class Crossing:
    """The crossing distance of two flats, given by homogeneous rows, among hyperplanes."""

    first: Floats
    second: Floats
    hyperplanes: Floats

    def solve(self, **options: Any) -> DepthResult:
        flats = Flat.from_homogeneous(self.first), Flat.from_homogeneous(self.second)
        return flatdepth.crossing_distance(*flats, hyperplanes=self.hyperplanes, **options)

    def sides(self, query: int = 0) -> Sides:
        return self.hyperplanes @ self.first.T, self.hyperplanes @ self.second.T

    def reversed(self) -> Self:
        return replace(self, first=self.second, second=self.first, hyperplanes=self.hyperplanes[::-1])


Problem = Points | Fits | Crossing


class Shape(NamedTuple):
    """A k-flat in R^d, which is a fit with k predictors and d - k responses."""

    k: int
    d: int

    def __str__(self) -> str:
        kind = "hyperplane" if self.k == self.d - 1 > 0 else {0: "point", 1: "line", 2: "plane"}.get(self.k)
        return f"{kind or f'{self.k}-flat'} in R^{self.d}"

    @property
    def theory(self) -> int:
        """The exponent of n in the time of the published algorithm, without logarithms."""
        return max(self.d - 1 if self.k in (0, self.d - 1) else self.d - 2, 1)


LINE_3, LINE_4, LINE_5, PLANE_4, PLANE_5 = Shape(1, 3), Shape(1, 4), Shape(1, 5), Shape(2, 4), Shape(2, 5)

HEADLINE_SIZES = {LINE_3: 1_000_000, LINE_4: 100_000}
"""Their times stand in docs/performance.md. The ladders of "As n grows" leave them out, so that each stands once."""


def slug(value: object) -> str:
    """A test id that -k can match: "line in R^4" becomes line_in_R4."""
    return re.sub(r"\W+", "_", str(value).replace("^", ""))


def least_squares(data: Floats, k: int) -> Fits:
    """The fit of the other columns on the first k."""
    x, y = np.ascontiguousarray(data[:, :k]), np.ascontiguousarray(data[:, k:])
    solution = np.linalg.lstsq(np.column_stack([x, np.ones(len(x))]), y, rcond=None)[0]
    return Fits(x, y, solution[:-1].T, solution[-1])


def deep(shape: Shape, n: int, kind: str = "Gaussian") -> Points | Fits:
    """The mean or the least squares fit. The data is symmetric, so its depth is near n/2: the hardest case."""
    data = make(kind, n, shape.d)
    return least_squares(data, shape.k) if shape.k else Points(data.mean(axis=0), data)


def in_tenths(fit: Fits) -> Fits:
    """The fit rounded to one decimal. On tied data its residuals tie as well."""
    return replace(fit, coef=fit.coef.round(1), intercept=fit.intercept.round(1))


def deep_fit(shape: Shape, n: int, *, tied: bool) -> Fits:
    """Least squares on Gaussian data. If tied, both the data and the fit are rounded to one decimal."""
    return in_tenths(deep(shape, n, "rounded")) if tied else deep(shape, n)


def ordinary_points(n: int, d: int, count: int) -> Points:
    """Queries of 0.7 times a standard normal, against standard normal data."""
    return Points(0.7 * gaussian(count, d, seed=2), gaussian(n, d))


def own_rows(kind: str, n: int, d: int, count: int) -> Points:
    """The first rows of the data as queries."""
    data = make(kind, n, d)
    return Points(data[:count], data)


def every_row(kind: str, n: int, d: int) -> Points:
    return own_rows(kind, n, d, n)
