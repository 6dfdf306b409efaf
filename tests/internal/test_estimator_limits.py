"""The limits and options that the estimators hand on."""

import numpy as np
import pytest
from routes import forced

from flatdepth import deepest_fit
from flatdepth.sklearn import DeepestRegressor, TukeyDepth, _regressor


def test_the_regressor_hands_on_its_options(monkeypatch):
    calls = []
    monkeypatch.setattr(_regressor, "deepest_fit", lambda *args, **options: calls.append(options) or deepest_fit(*args))
    for random_state in (None, 1, np.random.RandomState(1), 2):
        DeepestRegressor(time_limit=7, random_state=random_state, n_jobs=3).fit([[1], [2], [4]], [1, 3, 2])
    unseeded, first, again, second = (call["rng"] for call in calls)
    assert unseeded is None and first == again != second
    assert {(call["time_limit"], call["workers"]) for call in calls} == {(7, 3)}


@pytest.mark.filterwarnings("ignore:no training row is called an outlier")
@forced("estimators do little work")
def test_counted_work_gives_the_same_bounds_in_any_batch_and_no_warning():
    X = np.random.default_rng(0).standard_t(2, size=(400, 1)) * np.random.default_rng(1).normal(size=(400, 8))
    model = TukeyDepth().fit(np.vstack([X, X[:50]]))
    assert model.work_limit_ == 0.1 / 400 and (model.lower_bound_ < model.depth_).sum() > 50
    assert model.depth_[:50].tolist() == model.depth_[400:].tolist()
    weighted = TukeyDepth(n_jobs=2, time_limit=1e6, work_limit=model.work_limit_)
    assert weighted.fit(X, sample_weight=1 + (np.arange(400) < 50)).depth_.tolist() == model.depth_[:400].tolist()
    deepest = np.argsort(model.depth_[:400])[-10:]
    assert model.score_samples(X[deepest]).tolist() == (model.depth_[deepest] / 450).tolist()
    points = X[:60] / 2
    assert model.score_samples(points)[:10].tolist() == [model.score_samples([point])[0] for point in points[:10]]
