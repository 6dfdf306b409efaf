"""Every row of a table in one call, beside the same rows one query at a time."""

import numpy as np
import pytest

from bench.cases import faster, slug
from bench.data import make
from bench.mode import pick
from flatdepth import Dataset, tukey_depth
from flatdepth._solve.build import tukey_problem
from flatdepth._solve.control import Control
from flatdepth._solve.door import trace


def one_at_a_time(batch):
    """The general kernels alone, on input that is already read."""
    (bounds, _), _, _ = trace(batch, Control(), merge_rows=False, merge_queries=False, sweep_size=0)
    return np.asarray(bounds)[0]


def race_table(race, data, step, rounds, **options):
    """Our run on all rows, the depths of one row in `step`, and the seconds that all would take one at a time."""
    batch = tukey_problem(data[::step], Dataset(data)).only_part
    ours, apart = race(lambda: tukey_depth(data, data, **options), lambda: one_at_a_time(batch), rounds=rounds)
    return ours, apart.result, apart.seconds * len(data) / len(apart.result)


@pytest.mark.parametrize(
    ("kind", "n", "limit"),
    [
        ("Gaussian", 1000, 3),
        *[("Gaussian", n, 20) for n in (100_000, 200_000, 1_000_000)],
        *[(kind, 20_000, 8) for kind in ("rounded", "Cauchy", "nearly collinear", "30% outliers at 1e9")],
    ],
    ids=lambda value: slug(str(value)),
)
def test_target_every_row_in_the_plane(race, record, kind, n, limit):
    data = make(kind, pick(n, 500), 2)
    step, rounds = (1, 25) if n < 10_000 else (201, 3) if n <= 100_000 else (n // 500 + 1, 1)
    ours, depths, seconds = race_table(race, data, step, rounds)
    assert ours.result.depth[::step].tolist() == depths.tolist()
    title = "Speed of every row in the plane against one query at a time"
    record(faster(title, f"{kind}, n = {len(data):,}", ours.seconds, seconds, at_least=limit))


def test_target_outer_rows(race, record):
    data = make("Gaussian", pick(100_000, 600), 3)
    step = pick(501, 7)
    ours, depths, seconds = race_table(race, data, step, 3, up_to=10)
    assert ours.result.lower_bound[::step].clip(max=11).tolist() == depths.clip(max=11).tolist()
    case = f"d = 3, n = {len(data):,}"
    record(faster("Speed of up_to=10 against all depths", case, ours.seconds, seconds, at_least=20))
