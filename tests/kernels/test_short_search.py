"""The search in 16-bit lanes, Tukey depth straight from the data, and the screen for `up_to`."""

import subprocess
import sys

import catalogue
import numpy as np
import oracle
import pytest
import soak
from counting import one_round, solve
from routes import forced
from tables import plain_decimal

from flatdepth import Dataset, regression_depth, tukey_depth
from flatdepth._core.search import backends_available
from flatdepth._solve.build import regression_problem, tukey_problem


def run(problem, **limits):
    """The bounds of each query, as (upper, lower, on_flat), and the operation counts."""
    (bounds, _), counts = one_round(problem, **limits)
    return np.asarray(bounds), counts


def points(queries, data, weights=None, **limits):
    return run(tukey_problem(queries, Dataset(data, weights=weights, decimal=plain_decimal(data, weights))), **limits)


@pytest.mark.parametrize("seed", range(4 * len(soak.LARGE_SHAPES)))
def test_large_inputs_against_the_box_filter(seed):
    assert soak.large_failure(seed) is None


@pytest.mark.parametrize(
    ("p", "q", "n"),
    [(3, 1, 3001), (4, 1, 500), (5, 1, 150), (6, 1, 60), (7, 1, 50), (3, 3, 100), (4, 3, 40), (5, 3, 22), (4, 4, 22)],
)
def test_backends_take_the_same_steps_in_each_layout(p, q, n):
    rng = np.random.default_rng(n)
    a, b, weights = rng.normal(size=(n, p)), rng.normal(size=(n, q)), rng.integers(1, soak.HEAVY, n)
    truth, counts = solve(a, b, weights=soak.HEAVY * weights)
    assert counts["short_tests"] == 0
    steps = set()
    for path in backends_available():
        with soak.backend(path):
            depth, counts = solve(a, b, weights=weights)
        assert soak.HEAVY * depth == truth and counts["short_tests"] > counts["row_tests"]
        steps.add(counts["short_tests"] if counts["row_tests"] == 0 else None)
    assert len(steps) == 1


@pytest.mark.parametrize("path", backends_available())
def test_backends_number_more_rows_than_16_bits_can(path):
    """The search goes deep enough to refresh its values, and to end in leaves."""
    data = catalogue.make("gaussian", 70_000, 3)
    queries = data[np.abs(data).sum(axis=1).argsort()[[40_000, 60_000, 69_000]]]
    with soak.backend(path):
        bounds, counts = points(queries, data)
    assert counts["points"] == 3 and counts["leaves"] > 0
    assert np.array_equal(soak.HEAVY * bounds, points(queries, data, np.full(len(data), soak.HEAVY))[0])


@pytest.mark.parametrize(("d", "n"), [(3, 24), (4, 14), (5, 11)])
def test_points_of_every_family_against_the_brute_force(d, n):
    direct = 0
    for seed, family in enumerate(catalogue.FAMILIES):
        size = n if family not in catalogue.EXTREME_FAMILIES else d + 4
        data = catalogue.make(family, size, d, seed)
        weights = np.random.default_rng(seed).integers(1, 4, size) if seed % 2 else None
        options = {"weights": weights, "decimal": plain_decimal(data, weights)}
        result = tukey_depth(data[:2], data, **options)
        for i in range(2):
            assert result.depth[i] == oracle.tukey_depth(data[i], data, **options), family
            assert result.depth[i] == result.witness[i].verify(), family
        direct += points(data[:2], data, weights)[1]["points"]
    assert direct > len(catalogue.FAMILIES) / 2


@pytest.mark.parametrize("offset", [0, 1e6])
@pytest.mark.parametrize("family", ["gaussian", "rounded", "outliers"])
def test_points_with_leaves_and_copies_against_the_decomposition(family, offset):
    data = catalogue.make(family, 150, 3) * [1e-3, 1, 1e5] + offset
    data[1] = data[0]
    bounds, _ = points(data[:30], data)
    truth = tukey_depth(data[:30], data, method="decomposition")
    assert bounds.tolist() == [truth.depth.tolist(), truth.depth.tolist(), truth.on_flat.tolist()]


@pytest.mark.parametrize("distance", [1e2, 1e5, 1e9])
@pytest.mark.parametrize(("d", "n"), [(3, 1000), (4, 500), (5, 200)])
def test_a_far_cluster_stays_on_the_route(d, n, distance):
    data = catalogue.make("gaussian", n, d) + distance * (np.arange(n) % 3 == 0)[:, None]
    bounds, counts = points(data[:30], data)
    assert np.array_equal(soak.HEAVY * bounds, points(data[:30], data, np.full(n, soak.HEAVY))[0])
    assert counts["points"] >= 27


