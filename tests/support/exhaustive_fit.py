"""The greatest regression depth of one response, by trying every fit through enough rows, in fractions."""

from itertools import combinations

import numpy as np
import oracle


def greatest_depth(X, y, weights=None):
    """For exact residuals. Moving a fit until it meets a row never lowers its depth, so these fits suffice."""
    rows, counts, _ = oracle.read(np.column_stack([oracle_table(X), oracle_table(y)]), weights)
    rows = [[1, *row] for row, count in zip(rows, counts, strict=True) if count]
    counts = np.array([count for count in counts if count], np.int64)
    columns = []
    for j in range(len(rows[0]) - 1):
        if oracle.rank([[row[i] for i in (*columns, j)] for row in rows]) > len(columns):
            columns.append(j)
    rows = [[row[j] for j in (*columns, -1)] for row in rows]
    cells = oracle.cells([row[:-1] for row in rows])
    sides = np.array([[1 if cell >> i & 1 else -1 for i in range(len(rows))] for cell in cells])
    best = 0
    for chosen in combinations(sorted(set(map(tuple, rows))), len(columns)):
        normal, *others = oracle.null_space(chosen)
        if not others and normal[-1]:
            residuals = [oracle.dot(normal, row) for row in rows]
            signs = np.array([(r > 0) - (r < 0) for r in residuals])
            best = max(best, int(((sides * signs <= 0) @ counts).min()))
    return best


def oracle_table(values):
    """Two-dimensional, with each entry of the type that it had."""
    table = oracle.table(values)
    result = np.empty((len(table), len(table[0])), object)
    result[:] = table
    return result
