"""Hypothesis strategies for small, heavily tied input."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

seeds = st.integers(0, 2**32)


def matrices(rows, columns, most=3):
    """Small whole numbers, each drawn by itself."""
    return arrays(np.int64, (rows, columns), elements=st.integers(-most, most), fill=st.nothing())


@st.composite
def fits(draw, most_rows=30):
    """(X, y, coef, intercept) with up to two predictors and three responses, and a fit near the data."""
    rng = np.random.default_rng(draw(seeds))
    n, k, m = rng.integers(1, most_rows + 1), draw(st.integers(1, 2)), draw(st.integers(1, 3))
    x, coef, intercept = rng.integers(-4, 5, (n, k)), draw(matrices(m, k)), draw(matrices(1, m))[0]
    return x, x @ coef.T + intercept + rng.integers(-3, 4, (n, m)), coef, intercept


def invertible(size, seed):
    """A matrix of whole numbers with a determinant that is not zero."""
    rng = np.random.default_rng(seed)
    lower, upper = rng.integers(-3, 4, (2, size, size))
    diagonal = np.diag(rng.choice([-2, -1, 1, 3], size))
    return rng.permutation((np.tril(lower, -1) + diagonal) @ (np.triu(upper, 1) + np.eye(size, dtype=int)))
