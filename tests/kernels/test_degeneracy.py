"""Inputs that send the search down each of its ways. The counts show that they did, and the depth must not change."""

import catalogue
import numpy as np
import oracle
import pytest
import soak
from counting import one_round, solve
from tables import plain_decimal

from flatdepth import min_coverage, regression_depth, tukey_depth
from flatdepth._core.search import backends_available
from flatdepth._solve.build import regression_problem
from flatdepth._solve.result import assemble


@pytest.fixture(params=backends_available())
def any_backend(request):
    with soak.backend(request.param):
        yield


def check(make, counter, seeds=8):
    used = 0
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        a, b = make(rng)
        weights = [None, rng.integers(1, 4, len(a)), rng.integers(2**40, 2**41, len(a))][seed % 3]
        depth, counts = solve(a, b, "search", weights)
        assert depth == solve(a, b, "decomposition", weights)[0]
        used += counts[counter] > 0
    assert used >= seeds / 4


def in_subspaces(rng, n, rank, dimensions):
    """Equal shares of the rows lie exactly in random subspaces of these dimensions."""
    share = n // len(dimensions)
    return np.vstack([rng.integers(-999, 999, (share, k)) @ rng.integers(-9, 9, (k, rank)) for k in dimensions])


@pytest.mark.usefixtures("any_backend")
class TestOnEachBackend:
    @pytest.mark.parametrize(("p", "q", "n"), [(2, 2, 400), (3, 1, 90), (4, 1, 40), (3, 2, 70), (3, 3, 24)])
    def test_leaves(self, p, q, n):
        def make(rng):
            rows = catalogue.make("standardised", n, p + q, rng.integers(99))
            return np.hsplit(rows - rows[0] + np.r_[np.zeros(p), np.full(q, q == 1) / 2], [p])

        check(make, "leaves")

    @pytest.mark.parametrize(
        ("p", "q", "n", "dimensions"),
        [(4, 1, 60, [3] * 5), (4, 1, 60, [2] * 6), (5, 1, 30, [3] * 4), (4, 2, 48, [3] * 4), (3, 3, 48, [2] * 4)],
    )
    def test_lineality(self, p, q, n, dimensions):
        def make(rng):
            a = in_subspaces(rng, n, p, dimensions)
            return a, in_subspaces(rng, n, q, [min(q, 2)] * len(dimensions))

        check(make, "linealities", seeds=6)

    @pytest.mark.parametrize("dimensions", [[2, 2, 2], [2, 2, 4], [3, 2, 2]])
    def test_subspaces(self, dimensions):
        check(lambda rng: (in_subspaces(rng, 90, 4, dimensions), None), "subspaces", seeds=4)

    @pytest.mark.parametrize("few_first", [True, False])
    def test_a_side_with_few_planes(self, few_first):
        def make(rng):
            few = rng.integers(-2, 3, (7, 3))[rng.integers(7, size=150)]
            return (few, rng.normal(size=(150, 3)))[:: 1 if few_first else -1]

        check(make, "enumerated", seeds=4)


@pytest.mark.parametrize("family", ["gaussian", "grid", "rounded"])
def test_circuits_alone_settle_small_depths_in_high_rank(family):
    settled = 0
    for seed in range(6):
        rows, weights = catalogue.make(family, 21, 6, seed), 1 + np.arange(21) % (1 + seed % 3)
        depth, counts = solve(rows, weights=weights)
        assert depth == solve(rows, None, "decomposition", weights)[0]
        settled += depth > 1 and counts["pivots"] > 0 and counts["boxes"] == 0
    assert settled


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_bucket_presolve_of_a_circle(family):
    data = catalogue.make(family, 130, 2)
    for seed, point in enumerate([data[0], data[1], [0, 0]]):
        weights = np.random.default_rng(seed).integers(0, 4, len(data)) if seed else None
        options = {"weights": weights, "decimal": plain_decimal(data, weights)}
        for ours, truth in [
            (tukey_depth(point, data, **options), oracle.tukey_depth(point, data, **options)),
            (
                regression_depth(data[:, 0], data[:, 1], 0, point[1], weights=weights),
                regression_depth(data[:, 0], data[:, 1], 0, point[1], weights=weights, method="decomposition").depth,
            ),
        ]:
            assert ours.depth == truth == ours.witness.verify()


def test_bucket_presolve_of_leaves_few_rows_to_search():
    rows = np.random.default_rng(0).normal(size=(50_000, 2)) + 0.5
    depth, counts = solve(rows)
    assert depth == min_coverage(rows, np.ones(len(rows)), method="decomposition").depth
    assert 0 < counts["row_tests"] < len(rows) / 2


def test_weights_at_the_limits_of_the_counters():
    """A circle's tied groups need one and a half times the total."""
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=(64, 3)), np.array([[1, 0], [1, 0], [-1, 0], [0, 1]] * 16)
    depth = solve(a, b, "decomposition")[0]
    for weight in (2**24 - 1, 2**24, 2**56):
        assert solve(a, b, "search", [weight] * 64)[0] == weight * depth


@pytest.mark.parametrize(("n", "k", "m"), [(12, 6, 2), (14, 5, 3), (150, 2, 1), (60, 2, 2), (20, 2, 3), (18, 5, 1)])
def test_rising_trial_bounds_end_at_the_depth_with_its_wedge(n, k, m):
    data = catalogue.make("rounded", n, k + m)
    x, y, coef = data[:, :k], data[:, k:], np.zeros((m, k))
    request = regression_problem(x, y, coef, 0, None, None, decimal=True)
    result = assemble(request, [(request.only_part, one_round(request, bounds_only=True)[0])])
    assert result.lower_bound == result.witness.verify() == regression_depth(x, y, coef, 0).depth
