"""Depth by brute force in exact arithmetic. It shares no code with the package, and does not import it.

Each ``*_problem`` function restates one query as a `Problem`, and the function of the public name gives its
depth. They take one query and no labels. A flat is its homogeneous rows; see `through`.
The cost is about n**rank for the larger side: at n = 20, milliseconds for rank 3 and a part of a second for rank 5.
"""

import math
import operator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

import numpy as np

_DIGITS = {np.float16: 3, np.float32: 6}


def is_float(value):
    return isinstance(value, (float, np.floating))


@lru_cache(maxsize=4096, typed=True)
def printed(value):
    """The decimal that a float prints as, or None if that is long."""
    text = repr(float(value)) if isinstance(value, float) else np.format_float_scientific(value, unique=True)
    digits = len(text.partition("e")[0].replace(".", "").strip("-0"))
    return Fraction(Decimal(text)) if digits <= _DIGITS.get(type(value), 15) else None


@lru_cache(maxsize=4096, typed=True)
def number(value, decimal=True):
    """One value as a fraction. A float is its decimal if `decimal` is set and that is short."""
    if not is_float(value):
        return Fraction(int(value) if isinstance(value, np.integer | np.bool_) else value)
    # A float32 that is long for its type is read as the double that it widens to.
    short = (printed(value) or printed(float(value))) if decimal else None
    return Fraction(*value.as_integer_ratio()) if short is None else short


def entries(values):
    """A list of the scalars in a scalar, a list or an array, each of the type that it had."""
    if isinstance(values, np.ndarray):
        return list(values.flat)
    return [x for item in values for x in entries(item)] if isinstance(values, (list, tuple)) else [values]


def table(data):
    """Rows of scalars, from data of shape (n, d) or (n,)."""
    return [entries(row) for row in (data.tolist() if getattr(data, "dtype", None) == np.float64 else data)]


def decimal_flags(rows, weights=None, decimal=True):
    """Which columns are decimal. Rows of weight zero have no say."""
    columns = zip(*(row for i, row in enumerate(rows) if weights is None or weights[i]), strict=True)
    return tuple(decimal and _is_decimal(column) for column in columns)


def _is_decimal(column):
    doubles = [x for x in column if isinstance(x, float)]
    is_binary = all(map(_has_spare_bits, doubles)) and any(map(_is_short_by_chance, doubles))
    return not is_binary and all(not is_float(x) or printed(x) is not None for x in column)


def _has_spare_bits(value):
    return int(np.float64(value).view(np.uint64)) % 2**24 == 0


def _is_short_by_chance(value):
    """Whether it is a binary fraction of few bits that prints as another number."""
    return is_float(value) and _has_spare_bits(value) and printed(float(value)) not in (None, Fraction(float(value)))


def read(data, weights=None, decimal=True):
    """(exact rows, weights, which columns are decimal)."""
    rows = table(data)
    weights = [1] * len(rows) if weights is None else [int(weight) for weight in weights]
    flags = decimal_flags(rows, weights, decimal)
    return [[number(x, flag) for x, flag in zip(row, flags, strict=True)] for row in rows], weights, flags


def followers(data, weights, flags):
    """For each column, the function that reads a query's entry. A short float that was widened equals itself."""
    rows = [row for row, weight in zip(table(data), weights, strict=True) if weight]

    def follower(column, flag):
        widened = {float(x): x for x in column if type(x) in _DIGITS}
        known = {float(x) for x in column if isinstance(x, float)}

        def follow(x):
            x = widened.get(float(x), x) if is_float(x) else x
            is_typed = type(x) in _DIGITS and printed(x) is not None
            return number(x, flag and (is_typed or not _is_short_by_chance(x) or x in known))

        return follow

    return [*map(follower, zip(*rows, strict=True), flags)]


def dot(first, second):
    assert len(first) == len(second)
    return sum(map(operator.mul, first, second))


