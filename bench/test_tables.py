"""Every row of a table in one call, beside the same rows one query at a time."""

import pytest

from bench.cases import faster, slug
from bench.data import make
from bench.mode import pick
from flatdepth import tukey_depth

# Too few queries for them to share any work, and enough to repay reading the data.
FEW = 25


def some_rows(data, calls):
    """Evenly spaced rows, as `calls` batches of a few each."""
    step = len(data) // (FEW * calls)
    return [slice(call * FEW * step, (call + 1) * FEW * step, step) for call in range(calls)]


def race_table(race, data, calls, rounds, **options):
    """Our run on all rows, the sampled rows' depths, and the seconds that all would take in that way."""
    batches = some_rows(data, calls)
    ours, apart = race(
        lambda: tukey_depth(data, data, **options),
        lambda: [tukey_depth(data[rows], data).depth for rows in batches],
        rounds=rounds,
    )
    return ours, zip(batches, apart.result, strict=True), apart.seconds * len(data) / (FEW * calls)


@pytest.mark.parametrize(
    ("kind", "n", "limit"),
    [
        ("Gaussian", 1000, 3),
        ("Gaussian", 100_000, 20),
        *[(kind, 20_000, 8) for kind in ("rounded", "Cauchy", "nearly collinear", "30% outliers at 1e9")],
    ],
    ids=lambda value: slug(str(value)),
)
def test_target_every_row_in_the_plane(race, record, kind, n, limit):
    data = make(kind, pick(n, 500), 2)
    ours, sampled, seconds = race_table(race, data, 8, 25 if n < 10_000 else 3)
    assert all(ours.result.depth[rows].tolist() == depths.tolist() for rows, depths in sampled)
    title = "Speed of every row in the plane against one query at a time"
    record(faster(title, f"{kind}, n = {len(data):,}", ours.seconds, seconds, at_least=limit))


def test_target_outer_rows(race, record):
    data = make("Gaussian", pick(100_000, 600), 3)
    ours, sampled, seconds = race_table(race, data, 4, 3, up_to=10)
    for rows, depths in sampled:
        assert ours.result.lower_bound[rows].clip(max=11).tolist() == depths.clip(max=11).tolist()
    case = f"d = 3, n = {len(data):,}"
    record(faster("Speed of up_to=10 against all depths", case, ours.seconds, seconds, at_least=20))
