"""The rare routes to a median or a region, each forced and held to the usual one."""

import warnings

import catalogue
import numpy as np
import pytest
from public.fit.tukey.test_tukey_median import check_bounds, proven
from routes import forced

from flatdepth import Dataset, TimeLimitWarning, tukey_depth, tukey_median, tukey_polytope, tukey_region
from flatdepth._regions.region import caller_polygon, exact_regions
from flatdepth._regions.standardized import standardize
from flatdepth._solve.control import Control


@pytest.mark.parametrize("weights", [None, np.arange(140_000) % 3 + 1])
@forced("median of a sample")
def test_without_time_to_sort_the_rows_a_sample_gives_the_point(weights):
    data = catalogue.make("gaussian", 140_000, 2)
    with pytest.warns(TimeLimitWarning):
        median = tukey_median(data, weights=weights, time_limit=1000)
    assert median.lower_bound == median.depth == tukey_depth(median.exact_location, data, weights=weights).depth
    assert median.fraction > 0.48 and median.upper_bound == median.n and not median.optimal
    with pytest.warns(TimeLimitWarning):
        assert tukey_polytope(data, 1000, weights=weights, time_limit=1000).contains(median.location)


@pytest.mark.parametrize(("family", "d"), [("gaussian", 2), ("likert", 3), ("subspace", 3), ("fractions", 2)])
def test_bounds_hold_wherever_the_time_ends(family, d):
    data = catalogue.make(family, 30, d)
    greatest, warned = proven(data).depth, 0
    for checks in sorted({int(1.5**i) - 1 for i in range(24)}):
        with forced("time ends at a check", count=checks, made=[]), warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", TimeLimitWarning)
            median = tukey_median(data, time_limit=1000)
        check_bounds(median, data, greatest)
        assert median.optimal or caught
        warned += len(caught)
    assert warned >= 5


def test_queries_that_are_cut_short_prove_nothing():
    """Most queries report too high a depth and no lower bound, as they do when their time runs out."""
    data = catalogue.make("gaussian", 60, 3)
    greatest = proven(data).depth
    with forced("median's queries cut short"):
        median = tukey_median(data, time_limit=1000)
    assert (median.optimal, median.depth) == (True, greatest)
    check_bounds(median, data, greatest)


@pytest.mark.parametrize("family", ["gaussian", "grid", "likert", "one_ulp"])
@pytest.mark.parametrize("floats_find_cuts", [True, False])
def test_depth_queries_and_exact_cuts_give_the_same_polytope(family, floats_find_cuts):
    """They are the slow routes, which take over where a normal cone is too hard or ties defeat the floats."""
    data, weights = catalogue.make(family, 24, 3), np.arange(24) % 2 + 1
    expected, queried = tukey_polytope(data, 7, weights=weights), []
    with forced("vertices left to depth queries", floats_find_cuts=floats_find_cuts, queried=queried):
        polytope = tukey_polytope(data, 7, weights=weights)
    assert len(queried) > len(expected.vertices) > 3
    assert polytope.vertices.tolist() == expected.vertices.tolist()
    assert polytope.equations.tolist() == expected.equations.tolist()


@pytest.mark.parametrize("family", ["gaussian", "grid", "constant_column"])
def test_nested_regions_are_those_found_alone(family):
    data, weights = catalogue.make(family, 60, 2), np.arange(60) % 4 + 1
    read, control = Dataset(data, weights=weights), Control()
    targets = [*range(1, 80), 10**6]
    regions = exact_regions(standardize(read, control.deadline), targets, control)
    expected = [tukey_region(data, target, weights=weights).tolist() for target in targets]
    assert [caller_polygon(read, region).tolist() for region in regions] == expected
