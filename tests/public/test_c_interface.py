"""The C interface gives the depths of the Python call, and a status for all else."""

import ctypes
import math
import shutil
import subprocess
import sys
import sysconfig
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import c_api
import catalogue
import numpy as np
import pytest
from c_api import BAD_ARGUMENT, NOT_FINITE, OK, STOPPED, TOO_LARGE, call, handle, options, outputs

import flatdepth
from flatdepth import Dataset, min_coverage, regression_depth, tukey_depth

FAMILIES = (*catalogue.FLOAT_FAMILIES, *catalogue.EXTREME_FAMILIES)


def doubles(family, n, d, seed=0):
    return np.ascontiguousarray(catalogue.make(family, n, d, seed), np.float64)


def z_scored(n, d, seed=0):
    ratings = np.random.default_rng(seed).integers(1, 6, size=(n, d))
    return (ratings - ratings.mean(axis=0)) / ratings.std(axis=0)


def with_total(data):
    return np.column_stack([data, data.sum(axis=1) / 3])


# Tables that are not read as their doubles.
MEASURED = {
    "z-scored": z_scored(151, 3),
    "derived": with_total(doubles("gaussian", 80, 2)),
    "z-scored and derived": with_total(z_scored(151, 2)),
    "tiny decimals": np.array([[float(f"{i * 7 % 11 - 5}e-30"), float(f"{i * 5 % 7 - 3}e40")] for i in range(40)]),
    "decimal grid": np.column_stack([np.arange(45) % 9 / 2**30 * 35, np.round(doubles("gaussian", 45, 1), 1)]),
    "thirds to 15 digits": np.array([[float(f"{i * 7 % 11 / 3:.15g}"), i % 5 / 10] for i in range(60)]),
}


def points_for(data):
    """Rows, midpoints, their neighbours in doubles and in float32, and numbers of each kind that has to be packed."""
    rows, d = data[:12], data.shape[1]
    with np.errstate(all="ignore"):
        middles = rows / 2 + data[-12:] / 2
        narrow = np.nan_to_num(rows.astype(np.float32)).astype(np.float64)
    special = np.repeat([[0], [1], [0.5], [35 / 2**26], [3e-30], [1e40], [1e-17 / 3]], d, axis=1)
    mixed = np.where(np.eye(7, d, dtype=bool) | np.eye(7, d, -3, dtype=bool), special, rows[:7])
    return np.ascontiguousarray(np.vstack([rows, middles, np.nextafter(rows, 0), narrow, special, mixed]))


def plain_depths(points, data):
    depth = np.full(len(points), -1)
    assert call("tukey_depth", data, *data.shape, points, len(points), depth) == OK
    return depth.tolist()


def query(dataset, points, shape=None, **limits):
    found = outputs(len(points), shape)
    assert call("dataset_depth", dataset, points, len(points), options(**limits), found.struct) == OK
    return found


def check_tukey(data, points):
    expected = tukey_depth(points, data)
    with handle(data) as dataset:
        found = query(dataset, points, data.shape)
        alone = [query(dataset, point[None]).depth[0] for point in points]
    assert plain_depths(points, data) == found.depth.tolist() == alone == expected.depth.tolist()
    assert found.lower_bound.tolist() == found.covered.sum(axis=1).tolist() == alone
    assert found.on_flat.tolist() == expected.on_flat.tolist()


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("family", FAMILIES)
def test_tukey_depths_are_pythons(family, d):
    data = doubles(family, 30, d)
    check_tukey(data, points_for(data))


@pytest.mark.parametrize("name", MEASURED)
def test_so_are_those_among_measured_tables(name):
    check_tukey(MEASURED[name], points_for(MEASURED[name]))


def test_those_tables_are_not_read_as_their_doubles():
    for name in ("z-scored", "z-scored and derived", "tiny decimals", "thirds to 15 digits"):
        data = MEASURED[name]
        assert tukey_depth(points_for(data), data) != tukey_depth(points_for(data), data, decimal=False)
    assert any(tukey_depth([0, 0, 0], MEASURED["derived"]).derived_columns)


@pytest.mark.parametrize("data", [doubles("gaussian", 700, 2), z_scored(701, 2)], ids=["gaussian", "z-scored"])
def test_a_whole_table_with_its_witnesses(data):
    points = np.vstack([data, data.astype(np.float32), np.zeros(2)])
    with handle(data) as dataset:
        found = query(dataset, points, data.shape)
    assert found.depth.tolist() == found.covered.sum(axis=1).tolist() == tukey_depth(points, data).depth.tolist()


