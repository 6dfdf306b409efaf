"""The exact tier against Python's fractions."""

from fractions import Fraction

import numpy as np
from flatdepth._core.testing import Arithmetic
from hypothesis import given, settings
from hypothesis import strategies as st

from flatdepth._solve.packing import pack, unpack

# Limbs at which carries and borrows run furthest.
limbs = st.sampled_from([0, 1, 2**62, 2**63, 2**64 - 1]) | st.integers(0, 2**64 - 1)
numbers = st.builds(
    lambda words, sign, power: sign * sum(word << 64 * i for i, word in enumerate(words)) * Fraction(2) ** power,
    st.lists(limbs, max_size=4),
    st.sampled_from([-1, 1]),
    st.sampled_from([0, 1, -63, 64, -128]) | st.integers(-300, 300),
)
places = st.integers(0, 2)
steps = st.tuples(st.sampled_from(["add", "add_product", "multiply"]), places, places, places, st.sampled_from([-1, 1]))


def load(values):
    return Arithmetic(np.array(pack(values), np.uint64), len(values))


@settings(max_examples=400)
@given(st.lists(numbers, min_size=3, max_size=3), st.lists(steps, max_size=5))
def test_sums_and_products_whose_result_may_be_an_operand(values, program):
    kernel = load(values)
    for name, out, a, b, sign in program:
        if name == "add":
            kernel.add(out, a, sign)
            values[out] += sign * values[a]
        elif name == "add_product":
            kernel.add_product(out, a, b, sign)
            values[out] += sign * values[a] * values[b]
        else:
            kernel.multiply(out, a, b)
            values[out] = values[a] * values[b]
        assert unpack(kernel.packed(out)) == [values[out]]


@settings(max_examples=300)
@given(numbers, numbers.filter(bool))
def test_exact_division(quotient, divisor):
    kernel = load([quotient * divisor, divisor])
    kernel.divide(0, 1)
    assert unpack(kernel.packed(0)) == [quotient]


@settings(max_examples=300)
@given(st.lists(st.tuples(numbers, numbers), min_size=1, max_size=4), st.none() | numbers)
def test_dot_products_also_when_nearly_all_cancels(pairs, remainder):
    if remainder is not None:
        pairs = [*pairs, (remainder - sum(a * b for a, b in pairs), 1)]
    first, second = zip(*pairs, strict=True)
    kernel = load([0, *first, *second])
    kernel.dot(0, 1, 1 + len(pairs), len(pairs))
    assert unpack(kernel.packed(0)) == [sum(a * b for a, b in pairs)]
