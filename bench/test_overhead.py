"""The fixed costs, which matter to libraries that call us in loops."""

import ctypes
import os
import statistics
import subprocess
import sys

import c_api
import numpy as np

from bench.checks import check_same
from bench.measure import race
from bench.mode import pick
from bench.problems import ordinary_points
from flatdepth import Dataset, tukey_depth

CALL_METHOD = """\
One Tukey depth among 20 rows in the plane, in a loop over 1,000 points. The C functions are called through ctypes, \
whose time is included; a caller in C does not pay it. `np.median` of the same rows is there for scale."""


def test_small_call_from_python_and_c(publish):
    problem = ordinary_points(20, 2, pick(1000, 10))
    points, data, dataset = list(problem.points), problem.data, Dataset(problem.data)
    found = c_api.outputs(1)
    addresses, depth = [point.ctypes.data for point in points], memoryview(found.depth)

    def from_c(name, calls):
        function = c_api.function(name)
        return lambda: [depth[0] for arguments in calls if function(*arguments) == c_api.OK]

    with c_api.handle(data) as handle:
        on_arrays = [(data.ctypes.data, 20, 2, point, 1, found.depth.ctypes.data) for point in addresses]
        on_handle = [(handle, point, 1, None, ctypes.addressof(found.struct)) for point in addresses]
        loops = {
            "`tukey_depth` on an array": lambda: [tukey_depth(point, data).depth for point in points],
            "`tukey_depth` on a `Dataset`": lambda: [tukey_depth(point, dataset).depth for point in points],
            "`fd_tukey_depth`": from_c("tukey_depth", on_arrays),
            "`fd_dataset_depth`": from_c("dataset_depth", on_handle),
            "`np.median`": lambda: [np.median(data, axis=0) for _ in points],
        }
        runs = race(*loops.values(), rounds=9)
    for run in runs[:-1]:
        check_same(problem.solve(method="decomposition"), run.result)
    rows = [{"call": name, "time (s)": run.seconds / len(points)} for name, run in zip(loops, runs, strict=True)]
    publish("One call from Python and from C", CALL_METHOD, rows)


def import_seconds(module, cache):
    code = f"from time import process_time as now; start = now(); import {module}; print(now() - start)"
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(cache)}
    return float(subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, check=True).stdout)


def test_import(publish, tmp_path):
    import_seconds("flatdepth", tmp_path)
    turns = [{name: import_seconds(name, tmp_path) for name in ("numpy", "flatdepth")} for _ in range(pick(11, 1))]
    rows = [{"module": name, "time (s)": statistics.median(turn[name] for turn in turns)} for name in turns[0]]
    method = "In a new interpreter, whose own start is not counted, with cached bytecode. flatdepth imports numpy."
    publish("Import", method, rows)
