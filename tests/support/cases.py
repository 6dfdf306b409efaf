"""Seeded calls of every depth function on the catalogue's data, and the checks that their results must pass."""

import contextlib
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import catalogue
import numpy as np
import oracle

import flatdepth

METHODS = ("auto", "search", "decomposition")
KINDS = ("tukey", "regression", "flat", "hyperplanes", "points", "coverage")
SIDES = ((1, 1), (1, 2), (2, 1), (1, 3), (3, 1), (2, 2), (2, 3), (3, 2), (1, 4), (4, 1))
SIDES += ((3, 3), (2, 4), (4, 2), (1, 5), (5, 1), (3, 4), (4, 3), (1, 6))
"""The lengths (p, q) of a and b: every algorithm, with either side the larger."""

ORACLE_ROWS = {1: 30, 2: 36, 3: 24, 4: 15, 5: 11, 6: 9}
"""By the longer side, the most rows that the brute force takes in about ten milliseconds."""

_LONG_FAMILIES = (*catalogue.EXTREME_FAMILIES, "mixed_rows", "long_integers", "fractions", "decimals")
_SMALL_SIDES = [*SIDES, *[sides for sides in SIDES if sum(sides) > 2 and max(sides) < 4] * 4]

_CALLS = {
    "tukey": (flatdepth.tukey_depth, oracle.tukey_problem),
    "regression": (flatdepth.regression_depth, oracle.regression_problem),
    "flat": (flatdepth.flat_depth, oracle.flat_problem),
    "hyperplanes": (flatdepth.crossing_distance, oracle.crossing_problem),
    "points": (flatdepth.crossing_distance, oracle.crossing_problem),
    "coverage": (flatdepth.min_coverage, oracle.coverage_problem),
}


@dataclass(frozen=True)
class Case:
    """One call. Its printed form reproduces it."""

    kind: str
    family: str
    p: int
    q: int
    n: int
    seed: int

    @cached_property
    def arguments(self):
        """(positional, keywords), with each flat as its homogeneous rows."""
        rng = np.random.default_rng(self.seed)
        options = {"weights": _weights(rng, self.n), "decimal": bool(rng.random() < 0.85)}
        positional, keywords = _BUILDERS[self.kind](self, rng, options)
        # The brute force knows no grids or derived columns. tests/public/input/test_measured.py covers those.
        if options["decimal"] and self._is_moved(positional, keywords | options):
            options["decimal"] = False
        return positional, keywords | options

    def _is_moved(self, positional, keywords):
        try:
            result = _CALLS[self.kind][0](*self._with_flats(positional), **keywords, gap=1)
        except ValueError as error:
            # Points of a flat that differ only by rounding are moved onto each other.
            if "dependent up to the rounding" not in str(error):
                raise
            return True
        return any(result.grid_columns + result.derived_columns)

    def _with_flats(self, positional):
        flats = {"flat": 1, "hyperplanes": 2, "points": 2}.get(self.kind, 0)
        return [*map(flatdepth.Flat.from_homogeneous, positional[:flats]), *positional[flats:]]

    @cached_property
    def problem(self):
        positional, keywords = self.arguments
        return _CALLS[self.kind][1](*positional, **keywords)

    @cached_property
    def _positional(self):
        return self._with_flats(self.arguments[0])

    def run(self, **options):
        return _CALLS[self.kind][0](*self._positional, **self.arguments[1], **options)

    def check(self, result, depth):
        """Assert that a result's numbers are right, given the true depth."""
        problem = self.problem
        total = sum(problem.weights)
        got = (result.depth, result.lower_bound, result.exact, result.n, result.fraction, result.on_flat)
        expected = (depth, depth, True, total, depth / total, problem.on_flat())
        assert got == expected, f"(depth, lower_bound, exact, n, fraction, on_flat) is {got}, not {expected}"
        assert result.decimal_columns == problem.decimal_columns, f"decimal_columns is {result.decimal_columns}"

    def check_witness(self, result):
        """Assert that the witness is a wedge of the brute force's rows, with the weight `depth`."""
        witness, problem = result.witness, self.problem
        if problem.flats_meet:
            assert (len(witness.indices), witness.u, witness.v) == (0, None, None), "flats that meet have a wedge"
            return
        rows = problem.wedge(witness.exact_u, witness.exact_v)
        assert rows == witness.indices.tolist(), f"the wedge holds {rows}, and indices is {witness.indices}"
        assert sum(problem.weights[i] for i in rows) == result.depth, f"the wedge {rows} has another weight"


