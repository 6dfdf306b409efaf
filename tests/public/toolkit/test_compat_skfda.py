"""HalfspaceDepth, inside scikit-fda."""

import doctest
import pickle

import numpy as np
import oracle
import pytest
from scipy.integrate import simpson
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from flatdepth import TimeLimitWarning

pytest.importorskip("skfda")

from skfda import FDataGrid
from skfda.exploratory.depth import IntegratedDepth
from skfda.exploratory.outliers import BoxplotOutlierDetector
from skfda.exploratory.stats import depth_based_median
from skfda.exploratory.visualization import Boxplot
from skfda.ml.classification import DDClassifier, MaximumDepthClassifier
from skfda.representation.basis import MonomialBasis

from flatdepth.compat import skfda as adapter
from flatdepth.compat.skfda import HalfspaceDepth

GRID = np.array([0, 0.5, 1.5, 2, 3, 4])


def curves(n, d, seed=0, shift=0.0, **names):
    rng = np.random.default_rng(seed)
    values = np.sin(GRID)[:, None] + rng.normal(size=(n, 1, d)) + 0.3 * rng.normal(size=(n, len(GRID), d))
    return FDataGrid(values.round(1) + shift, GRID, **names)


@pytest.mark.parametrize("grid", [(), (4,), (2, 3)])
@pytest.mark.parametrize("d", [1, 2, 3])
def test_arrays_give_the_depth_at_each_grid_point(grid, d):
    rng = np.random.default_rng(d)
    data, points = rng.integers(-3, 4, (12, *grid, d)) / 10, rng.integers(-1, 2, (3, *grid, d)) / 10
    depths = HalfspaceDepth().fit(data).transform(points)
    assert depths.shape == (3, *grid)
    for row, *place in np.ndindex(depths.shape):
        assert depths[row, *place] == oracle.tukey_depth(points[row, *place], data[:, *place]) / 12


def test_planar_curves_give_the_mean_of_their_depths():
    sample = curves(12, 2)
    values = sample.data_matrix
    depths = [[oracle.tukey_depth(curve[t], values[:, t]) / 12 for t in range(len(GRID))] for curve in values]
    assert HalfspaceDepth()(sample) == pytest.approx(simpson(depths, x=GRID) / 4, rel=1e-12)


def test_integrated_depth_gives_the_same():
    sample, others = curves(20, 1), curves(5, 1, seed=1)
    integrated = IntegratedDepth(multivariate_depth=HalfspaceDepth())
    for expected, depths in [
        (integrated(sample), HalfspaceDepth()(sample)),
        (integrated(others, distribution=sample), HalfspaceDepth()(others, distribution=sample)),
    ]:
        assert depths.shape == expected.shape
        assert depths == pytest.approx(expected, rel=1e-12)
    assert (integrated.min, integrated.max) == (0, 1)


def test_parallel_surfaces_have_the_depth_of_their_levels():
    levels = np.random.default_rng(0).normal(size=(9, 2))
    values = levels[:, None, None] * np.arange(1, 13).reshape(3, 4, 1)
    surfaces = FDataGrid(values, [[0, 1, 5], [2, 3, 4, 6]], coordinate_names=("east", "north"))
    assert HalfspaceDepth()(surfaces) == pytest.approx([oracle.tukey_depth(row, levels) / 9 for row in levels])


def test_a_domain_wider_than_the_grid_does_not_shrink_the_depth():
    assert HalfspaceDepth()(curves(9, 2, domain_range=(-4, 8))) == pytest.approx(HalfspaceDepth()(curves(9, 2)))


def test_it_clones_pickles_and_keeps_its_own_copy():
    sample, depth = curves(15, 2), clone(HalfspaceDepth(workers=2, time_limit=1000))
    assert depth.get_params() == {"workers": 2, "time_limit": 1000}
    expected = depth.fit_transform(sample)
    depth(curves(4, 3))
    sample.data_matrix[:] = 0
    assert pickle.loads(pickle.dumps(depth)).transform(curves(15, 2)).tolist() == expected.tolist()


@pytest.mark.parametrize("d", [1, 2])
def test_boxplot_median_and_outliers(d):
    sample = curves(40, d).concatenate(curves(1, d, shift=20))
    deepest = np.argmax(HalfspaceDepth()(sample))
    box = Boxplot(sample, depth_method=HalfspaceDepth(), factor=3)
    assert box.median.tolist() == sample.data_matrix[deepest].tolist()
    assert np.flatnonzero(box.outliers).tolist() == [40]
    assert depth_based_median(sample, HalfspaceDepth()).equals(sample[deepest])
    assert BoxplotOutlierDetector(depth_method=HalfspaceDepth(), factor=3).fit_predict(sample)[40] == -1


@pytest.mark.parametrize(
    ("classifier", "d"),
    [
        (DDClassifier(1, HalfspaceDepth()), 2),
        (DDClassifier(1, IntegratedDepth(multivariate_depth=HalfspaceDepth())), 1),
        (MaximumDepthClassifier(HalfspaceDepth()), 2),
    ],
    ids=lambda classifier: type(classifier).__name__,
)
# DDClassifier tries a polynomial through each training curve, and divides by zero at one of depth 0.
@pytest.mark.filterwarnings("ignore:.* encountered in :RuntimeWarning:numpy")
def test_classifiers(classifier, d):
    train, test = (curves(n, d, n).concatenate(curves(n, d, n + 1, shift=2.5)) for n in (40, 15))
    assert classifier.fit(train, np.repeat([0, 1], 40)).score(test, np.repeat([0, 1], 15)) > 0.8


def test_time_limit_warns_once():
    data = np.random.default_rng(0).normal(size=(400, 3, 15))
    with pytest.warns(TimeLimitWarning, match="6 of 6 depths") as caught:
        depths = HalfspaceDepth(time_limit=0.1)(np.zeros((2, 3, 15)), distribution=data)
    assert len(caught) == 1 and depths.shape == (2, 3) and (depths > 0).all()


def test_bad_input():
    sample, depth = curves(6, 2), HalfspaceDepth()
    with pytest.raises(NotFittedError):
        depth.transform(sample)
    depth.fit(sample)
    for X, error, message in [
        (curves(6, 3), ValueError, r"shape \(6, 3\); expected \(6, 2\)"),
        (FDataGrid(sample.data_matrix, GRID + 1), ValueError, "other grid points"),
        (sample.copy(data_matrix=sample.data_matrix * np.nan), ValueError, r"X holds NaN at index \(0, 0, 0\)"),
        (curves(6, 1).to_basis(MonomialBasis(n_basis=2)), TypeError, "to_grid"),
        ([1, 2, 3], ValueError, r"X has shape \(3,\)"),
    ]:
        with pytest.raises(error, match=message):
            depth.transform(X)
    with pytest.raises(ValueError, match="single grid point"):
        depth(FDataGrid([[1], [2]], [0.5], domain_range=(0, 1)))
    with pytest.raises(ValueError, match="no rows"):
        depth.fit(np.empty((0, 6, 2)))


def test_docstring():
    assert doctest.testmod(adapter) == (0, 2)
