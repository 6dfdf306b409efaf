"""`two_sample_test`: its indices against their definition, its level, and its power."""

import itertools
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import oracle
import pandas as pd
import pytest

from flatdepth import InputWarning, TimeLimitWarning, TwoSampleResult, two_sample_test


def samples(m, n, d, seed=0):
    return np.split(np.random.default_rng(seed).normal(size=(m + n, d)), [m])


def quality(own, other):
    """The least and the greatest index that an order among the rows of depth 0 can give."""
    inside = [oracle.tukey_depth(row, own[:i] + own[i + 1 :]) for i, row in enumerate(own)]
    outside = [oracle.tukey_depth(row, own) for row in other]
    pairs = list(itertools.product(zip(own, inside, strict=True), zip(other, outside, strict=True)))
    return [
        np.mean([0.5 if x == y else tie if a == b == 0 else 0.5 if a == b else a < b for (x, a), (y, b) in pairs])
        for tie in (0, 1)
    ]


@pytest.mark.parametrize(("d", "span"), list(itertools.product([1, 2, 3], [2, 4, 1000])))
def test_the_quality_is_that_of_the_definition(d, span):
    rows = np.random.default_rng(d).integers(0, span, (30, d)).tolist()
    first, second = rows[:14], rows[14:]
    result = two_sample_test(first, second, n_resamples=1)
    for found, (least, most) in zip(result.quality, [quality(first, second), quality(second, first)], strict=True):
        assert least - 1e-12 <= found <= most + 1e-12
    assert result.n_directions is None


def test_rows_of_depth_0_rank_by_their_distance_when_left_out():
    first, second = np.split(np.random.default_rng(0).uniform(size=(9, 4)), [4])

    def distances(rows, others):
        """Of each row from the mean of the rest of its sample, and from the mean of the others."""
        for i, row in enumerate(rows):
            rest = np.delete(rows, i, axis=0)
            scatter = sum((len(each) - 1) * np.cov(each.T) for each in (rest, others))
            yield [(offset := row - each.mean(axis=0)) @ np.linalg.solve(scatter, offset) for each in (rest, others)]

    one, other = np.array([*distances(first, second)]), np.array([*distances(second, first)])
    expected = np.mean(other[:, 1] < one[:, :1]), np.mean(one[:, 1] < other[:, :1])
    assert two_sample_test(first, second, n_resamples=1).quality == pytest.approx(expected)


def test_the_quality_of_one_law_is_a_half_where_all_rows_are_on_the_hull():
    found = [two_sample_test(*samples(8, 14, 9, seed), n_resamples=1).quality for seed in range(100)]
    assert np.mean(found, axis=0) == pytest.approx([0.5, 0.5], abs=0.05)


@pytest.mark.parametrize("law", ["normal", "lognormal", "standard_cauchy"])
@pytest.mark.parametrize(("m", "n", "d"), [(10, 10, 4), (6, 6, 10), (5, 6, 1), (15, 15, 20), (3, 200, 3), (90, 8, 10)])
def test_separated_samples_differ(law, m, n, d):
    for seed in range(3):
        first, second = np.split(getattr(np.random.default_rng(seed), law)(size=(m + n, d)), [m])
        result = two_sample_test(first, second + 1e5 * np.eye(d)[0], n_resamples=199, rng=0)
        assert result.pvalue <= 0.02 and max(result.quality) < 0.2


def test_one_wild_row_does_not_hide_a_separation():
    first, second = samples(20, 20, 3)
    first[0] = -1e12
    result = two_sample_test(first, second + 1000, n_resamples=199, rng=0)
    assert result.pvalue == 0.005 and max(result.quality) < 0.1


def test_rows_on_a_line_that_doubles_cannot_tell_apart():
    values = np.random.default_rng(0).integers(0, 50, 40)
    expected = two_sample_test(values[:15], values[15:], n_resamples=5, rng=0)
    for rows in values + 2**62, np.column_stack([values, -3 * values]):
        assert two_sample_test(rows[:15], rows[15:], n_resamples=5, rng=0) == expected


def test_many_directions_give_the_exact_depths():
    first, second = np.split(np.random.default_rng(0).integers(0, 5, (30, 2)), 2)
    exact, along = (two_sample_test(first, second, n_resamples=30, rng=0, n_directions=k) for k in (None, 2000))
    assert along.n_directions == 2000 and along.quality == exact.quality
    assert along.null_distribution.tolist() == exact.null_distribution.tolist()


def test_the_null_distribution_is_that_of_all_splits():
    """So the level holds: no split is treated otherwise because it is the observed one. The design is symmetric."""
    rows = np.array([[0, 0], [0, 1], [1, 0], [1, 1], [2, 0], [2, 1]])
    splits = [np.isin(range(6), chosen) for chosen in itertools.combinations(range(6), 3)]
    every = [two_sample_test(rows[s], rows[~s], n_resamples=1).statistic for s in splits]
    null = two_sample_test(rows[:3], rows[3:], n_resamples=1500, rng=0).null_distribution
    assert set(null) == set(every) and len(set(every)) > 1
    for value in set(every):
        assert np.mean(null == value) == pytest.approx(every.count(value) / 20, abs=0.04)