def small(seed):
    """A case of a size that the brute force can take."""
    rng = np.random.default_rng(seed)
    kind, family, p, q = _shape(rng, _SMALL_SIDES)
    most = ORACLE_ROWS[max(p, q)]
    if family in catalogue.EXTREME_FAMILIES and max(p, q) > 2:
        most = 2 * most // 3
    return Case(kind, family, p, q, int(rng.integers(most, size=2).max()) + 1, seed)


def mid_size(seed):
    """A case of 50 to 500 rows, which the decomposition mostly takes well under a second for."""
    rng = np.random.default_rng(seed)
    while True:
        kind, family, p, q = _shape(rng, [sides for sides in SIDES if sum(sides) > 2])
        # Floats decide few signs in these families, and the numbers are long.
        cost = _exponent(p, q) + (family in _LONG_FAMILIES)
        if cost <= 3:
            most = {1: 500, 2: 400, 3: 70}[cost]
            return Case(kind, family, p, q, round(50 * (most / 50) ** rng.random() ** 2), seed)


def _exponent(p, q):
    """The power of n in the decomposition's time."""
    return max(p + q - (2 if min(p, q) == 1 else 3), 1)


def _shape(rng, sides):
    p, q = _pick(rng, sides)
    kinds = [kind for kind in KINDS if kind != "tukey" or p == 1]
    return (
        _pick(rng, [*kinds, "regression", "regression", "coverage", *["tukey"] * (p == 1)]),
        _pick(rng, catalogue.FAMILIES),
        p,
        q,
    )


