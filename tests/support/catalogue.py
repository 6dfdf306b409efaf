"""Seeded awkward data of any size: ``make(family, n, d, seed)`` gives an (n, d) array.

`FLOAT_FAMILIES` give doubles of a range in which ordinary arithmetic works. `EXTREME_FAMILIES` reach the ends of
the doubles, and `TYPED_FAMILIES` give other types. `FAMILIES` names them all.
"""

from decimal import Decimal
from fractions import Fraction

import numpy as np


def gaussian(rng, n, d):
    return rng.normal(size=(n, d))


def cauchy(rng, n, d):
    return rng.standard_cauchy((n, d))


def grid(rng, n, d):
    return rng.integers(-2, 3, (n, d)).astype(float)


def zero_one(rng, n, d):
    return rng.integers(0, 2, (n, d)).astype(float)


def likert(rng, n, d):
    """Correlated answers from 1 to 5."""
    return np.clip(np.rint(3 + rng.normal(size=(n, 1)) + 0.8 * rng.normal(size=(n, d))), 1, 5)


def tenths(rng, n, d):
    """Tied as decimals, and not quite as doubles."""
    return rng.integers(-4, 5, (n, d)) / 10


def rounded(rng, n, d):
    return gaussian(rng, n, d).round(1)


def standardised(rng, n, d):
    """Ties that rounding has broken."""
    data = likert(rng, n, d)
    return (data - data.mean(axis=0)) / (data.std(axis=0) + 0.1)