@pytest.mark.parametrize("name", ["z-scored", "derived", "z-scored and derived", "integers"])
def test_the_normal_parts_the_covered_rows_from_the_others(name):
    data = MEASURED.get(name, np.rint(2 * doubles("gaussian", 60, 3)))
    points = np.vstack([data[:30], data[:10] / 2, np.ones(3), np.zeros(3)])
    with handle(data) as dataset:
        found = query(dataset, points, data.shape)
    heights = np.einsum("qnd,qd->qn", data - points[:, None], found.normal)
    assert np.array_equal(heights <= 1e-13, found.covered)
    assert np.linalg.norm(found.normal, axis=1) == pytest.approx(1)


@pytest.mark.parametrize("family", catalogue.TYPED_FAMILIES)
def test_a_handle_of_any_dataset(family):
    table = Dataset(data := catalogue.make(family, 30, 2))
    points = points_for(np.array(data, np.float64))
    with handle(table) as dataset:
        assert query(dataset, points).depth.tolist() == tukey_depth(points, table).depth.tolist()


@pytest.mark.parametrize("decimal", [True, False])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_strides_weights_and_decimal(unit, decimal):
    memory = np.asfortranarray(z_scored(80, 4))
    data, weights = memory[::-2, ::2], np.arange(40.0) % 4 * unit
    points, sizes = points_for(data), np.zeros(3, np.int64)
    expected = tukey_depth(points, data, weights=weights, decimal=decimal)
    with handle(data, weights, decimal) as dataset:
        memory[:] = 0
        found = query(dataset, points, data.shape)
        assert call("dataset_shape", dataset, sizes, sizes[1:], sizes[2:]) == OK
    assert sizes[:2].tolist() == [40, 2]
    assert (found.depth / sizes[2]).tolist() == expected.fraction.tolist()
    assert found.covered @ weights == pytest.approx(expected.depth)
    assert not found.covered[:, weights == 0].any()


@pytest.mark.parametrize("has_intercept", [True, False])
@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize("name", ["gaussian", "z-scored", "z-scored and derived"])
def test_regression_depths_are_pythons(name, m, has_intercept):
    """Fits through rows leave residuals that only the default tolerance makes zero."""
    data = MEASURED.get(name, doubles("gaussian", 60, 3))
    x, y = data[:, :-m].copy(), data[:, -m:].copy()
    design = np.column_stack([x, np.full(len(x), has_intercept)])
    fits = np.array([np.linalg.lstsq(design[i : i + 4 - m], y[i : i + 4 - m], rcond=None)[0].T for i in range(20)])
    coef, intercept, depth = fits[..., :-1].copy(), fits[..., -1].copy() if has_intercept else None, np.full(20, -1)
    assert call("regression_depth", x, y, *x.shape, m, coef, intercept, 20, depth) == OK
    assert depth.tolist() == regression_depth(x, y, coef, intercept).depth.tolist()


def test_a_regression_on_no_predictor():
    y, depth = np.arange(9.0), np.full(2, -1)
    assert call("regression_depth", None, y, 9, 0, 1, None, np.array([4.0, 1.0]), 2, depth) == OK
    assert depth.tolist() == [5, 2]


@pytest.mark.parametrize("family", FAMILIES)
def test_min_coverage_is_pythons(family):
    a, b, depth = doubles(family, 25, 2), doubles(family, 25, 2, seed=1), np.full(1, -1)
    assert call("min_coverage", a, b, 25, 2, 2, depth) == OK
    assert depth[0] == min_coverage(a, b).depth


@pytest.mark.parametrize("limits", [{"work_limit": 1e-5}, {"work_limit": 0}, {"gap": 0.2}, {"up_to": 3}])
def test_budgets_give_pythons_bounds(limits):
    data = doubles("gaussian", 200, 4)
    expected = tukey_depth(data, data, **limits)
    with handle(data) as dataset:
        found = query(dataset, data, data.shape, **limits)
    assert not expected.exact.all()
    assert found.lower_bound.tolist() == expected.lower_bound.tolist()
    assert found.depth.tolist() == found.covered.sum(axis=1).tolist() == expected.depth.tolist()


def test_threads_share_a_handle():
    data = MEASURED["z-scored and derived"]
    points = points_for(data)
    with handle(data) as dataset, ThreadPoolExecutor(8) as pool:
        found = [*pool.map(lambda point: query(dataset, point[None], data.shape).depth[0], points)]
    assert found == tukey_depth(points, data).depth.tolist()


