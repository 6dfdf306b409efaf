"""The exact tools under the median and the regions, each against a plain twin."""

from fractions import Fraction

import catalogue
import numpy as np
import oracle
import pytest
from scipy.optimize import linprog

from flatdepth._core.deadline import Deadline
from flatdepth._data.dataset import read_plain
from flatdepth._data.duplicates import merge_rows
from flatdepth._data.shapes import read_rows
from flatdepth._regions.cutting_planes import Direction
from flatdepth._regions.lp import LinearProgram
from flatdepth._regions.standardized import by_columns, by_simplex


def test_simplex_agrees_with_scipy_on_degenerate_programs():
    outcomes = set()
    for seed in range(300):
        rng = np.random.default_rng(seed)
        size = rng.integers(2, 7)
        rows = rng.integers(-2, 3, (rng.integers(1, 3 * size), size))
        rows[0, 1] = 1
        constraints, feasible = rows.tolist(), True
        program = LinearProgram(constraints[0], Deadline())
        while feasible and (violated := [row for row in constraints if oracle.dot(row, program.vertex) < 0]):
            feasible = program.add(violated[-1])
        expected = linprog(rows[0, 1:], -rows[:, 1:], rows[:, 0], bounds=(None, None))
        assert feasible == expected.success
        if feasible:
            assert oracle.dot(constraints[0], program.vertex) / program.vertex[0] == pytest.approx(
                expected.fun + rows[0, 0]
            )
        outcomes.add(feasible)
    assert outcomes == {True, False}


def clouds(family):
    """The rows in each frame that can hold them."""
    data = catalogue.make(family, 25, 3)
    sample = merge_rows(read_plain(read_rows(data, "data"), np.arange(25) % 3 + 1, decimal=True))
    return filter(None, [by_columns(sample, Deadline()), by_simplex(sample, 0, Deadline())])


@pytest.mark.parametrize("family", catalogue.FAMILIES)
def test_floats_are_within_their_radius_of_the_rows(family):
    for cloud in clouds(family):
        for row, (floats, radius) in enumerate(zip(cloud.floats, cloud.radius, strict=True)):
            point = cloud.point(row)
            assert cloud.frame.outward(point) == cloud.data.rows.row(row)
            assert all(abs(Fraction(x, point[0]) - Fraction(y)) <= radius for x, y in zip(point, floats, strict=True))


@pytest.mark.parametrize("family", [name for name in catalogue.FAMILIES if name != "all_equal"])
def test_cuts_leave_out_less_than_their_level(family):
    rng = np.random.default_rng(0)
    for cloud in clouds(family):
        points, total = [cloud.point(row) for row in range(len(cloud.floats))], cloud.data.total
        for towards in [*np.eye(cloud.dim), np.ones(cloud.dim), rng.normal(size=cloud.dim)]:
            direction = Direction(cloud, towards, 1, total)
            heights = np.array([Fraction(oracle.dot(direction.normal, p[1:]), p[0]) for p in points])
            for level in (1, 2, 9, total // 2, total):
                inside = np.array([oracle.dot(direction.cut(level), point) >= 0 for point in points])
                assert cloud.inside(direction.cut(level)).tolist() == inside.tolist()
                assert cloud.weights[~inside].sum() < level
                rows = cloud.beyond(direction.normal, level)
                assert cloud.weights[rows].sum() > total - level
                assert heights[rows].min() == np.sort(np.repeat(heights, cloud.weights))[level - 1]
