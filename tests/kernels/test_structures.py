"""Each kernel structure against a naive twin. Near ties, the twins also hold the filters to the exact signs."""

from fractions import Fraction
from itertools import pairwise, product

import catalogue
import numpy as np
import oracle
import pytest
from flatdepth._core.testing import Arcs, Sphere

FAMILIES = ["gaussian", "grid", "tenths", "standardised", "near_symmetric", "one_ulp", "quadratic", "extreme_units"]
SHAPES = [(2, 25), (3, 20), (4, 13), (5, 10), (7, 9)]


def rows_of(family, n, rank, seed=0):
    """Doubles of full rank with no zero row, and the same as fractions."""
    rows = np.asarray(catalogue.make(family, n, rank, seed), float)
    rows = rows[rows.any(axis=1)]
    if oracle.rank(exactly(rows)) < rank:
        rows = np.vstack([rows, np.eye(rank)])
    return rows, exactly(rows)


def exactly(rows):
    return [[Fraction(x) for x in row] for row in rows.tolist()]


def masks(signs):
    return [sum(1 << i for i, sign in enumerate(cell) if sign > 0) for cell in signs.tolist()]


@pytest.mark.parametrize("arcs", range(1, 19))
def test_segment_tree_at_every_split(arcs):
    rng = np.random.default_rng(arcs)
    coverage = rng.integers(-9, 10, arcs)
    tree = Arcs(coverage)
    for split in rng.permutation(np.repeat(np.arange(arcs + 1), 8)):
        before, after = rng.integers(-9, 10, 2)
        coverage += np.where(np.arange(arcs) < split, before, after)
        assert tree.add(split, before, after) == coverage.min()


@pytest.mark.parametrize("n", [5, 40, 3000])
@pytest.mark.parametrize("family", [*FAMILIES, "large_offset", "whole_range"])
def test_circular_order(family, n):
    rows, exact = rows_of(family, n, 2)
    circle = Sphere(rows).circle()
    assert sorted(row for row, _, _ in circle) == list(range(len(rows)))
    oriented = [[sign * x for x in exact[row]] for row, _, sign in circle]
    assert all((y, x) > (0, 0) for x, y in oriented)
    turns = [a[0] * b[1] - a[1] * b[0] for a, b in pairwise(oriented)]
    assert min(turns) >= 0
    assert [opens for _, opens, _ in circle] == [True] + [turn > 0 for turn in turns]


@pytest.mark.parametrize(("rank", "n"), SHAPES)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_decomposition_has_each_open_cell_once(family, rank, n):
    rows, exact = rows_of(family, n, rank)
    half = Sphere(rows).cell_signs()
    assert sorted(masks(half) + masks(-half)) == sorted(oracle.cells(exact))


@pytest.mark.parametrize(("rank", "n"), SHAPES)
@pytest.mark.parametrize("family", FAMILIES)
def test_the_decomposition_tree_keeps_the_least_coverage(family, rank, n):
    rows, _ = rows_of(family, n, rank)
    sphere, rng = Sphere(rows), np.random.default_rng(n)
    signs = sphere.cell_signs()
    coverage = np.zeros(len(signs), int)
    for row in rng.integers(len(rows), size=60):
        on_positive, on_negative = rng.integers(-9, 10, 2)
        coverage += np.where(signs[:, row] > 0, on_positive, on_negative)
        assert sphere.cover(row, on_positive, on_negative) == coverage.min()


@pytest.mark.parametrize(("rank", "seed"), list(product([3, 4], range(3))))
def test_the_filter_declines_in_time_as_rows_approach_a_tie(rank, seed):
    """The rows of a lattice are moved by less and less, down to their last bit."""
    rng = np.random.default_rng(seed)
    lattice = rng.integers(1, 4, (11, rank)) * rng.choice([-1, 1], (11, rank)) / 3
    exact_signs = []
    for power in [10, 25, 35, 42, 46, 48, 50, 52]:
        rows = lattice * (1 + rng.integers(-3, 4, lattice.shape) / 2**power + rng.random(lattice.shape) / 2**power)
        sphere = Sphere(rows)
        half = sphere.cell_signs()
        assert set(masks(half) + masks(-half)) == oracle.cells(exactly(rows))
        assert sphere.counts()["float_signs"] > 0
        exact_signs.append(sphere.counts()["exact_signs"])
    assert exact_signs[0] == 0 < exact_signs[-1]


@pytest.mark.parametrize("guided", [0, 20])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_simplex_finds_a_circuit_exactly_when_no_cell_is_all_positive(family, guided):
    for seed in range(12):
        rows, exact = rows_of(family, 7, 3 + seed % 2, seed)
        circuit = Sphere(rows).circuit(guided)
        assert (not circuit) == (2 ** len(rows) - 1 in oracle.cells(exact))
        if circuit:
            assert 2 ** len(circuit) - 1 not in oracle.cells([exact[row] for row in circuit])