def test_a_handle_keeps_its_dataset_and_no_longer():
    table = Dataset([[Fraction(1, 3)], [2]])
    before = sys.getrefcount(table)
    with handle(table):
        assert sys.getrefcount(table) > before
    assert sys.getrefcount(table) == before


DATA, OUT, MADE = doubles("gaussian", 10, 2), np.zeros(10, np.int64), ctypes.c_void_p()
NAN, WIDE = np.where(np.arange(20) == 19, np.nan, 1.0), doubles("gaussian", 400, 40)


@pytest.mark.parametrize(
    ("status", "name", "arguments"),
    [
        (OK, "tukey_depth", (DATA, 10, 2, None, 0, None)),
        (OK, "regression_depth", (DATA, DATA, 10, 1, 1, None, DATA, 0, None)),
        (BAD_ARGUMENT, "tukey_depth", (None, 10, 2, DATA, 1, OUT)),
        (BAD_ARGUMENT, "tukey_depth", (DATA, 0, 2, DATA, 1, OUT)),
        (BAD_ARGUMENT, "tukey_depth", (DATA, 10, 0, DATA, 1, OUT)),
        (BAD_ARGUMENT, "tukey_depth", (DATA, 10, 2, None, 1, OUT)),
        (BAD_ARGUMENT, "tukey_depth", (DATA, 10, 2, DATA, -1, OUT)),
        (BAD_ARGUMENT, "tukey_depth", (DATA, 10, 2, DATA, 1, None)),
        (BAD_ARGUMENT, "regression_depth", (DATA, None, 10, 1, 1, DATA, DATA, 1, OUT)),
        (BAD_ARGUMENT, "regression_depth", (DATA, DATA, 10, -1, 1, DATA, DATA, 1, OUT)),
        (BAD_ARGUMENT, "regression_depth", (None, DATA, 10, 0, 1, None, None, 1, OUT)),
        (BAD_ARGUMENT, "min_coverage", (DATA, DATA, 10, 2, 0, OUT)),
        (BAD_ARGUMENT, "dataset_new", (DATA, 10, 2, 16, 8, None, 1, None)),
        (BAD_ARGUMENT, "dataset_new", (DATA, 10, 2, 16, 8, -np.ones(10), 1, MADE)),
        (BAD_ARGUMENT, "dataset_from_python", (DATA, MADE)),
        (BAD_ARGUMENT, "dataset_shape", (None, OUT, OUT, OUT)),
        (BAD_ARGUMENT, "dataset_depth", (None, DATA, 1, None, c_api.Outputs(ctypes.sizeof(c_api.Outputs)))),
        (NOT_FINITE, "tukey_depth", (NAN, 10, 2, DATA, 1, OUT)),
        (NOT_FINITE, "tukey_depth", (DATA, 10, 2, NAN, 10, OUT)),
        (NOT_FINITE, "tukey_depth", (MEASURED["z-scored"], 151, 3, np.full(3, np.inf), 1, OUT)),
        (NOT_FINITE, "regression_depth", (DATA, DATA, 10, 1, 1, DATA, NAN[19:], 1, OUT)),
        (NOT_FINITE, "min_coverage", (DATA, NAN, 10, 2, 2, OUT)),
        (NOT_FINITE, "dataset_new", (DATA, 10, 2, 16, 8, NAN[10:], 1, MADE)),
        (TOO_LARGE, "tukey_depth", (DATA, 2**62, 2, DATA, 1, OUT)),
        (TOO_LARGE, "tukey_depth", (WIDE, 400, 40, np.zeros(40), 1, OUT)),
        (TOO_LARGE, "regression_depth", (DATA, DATA, 10, 2**62, 2**62, DATA, DATA, 1, OUT)),
        (TOO_LARGE, "min_coverage", (WIDE, WIDE, 400, 40, 1, OUT)),
    ],
)
def test_a_status_and_nothing_else(status, name, arguments, capfd):
    assert call(name, *arguments) == call(name, *arguments, prototype=ctypes.PYFUNCTYPE) == status
    assert MADE.value is None
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "bad", [{"size": 0}, {"size": 999}, {"gap": 2}, {"time_limit": math.nan}, {"work_limit": -1}, {"up_to": -1}]
)
def test_bad_options(bad):
    found = outputs(1)
    with handle(DATA) as dataset:
        assert call("dataset_depth", dataset, DATA, 1, options(**bad), found.struct) == BAD_ARGUMENT
        assert call("dataset_depth", dataset, DATA, 1, None, None) == BAD_ARGUMENT
        assert call("dataset_depth", dataset, DATA, 1, None, found.struct) == OK


