"""Targets for the fixed costs, which matter to libraries that call us in loops."""

import ctypes
import os
import statistics
import subprocess
import sys

import c_api
import numpy as np
import pytest

import flatdepth
from bench.cases import within
from bench.checks import check_same
from bench.mode import pick
from bench.problems import ordinary_points

GROUP = "Fixed costs"


def test_target_small_call(race, record):
    problem = ordinary_points(20, 2, pick(1000, 10))
    points, data = list(problem.points), problem.data
    ours, median = race(
        lambda: [flatdepth.tukey_depth(point, data).depth for point in points],
        lambda: [np.median(data, axis=0) for _ in points],
        rounds=9,
    )
    check_same(problem.solve(method="decomposition"), ours.result)
    case = "one call at n = 20, d = 2, against `np.median` along axis 0"
    record(within(GROUP, case, ours.seconds / len(points), median.seconds / len(points), at_most=3))


@pytest.mark.parametrize("function", ["tukey_depth", "dataset_depth"])
def test_target_small_call_from_c(race, record, function):
    """Our time includes that of ctypes, which a caller in C does not pay."""
    problem = ordinary_points(20, 2, pick(1000, 10))
    points, data = list(problem.points), problem.data
    found, compiled = c_api.outputs(1), c_api.function(function)
    addresses, depth = [point.ctypes.data for point in points], memoryview(found.depth)
    with c_api.handle(data) as dataset:
        if function == "tukey_depth":
            calls = [(data.ctypes.data, 20, 2, point, 1, found.depth.ctypes.data) for point in addresses]
        else:
            calls = [(dataset, point, 1, None, ctypes.addressof(found.struct)) for point in addresses]
        ours, python = race(
            lambda: [depth[0] for arguments in calls if compiled(*arguments) == c_api.OK],
            lambda: [flatdepth.tukey_depth(point, data).depth for point in points],
            rounds=9,
        )
    check_same(problem.solve(method="decomposition"), ours.result)
    case = f"one call of `fd_{function}` at n = 20, d = 2, against `tukey_depth`"
    record(within(GROUP, case, ours.seconds / len(points), python.seconds / len(points), at_most=1 / 3))


def import_seconds(module, cache):
    """In a new interpreter, whose own start is not counted. Bytecode is cached, as it is by an install."""
    code = f"from time import process_time as now; start = now(); import {module}; print(now() - start)"
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(cache)}
    return float(subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True).stdout)


def test_target_import(race, record, tmp_path):
    import_seconds("flatdepth", tmp_path)
    ours, theirs = [], []
    race(
        lambda: ours.append(import_seconds("flatdepth", tmp_path)),
        lambda: theirs.append(import_seconds("numpy", tmp_path)),
        rounds=25,
    )
    case = "`import flatdepth` against `import numpy`"
    record(within(GROUP, case, statistics.median(ours), statistics.median(theirs), at_most=1.5))
