"""The examples in the docstrings of the public names."""

import doctest

import pytest

import flatdepth

EXAMPLES = [
    test
    for name in flatdepth.__all__
    for test in doctest.DocTestFinder().find(getattr(flatdepth, name), name)
    if test.examples
]


@pytest.mark.parametrize("test", EXAMPLES, ids=lambda test: test.name)
def test_examples(test):
    assert doctest.DocTestRunner().run(test).failed == 0


def test_every_depth_function_has_one():
    functions = {"tukey_depth", "regression_depth", "flat_depth", "crossing_distance", "min_coverage"}
    assert functions <= {test.name for test in EXAMPLES}
