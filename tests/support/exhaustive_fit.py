"""The deepest fits of one response, by trying every fit through enough rows, in fractions."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import oracle


class Arrangement:
    """The rows (1, x, y), or (x, y) without an intercept, less the predictors that earlier ones determine."""

    def __init__(self, X, y, weights=None, intercept=True):
        rows, counts, _ = oracle.read(np.column_stack([oracle_table(X), oracle_table(y)]), weights)
        rows = [[1] * intercept + [*row] for row, count in zip(rows, counts, strict=True) if count]
        self.counts = np.array([count for count in counts if count], np.int64)
        self.width, self.columns = len(rows[0]) - 1, []
        for j in range(self.width):
            if oracle.rank([[row[i] for i in (*self.columns, j)] for row in rows]) > len(self.columns):
                self.columns.append(j)
        self.rows = [[row[j] for j in (*self.columns, -1)] for row in rows]
        live = [i for i, row in enumerate(self.rows) if any(row[:-1])]
        cells = oracle.cells([self.rows[i][:-1] for i in live]) if live else [0]
        self.sides = np.zeros((len(cells), len(rows)), np.int64)
        self.sides[:, live] = [[1 if cell >> i & 1 else -1 for i in range(len(live))] for cell in cells]

    def depth(self, fit):
        """Of exact coefficients of the columns that are kept."""
        normal = oracle.whole([*(-x for x in fit), 1])
        signs = np.array([(r > 0) - (r < 0) for r in (oracle.dot(normal, row) for row in self.rows)])
        return int(((self.sides * signs <= 0) @ self.counts).min())

    def vertices(self):
        """The depth of each fit that rows fix by lying on it."""
        fits = set() if self.columns else {()}
        for chosen in combinations(sorted(set(map(tuple, self.rows))), len(self.columns)) if self.columns else ():
            normal, *others = oracle.null_space(chosen)
            if not others and normal[-1]:
                fits.add(tuple(-Fraction(x) / normal[-1] for x in normal[:-1]))
        return {fit: self.depth(fit) for fit in fits}

    def rays(self):
        """(direction, depth) for each edge that goes to infinity, by a fit on it that is beyond every row."""
        for chosen in combinations(sorted(set(map(tuple, self.rows))), len(self.columns) - 1):
            normals = oracle.null_space(chosen) if chosen else [[1, 0], [0, 1]]
            first, second, *others = sorted(normals, key=lambda normal: not normal[-1])
            if others or not first[-1]:
                continue
            start = [-Fraction(x) / first[-1] for x in first[:-1]]
            along = [x + y * second[-1] for x, y in zip(second, start, strict=False)]
            moves = [(row[-1] - oracle.dot(row[:-1], start), oracle.dot(row[:-1], along)) for row in self.rows]
            far = 1 + max(abs(residual / move) for residual, move in moves if move)
            for sign in (1, -1):
                yield (
                    [sign * x for x in along],
                    self.depth([x + sign * far * d for x, d in zip(start, along, strict=True)]),
                )

    def widened(self, fits):
        """In floats, with zeros for the columns that were left out."""
        table = np.zeros((len(fits), self.width))
        table[:, self.columns] = np.array(fits, object).astype(float).reshape(len(fits), len(self.columns))
        return table


def greatest_depth(X, y, weights=None, intercept=True):
    """For exact residuals. Moving a fit until it meets a row never lowers its depth, so the vertices suffice."""
    return max(Arrangement(X, y, weights, intercept).vertices().values())


def oracle_table(values):
    """Two-dimensional, with each entry of the type that it had."""
    table = oracle.table(values)
    result = np.empty((len(table), len(table[0])), object)
    result[:] = table
    return result
