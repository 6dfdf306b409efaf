"""Where many fits are deepest: their ranges, and the one that is returned."""

import pickle
from fractions import Fraction
from itertools import permutations, product

import catalogue
import numpy as np
import oracle
import pytest
from exhaustive_fit import Arrangement

from flatdepth import Fit, deepest_fit, regression_depth

FAMILIES = (
    *("gaussian", "cauchy", "grid", "zero_one", "likert", "tenths", "rounded", "duplicates", "all_equal"),
    *("constant_column", "subspace", "collinear", "symmetric", "dummies", "integers", "fractions"),
)


def central(X, y, **options):
    return deepest_fit(X, y, time_limit=None, **options)


def whole(fit):
    """The coefficients and their ranges, with any intercept first."""
    if fit.intercept is None:
        assert fit.intercept_range is None
        return fit.coef, fit.coef_range
    return np.append(fit.intercept, fit.coef), np.vstack([fit.intercept_range, fit.coef_range])


def check_against_exhaustive_search(X, y, weights, intercept):
    arrangement = Arrangement(X, y, weights, intercept)
    depths = arrangement.vertices()
    greatest = max(depths.values())
    deepest = [fit for fit, depth in depths.items() if depth == greatest]
    fit = central(X, y, weights=weights, fit_intercept=intercept)
    assert (fit.depth, fit.optimal) == (greatest, True)
    coef, ranges = whole(fit)
    table = arrangement.widened(deepest)
    np.testing.assert_allclose(ranges, np.column_stack([table.min(axis=0), table.max(axis=0)]), rtol=1e-14)
    mean = [sum(column) / len(deepest) for column in zip(*deepest, strict=True)]
    if arrangement.depth(mean) < greatest:

        def distance(fit):
            move = [x - centre for x, centre in zip(fit, mean, strict=True)]
            return sum(
                int(w) * oracle.dot(row[:-1], move) ** 2
                for row, w in zip(arrangement.rows, arrangement.counts, strict=True)
            )

        least = min(map(distance, deepest))
        allowed = [fit for fit in deepest if distance(fit) == least]
    else:
        allowed = [mean]
    assert np.isclose(arrangement.widened(allowed), coef, rtol=1e-14, atol=0).all(axis=1).any()


@pytest.mark.parametrize("family", FAMILIES)
def test_equals_exhaustive_search(family):
    check_family(family, range(3))


def check_family(family, seeds):
    for seed in seeds:
        rng, k = np.random.default_rng([seed, *family.encode()]), 1 + seed % 3
        data = catalogue.make(family, (20, 13, 10)[k - 1], k + 1, rng)
        weights = rng.integers(1, 4, len(data)) if rng.random() < 0.4 else None
        check_against_exhaustive_search(data[:, :k], data[:, k], weights, rng.random() < 0.75)


def test_with_no_predictor_it_is_the_usual_median():
    fit = central(np.empty((4, 0)), [7, 1, 2, 40])
    assert (fit.intercept, fit.intercept_range.tolist(), fit.coef_range.shape) == (4.5, [2, 7], (0, 2))


def cohort(seed, n):
    """A measured predictor, a factor of three levels, and a response in whole numbers."""
    rng = np.random.default_rng(seed)
    size, level = rng.integers(80, 200, n), rng.permutation(np.arange(n) % 3)
    return size, level, np.rint(2500 + 5 * size - 200 * level + 600 * rng.normal(size=n))


@pytest.mark.parametrize(("seed", "n"), [(0, 14), (1, 25), (2, 60)])
def test_nothing_but_the_data_chooses_the_fit(seed, n):
    size, level, y = cohort(seed, n)
    X = np.column_stack([size, level == 1, level == 2])
    fit = central(X, y)
    expected, order = fit.predict(X), np.random.default_rng(0).permutation(n)
    assert np.ptp(fit.coef_range, axis=1).any()
    again = central(X[order], y[order], rng=7, workers=2)
    assert again == fit
    np.testing.assert_array_equal(again.coef_range, fit.coef_range)
    recodings = (
        X[:, ::-1],
        X * [0.45359237, 1, 1],
        X * [1, -1, 1] + [0, 2, 0],
        np.column_stack([size, level == 0, level == 1]),
    )
    for other in recodings:
        np.testing.assert_allclose(central(other, y).predict(other), expected, rtol=1e-9)
    for factor, offset in ((-1, 0), (1 / 28.349523125, 0), (1.8, 32)):
        np.testing.assert_allclose(central(X, factor * y + offset).predict(X), factor * expected + offset, rtol=1e-9)


