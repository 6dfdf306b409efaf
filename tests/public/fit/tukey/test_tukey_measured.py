"""Medians, regions and bagplots of tables as analysts have them: rescaled, with computed columns, weighted, or huge."""

import catalogue
import numpy as np
import pytest

from flatdepth import (
    InputWarning,
    plot,
    tukey_depth,
    tukey_median,
    tukey_polytope,
    tukey_region,
)

CHANGES = {
    "z-scores": lambda x, raw: (x - raw.mean(axis=0)) / raw.std(axis=0),
    "min-max": lambda x, raw: (x - raw.min(axis=0)) / (7 * np.ptp(raw, axis=0)),
    "kelvin": lambda x, _: (x - 32) * 5 / 9 + 273.15,
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
@pytest.mark.parametrize("d", [1, 2, 3])
def test_the_median_moves_with_the_units(change, d):
    raw = catalogue.make("likert", 120, d)
    plain, moved = (tukey_median(data, time_limit=None) for data in (raw, change(raw, raw)))
    assert moved.depth == plain.depth == tukey_depth(moved.exact_location, change(raw, raw)).depth
    assert moved.location == pytest.approx(change(plain.location, raw))


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_regions_and_bagplots_move_with_the_units(change):
    raw = np.vstack([catalogue.make("likert", 120, 2), [[19, 1]]])
    data = change(raw, raw)
    for depth in (1, 12, 40):
        assert tukey_region(data, depth) == pytest.approx(change(tukey_region(raw, depth), raw))
    plain, moved = plot.bagplot_stats(raw), plot.bagplot_stats(data)
    assert moved.outliers.tolist() == plain.outliers.tolist() != [] and moved.depths.tolist() == plain.depths.tolist()
    for part in ("median", "bag", "fence", "loop"):
        assert getattr(moved, part) == pytest.approx(change(getattr(plain, part), raw))


def test_a_computed_column_changes_nothing():
    shares = np.random.default_rng(0).dirichlet([2, 3, 4], 200)
    whole, part = (tukey_median(data, time_limit=None) for data in (shares, shares[:, :2]))
    assert whole.depth == part.depth == tukey_depth(whole.exact_location, shares).depth
    assert whole.location == pytest.approx([*part.location, 1 - part.location.sum()])
    celsius = catalogue.make("cauchy", 101, 1)[:, 0]
    both, ordered = np.column_stack([celsius, 1.8 * celsius + 32]), np.sort(celsius)
    assert tukey_region(both, 20) == pytest.approx(np.column_stack([ordered, 1.8 * ordered + 32])[[19, -20]])
    alone = plot.bagplot_stats(np.column_stack([celsius, np.zeros(101)]))
    assert plot.bagplot_stats(both).outliers.tolist() == alone.outliers.tolist() != []


def test_decimal_weights_are_whole_ones_in_another_unit():
    data, counts = catalogue.make("cauchy", 50, 2), np.arange(50) % 5
    whole, real = (tukey_median(data, weights=weights, time_limit=None) for weights in (counts, counts / 10))
    assert real.exact_location == whole.exact_location and real.fraction == whole.fraction
    assert (real.depth, real.lower_bound, real.upper_bound, real.n) == (whole.depth / 10,) * 3 + (10.0,)
    for weight, depth in ((1e-9, 1), (0.3, 3), (0.31, 4), (1e300, 101)):
        assert (
            tukey_region(data, weight, weights=counts / 10).tolist()
            == tukey_region(data, depth, weights=counts).tolist()
        )
    whole, real = (plot.bagplot_stats(data, weights=weights) for weights in (counts, counts / 10))
    assert real.outliers.tolist() == whole.outliers.tolist() and real.depths.tolist() == (whole.depths / 10).tolist()


def test_survey_weights_agree_with_the_depths():
    data, weights = catalogue.make("gaussian", 60, 3), np.random.default_rng(0).lognormal(size=60)
    median = tukey_median(data, weights=weights, time_limit=None)
    assert median.optimal and median.depth == tukey_depth(median.exact_location, data, weights=weights).depth
    assert median.n == pytest.approx(weights.sum())
    depths = tukey_depth(data, data, weights=weights).depth
    for depth in np.sort(depths)[[30, 50]]:
        assert tukey_polytope(data, depth, weights=weights).contains(data).tolist() == (depths >= depth).tolist()


def test_a_median_that_is_a_mean_warns():
    data = catalogue.make("gaussian", 10, 50)
    with pytest.warns(InputWarning, match="too few for 50 columns.* mean of 10 rows") as caught:
        assert tukey_median(data).location == pytest.approx(data.mean(axis=0))
    assert [warning.filename for warning in caught] == [__file__]
    # Warnings are errors here. Two rows have no other median, and a heavy row is not a mean.
    tukey_median(data[:2])
    tukey_median(data, weights=[3] + [1] * 9)
