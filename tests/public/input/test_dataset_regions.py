"""A `Dataset` stands for its table in medians, regions, pictures, estimators and adapters, and keeps their results."""

import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from public.input.test_dataset import TABLES
from public.plot.test_point_pictures import markers, new_axes
from public.test_contracts import FUNCTIONS, content
from sklearn.base import clone

from flatdepth import Dataset, TimeLimitWarning, bag_distance, plot, tukey_depth, tukey_median, two_sample_test
from flatdepth.compat.data_depth import DepthEucl, halfspace
from flatdepth.sklearn import BagDistance, DeepestRegressor, DepthClassifier, DepthSpace, TukeyDepth

COUNTS, CLASSES = np.arange(40) % 3, np.arange(40) % 2
OPTIONS = {"plain": {}, "binary": {"decimal": False}, "counts": {"weights": COUNTS}, "real": {"weights": COUNTS / 8}}
FRAME, GAUSSIAN = TABLES["frame"], np.random.default_rng(2).normal(size=(40, 3))
CLOUDS = [each for each in FUNCTIONS if "data" in each.keywords() and not {"flat", "formula"} & each.keywords().keys()]
each_option = pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)


def planar(name):
    """Two columns. Those of the shares still add up to 1."""
    table = TABLES[name]
    if name == "shares":
        return np.column_stack([table[:, 0], 1 - table[:, 0]])
    return table.iloc[:, :2] if name == "frame" else table[:, :2]


@each_option
@pytest.mark.parametrize("name", ["tenths in float32", "z-scores", "shares", "fractions", "frame"])
@pytest.mark.parametrize("function", CLOUDS, ids=lambda function: function.name)
def test_each_function_gives_the_result_of_the_table_on_every_call(function, name, options):
    table = planar(name) if function.columns == 2 else TABLES[name]
    keywords = function.keywords(data=table) | ({"points": table[:5]} if function.takes("points") else {})
    if not function.takes(*options):
        # `bag_distance` has no `decimal`, but it reads points as its dataset was read.
        found = function.call(**keywords | {"data": Dataset(table, **options)})
        if function.name == "outliers":
            assert found.distance == pytest.approx(function.call(table).distance, rel=0.05)
            return
        depths = tukey_depth(table[:5], table, **options).depth
        assert ((found.distance <= 1) == (depths >= found.depth))[found.exact].all() and found.exact.any()
        return
    expected, data = content(function.call(**keywords, **options)), Dataset(table, **options)
    for _ in range(2):
        result = function.call(**keywords | {"data": data})
        assert content(result) == expected
        # What the caller does to a result must not reach the next one.
        for part in [result] if isinstance(result, np.ndarray) else vars(result).values():
            if isinstance(part, np.ndarray) and part.flags.writeable:
                part[...] = 0


def test_the_depths_of_a_bagplot_are_the_callers_own():
    data = Dataset(GAUSSIAN[:, :2])
    plot.bagplot_stats(data).depths[:] = 0
    assert plot.bagplot_stats(data).depths.tolist() == tukey_depth(data, data).depth.tolist()


@pytest.mark.parametrize("call", [tukey_median, lambda data, **limit: bag_distance(GAUSSIAN, data, **limit)])
def test_only_a_finished_result_is_kept(call):
    data, expected = Dataset(GAUSSIAN), call(GAUSSIAN, time_limit=None)
    with pytest.warns(TimeLimitWarning):
        assert call(data, time_limit=0) != expected
    assert call(data, time_limit=None) == expected


def test_a_median_is_kept_unless_it_had_a_gap():
    data, expected = Dataset(GAUSSIAN), tukey_median(GAUSSIAN)
    assert not tukey_median(data, gap=0.4).optimal
    assert tukey_median(data) == expected
    with warnings.catch_warnings(action="error"):
        assert tukey_median(data, time_limit=0) == expected


def test_each_depth_and_each_kind_of_proof_has_its_own_bag():
    data = Dataset(GAUSSIAN)
    for options in [{}, {"depth": 3}, {"prove": False}, {"depth": 3, "prove": False}, {}]:
        assert bag_distance(GAUSSIAN, data, **options) == bag_distance(GAUSSIAN, GAUSSIAN, **options)


@pytest.mark.parametrize("prove", [True, False])
def test_threads_may_share_its_bag(prove):
    data, expected = Dataset(GAUSSIAN), bag_distance(GAUSSIAN[:12], GAUSSIAN, prove=prove).distance
    with ThreadPoolExecutor(4) as pool:
        found = pool.map(lambda point: bag_distance(point, data, prove=prove).distance, GAUSSIAN[:12])
    assert list(found) == pytest.approx(expected, rel=1e-10)


