"""An integer beyond the range of doubles is used exactly, or refused in our own words."""

import pytest
from sklearn.linear_model import Ridge

from flatdepth import deepest_fit, depth_test, plot, tukey_depth, two_sample_test
from flatdepth.compat.data_depth import halfspace
from flatdepth.sklearn import BagDistance, DeepestRegressor, DepthClassifier, DepthSpace, TukeyDepth, depth_scorer

HUGE = 10**400
X, y = [[i, i * i % 7] for i in range(12)], [0, 1] * 6
FAR = [[1, HUGE], *X[1:]]


@pytest.mark.parametrize(
    "call",
    [
        *(kind().fit for kind in (BagDistance, DeepestRegressor, DepthClassifier, DepthSpace, TukeyDepth)),
        lambda rows, _: deepest_fit(X, y).predict(rows),
        lambda rows, _: DeepestRegressor().fit(X, y).predict(rows),
        lambda rows, _: depth_scorer(Ridge().fit(X, y), rows, y),
    ],
)
def test_work_in_doubles_names_the_entry(call):
    with pytest.raises(ValueError, match="X holds a number beyond the range of doubles at row 0, column 1"):
        call(FAR, y)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("gap", lambda **option: tukey_depth(X, X, **option)),
        ("n_resamples", lambda **option: depth_test(X, y, [0, 0], 0, **option)),
        ("n_resamples", lambda **option: two_sample_test(X, X, **option)),
        ("n_directions", lambda **option: two_sample_test(X, X, **option)),
        ("NRandom", lambda **option: halfspace(X, X, exact=False, **option)),
        ("pooling", lambda **option: DepthSpace(**option).fit(X, y)),
        ("random_state", lambda **option: DeepestRegressor(**option).fit(X, y)),
    ],
)
@pytest.mark.parametrize("digits", [400, 5000])
def test_an_option_is_named_with_a_short_value(name, call, digits):
    with pytest.raises(ValueError, match=rf"^{name} is 1\.00e\+{digits}; expected"):
        call(**{name: 10**digits})


def test_a_fence_that_cannot_be_drawn():
    with pytest.raises(ValueError, match="factor puts the fence beyond"):
        plot.bagplot(X, factor=HUGE, fence=True)
