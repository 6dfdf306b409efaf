"""The brute force itself, against facts that need no solver."""

import itertools
import math
from fractions import Fraction

import catalogue
import numpy as np
import oracle
import pytest


@pytest.mark.parametrize(("n", "p"), [(1, 1), (5, 1), (7, 2), (9, 3), (9, 4), (8, 5), (3, 5)])
def test_general_position_gives_schlaflis_number_of_cells(n, p):
    moment_curve = [[t**j for j in range(p)] for t in range(-3, n - 3)]
    assert len(oracle.cells(moment_curve)) == 2 * sum(math.comb(n - 1, j) for j in range(p))


@pytest.mark.parametrize("p", [2, 3, 4])
def test_the_braid_arrangement_has_a_cell_for_each_order(p):
    vectors = [[(j == x) - (j == y) for j in range(p)] for x, y in itertools.permutations(range(p), 2)]
    orders = itertools.permutations(range(p))
    masks = {sum((oracle.dot(vector, order) > 0) << i for i, vector in enumerate(vectors)) for order in orders}
    assert oracle.cells(vectors) == masks


@pytest.mark.parametrize("seed", range(5))
def test_depth_is_the_least_count_over_a_fine_grid_of_wedges(seed):
    a, b = np.random.default_rng(seed).integers(-2, 3, (2, 25, 2))
    directions = np.array([u for u in itertools.product(range(-4, 5), repeat=2) if any(u)])
    counts = ((directions @ a.T)[:, None] * (directions @ b.T) <= 0).sum(axis=2)
    assert oracle.min_coverage(a, b) == counts.min()


def test_floats_are_read_by_how_they_print():
    assert oracle.number(0.1) == oracle.number(np.float32(0.1)) == Fraction(1, 10)
    assert oracle.number(0.1, decimal=False) == Fraction(0.1)
    assert oracle.number(0.1 + 0.2) == Fraction(0.1 + 0.2)


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_the_catalogue_is_seeded_and_takes_any_size(family):
    for n, d in [(1, 1), (2, 7), (50, 3)]:
        data = catalogue.make(family, n, d, 5)
        assert data.shape == (n, d)
        assert np.array_equal(data, catalogue.make(family, n, d, 5))