def _pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _weights(rng, n):
    if rng.random() < 0.6:
        return None
    weights = rng.integers(0, _pick(rng, [3, 3, 10, 2**31, 2**62 // n]), n)
    weights[rng.integers(n)] += 1
    return weights


def _plain(value):
    """An exact number as a double, if it is in range."""
    with contextlib.suppress(OverflowError):
        return float(value)
    return value


def _mean(values):
    *tops, unit = oracle.whole([*map(oracle.number, values), len(values)])
    return Fraction(sum(tops), unit)


def _point(rng, data):
    """A point that is likely to be deep, or tied with the data, or one ulp from that."""
    n, d = data.shape
    style = _pick(rng, ["origin", "mixed", "median", "median", "midpoint", "mean", "mean", "mean", "row", "ulp"])
    if style == "origin":
        return [0] * d
    if style == "mixed":
        return [column[rng.integers(n)] for column in data.T]
    if style == "median":
        return [sorted(column)[n // 2] for column in data.T]
    if style in ("midpoint", "mean"):
        rows = data[rng.integers(n, size=2)] if style == "midpoint" else data[:12]
        mean = [*map(_mean, rows.T)]
        return mean if rng.random() < 0.3 else [*map(_plain, mean)]
    point = list(data[rng.integers(n)])
    if style == "ulp" and isinstance(point[j := rng.integers(d)], float):
        point[j] = np.nextafter(point[j], rng.choice([-1e308, 1e308]))
    return point


def _span(rng, data, dim, follows):
    """Homogeneous rows of a flat, independent as decimals, as binary, and as the data's columns read them."""
    d = data.shape[1]
    readings = [((), True), ((), False), (follows, True)]
    share_of_points = 0.85
    while True:
        rows = [
            [*_point(rng, data), 1]
            if rng.random() < share_of_points
            else [*rng.integers(-2, 3, d).tolist(), int(rng.random() < 0.3)]
            for _ in range(dim + 1)
        ]
        if all(oracle.rank(oracle.read_flat(rows, *reading)) == dim + 1 for reading in readings):
            return rows
        share_of_points *= 0.7


def _followers(data, options):
    _, weights, flags = oracle.read(data, **options)
    return oracle.followers(data, weights, flags)


def _fit(case, rng, x, y, has_intercept):
    """A row of (coefficients, intercept) for each response: level, round, through some rows, or least squares."""
    k, style = x.shape[1], _pick(rng, ["level", "level", "round", "through", "through", *["squares"] * 4])
    if style == "squares" and case.family not in catalogue.EXTREME_FAMILIES:
        design = np.column_stack([x.astype(float), np.full(len(x), has_intercept)])
        fits = np.linalg.lstsq(design, y.astype(float), rcond=None)[0].T
        return (fits if rng.random() < 0.6 else fits.round(1)).tolist()
    if style == "level":
        return [[0] * k + [value] for value in _point(rng, y)]
    chosen = rng.integers(len(x), size=k + has_intercept)
    design = [[*map(oracle.number, x[i]), *[1] * has_intercept] for i in chosen]
    if style == "round" or oracle.rank(design) < len(design):
        return (rng.integers(-2, 3, (y.shape[1], k + 1)) / _pick(rng, [1, 2, 10])).tolist()
    fits = []
    for column in y.T:
        (solution,) = oracle.null_space(
            [[*row, -oracle.number(column[i])] for row, i in zip(design, chosen, strict=True)]
        )
        fits.append([*solution[:-1], 0][: k + 1])
    return fits if rng.random() < 0.3 else [[*map(_plain, fit)] for fit in fits]


def _tukey(case, rng, options):
    data = catalogue.make(case.family, case.n, case.q, rng)
    return [_point(rng, data), data], {}


def _regression(case, rng, options):
    has_intercept = bool(rng.random() < 0.8)
    k = case.p - has_intercept
    x, y = np.hsplit(catalogue.make(case.family, case.n, k + case.q, rng), [k])
    fits = _fit(case, rng, x, y, has_intercept)
    rtol = _pick(rng, [None, None, None, 0, 0, 0.1, Fraction(1, 7)]) if k else 0
    positional = [x, y, [fit[:k] for fit in fits], [fit[k] for fit in fits] if has_intercept else None]
    if rtol is None and not oracle.absorbs_only_rounding(*positional, **options):
        rtol = oracle.greatest_default_rtol(positional)
    return positional, {"rtol": rtol}


def _flat(case, rng, options):
    k, d = case.p - 1, case.p + case.q - 1
    data = catalogue.make(case.family, case.n, d, rng)
    explanatory = None if rng.random() < 0.7 else rng.permutation(d)[:k].tolist()
    if explanatory is None and rng.random() < 0.8:
        return [_graph(_fit(case, rng, *np.hsplit(data, [k]), has_intercept=True)), data], {}
    return [_span(rng, data, k, _followers(data, options)), data], {"explanatory": explanatory}


def _graph(fits):
    """The homogeneous rows of a fit's flat."""
    k = len(fits[0]) - 1
    return [[*(int(i == j) for j in range(k)), *(fit[i] for fit in fits), int(i == k)] for i in range(k + 1)]


def _ambient(case, rng):
    """The least dimension in which the two sides need not meet, or now and then one more or less."""
    return max(case.p + case.q - 1 + _pick(rng, [0] * 16 + [1] * 5 + [-1]), case.p, case.q)


def _hyperplanes(case, rng, options):
    d = _ambient(case, rng)
    rows = catalogue.make(case.family, case.n, d + 1, rng)
    places = catalogue.make(_pick(rng, ["grid", "tenths", "gaussian"]), 8, d, rng)
    follows = _followers(rows, options)
    return [_span(rng, places, size - 1, follows) for size in (case.p, case.q)], {"hyperplanes": rows}


def _points(case, rng, options):
    d = _ambient(case, rng)
    data = catalogue.make(case.family, case.n, d, rng)
    if d + 1 == case.p + case.q and rng.random() < 0.6:
        k = case.p - 1
        infinity = np.eye(d + 1, dtype=int)[k:d].tolist()
        return [infinity, _graph(_fit(case, rng, *np.hsplit(data, [k]), has_intercept=True))], {"points": data}
    follows = _followers(data, options)
    return [_span(rng, data, d - size, follows) for size in (case.p, case.q)], {"points": data}


def _coverage(case, rng, options):
    """Half of the rows of `a` change sign, or a family of positive numbers would always have a free wedge."""
    other = case.family if rng.random() < 0.6 else _pick(rng, catalogue.FLOAT_FAMILIES)
    a = catalogue.make(case.family, case.n, case.p, rng)
    b = catalogue.make(other, case.n, case.q, rng)
    a[::2] = -a[::2]
    if rng.random() < 0.5:
        a, b = (np.where(rng.random(side.shape) < 0.5, side, -side) for side in (a, b))
    return [a, b], {}


_BUILDERS = dict(zip(KINDS, (_tukey, _regression, _flat, _hyperplanes, _points, _coverage), strict=True))


def plain_decimal(data, weights=None):
    """The `decimal` under which no column is moved. The brute force knows no grids or derived columns."""
    result = flatdepth.tukey_depth(data[:0], data, weights=weights)
    return not any(result.grid_columns + result.derived_columns)
