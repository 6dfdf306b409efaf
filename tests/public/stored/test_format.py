"""Today's pickles name only what is public, and what loads from them behaves as before."""

import copy
import io
import pickle
import subprocess
import sys

import joblib
import numpy as np
import pandas as pd
import pytest
from joblib.numpy_pickle import NumpyUnpickler
from make_pickles import DATA, behaviour, kinds_behaviour, objects, regressions_behaviour
from more_kinds import INDEXES, NEW, TABLE, functions, more_objects, regressions
from pandas.testing import assert_frame_equal, assert_index_equal, assert_series_equal

import flatdepth
import flatdepth.plot
import flatdepth.sklearn
from flatdepth import regress
from flatdepth.compat import data_depth

PUBLIC = {
    (module.__name__, name): getattr(module, name)
    for module in (flatdepth, flatdepth.plot, flatdepth.sklearn, data_depth)
    for name in module.__all__
}
# Python's own helpers have other names in protocol 0. Once Dask is imported, tblib pickles every exception.
PLAIN = {"tblib", "numpy", "fractions", "collections", "builtins", "__builtin__", "copyreg", "copy_reg", "_codecs"}
# The one function of the caller's that a formula uses.
CALLERS = ("more_kinds", "halve")


def restricted(unpickler, also):
    class Restricted(unpickler):
        def find_class(self, module, name):
            if (module, name) not in (*PUBLIC, CALLERS) and module.partition(".")[0] not in PLAIN | also:
                raise pickle.UnpicklingError(f"{module}.{name} is not allowed")
            return super().find_class(module, name)

    return Restricted


def by_pickle(item, also=frozenset(), protocol=None):
    return restricted(pickle.Unpickler, also)(io.BytesIO(pickle.dumps(item, protocol))).load()


def by_joblib(item, also=frozenset()):
    joblib.dump(item, file := io.BytesIO())
    file.seek(0)
    return restricted(NumpyUnpickler, also | {"joblib"})("", file, ensure_native_byte_order=True).load()


def by_protocol_0(item, also=frozenset()):
    return by_pickle(item, also, 0)


EACH_WAY = pytest.mark.parametrize("again", [by_pickle, by_joblib, by_protocol_0])
pytestmark = pytest.mark.filterwarnings("ignore:Setting the shape on a NumPy array:DeprecationWarning")


@pytest.fixture(scope="module")
def common():
    return objects()


@pytest.fixture(scope="module")
def fitted():
    return regressions()


@pytest.fixture(scope="module")
def parts(fitted):
    result = fitted["weights"]
    return [result.summary(), result.test_terms("x"), result.test_linearity(n_resamples=9)]


def test_the_restriction_refuses_other_names():
    with pytest.raises(pickle.UnpicklingError, match="pandas"):
        by_pickle(TABLE)


def test_every_public_class_is_tried(common, fitted, parts):
    tried = {type(each) for each in (*common.values(), *fitted.values(), *parts)}
    classes = {each for each in PUBLIC.values() if isinstance(each, type) and not issubclass(each, Exception)}
    assert classes <= tried


@EACH_WAY
def test_results_and_estimators(again, common):
    for name, item in common.items():
        loaded = again(item, {"sklearn"} if hasattr(item, "get_params") else set())
        assert (type(loaded), behaviour(loaded)) == (type(item), behaviour(copy.deepcopy(item))), name


@EACH_WAY
def test_the_rarer_forms(again):
    items = more_objects()
    assert kinds_behaviour(again(items)) == kinds_behaviour(items)


@EACH_WAY
def test_regressions(again, fitted, parts):
    loaded = again(fitted)
    assert regressions_behaviour(loaded) == regressions_behaviour(fitted)
    assert [str(each.summary()) for each in loaded.values()] == [str(each.summary()) for each in fitted.values()]
    assert again(parts) == parts
    assert loaded["weights"].test_linearity(n_resamples=9) == parts[2]
    assert_frame_equal(loaded["dot"].conf_int(method="exact"), fitted["dot"].conf_int(method="exact"))


@EACH_WAY
def test_functions_warnings_and_errors(again):
    assert all(loaded is function for loaded, function in zip(again(functions()), functions(), strict=True))
    for kind in (each for each in PUBLIC.values() if isinstance(each, type) and issubclass(each, Exception)):
        loaded = again(kind("text"))
        assert (type(loaded), loaded.args) == (kind, ("text",))