def whole(vector):
    """The shortest vector of integers in the same direction."""
    ratios = [x.as_integer_ratio() for x in vector]
    scale = math.lcm(*[bottom for _, bottom in ratios])
    integers = [top * (scale // bottom) for top, bottom in ratios]
    divisor = math.gcd(*integers) or 1
    return [x // divisor for x in integers]


def _echelon(rows):
    """Gauss-Jordan elimination: by pivot column, a row that is zero in the other pivot columns."""
    reduced = {}
    for given in rows:
        row = whole([x.item() if isinstance(x, np.generic) else x for x in given])
        for j, other in reduced.items():
            row = _eliminate(row, other, j)
        if (j := next((j for j, x in enumerate(row) if x), None)) is not None:
            reduced = {i: _eliminate(old, row, j) for i, old in reduced.items()} | {j: row}
    return reduced


def _eliminate(row, other, j):
    if not row[j]:
        return row
    rest = [other[j] * x - row[j] * y for x, y in zip(row, other, strict=True)]
    divisor = math.gcd(*rest) or 1
    return [x // divisor for x in rest]


def null_space(rows):
    """A basis of the vectors orthogonal to `rows`. Each has a 1 in a column where the others have 0."""
    width, reduced = len(rows[0]), _echelon(rows)
    return [
        [Fraction(-reduced[i][j], reduced[i][i]) if i in reduced else Fraction(i == j) for i in range(width)]
        for j in range(width)
        if j not in reduced
    ]


def rank(rows):
    return len(_echelon(rows))


def cells(vectors):
    """The open cells that the hyperplanes of non-zero vectors make: masks of the vectors that are positive there."""
    merged = {}
    for i, vector in enumerate(vectors):
        key = tuple(whole(vector))
        merged[key] = merged.get(key, 0) | 1 << i
    return _cells(list(merged.items()), len(merged), 1)


def _cells(rows, count, divisor):
    """Cells of all the (vector, mask) rows, among them at least one inside each cell of the first `count`.

    Insert the hyperplanes in order. A cell was made by the last one that cut it, so it lies to one side of a cell
    that the earlier ones make within that hyperplane. `divisor` is the last pivot of Bareiss's elimination.
    """
    if not rows:
        return {0}
    if count == 0:
        # Both (1, e, e**2, ...) for a tiny e, and its opposite.
        positive = sum(mask for vector, mask in rows if next(x for x in vector if x) > 0)
        return {positive, sum(mask for _, mask in rows) - positive}
    if len(rows[0][0]) == 2:
        return _sectors(rows, count)
    found = set()
    for i, (cut, _) in enumerate(rows[:count]):
        j = next(j for j, x in enumerate(cut) if x)
        cut = cut if cut[j] > 0 else [-x for x in cut]
        pivot, others = cut[j], [(k, x) for k, x in enumerate(cut) if k != j]
        inside, sides, earlier = [], [0, 0], 0
        for position, (vector, mask) in enumerate(rows):
            lead = vector[j]
            rest = [(pivot * vector[k] - lead * x) // divisor for k, x in others]
            if any(rest):
                inside.append((rest, mask))
                earlier += position < i
            else:
                sides[lead > 0] |= mask
        within = _cells(inside, earlier, pivot)
        found.update([cell | side for side in sides for cell in within])
    return found


def _sectors(rows, count):
    """In the plane, turn a direction by half a circle, and note the cell past each of the first `count` lines."""
    # Two slopes differ by more than 2**-shift, so rounding them at that place keeps their order and their ties.
    shift = 2 * max([x.bit_length() for (x, _), _ in rows])
    lines, positive, everything = {}, 0, 0
    slopes = [(y << shift) // x if x else -math.inf for (x, y), _ in rows]
    for ((x, y), mask), slope in zip(rows, slopes, strict=True):
        lines[slope] = lines.get(slope, 0) | mask
        everything |= mask
        if (x or -y) > 0:
            positive |= mask
    found, wanted = set(), set(slopes[:count])
    for slope in sorted(lines):
        positive ^= lines[slope]
        if slope in wanted:
            found.update((positive, everything ^ positive))
    return found


@dataclass
class Problem:
    """The least weight of the rows with (u . a)(v . b) <= 0. It is 0 by definition if the two `flats_meet`.

    A row of `a` or `b` may be any positive multiple of the one that it stands for.
    """

    a: list
    b: list
    weights: list
    decimal_columns: tuple = ()
    flats_meet: bool = False
    homogeneous: tuple | None = None
    """For two flats: the rows that span each side, and the data's homogeneous rows."""

    def on_flat(self):
        """The weight of the rows that every wedge holds."""
        rows = zip(self.a, self.b, self.weights, strict=True)
        return 0 if self.flats_meet else sum(weight for a, b, weight in rows if not (any(a) and any(b)))

    def wedge(self, u, v):
        """The indices of the rows with weight in a witness's wedge; None if u and v do not make one."""
        a, b = self.a, self.b
        if self.homogeneous:
            first, second, a = self.homogeneous
            b = a
            if rank([*first, u]) > len(first) or rank([*second, v]) > len(second):
                return None
        if not (any(u) and any(v)):
            return None
        rows = enumerate(zip(a, b, self.weights, strict=True))
        return [i for i, (a, b, weight) in rows if weight and dot(u, whole(a)) * dot(v, whole(b)) <= 0]

    def depth(self):
        """The minimum over every pair of open cells."""
        live = [i for i, weight in enumerate(self.weights) if weight and any(self.a[i]) and any(self.b[i])]
        if self.flats_meet or not live:
            return self.on_flat()
        weights = np.array([self.weights[i] for i in live], np.int64)
        first, second = (_bits(cells([side[i] for i in live]), len(live)) for side in (self.a, self.b))
        # Rows positive in the second cell count, unless they are positive in the first; for the others it is reversed.
        least = min(
            ((block @ weights)[:, None] + (weights * (1 - 2 * block)) @ second.T).min()
            for block in np.array_split(first, len(first) // 256 + 1)
        )
        return self.on_flat() + int(least)


def _bits(masks, width):
    """A row of zeros and ones for each mask."""
    packed = np.frombuffer(b"".join(mask.to_bytes(width // 8 + 1, "little") for mask in masks), np.uint8)
    return np.unpackbits(packed.reshape(len(masks), -1), axis=1, count=width, bitorder="little").astype(np.int64)


def coverage_problem(a, b, *, weights=None, decimal=True):
    first, counts, flags = read(a, weights, decimal)
    second, _, more_flags = read(b, weights, decimal)
    return Problem(first, second, counts, flags + more_flags)


def tukey_problem(point, data, *, weights=None, decimal=True):
    rows, counts, flags = read(data, weights, decimal)
    centre = [follow(x) for x, follow in zip(entries(point), followers(data, counts, flags), strict=True)]
    return Problem([[1]] * len(rows), [[x - z for x, z in zip(r, centre, strict=True)] for r in rows], counts, flags)


def regression_problem(X, y, coef, intercept, *, rtol=None, weights=None, decimal=True):
    predictors, counts, x_flags = read(X, weights, decimal)
    responses, _, y_flags = read(y, weights, decimal)
    k, m = len(x_flags), len(y_flags)
    rtol = number(greatest_default_rtol([X, y, coef, intercept]) if rtol is None else rtol, decimal)
    offsets = [0] if intercept is None else entries(intercept)
    slopes, numbers = entries(coef), []
    for i, follow in enumerate(followers(y, counts, y_flags)):
        typical = _median([(abs(row[i]), weight) for row, weight in zip(responses, counts, strict=True) if row[i]])
        numbers += [*map(follow, (offsets[i % len(offsets)], *slopes[i * k : (i + 1) * k])), typical]
    # One positive factor for the fit and one for each row make all of it integers.
    *numbers, unit = whole([*numbers, 1])
    fits = [numbers[i * (k + 2) : (i + 1) * (k + 2)] for i in range(m)]
    rows = [whole([1, *x, *response]) for x, response in zip(predictors, responses, strict=True)]
    b = [[_residual(row[: k + 1], row[k + 1 + i] * unit, fit, rtol) for i, fit in enumerate(fits)] for row in rows]
    return Problem([row[intercept is None : k + 1] for row in rows], b, counts, x_flags + y_flags)


def _residual(x, y, fit, rtol):
    """x starts with the row's 1, and the fit is (intercept, coefficients, typical size)."""
    terms = [*map(operator.mul, x, fit[:-1])]
    residual, size = y - sum(terms), abs(y) + sum(map(abs, terms)) + x[0] * fit[-1]
    return 0 if abs(residual) * rtol.denominator <= rtol.numerator * size else residual


def greatest_default_rtol(arguments):
    kinds = {type(x) for x in entries(arguments) if is_float(x)}
    return 5e-7 if kinds & _DIGITS.keys() else 4e-15 if kinds else 0


def absorbs_only_rounding(X, y, coef, intercept, *, weights=None, decimal=True):
    """Whether each residual that the formula zeroes is tiny beside every step in y. Then the default is the formula.

    A response that is mostly zero has no step to go by, since its other rows may be fill values.
    """
    options = {"weights": weights, "decimal": decimal}
    exact, absorbed = (regression_problem(X, y, coef, intercept, rtol=rtol, **options).b for rtol in (0, None))
    (predictors, counts, _), (responses, _, _) = read(X, **options), read(y, **options)
    slopes, offsets, k = entries(coef), entries(0 if intercept is None else intercept), len(predictors[0])
    for i, column in enumerate(zip(*responses, strict=True)):
        step = min((high - low for low, high in pairwise(sorted(set(column)))), default=math.inf)
        if 2 * sum(count for value, count in zip(column, counts, strict=True) if value) < sum(counts):
            step = 0
        fit = [number(value, decimal) for value in (offsets[i % len(offsets)], *slopes[i * k : (i + 1) * k])]
        for x, value, before, after in zip(predictors, column, exact, absorbed, strict=True):
            if before[i] and not after[i] and abs(value - dot(fit, [1, *x])) * 10**10 > step:
                return False
    return True


def _median(weighted):
    """The median of (value, repeats) pairs; 0 if there are none."""
    total, seen, middle = sum(weight for _, weight in weighted), 0, 0
    *values, unit = whole([*(value for value, _ in weighted), 1])
    for value, weight in sorted(zip(values, (weight for _, weight in weighted), strict=True)):
        middle += value * sum(seen <= place < seen + weight for place in ((total - 1) // 2, total // 2))
        seen += weight
    return Fraction(middle, 2 * unit)


def through(points):
    """The homogeneous rows of the flat through some points."""
    return [[*row, 1] for row in table(points)]


def read_flat(flat, follows, decimal=True):
    """Exact homogeneous rows. A coordinate past the data's columns follows none."""
    return [[follows[j](x) if follows[j:] else number(x, decimal) for j, x in enumerate(row)] for row in table(flat)]


def crossing_problem(flat1, flat2, *, hyperplanes=None, points=None, weights=None, decimal=True):
    data = hyperplanes if points is None else points
    rows, counts, flags = read(data, weights, decimal)
    first, second = (read_flat(flat, followers(data, counts, flags), decimal) for flat in (flat1, flat2))
    if points is not None:
        rows, first, second = through(rows), null_space(first), null_space(second)
    return _between(first, second, rows, counts, flags)


def flat_problem(flat, data, *, explanatory=None, weights=None, decimal=True):
    rows, counts, flags = read(data, weights, decimal)
    span, d = read_flat(flat, followers(data, counts, flags), decimal), len(flags)
    columns = range(len(span) - 1) if explanatory is None else explanatory
    vertical = [[int(j == column) for j in range(d + 1)] for column in (d, *columns)]
    return _between(vertical, null_space(span), through(rows), counts, flags)


def _between(first, second, rows, weights, flags):
    first, second, rows = ([*map(whole, vectors)] for vectors in (first, second, rows))
    a, b = ([[dot(vector, row) for vector in span] for row in rows] for span in (first, second))
    return Problem(a, b, weights, flags, rank(first + second) < len(first + second), (first, second, rows))


def min_coverage(*args, **options):
    return coverage_problem(*args, **options).depth()


def tukey_depth(*args, **options):
    return tukey_problem(*args, **options).depth()


def regression_depth(*args, **options):
    return regression_problem(*args, **options).depth()


def flat_depth(*args, **options):
    return flat_problem(*args, **options).depth()


def crossing_distance(*args, **options):
    return crossing_problem(*args, **options).depth()