@pytest.mark.parametrize(("d", "n_directions", "tied"), [(2, None, True), (6, "auto", False), (6, "auto", True)])
def test_the_level_holds(d, n_directions, tied):
    rng, pvalues = np.random.default_rng(0), []
    for _ in range(150):
        rows = rng.poisson(0.7, (30, d)) if tied else rng.standard_cauchy((30, d))
        pvalues.append(two_sample_test(rows[:10], rows[10:], n_resamples=9, rng=rng, n_directions=n_directions).pvalue)
    assert 0.08 < np.mean(np.array(pvalues) <= 0.2) < 0.3


@pytest.mark.parametrize("d", [1, 2, 3, 8])
def test_it_finds_a_shift_and_a_change_of_scale(d):
    first, second = samples(50, 60, d)
    shifted, wider = (two_sample_test(first, other, n_resamples=49, rng=0) for other in (second + 1.5, 3 * second))
    assert shifted.pvalue == wider.pvalue == 1 / 50
    assert max(shifted.quality) < 0.5 and wider.quality[0] < 0.5 < wider.quality[1]


def test_it_finds_a_change_of_correlation_and_a_small_shift_of_a_sharp_edge():
    first, second = samples(60, 60, 2)
    mixing = np.array([[1, 0.8], [0, 0.6]])
    assert two_sample_test(first @ mixing, second @ mixing * [1, -1], n_resamples=99, rng=0).pvalue == 0.01
    assert two_sample_test(np.exp(2 * first), np.exp(2 * second) + 0.3, n_resamples=99, rng=0).pvalue == 0.01


@pytest.mark.parametrize("law", ["normal", "lognormal", "poisson"])
def test_units_and_the_order_of_rows_columns_and_samples_change_nothing(law):
    rng = np.random.default_rng(0)
    first, second = np.split(getattr(rng, law)(size=(70, 3)), [30])
    before = two_sample_test(first, second, n_resamples=99, rng=0)
    moved = [(rng.permutation(rows) * [1e-9, -3, 1e12] + [0, 7, 0])[:, ::-1] for rows in (second, first)]
    after = two_sample_test(*moved, n_resamples=99, rng=0)
    assert (*after, after.quality[::-1]) == (*before, before.quality)
    assert after.null_distribution.tolist() == before.null_distribution.tolist()


@pytest.mark.parametrize("d", [2, 7])
def test_an_affine_map_the_seed_and_a_swap_leave_the_statistic(d):
    first, second = samples(30, 40, d)
    matrix, before = np.random.default_rng(1).normal(size=(d, d)), two_sample_test(first, second, n_resamples=40, rng=0)
    assert two_sample_test(first @ matrix + 5, second @ matrix + 5, n_resamples=40, rng=0) == before
    swapped = two_sample_test(second, first, n_resamples=1)
    assert (swapped.statistic, swapped.quality[::-1]) == (before.statistic, before.quality)


def test_frames_are_matched_by_label_and_read_in_their_own_types():
    first, second = (pd.DataFrame(rows.round(1), columns=["a", "b"]) for rows in samples(20, 20, 2))
    expected = two_sample_test(first.to_numpy(), second.to_numpy(), n_resamples=20, rng=0)
    assert two_sample_test(first, second[["b", "a"]].astype("float32"), n_resamples=20, rng=0) == expected


def test_processes_give_the_same_resamples():
    first, second = samples(15, 20, 2)
    alone = two_sample_test(first, second, n_resamples=40, rng=3)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        result = two_sample_test(first, second, n_resamples=40, rng=3, executor=pool)
    assert result == alone and result.null_distribution.tolist() == alone.null_distribution.tolist()


@pytest.mark.parametrize("d", [3, 8])
def test_without_time_the_pvalue_is_one(d):
    with pytest.warns(TimeLimitWarning):
        result = two_sample_test(*samples(50, 50, d), time_limit=0)
    assert result.pvalue == 1 and len(result.null_distribution) == 0


def test_equal_rows():
    assert two_sample_test([[1, 2]] * 4, [[1, 2]] * 5, n_resamples=9).pvalue == 1
    assert two_sample_test([[1, 2]] * 9, [[1, 3]] * 9, n_resamples=19, rng=0).pvalue == 0.05


def test_more_columns_than_rows():
    first, second = samples(7, 7, 20)
    with pytest.warns(InputWarning, match="too few for 20 columns.* first 4 principal"):
        alike, apart = (two_sample_test(first, other, n_resamples=99, rng=0) for other in (second, second + 1000))
        units = 10.0 ** np.arange(20)
        assert two_sample_test(first * units, second * units, n_resamples=99, rng=0) == alike
    assert alike.pvalue > 0.05 and (apart.pvalue, apart.quality) == (0.01, (0, 0))


def test_the_result_unpacks():
    statistic, pvalue = result = two_sample_test(*samples(9, 9, 2), n_resamples=9)
    assert (statistic, pvalue) == (result.statistic, result.pvalue) and type(result) is TwoSampleResult


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"second": [[1, 2]]}, ValueError, "second has one row"),
        ({"second": [1, 2, 3]}, ValueError, "first has 2 columns and second has 1"),
        ({"n_directions": 0}, ValueError, "n_directions is 0"),
        ({"n_directions": "all"}, TypeError, "n_directions is 'all'"),
    ],
)
def test_bad_input(options, error, message):
    with pytest.raises(error, match=message):
        two_sample_test(**dict(zip(["first", "second"], samples(5, 5, 2), strict=True)) | options)