def is_symmetric(X, y):
    """Whether reordering and reflecting columns can give the same rows again."""
    columns = np.column_stack([X, y])
    columns = len(y) * columns - columns.sum(axis=0)
    columns //= np.maximum(np.gcd.reduce(columns, axis=0), 1)
    k, rows = X.shape[1], sorted(columns.tolist())
    images = (
        columns[:, [*order, k]] * signs for order in permutations(range(k)) for signs in product((1, -1), repeat=k + 1)
    )
    return sum(sorted(image.tolist()) == rows for image in images) > 1


def test_ties_are_broken_by_the_data_unless_it_is_symmetric():
    """Tiny tables of tiny numbers are where vertices are equally near to the mean, with equal residuals."""
    rng = np.random.default_rng(0)
    for _ in range(60):
        k = rng.integers(1, 3)
        X, y = np.split(rng.integers(0, rng.integers(2, 5), (rng.integers(4, 10), k + 1)), [k], axis=1)
        if np.linalg.matrix_rank(X - X[0]) == k and not is_symmetric(X, y):
            other = 0.3 - 1.7 * X[:, ::-1]
            np.testing.assert_allclose(
                central(other, 1 - 2 * y).predict(other), 1 - 2 * central(X, y).predict(X), atol=1e-9
            )


def test_a_tie_that_only_the_given_columns_can_break():
    """A shear of the predictors maps this table to itself, and swaps its two deepest vertices."""
    X = np.array([[0, 1, 0, 0, 1, 0, 1, 0], [0, 1, 0, 0, 0, 0, 1, 1], [0, 0, 1, 0, 1, 1, 1, 0]]).T
    y = np.array([0, 1, 1, 0, 1, 0, 1, 1])
    expected = central(X, y).predict(X)
    for other in (X[:, [1, 0, 2]], 1 - X, X * [-3, 1, 2]):
        np.testing.assert_allclose(central(other, -y).predict(other), -expected, atol=1e-12)


def test_large_offsets_are_put_back():
    rng = np.random.default_rng(3)
    x, y = rng.integers(0, 50, (2, 14))
    arrangement = Arrangement(x + 10**8, y + 10**9)
    depths = arrangement.vertices()
    table = arrangement.widened([fit for fit, depth in depths.items() if depth == max(depths.values())])
    assert len(table) > 1
    _, ranges = whole(central(x + 10**8, y + 10**9))
    np.testing.assert_allclose(ranges, np.column_stack([table.min(axis=0), table.max(axis=0)]), rtol=1e-13)


@pytest.mark.parametrize("rtol", [0, Fraction(1, 10**9)])
def test_an_explicit_tolerance(rtol):
    x, y = [0, 0, 4, 4, 8, 8], [1, 3, 2, 5, 3, 9]
    np.testing.assert_array_equal(central(x, y, rtol=rtol).coef_range, central(x, y).coef_range)


def test_rows_on_one_plane_up_to_rounding_are_one_vertex():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 2))
    y = X @ [0.3, -1.7] + 0.1 + (np.arange(100) < 30) * rng.normal(size=100)
    coef, ranges = whole(central(X, y))
    np.testing.assert_allclose([coef, *ranges.T], [[0.1, 0.3, -1.7]] * 3, rtol=1e-12)


def test_shapes_and_pickles():
    X, y = np.split(catalogue.make("gaussian", 30, 3), [2], axis=1)
    fit = pickle.loads(pickle.dumps(central(X, y)))
    assert (fit.coef_range.shape, fit.intercept_range.shape) == ((1, 2, 2), (1, 2))
    assert fit.depth == regression_depth(X, y, fit).depth
    exact = central(X, X @ [[1, 2], [3, 4]])
    np.testing.assert_array_equal(exact.coef_range, np.stack([exact.coef] * 2, axis=2))
    old = Fit.__new__(Fit)
    vars(old).update({name: value for name, value in vars(fit).items() if not name.endswith("_range")})
    assert old == fit
    assert old.coef_range is old.intercept_range is None


def test_without_a_list_there_are_no_ranges():
    X, y = np.split(catalogue.make("gaussian", 30, 3), [2], axis=1)
    assert central(X, y, prove=False).coef_range is None
    assert deepest_fit(X[:, 0], np.column_stack([X[:, 1], y]), prove=False).coef_range is None


@pytest.mark.parametrize("n", [7, 9, 24])
def test_wild_responses_leave_the_list_whole_or_missing(n):
    for seed in range(4):
        rng = np.random.default_rng(seed)
        X, y = rng.integers(0, 9, (n, 1)), rng.normal(size=n)
        y[: 2 + seed // 2] *= 1e30
        if n > 20 or central(X, y).coef_range is not None:
            check_against_exhaustive_search(X, y, None, intercept=True)
