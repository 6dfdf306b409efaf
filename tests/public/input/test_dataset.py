"""A `Dataset` is a table that has been read once."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import oracle
import pandas as pd
import pytest

from flatdepth import Dataset, Flat, crossing_distance, flat_depth, tukey_depth

RATINGS = np.random.default_rng(0).integers(1, 8, (40, 3)).astype(float)
TABLES = {
    "ratings": RATINGS,
    "integers": RATINGS.astype(np.int32),
    "tenths in float32": (RATINGS / 10).astype(np.float32),
    "z-scores": (RATINGS - RATINGS.mean(axis=0)) / RATINGS.std(axis=0),
    "shares": np.random.default_rng(1).dirichlet([2, 3, 4], 40),
    "fractions": np.vectorize(lambda x: Fraction(int(x), 3))(RATINGS),
    "frame": pd.DataFrame({"a": RATINGS[:, 0].astype(int), "b": np.float32(RATINGS[:, 1] / 10), "c": RATINGS[:, 2]}),
    "one column": RATINGS[:, 0],
}
OPTIONS = [{}, {"decimal": False}, {"weights": np.arange(40) % 3}, {"weights": np.arange(40) / 8}]


@pytest.mark.parametrize("options", OPTIONS, ids=["plain", "binary", "counts", "real weights"])
@pytest.mark.parametrize("name", TABLES)
def test_it_stands_for_its_table(name, options):
    table = TABLES[name]
    data, expected = Dataset(table, **options), tukey_depth(table, table, **options)
    for same in data, pickle.loads(pickle.dumps(data)), copy.deepcopy(data):
        result = tukey_depth(table, same)
        assert result == expected == tukey_depth(same, same)
        assert (result.grid_columns, result.derived_columns) == (expected.grid_columns, expected.derived_columns)
        assert result.witness[3].verify() == result.depth[3]
        assert (same.shape, same.n) == ((40, 1 if name == "one column" else 3), expected.n)


def test_flats_take_it_too():
    weights, data = np.arange(40) % 3, Dataset(TABLES["frame"], weights=np.arange(40) % 3)
    line, other = Flat.through([[2, 0.2, 2], [6, 0.5, 6]]), Flat.through([[2, 0.7, 1], [3, 0.1, 6]])
    expected = flat_depth(line, TABLES["frame"], weights=weights, explanatory=["c"])
    assert flat_depth(line, data, explanatory=["c"]) == expected and expected.depth > 0
    apart = crossing_distance(line, other, points=TABLES["frame"], weights=weights)
    assert crossing_distance(line, other, points=data) == apart and apart.depth > 0


def test_queries_are_matched_to_its_labels():
    frame = TABLES["frame"]
    assert tukey_depth(frame[["c", "a", "b"]], Dataset(frame)) == tukey_depth(frame, frame)


@pytest.mark.parametrize("weights", [None, np.ones(40, int)])
@pytest.mark.parametrize("order", "CF")
def test_it_does_not_follow_later_changes_to_its_input(order, weights):
    table, weights = np.array(RATINGS, order=order), copy.copy(weights)
    data = Dataset(table, weights=weights)
    table[:] = 0
    if weights is not None:
        weights[:] = 9
    assert tukey_depth(data, data).depth.tolist() == tukey_depth(RATINGS, RATINGS).depth.tolist()


def test_it_cannot_be_changed():
    data = Dataset(RATINGS)
    for name in "shape", "n", "anything":
        with pytest.raises(AttributeError):
            setattr(data, name, 1)
    with pytest.raises(TypeError, match="cannot be changed"):
        data.__init__([[1, 2]])


def test_threads_may_share_it():
    data = Dataset(RATINGS[:20])
    with ThreadPoolExecutor(4) as threads:
        depths = list(threads.map(lambda row: tukey_depth(row, data).depth, RATINGS))
    assert depths == [oracle.tukey_depth(row, RATINGS[:20]) for row in RATINGS]


@pytest.mark.parametrize("options", [{"weights": np.ones(40)}, {"decimal": False}], ids=["weights", "decimal"])
def test_it_is_not_read_again(options):
    with pytest.raises(ValueError, match=f"is a Dataset.*{next(iter(options))}"):
        tukey_depth([1, 2, 3], Dataset(RATINGS), **options)


@pytest.mark.parametrize(
    ("table", "message"), [([[1, np.nan]], "data holds NaN at row 0, column 1"), (np.empty((0, 2)), "data has no rows")]
)
def test_bad_input_is_refused_when_it_is_made(table, message):
    with pytest.raises(ValueError, match=message):
        Dataset(table)