def duplicates(rng, n, d):
    distinct = gaussian(rng, n // 2 + 1, d)
    return distinct[rng.integers(len(distinct), size=n)]


def all_equal(rng, n, d):
    return np.repeat(gaussian(rng, 1, d), n, axis=0)


def constant_column(rng, n, d):
    data = rounded(rng, n, d)
    data[:, rng.integers(d)] = rng.choice([0, 0.3])
    return data


def subspace(rng, n, d):
    """Exactly in a flat of lower dimension."""
    rank = rng.integers(1, max(d, 2))
    return rng.integers(-3, 4, (n, rank)) @ grid(rng, rank, d) + grid(rng, 1, d)


def near_subspace(rng, n, d):
    """In a flat of lower dimension up to rounding."""
    rank = rng.integers(1, max(d, 2))
    return gaussian(rng, n, rank) @ gaussian(rng, rank, d)


def collinear(rng, n, d):
    """About half of the rows exactly on one line."""
    line = rng.integers(-6, 7, (n, 1)) * grid(rng, 1, d)
    return np.where(rng.random((n, 1)) < 0.5, line, rng.integers(-6, 7, (n, d)))


def correlated(rng, n, d):
    return gaussian(rng, n, 1) + 1e-7 * gaussian(rng, n, d)


def symmetric(rng, n, d):
    """Opposite pairs about the origin."""
    half = gaussian(rng, (n + 1) // 2, d)
    return rng.permutation(np.vstack([half, -half])[:n])


def near_symmetric(rng, n, d):
    return symmetric(rng, n, d) + gaussian(rng, 1, d)


def mixed_units(rng, n, d):
    base = gaussian if rng.random() < 0.5 else grid
    return base(rng, n, d) * 10.0 ** rng.integers(-15, 16, d)


def mixed_rows(rng, n, d):
    return gaussian(rng, n, d) * 10.0 ** rng.integers(-12, 13, (n, 1))


def one_ulp(rng, n, d):
    """A grid with some entries moved to the next double."""
    data = grid(rng, n, d) + 3
    return np.nextafter(data, data + rng.choice([-1, 0, 0, 1], (n, d)))


def large_offset(rng, n, d):
    base = gaussian if rng.random() < 0.5 else grid
    return base(rng, n, d) + 10.0 ** rng.integers(6, 16, d)


def outliers(rng, n, d):
    return gaussian(rng, n, d) + 1e9 * (rng.random((n, 1)) < 0.3)


def dummies(rng, n, d):
    """Indicators of one factor in the first half of the columns."""
    data, levels = rounded(rng, n, d), (d + 1) // 2
    data[:, :levels] = rng.integers(levels + 1, size=(n, 1)) == np.arange(levels)
    return data


def quadratic(rng, n, d):
    """Powers of the first column, in convex position, and then a last column of noise."""
    x = rng.integers(-n, n + 1, (n, 1)).astype(float)
    return np.hstack([x ** np.arange(1, d), gaussian(rng, n, 1)])


def sphere(rng, n, d):
    data = gaussian(rng, n, d)
    return data / np.linalg.norm(data, axis=1, keepdims=True)


def subnormal(rng, n, d):
    return rng.integers(-5, 6, (n, d)) * rng.choice([5e-324, 2.0**-1050, 1e-310, 2.0**-1023], d)


def huge(rng, n, d):
    """Differences of these overflow."""
    return rng.uniform(-1, 1, (n, d)) * 1.79e308 if rng.random() < 0.5 else grid(rng, n, d) * 8e307


def extreme_units(rng, n, d):
    base = gaussian if rng.random() < 0.5 else grid
    return base(rng, n, d) * rng.choice([1e-300, 1e-160, 1e-40, 1, 1e40, 1e160, 1e300], d)


def whole_range(rng, n, d):
    """Every magnitude within one column."""
    return rng.choice([0, 5e-324, 1e-200, 1e-30, 1, 3, 1e30, 1e200, 1e308], (n, d)) * rng.choice([-1, 1], (n, d))


def float32(rng, n, d):
    """Some columns of short decimals and some of long ones."""
    return np.where(rng.random(d) < 0.5, tenths(rng, n, d), gaussian(rng, n, d)).astype(np.float32)


def integers(rng, n, d):
    return rng.integers(-9, 10, (n, d))


def past_2_53(rng, n, d):
    """Integers that doubles cannot tell apart."""
    return rng.integers(-3, 4, (n, d)) + 2 ** rng.integers(53, 63, d)


def long_integers(rng, n, d):
    return integers(rng, n, d).astype(object) * 10**30 + rng.integers(-1, 2, (n, d)).astype(object)


def fractions(rng, n, d):
    tops, bottoms = rng.integers(-4, 5, (n, d)).astype(object), rng.choice([1, 2, 3, 7], (n, d)).astype(object)
    return np.frompyfunc(Fraction, 2, 1)(tops, bottoms)


def decimals(rng, n, d):
    tails = rng.integers(-1, 2, (n, d)).astype(object) * Decimal("1e-20")
    return rng.integers(-3, 4, (n, d)).astype(object) * Decimal("0.1") + tails


_FLOAT = (
    *(gaussian, cauchy, grid, zero_one, likert, tenths, rounded, standardised, duplicates, all_equal),
    *(constant_column, subspace, near_subspace, collinear, correlated, symmetric, near_symmetric),
    *(mixed_units, mixed_rows, one_ulp, large_offset, outliers, dummies, quadratic, sphere),
)
_EXTREME = (subnormal, huge, extreme_units, whole_range)
_TYPED = (float32, integers, past_2_53, long_integers, fractions, decimals)
_MAKERS = {maker.__name__: maker for maker in _FLOAT + _EXTREME + _TYPED}

FLOAT_FAMILIES = tuple(maker.__name__ for maker in _FLOAT)
EXTREME_FAMILIES = tuple(maker.__name__ for maker in _EXTREME)
TYPED_FAMILIES = tuple(maker.__name__ for maker in _TYPED)
FAMILIES = tuple(_MAKERS)


def make(family, n, d, seed=0):
    """(n, d) data of one family. `seed` is whatever `numpy.random.default_rng` takes, a generator included."""
    return _MAKERS[family](np.random.default_rng(seed), n, d)
