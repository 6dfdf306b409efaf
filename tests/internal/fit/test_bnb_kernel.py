"""The kernel of the proof, against a list of all vertices."""

import math
from itertools import combinations

import numpy as np
import oracle
import pytest

from flatdepth._fit import boxes, kernels


def vertices(z):
    """The signs of all rows at each hyperplane that independent rows fix, and that is not vertical."""
    for rows in combinations(z.tolist(), z.shape[1] - 1):
        normal, *others = oracle.null_space(rows)
        if not others and normal[-1]:
            scale = math.lcm(*(x.denominator for x in normal))
            yield np.sign(z @ [int(x * scale) for x in normal]) * (1 if normal[-1] > 0 else -1)


def leaves(z, weights, signs, threshold, allowance, parts):
    """(bound, rows) for each leaf, from a search that is paused and divided again and again."""
    n, size = z.shape
    cursors, scratch = boxes.faces(size), np.empty(2 * n, np.int32)
    while cursors:
        *cursors, cursor = boxes.divide(cursors, parts)
        table = z / 8, np.full(n, 1e-14), weights, signs, signs.shape[1]
        cursor, _, leaf = kernels.explore(*table, threshold, np.eye(size)[-1], cursor, allowance, scratch)
        if leaf is not None:
            yield leaf[0], set(scratch[: leaf[1]].tolist())
            cursor = boxes.without_box(cursor)
        cursors += [cursor] if cursor else []


@pytest.mark.parametrize(("allowance", "parts"), [(10**9, 1), (0, 1), (200, 9)])
@pytest.mark.parametrize(("n", "size"), [(12, 2), (900, 2), (40, 3), (12, 4), (7, 5)])
def test_every_vertex_that_the_wedges_allow_is_in_a_leaf(n, size, allowance, parts):
    rng = np.random.default_rng(size)
    z, weights = rng.integers(-8, 9, (n, size)), rng.integers(1, 4, n, np.int32)
    z[:, 0] = 8
    signs = np.sign(z[:, :-1] @ rng.integers(-5, 6, (size - 1, 2 * kernels.WEDGE_BLOCK))).astype(np.int8)
    bounds = [((weights @ (vertex[:, None] * signs <= 0)).min(), np.flatnonzero(vertex == 0)) for vertex in vertices(z)]
    threshold = max(bound for bound, _ in bounds) - 3
    found = list(leaves(z, weights, signs, threshold, allowance, parts))
    for bound, rows in bounds:
        assert bound <= threshold or any(most >= bound and held >= set(rows.tolist()) for most, held in found)
    assert all(most > threshold and oracle.rank(z[list(held)].tolist()) < size for most, held in found)


def test_arrays_that_do_not_fit_are_refused():
    table = np.ones((3, 2)), np.ones(3), np.ones(2, np.int32), np.ones((3, 16), np.int8), 16
    with pytest.raises(ValueError, match="do not fit together"):
        kernels.explore(*table, 0, np.ones(2), b"\0", 0, np.empty(6, np.int32))