@pytest.mark.parametrize("seed", range(4))
def test_the_best_cell_may_lie_among_a_cluster(seed):
    """A heavy row points almost against the cluster. The least wedge parts the two, and is too thin for boxes."""
    rng = np.random.default_rng(seed)
    direction = rng.normal(size=3)
    cluster = rng.normal(size=(200, 3)) + 1e9 * direction
    data = np.vstack([rng.normal(size=(100, 3)), cluster, 9 - 1e9 * direction])
    weights = np.append(np.ones(300, int), 150)
    truth = tukey_depth(data[:5], data, weights=weights, method="decomposition").depth
    assert np.array_equal(points(data[:5], data, weights)[0][0], truth)


@pytest.mark.parametrize("workers", [1, 2])
@forced("threads share every query")
def test_a_search_in_which_ties_prevail_starts_again_in_floats(workers):
    answers = np.random.default_rng(0).integers(1, 6, (600, 4))
    data = (answers - answers.mean(axis=0)) / answers.std(axis=0)
    queries = data[np.abs(data).sum(axis=1).argsort()[:30:10]]
    truth = points(queries, data, np.full(len(data), soak.HEAVY))[0][0]
    assert points(queries, data)[1]["restarts"] > 0
    assert np.array_equal(soak.HEAVY * tukey_depth(queries, data, workers=workers, decimal=False).depth, truth)


def test_a_row_one_ulp_from_the_query_is_not_the_query():
    data = catalogue.make("gaussian", 24, 3).round(3) + 1000
    query = data[0].copy()
    query[1] = np.nextafter(query[1], np.inf)
    result = tukey_depth(query, data)
    assert (result.depth, result.on_flat) == (oracle.tukey_depth(query, data), 0)


@pytest.mark.parametrize("limits", [{"work_limit": 2e-5}, {"gap": 0.02}, {"up_to": 3}])
def test_a_query_gets_the_same_bounds_in_any_batch(limits):
    data = catalogue.make("gaussian", 1500, 4)
    depths = tukey_depth(data[:12], data).depth
    together = tukey_depth(data[:12], data, workers=2, **limits)
    assert not together.exact.all() and np.all((together.lower_bound <= depths) & (depths <= together.depth))
    for i in range(12):
        alone = tukey_depth(data[i], data, **limits)
        assert (alone.lower_bound, alone.depth) == (together.lower_bound[i], together.depth[i])
        assert len(alone.witness.indices) == alone.depth


@pytest.mark.parametrize("family", ["gaussian", "rounded", "likert", "outliers"])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_screen_dismisses_only_deeper_points(family, weighted):
    data = catalogue.make(family, 3000, 3)
    data[-3:] = data[0]
    queries = np.vstack([data[:20], data[np.abs(data).sum(axis=1).argsort()[-40:]]])
    weights = np.arange(len(data)) % 3 + 1 if weighted else None
    depths, _, on_flat = points(queries, data, weights)[0]
    upper, lower, screened_on_flat = points(queries, data, weights, up_to=4)[0]
    assert np.array_equal(on_flat, screened_on_flat) and np.all((lower <= depths) & (depths <= upper))
    assert np.all(np.where(depths <= 4, lower == upper, lower > 4))


@pytest.mark.parametrize(("k", "m"), [(0, 3), (1, 2), (1, 3), (3, 1), (2, 3)])
def test_a_deep_query_is_dismissed_in_about_one_pass(k, m):
    n = 200_000
    x, y = np.hsplit(catalogue.make("gaussian", n, k + m), [k])
    y[[5, n - 1]] = 0
    if k:
        request = regression_problem(x, y, np.zeros((m, k)), np.zeros(m), None, None, decimal=True)
    else:
        request = tukey_problem(np.zeros(m), Dataset(y))
    bounds, counts = run(request, up_to=10)
    assert bounds[1:, 0].tolist() == [11, 2] and counts["work"] < 3 * n


def test_a_shallow_fit_passes_the_screen():
    x, y = np.hsplit(catalogue.make("gaussian", 5000, 3), [2])
    intercept = np.sort(y[:, 0])[6]
    result = regression_depth(x, y[:, 0], [0, 0], intercept, up_to=10)
    assert result.exact and result == regression_depth(x, y[:, 0], [0, 0], intercept)


def test_the_longest_ways_fit_a_small_stack():
    code = """
import threading, numpy as np, flatdepth
threading.stack_size(1 << 17)
def work():
    for d in (6, 12, 26):
        rng = np.random.default_rng(0)
        data = rng.normal(size=(200, d)) * 10.0 ** rng.uniform(-200, 200, (200, d))
        result = flatdepth.tukey_depth([np.zeros(d), *data[:2]], data, work_limit=0.1)
        print(np.all(result.lower_bound <= result.depth))
thread = threading.Thread(target=work)
thread.start()
thread.join()
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["True"] * 3
