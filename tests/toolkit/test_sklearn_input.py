"""The estimators read their input as the functions do."""

import pickle
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, OneHotEncoder, StandardScaler

from flatdepth import InputWarning, TooLargeError, deepest_fit, tukey_depth
from flatdepth.sklearn import DeepestRegressor, TukeyDepth

RNG = np.random.default_rng(0)
TENTHS, COUNTS = RNG.integers(0, 40, 60), RNG.integers(0, 6, 60)
MIXED = pd.DataFrame({"dose": (TENTHS / 10).astype(np.float32), "visits": COUNTS})
X, y = MIXED.to_numpy().round(1), (TENTHS + 3 * COUNTS + RNG.integers(-2, 3, 60)) / 10
BOTH = pytest.mark.parametrize("estimator", [DeepestRegressor(), TukeyDepth(contamination=0.5)], ids=str)


def test_the_detector_keeps_each_column_s_type():
    model = pickle.loads(pickle.dumps(TukeyDepth(contamination=0.5).fit(MIXED)))
    whole = np.column_stack([TENTHS, COUNTS])
    assert model.depth_.tolist() == [oracle.tukey_depth(row, whole) for row in whole]
    points = MIXED.assign(visits=COUNTS[::-1])
    assert model.score_samples(points).tolist() == tukey_depth(points, MIXED).fraction.tolist()
    assert model.depth_.tolist() != tukey_depth(MIXED.to_numpy(), MIXED.to_numpy(), decimal=False).depth.tolist()


def test_the_regressor_keeps_each_column_s_type():
    model, fit = pickle.loads(pickle.dumps(DeepestRegressor().fit(MIXED, y))), deepest_fit(MIXED, y)
    assert (model.coef_.tolist(), model.intercept_, model.depth_) == (fit.coef.tolist(), fit.intercept, fit.depth)
    assert model.predict(MIXED) == pytest.approx(fit.predict(MIXED))


def test_long_integers_beside_floats_are_not_rounded():
    frame = pd.DataFrame({"stamp": 2**60 + TENTHS, "visits": COUNTS / 2})
    assert TukeyDepth(contamination=0.5).fit(frame).depth_.tolist() == tukey_depth(X, X).depth.tolist()


@pytest.mark.parametrize("scaler", [StandardScaler(), MinMaxScaler()], ids=str)
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_scaler_does_not_change_the_depths_of_ratings(scaler, dtype):
    ratings = np.random.default_rng(1).binomial(9, [0.3, 0.5, 0.6], (400, 3)) + 1
    rows, new = ratings[:300], ratings[300:]
    pipeline = make_pipeline(scaler, TukeyDepth()).fit(rows.astype(dtype))
    assert pipeline[-1].depth_.tolist() == tukey_depth(rows, rows).depth.tolist()
    assert pipeline.score_samples(new.astype(dtype)).tolist() == tukey_depth(new, rows).fraction.tolist()


@BOTH
def test_masked_entries_are_refused(estimator):
    masked = np.ma.masked_greater(X, 4)
    with pytest.raises(ValueError, match="X holds a masked value"):
        clone(estimator).fit(masked, y)
    with pytest.raises(ValueError, match=r"sample_weight .* masked value"):
        clone(estimator).fit(X, y, sample_weight=np.ma.masked_equal(COUNTS, 2))
    with pytest.raises(ValueError, match="X holds a masked value"):
        clone(estimator).fit(np.ma.array(X), y).predict(masked)


def test_masked_responses_are_refused():
    with pytest.raises(ValueError, match="y holds a masked value"):
        DeepestRegressor().fit(X, np.ma.masked_greater(y, 4))


@BOTH
def test_the_default_one_hot_encoder(estimator):
    levels = np.array(["a", "b", "c"])[np.minimum(COUNTS, 2), None]
    models = [make_pipeline(OneHotEncoder(sparse_output=flag), clone(estimator)) for flag in (True, False)]
    first, second = (model.fit(levels, y).predict(levels) for model in models)
    assert first == pytest.approx(second) and np.array_equal(models[0][-1].depth_, models[1][-1].depth_)


@BOTH
def test_a_sparse_matrix_that_is_too_large_is_refused(estimator):
    with pytest.raises(TooLargeError, match=r"X is sparse with shape \(100000, 100000\).* 80.0 GB"):
        clone(estimator).fit(sparse.eye(100_000), np.zeros(100_000))


@BOTH
def test_numerals_among_objects_are_converted_as_scikit_learn_does(estimator):
    text = X.astype(str).astype(object)
    assert clone(estimator).fit(text, y).predict(text).tolist() == clone(estimator).fit(X, y).predict(X).tolist()


@BOTH
def test_real_weights_act_as_their_whole_multiples(estimator):
    real, whole = (clone(estimator).fit(X, y, sample_weight=weights) for weights in (COUNTS / 4, COUNTS))
    assert np.array_equal(4 * real.depth_, whole.depth_)
    assert real.predict(X).tolist() == whole.predict(X).tolist()


def test_the_detector_takes_any_real_weights():
    weights = np.random.default_rng(2).lognormal(size=60)
    model, expected = TukeyDepth(contamination=0.3), tukey_depth(X, X, weights=weights)
    labels = model.fit_predict(X, sample_weight=weights)
    assert model.depth_.tolist() == model.lower_bound_.tolist() == expected.depth.tolist()
    assert model.score_samples(X).tolist() == expected.fraction.tolist()
    assert model.sample_weight_ == pytest.approx(weights, abs=1e-6)
    assert weights[labels == -1].sum() <= 0.3 * weights.sum() < weights[expected.fraction <= model.offset_].sum()


@BOTH
def test_weights_with_other_row_labels_warn(estimator):
    with pytest.warns(InputWarning, match="X and sample_weight have different row labels"):
        clone(estimator).fit(MIXED, y, sample_weight=MIXED.visits[::-1])


def test_responses_with_other_row_labels_warn_once():
    with pytest.warns(InputWarning, match="X and y have different row labels") as caught:
        DeepestRegressor().fit(MIXED, pd.Series(y).sort_values())
    assert len(caught) == 1


def test_the_regressor_takes_rtol():
    assert DeepestRegressor(rtol=0.02).fit(X, y).depth_ == deepest_fit(X, y, rtol=0.02).depth > deepest_fit(X, y).depth


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_stored_estimators_gain_the_new_attributes():
    stored = pickle.loads((Path(__file__).parents[1] / "stored/version_1/objects.pickle").read_bytes())
    detector = stored["detector"]
    assert (detector.time_limit, detector.work_limit, stored["regressor"].rtol) == (10, "auto", None)
    assert (detector.lower_bound_ <= detector.depth_).all() and detector.work_limit_ is None
    assert not hasattr(stored["unfitted"], "lower_bound_")
    for model in (clone(detector), detector):
        assert model.fit(X).lower_bound_.tolist() == tukey_depth(X, X).depth.tolist()
