"""Branch and bound over circuits: its filter, the solver alone, and the way to it from the public functions."""

from fractions import Fraction

import catalogue
import numpy as np
import oracle
import pytest
from counting import solve
from flatdepth._core.testing import Sphere

from flatdepth import regression_depth, tukey_depth

WEIGHTS = {
    "ones": lambda rng, n: np.ones(n, np.int64),
    "small": lambda rng, n: rng.integers(1, 4, n),
    "spread": lambda rng, n: 2 ** rng.integers(0, 40, n) + rng.integers(0, 9, n),
}


def doubles(family, n, rank, seed):
    """Rows of full rank, of which none is zero, and the same as fractions."""
    rows = np.asarray(catalogue.make(family, n, rank, seed), float)
    rows = rows[rows.any(axis=1)]
    if not len(rows) or oracle.rank(exactly(rows)) < rank:
        rows = np.vstack([rows, np.eye(rank)])
    return rows, exactly(rows)


def exactly(rows):
    return [[Fraction(x) for x in row] for row in rows.tolist()]


def dependences(rows):
    return oracle.null_space([list(column) for column in zip(*rows, strict=True)])


def is_circuit(rows):
    """Whether the rows have one dependence, and that is positive."""
    found = dependences(rows)
    return len(found) == 1 and min(found[0]) > 0


def shifted(n, d, distance, seed=0):
    return np.random.default_rng(seed).normal(size=(n, d)) - distance * np.eye(d)[0]


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_a_filtered_circuit_is_a_circuit(family):
    for seed in range(10):
        rows, exact = doubles(family, 16, 3 + seed % 4, seed)
        signs = np.random.default_rng(seed).choice(np.int8([-1, 1]), len(rows))
        circuit, _ = Sphere(rows).filtered_circuit(signs)
        assert not circuit or is_circuit([[int(signs[row]) * x for x in exact[row]] for row in circuit])


@pytest.mark.parametrize("rank", [3, 6, 12])
def test_the_error_bound_proves_a_clear_circuit_and_leaves_a_close_one_to_exact_arithmetic(rank):
    """The last row is minus a combination of the others, in which one multiplier nears zero from either side."""
    rng, routes = np.random.default_rng(rank), {}
    for power in range(1, 64):
        for sign in (1, -1):
            rows = rng.normal(size=(rank, rank))
            rows = np.vstack([rows, -np.append(sign * 2.0**-power, np.ones(rank - 1)) @ rows])
            circuit, by_floats = Sphere(rows).filtered_circuit(np.ones(rank + 1, np.int8))
            (dependence,) = dependences(exactly(rows))
            depth = int(min(dependence) >= 0)
            assert Sphere(rows).bounds(np.ones(rank + 1, np.int64)) == (depth, depth)
            if circuit:
                assert depth == 1
                routes.setdefault(by_floats, []).append(power)
    assert routes[True][0] == 1
    assert 15 < max(routes[True]) < 50
    assert max(routes[False]) > max(routes[True])


def test_a_tie_gives_a_short_circuit():
    rows = np.vstack([np.eye(5), [-1, -2, 0, 0, 0]])
    circuit, by_floats = Sphere(rows).filtered_circuit(np.ones(6, np.int8))
    assert (sorted(circuit), by_floats) == ([0, 1, 5], False)


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_circuits_alone_against_brute_force(family):
    for seed, kind in enumerate(2 * list(WEIGHTS)):
        rows, _ = doubles(family, 13, 3 + seed % 2, seed)
        weights = WEIGHTS[kind](np.random.default_rng(seed), len(rows))
        depth = oracle.min_coverage(rows, np.ones(len(rows)), weights=weights, decimal=False)
        assert Sphere(rows).bounds(weights) == (depth, depth)


@pytest.mark.parametrize("kind", WEIGHTS)
@pytest.mark.parametrize("family", ["gaussian", "grid", "rounded", "near_symmetric", "one_ulp", "duplicates"])
def test_circuits_alone_against_the_decomposition_on_deeper_points(family, kind):
    for seed in range(3):
        rows, _ = doubles(family, 36, 4, seed)
        weights = WEIGHTS[kind](np.random.default_rng(seed), len(rows))
        depth, sphere = solve(rows, None, "decomposition", weights)[0], Sphere(rows)
        assert sphere.bounds(weights) == (depth, depth)
        assert sphere.counts()["pivots"] > 0 == sphere.counts()["boxes"]


