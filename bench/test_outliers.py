"""Bag distances. `python -m bench.clouds` has the longer comparisons."""

import time

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from bench.clouds import STUDIES, run_study
from bench.data import gaussian
from bench.labelled import OUTLIERS
from bench.mode import QUICK, pick
from bench.peers import Missing
from bench.report.text import duration
from bench.targets import Target
from flatdepth import bag_distance, tukey_depth
from flatdepth.sklearn import BagDistance

# The largest sizes that are exact by default, and then estimates.
GAUSSIAN = [(2, 50_000, True), (3, 2000, True), (4, 600, True), (5, 200, True), (6, 50, True)]
GAUSSIAN += [(10, 1000, False), (10, 20_000, False), (50, 5000, False)]
COUNTS = [(3, 1500, True), (4, 400, True), (5, 100, True), (10, 20_000, False)]
SIZES = [("Gaussian", *size) for size in GAUSSIAN] + [("counts", *size) for size in COUNTS]


def needing_r(call, *arguments):
    try:
        return call(*arguments)
    except Missing as error:
        pytest.skip(str(error))


@pytest.mark.parametrize(
    ("kind", "d", "n", "exact"), pick(SIZES, [("Gaussian", 3, 50, True), ("counts", 10, 99, False)])
)
def test_target_bag_distance(race, record, kind, d, n, exact):
    data = gaussian(n, d)
    if kind == "counts":
        data[:, 1:] = np.random.default_rng(0).poisson(1.5, (n, d - 1))
    ((result, seconds),) = race(lambda: bag_distance(data, data, time_limit=None), rounds=1, clock=time.perf_counter)
    assert result.exact.all() if exact else not result.exact.any()
    if exact:
        reach = (data[:5] - result.center) / result.distance[:5, None]
        inside, outside = (tukey_depth(result.center + step * reach, data).depth for step in (0.999999, 1.000001))
        assert inside.min() >= result.depth > outside.max()
    group, case = "`bag_distance` of every row: seconds, against the default time limit", f"d = {d}, n = {n:,}, {kind}"
    record(Target(group, case, seconds, "at most", 10, detail="exact" if exact else "estimates"))


@pytest.mark.parametrize(
    ("name", "least"), [("hbk's predictors, rows 1 to 14", 0.99), ("breast cancer, 20 malignant, 10 columns", 0.92)]
)
def test_target_outliers(race, record, name, least):
    X, is_outlier = needing_r(OUTLIERS[name])
    ((model, seconds),) = race(lambda: BagDistance().fit(X), rounds=1)
    area = roc_auc_score(is_outlier, model.distance_)
    record(Target("`BagDistance`: area under the ROC curve", name, area, "at least", least, detail=duration(seconds)))


@pytest.mark.skipif(not QUICK, reason="the whole comparison is a script of its own")
@pytest.mark.parametrize("name", STUDIES)
def test_the_comparison_runs(name):
    assert "nan" not in needing_r(run_study, name).splitlines()[-1]