def test_a_later_format_is_refused(common, fitted, parts):
    for item in (*common.values(), fitted["dot"], *parts):
        if type(item) in PUBLIC.values():
            build, arguments, state = item.__reduce_ex__(4)[:3]
            assert state["flatdepth_format"] == 3
            with pytest.raises(ValueError, match=f"this {type(item).__name__} was stored in format 4 .* upgrade"):
                build(*arguments).__setstate__(state | {"flatdepth_format": 4})


@pytest.mark.parametrize("kind", INDEXES)
def test_labels_of_any_kind_as_rows_and_as_levels(kind):
    index = INDEXES[kind]
    data = TABLE.assign(level=index.to_flat_index()[1 + np.arange(36) % 4 // 2]).set_axis(index)
    # Mixed labels do not sort, and so make no levels.
    result = regress("y ~ x" if kind == "mixed" else "y ~ x + C(level)", data, n_resamples=9)
    loaded = by_pickle(result)
    assert_series_equal(loaded.resid, result.resid, check_index_type=True)
    assert [*map(repr, loaded.resid.index)] == [*map(repr, index)]
    assert_series_equal(loaded.predict(data), result.predict(data))


def test_a_regression_loads_without_pyarrow(tmp_path):
    pa = pytest.importorskip("pyarrow")
    index = pd.Index(range(36), pd.ArrowDtype(pa.int32()))
    result = regress("y ~ x + g", TABLE.convert_dtypes(dtype_backend="pyarrow").set_axis(index), n_resamples=9)
    assert_index_equal(by_pickle(result).resid.index, index)
    (file := tmp_path / "result.pickle").write_bytes(pickle.dumps(result))
    code = (
        "import pickle, sys; sys.modules['pyarrow'] = None; loaded = pickle.load(open(sys.argv[1], 'rb')); "
        "print(loaded.resid.index.tolist(), loaded.predict({'x': [1], 'g': ['b']}).tolist())"
    )
    done = subprocess.run([sys.executable, "-c", code, file], capture_output=True, text=True)
    assert done.stdout == f"{list(range(36))} {result.predict({'x': [1], 'g': ['b']}).tolist()}\n", done.stderr


def test_a_function_that_is_missing_or_has_changed_is_refused(fitted):
    loaded = by_pickle(by_pickle(fitted["lost"]))
    with pytest.raises(ValueError, match="'local' is not defined"):
        loaded.predict(NEW)
    local = np.sqrt  # noqa: F841 (the formula sees it)
    with pytest.raises(ValueError, match=r"'local\(x\)' of the stored regression cannot be made again"):
        loaded.predict(NEW)
    assert_series_equal(loaded.predict(), fitted["lost"].fittedvalues)


@pytest.mark.parametrize("dump", [pickle.dump, joblib.dump])
def test_many_witnesses_hold_their_data_once(dump):
    data = np.random.default_rng(0).normal(size=(2000, 2))
    dump(list(flatdepth.tukey_depth(data[:40], data).witness), file := io.BytesIO())
    assert data.nbytes < file.tell() < 3 * data.nbytes


def test_a_copy_keeps_what_no_pickle_could(fitted):
    for twin in (copy.copy(fitted["lost"]), copy.deepcopy(fitted["lost"])):
        assert_series_equal(twin.predict(NEW), fitted["lost"].predict(NEW))


def test_only_a_deep_copy_has_arrays_of_its_own():
    result = flatdepth.tukey_depth(DATA[:3], DATA)
    assert copy.copy(result).depth is result.depth
    assert not np.shares_memory(copy.deepcopy(result).depth, result.depth)
    assert behaviour(copy.deepcopy(result)) == behaviour(result)


@pytest.mark.parametrize("unit", ["s", "ms", "ns"])
def test_new_times_in_another_unit_or_zone_are_the_same_times(unit):
    """Versions of pandas differ in the unit that they choose."""
    loaded = by_pickle(regress("y ~ I(when.astype('int64') / 1e15)", TABLE.assign(when=TABLE.when.dt.as_unit("us"))))
    other = TABLE.assign(when=TABLE.when.dt.as_unit(unit).dt.tz_convert("UTC"))
    assert_series_equal(loaded.predict(other), loaded.fittedvalues)