def drawn(ax):
    dots = [(each.get_offsets().tolist(), each.get_sizes().tolist()) for each in markers(ax)]
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    return dots, [patch.get_xy().tolist() for patch in ax.patches], legend, ax.get_xlabel(), ax.get_ylabel()


@each_option
@pytest.mark.parametrize("name", ["z-scores", "frame"])
@pytest.mark.parametrize("draw", [plot.bagplot, plot.depth_contours])
def test_pictures_of_the_plane(draw, name, options):
    table = planar(name)
    assert drawn(draw(Dataset(table, **options), ax=new_axes())) == drawn(draw(table, **options, ax=new_axes()))


@each_option
def test_a_picture_in_space(options):
    from matplotlib.figure import Figure

    spaces = [Figure().add_subplot(projection="3d") for _ in range(2)]
    plot.polytope(Dataset(FRAME, **options), 2, ax=spaces[0])
    plot.polytope(FRAME, 2, **options, ax=spaces[1])
    for space in spaces:
        space.figure.draw_without_rendering()
    first, second = (
        [np.nan_to_num(path.vertices).tolist() for path in space.collections[0].get_paths()] for space in spaces
    )
    assert first == second != [] and spaces[0].get_zlabel() == "c"


@each_option
def test_a_dd_plot_honours_weights_and_labels(options):
    first, second = Dataset(FRAME, **options), (FRAME + 1)[list("cab")]
    ax = plot.dd_plot(first, second, ax=new_axes())
    own = FRAME[COUNTS > 0] if "weights" in options else FRAME
    for rows, dots in zip((own, second), markers(ax), strict=True):
        expected = zip(tukey_depth(rows, FRAME, **options).fraction, tukey_depth(rows, second).fraction, strict=True)
        assert set(map(tuple, dots.get_offsets().tolist())) == set(expected)


def test_the_two_sample_test_takes_it_without_weights():
    first, second, options = FRAME[:20], FRAME[20:][list("cab")], {"rng": 0, "n_resamples": 19}
    expected = content(two_sample_test(first, second, **options))
    assert content(two_sample_test(Dataset(first), Dataset(second), **options)) == expected
    with pytest.raises(ValueError, match="second is a Dataset with weights"):
        two_sample_test(first, Dataset(second, weights=COUNTS[:20]))


@each_option
def test_the_adapter_of_data_depth(options):
    data, weights = Dataset(FRAME, **options), options.get("weights", 1)
    assert halfspace(data, data).tolist() == tukey_depth(FRAME, FRAME, **options).fraction.tolist()
    found = DepthEucl().load_dataset(data, distribution=CLASSES).halfspace(evaluate_dataset=True)
    for group in 0, 1:
        own = options | {"weights": weights * (group == CLASSES)}
        assert found[group] == pytest.approx(tukey_depth(FRAME, FRAME, **own).fraction)


def output(model, X):
    return next(
        getattr(model, name) for name in ("score_samples", "transform", "predict_proba") if hasattr(model, name)
    )(X)


@pytest.mark.filterwarnings("ignore:no training row")
@pytest.mark.parametrize("weights", [None, COUNTS, COUNTS / 8], ids=["plain", "counts", "real"])
@pytest.mark.parametrize("name", ["z-scores", "shares", "frame"])
@pytest.mark.parametrize("estimator", [TukeyDepth(), BagDistance(), DepthSpace(), DepthClassifier()], ids=repr)
def test_the_estimators(estimator, name, weights):
    table, data = TABLES[name], Dataset(TABLES[name], weights=weights)
    expected = output(clone(estimator).fit(table, CLASSES, sample_weight=weights), table).tolist()
    model = clone(estimator).fit(data, CLASSES)
    assert output(model, table).tolist() == output(model, data).tolist() == expected
    assert output(pickle.loads(pickle.dumps(model)), table).tolist() == expected
    if isinstance(table, pd.DataFrame):
        assert model.feature_names_in_.tolist() == list("abc")
        assert output(model, Dataset(table[list("cab")])).tolist() == expected


def test_an_estimator_refuses_what_it_would_have_to_ignore():
    weighted = Dataset(GAUSSIAN, weights=COUNTS)
    with pytest.raises(ValueError, match="has its own weights"):
        BagDistance().fit(weighted, sample_weight=COUNTS)
    with pytest.raises(ValueError, match="decimal=False"):
        TukeyDepth().fit(Dataset(GAUSSIAN, decimal=False))
    with pytest.raises(ValueError, match="X is a Dataset with weights"):
        DeepestRegressor().fit(weighted, CLASSES)
    with pytest.raises(ValueError, match="X has 2 features"):
        BagDistance().fit(weighted).predict(Dataset(GAUSSIAN[:, :2]))