def test_a_call_of_years_is_refused():
    data = doubles("gaussian", 500, 14)
    assert call("tukey_depth", data, *data.shape, np.zeros(14), 1, OUT) == TOO_LARGE


def test_each_status_has_its_own_text():
    assert len({call("strerror", status) for status in range(-1, 7)}) == 8


def test_the_header_and_the_capsule_have_the_same_functions():
    table = c_api.pointer_of(flatdepth.cython_api.C_API, b"flatdepth.cython_api.C_API")
    assert ctypes.c_int.from_address(table).value == 1
    assert [*(ctypes.c_void_p * 9).from_address(table + 8)] == [*map(c_api.address_of, c_api.SIGNATURES)]
    header = Path(flatdepth.get_include(), "flatdepth.h").read_text(encoding="utf-8")
    assert all(f"#define {name} " in header for name in flatdepth.cython_api.__pyx_capi__)


@pytest.fixture(scope="module")
def in_thread(tmp_path_factory):
    """Makes a call in a thread that Python has never seen. Unless told otherwise, this one keeps the GIL meanwhile."""
    if sys.platform == "win32" or not shutil.which("cc"):
        pytest.skip("needs POSIX threads and a C compiler")
    path, source = tmp_path_factory.mktemp("c") / "thread.so", Path(c_api.__file__).with_name("foreign_thread.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-pthread", source, "-o", path], check=True)

    def run(name, *arguments, stop=None, library=ctypes.PyDLL, seconds=60):
        words = (ctypes.c_int64 * 9)(*(c_api.as_argument(each) or 0 for each in arguments))
        function, flag = ctypes.c_void_p(c_api.address_of(name)), ctypes.c_void_p(c_api.as_argument(stop))
        return library(path).call_in_thread(function, words, flag, int(1000 * seconds))

    return run


class TestInAThreadOfC:
    @pytest.mark.parametrize("limits", [{}, {"work_limit": 1e-5}, {"time_limit": 1e-3}, {"up_to": 2}])
    @pytest.mark.parametrize("name", [*MEASURED, *catalogue.FLOAT_FAMILIES])
    def test_a_query_takes_no_gil(self, in_thread, name, limits):
        data = MEASURED[name] if name in MEASURED else doubles(name, 40, 4)
        points = points_for(data)
        # A subnormal in a decimal column is one of the entries that only Python reads.
        points[np.abs(points) < sys.float_info.min] = 0
        found, given = outputs(len(points), data.shape), options(**limits)
        with handle(data) as dataset:
            assert in_thread("dataset_depth", dataset, points, len(points), given, found.struct) == OK
        depth = tukey_depth(points, data).depth
        assert (found.lower_bound <= depth).all() and (depth <= found.depth).all()

    def test_nor_does_a_stop_or_a_refusal(self, in_thread):
        stop, found, centre = np.zeros(1, np.intc), outputs(1), np.zeros(40)
        given = options(stop=stop, time_limit=1000)
        with handle(WIDE) as dataset:
            assert in_thread("dataset_depth", dataset, centre, 1, given, found.struct, stop=stop) == STOPPED
            assert in_thread("dataset_depth", dataset, centre, 1, given, found.struct) == STOPPED
            assert in_thread("dataset_depth", dataset, centre, 1, None, found.struct) == TOO_LARGE

    def test_nor_does_an_ordinary_array(self, in_thread):
        depth = np.full(10, -1)
        assert in_thread("tukey_depth", DATA, 10, 2, DATA, 10, depth) == OK
        assert depth.tolist() == tukey_depth(DATA, DATA).depth.tolist()

    @pytest.mark.skipif(bool(sysconfig.get_config_var("Py_GIL_DISABLED")), reason="needs a GIL")
    def test_a_call_that_takes_it_is_seen_to_wait(self, in_thread):
        depth = np.full(1, -1)
        assert in_thread("min_coverage", DATA, DATA, 10, 2, 1, depth, seconds=0.2) == -1
        while depth[0] < 0:
            time.sleep(0.01)

    def test_reading_takes_it_for_itself(self, in_thread):
        data, depth = MEASURED["z-scored"], np.full(20, -1)
        assert in_thread("tukey_depth", data, *data.shape, data, 20, depth, library=ctypes.CDLL) == OK
        assert depth.tolist() == tukey_depth(data[:20], data).depth.tolist()
        assert in_thread("min_coverage", DATA, NAN, 10, 2, 2, depth, library=ctypes.CDLL) == NOT_FINITE
