"""Targets for reading numbers as they were measured."""

import numpy as np
import pytest

from bench.cases import within
from bench.checks import check_same
from bench.data import gaussian, make
from bench.mode import pick
from bench.problems import Points
from bench.targets import Target
from flatdepth import tukey_depth


@pytest.mark.parametrize("d", [2, 3, 4], ids="d{}".format)
@pytest.mark.parametrize("kind", ["Likert", "rounded"])
def test_target_rescaled(race, record, kind, d):
    raw = make(kind, pick(2000, 100), d)
    scores = (raw - raw.mean(axis=0)) / raw.std(axis=0)
    ours, reference = race(Points(scores, scores).solve, Points(raw, raw).solve, rounds=9)
    check_same(ours.result, reference.result)
    case = f"every row of {len(raw):,}, {kind}, d = {d}"
    record(within("Time of z-scores against the raw data", case, ours.seconds, reference.seconds, at_most=1.5))


def test_target_no_false_grids(race, record):
    rng, width = np.random.default_rng(0), pick(500, 20)
    kinds = [(n, dtype) for n in (3, 4, 5, 8, 30) for dtype in (np.float64, np.float32)] * pick(200, 1)

    def count():
        tables = (gaussian(n, width, int(rng.integers(2**31))).astype(dtype) for n, dtype in kinds)
        return sum(sum(tukey_depth(table[:0], table).grid_columns) for table in tables)

    (ours,) = race(count, rounds=1)
    case = f"grids found in {width * len(kinds):,} continuous columns of 3 to 30 rows"
    record(Target("Reading", case, ours.result, "at most", 0))
