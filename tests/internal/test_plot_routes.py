"""What a picture leaves out when time is short."""

import catalogue
import pytest
from public.plot.test_point_pictures import markers, new_axes
from routes import forced

from flatdepth import TimeLimitWarning, plot, tukey_depth


@forced("dd plot of fewer rows")
def test_a_dd_plot_that_is_short_of_time_draws_fewer_rows():
    first, second = catalogue.make("gaussian", 300, 2), catalogue.make("gaussian", 200, 2, seed=1)
    with pytest.warns(TimeLimitWarning, match="only one row in 5 is drawn$"):
        ax = plot.dd_plot(first, second, time_limit=1000, ax=new_axes())
    expected = set(zip(*(tukey_depth(second[::5], data).fraction for data in (first, second)), strict=True))
    assert set(map(tuple, markers(ax)[1].get_offsets().tolist())) == expected