def test_the_lower_bound_rises_with_the_work():
    rows, ones = shifted(60, 8, 0), np.ones(60, np.int64)
    bounds = [Sphere(rows).bounds(ones, work=work) for work in (0, *4.0 ** np.arange(7, 16))]
    lowers, depth = [lower for lower, _ in bounds], bounds[-1][1]
    assert lowers == sorted(lowers)
    assert (lowers[0], lowers[-1]) == (1, depth)
    assert len(set(lowers)) > 4
    assert all(upper >= depth for _, upper in bounds)


def test_rows_in_general_position_need_no_exact_arithmetic():
    sphere = Sphere(shifted(50, 10, 0))
    lower, upper = sphere.bounds(np.ones(50, np.int64))
    assert lower == upper > 3
    assert sphere.counts()["exact_rows"] == 0


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_the_search_in_high_rank_against_the_decomposition(family):
    n = 8 if family == "whole_range" else 17  # its exact numbers have thousands of digits
    data = catalogue.make(family, n, 6)
    for point, weights in [(data[0], None), (np.zeros(6), 1 + np.arange(n) % 3)]:
        result = tukey_depth(point, data, weights=weights, method="search")
        assert result.depth == result.witness.verify()
        assert result.depth == tukey_depth(point, data, weights=weights, method="decomposition").depth


@pytest.mark.parametrize(("n", "d", "distance"), [(50, 10, 0), (100, 15, 1), (60, 25, 0)])
def test_shallow_points_in_many_dimensions_take_no_boxes(n, d, distance):
    rows = shifted(n, d, distance)
    depth, counts = solve(rows)
    assert counts["boxes"] == 0 < depth
    assert counts["work"] < 1e9
    assert depth == solve(rows[::-1, ::-1])[0] == tukey_depth(np.zeros(d), rows).witness.verify()


def test_a_deep_point_goes_to_the_boxes_after_one_circuit():
    _, counts = solve(shifted(100, 6, 0))
    assert counts["pivots"] < 50 < counts["boxes"]


def test_a_hyperplane_with_many_predictors():
    data = shifted(45, 11, 0)
    x, y = data[:, :-1], data[:, -1]
    result = regression_depth(x, y, np.zeros(10), 0)
    rows = np.sign(y)[:, None] * np.column_stack([np.ones(45), x])
    assert result.depth == result.witness.verify() == solve(rows)[0] > 0


@pytest.mark.parametrize("weights", [None, 1 + np.arange(50) % 5])
def test_budgets_and_threads_keep_the_bounds(weights):
    rows, origin = shifted(50, 10, 0), np.zeros(10)
    full = tukey_depth(origin, rows, weights=weights)
    assert tukey_depth(origin, rows, weights=weights, workers=2).depth == full.depth
    for up_to in range(full.depth + 2):
        result = tukey_depth(origin, rows, weights=weights, up_to=up_to)
        assert min(up_to + 1, full.depth) <= result.lower_bound <= full.depth <= result.depth
        assert result.depth == full.depth or up_to < full.depth
    for gap in (0.02, 0.05):
        result = tukey_depth(origin, rows, weights=weights, gap=gap)
        assert result.depth - gap * full.n <= result.lower_bound <= full.depth <= result.depth
    for work_limit in (1e-4, 1e-3, 1e-2):
        result = tukey_depth(origin, rows, weights=weights, work_limit=work_limit)
        assert result.lower_bound <= full.depth <= result.depth == result.witness.verify()


@pytest.mark.parametrize("family", [family for family in catalogue.FAMILIES if family != "whole_range"])
def test_a_walk_over_vertices_claims_no_wedge_that_is_too_light(family):
    rows, _ = doubles(family, 30, 7, 0)
    for kind in ("ones", "small"):
        weights = WEIGHTS[kind](np.random.default_rng(0), len(rows))
        assert Sphere(rows).bounds(weights, descents=12) == Sphere(rows).bounds(weights)


@pytest.mark.parametrize(("n", "d", "distance", "smoothed"), [(150, 30, 0, 22), (400, 25, 1.2, 25)])
def test_walks_find_wedges_that_smoothing_misses(n, d, distance, smoothed):
    """`smoothed` is what descents reach in about as much work if they do not walk."""
    rows = np.random.default_rng([0, n, d]).normal(size=(n, d))
    result = tukey_depth(distance * np.eye(d)[0], rows, work_limit=0.5)
    assert result.lower_bound < result.depth == result.witness.verify() < smoothed - 1
