"""What every public function promises alike. A new function gets a row in `FUNCTIONS`, and so every check.

A check of an option applies to each function whose signature has that option.
"""

import copy
import dataclasses
import inspect
import pickle
import random
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import catalogue
import hard
import numpy as np
import pandas as pd
import pytest

import flatdepth
from flatdepth import Flat, SlowQueryWarning, TimeLimitWarning, plot

pytestmark = pytest.mark.usefixtures("brief_proofs")


@dataclasses.dataclass
class Function:
    call: Callable
    arguments: Callable
    """Makes the keywords of a call from a table."""
    columns: int = 3
    """Of the table for a quick call."""
    endless: tuple[int, int] | None = (1000, 9)
    """The shape of a table on which a call without a time limit does not end soon."""
    bar: str = "100%"
    """A part of the last progress bar, formatted with the result."""
    slow: str | None = "time_limit"
    """A part of the warning of a slow call. None where only a single slow query warns."""

    @property
    def name(self):
        return self.call.__name__

    def takes(self, *options):
        return set(options) <= set(inspect.signature(self.call).parameters)

    def keywords(self, shape=None, **options):
        """For a call that the clock does not end, and that repeats."""
        usual = {"time_limit": None, "rng": 0, "n_resamples": 19}
        table = catalogue.make("gaussian", *(shape or (24, self.columns)))
        return {name: value for name, value in usual.items() if self.takes(name)} | self.arguments(table) | options

    def __call__(self, shape=None, **options):
        return self.call(**self.keywords(shape, **options))


def cloud(table):
    return {"data": table}


def points(table):
    return {"points": table[:3] / 10, "data": table}


def region(table):
    return {"data": table, "depth": len(table) // 8}


def predictors(table):
    return {"X": table[:, :-1], "y": table[:, -1]}


def fit(table):
    return predictors(table) | {"coef": np.zeros(table.shape[1] - 1), "intercept": 0}


def flat(table):
    return {"flat": Flat(0 * table[0], np.eye(table.shape[1])[0]), "data": table}


def flats(table):
    """Two flats that do not meet, among hyperplanes."""
    d = table.shape[1] - 1
    first, second = np.random.default_rng(1).normal(size=(2, (d + 1) // 2, d))
    return {"flat1": Flat(first[0], first[1:]), "flat2": Flat(second[0], second[1:]), "hyperplanes": table}


def formula(table):
    names = [f"x{column}" for column in range(1, table.shape[1])]
    return {"formula": f"y ~ {' + '.join(names)}", "data": pd.DataFrame(table, columns=[*names, "y"])}


def deepest_formula(table):
    return formula(table) | {"estimator": "deepest"}


def line(table):
    return {"x": table[:, 0], "y": table[:, 1]}


def spheres(table):
    return {"a": table[:, :2], "b": table[:, 2:]}


def samples(table):
    return {"first": table[::2], "second": table[1::2]}


BOUNDS = "depth {0.depth} to {0.depth}"
FUNCTIONS = [
    Function(flatdepth.tukey_depth, points, bar="3.00/3", slow=None),
    Function(flatdepth.regression_depth, fit, slow=None),
    Function(flatdepth.flat_depth, flat, slow=None),
    Function(flatdepth.crossing_distance, flats, columns=4, endless=(1000, 12), slow=None),
    Function(flatdepth.min_coverage, spheres, columns=4, endless=(1000, 11), slow=None),
    Function(flatdepth.depth_test, fit, endless=(60, 3), bar="19.00/19"),
    Function(flatdepth.two_sample_test, samples, endless=(20_000, 9), bar="19.00/19"),
    Function(flatdepth.deepest_fit, predictors, endless=(60, 8), bar=BOUNDS),
    Function(flatdepth.catline, line, columns=2, endless=None, slow=None),
    Function(flatdepth.regress, deepest_formula, endless=(60, 2), bar="19.00/19 resamples", slow="regress has run"),
    Function(flatdepth.tukey_median, cloud, bar=BOUNDS),
    Function(flatdepth.tukey_polytope, region, endless=(300, 6)),
    Function(flatdepth.tukey_region, region, columns=2, endless=None, slow="depth regions"),
    Function(flatdepth.bag_distance, points, endless=(500, 12)),
    Function(flatdepth.outliers, cloud, endless=(250_000, 4), slow="the screen has run"),
    Function(plot.bagplot_stats, cloud, columns=2, endless=None, slow="depth regions"),
]
# These keep a call on an endless table from settling for an estimate, or for a few resamples.
INSISTENCE = {"prove": True, "n_resamples": 10**6}
# The arguments that hold the rows.
TABLES = ("data", "X", "x", "y", "a", "b", "first", "second", "hyperplanes")


def each(*options, where=lambda function: True):
    """Run a check on every function that has these options."""
    chosen = [function for function in FUNCTIONS if function.takes(*options) and where(function)]
    return pytest.mark.parametrize("function", chosen, ids=lambda function: function.name)


def arrays(keywords):
    return {name: value for name, value in keywords.items() if isinstance(value, np.ndarray)}


def tables(keywords):
    return [name for name in TABLES if name in arrays(keywords)]


def takes_arrays(function):
    return function.call is not flatdepth.regress


def content(result):
    """What a result says, in a form that can be compared."""
    if isinstance(result, flatdepth.Regression):
        return result.params.tolist(), result.cov_params().to_numpy().tolist(), result.resid.tolist()
    if isinstance(result, flatdepth.Polytope):
        return result.vertices.tolist(), result.equations.tolist(), result.volume
    if isinstance(result, plot.BagplotStats):
        return [part.tolist() for part in (result.bag, result.fence, result.loop, result.outliers)]
    if isinstance(result, flatdepth.DepthTestResult | flatdepth.TwoSampleResult):
        return result, result.null_distribution.tolist()
    return result.tolist() if isinstance(result, np.ndarray) else result


def test_the_table_has_every_public_function():
    public = {name for name in flatdepth.__all__ if inspect.isfunction(getattr(flatdepth, name))}
    assert public - {"get_include"} <= {function.name for function in FUNCTIONS}


BAD_OPTIONS = {
    "method": {ValueError: ["fast", None]},
    "workers": {ValueError: [0, -2], TypeError: [1.5, True]},
    "executor": {TypeError: [4]},
    "time_limit": {ValueError: [-1, np.nan], TypeError: ["1"]},
    "progress": {TypeError: ["yes"]},
    "decimal": {TypeError: [None]},
    "gap": {ValueError: [2], TypeError: [None]},
    "prove": {ValueError: ["yes"], TypeError: [1]},
    "n_resamples": {ValueError: [0], TypeError: [99.0]},
    "rng": {ValueError: [-1], TypeError: ["seed"]},
}


class TestBadInput:
    @each()
    def test_a_bad_option_is_named_with_its_value(self, function):
        for name in filter(function.takes, BAD_OPTIONS):
            for error, values in BAD_OPTIONS[name].items():
                for value in values:
                    with pytest.raises(error, match=f"^{name} is ({value!r}|of type).*; expected"):
                        function(**{name: value})

    @each("weights")
    def test_bad_weights(self, function):
        for weights, message in [
            ([1, 2], r"weights has shape \(2,\)"),
            ([1] * 23 + [-0.5], "cannot be negative"),
            ([0] * 24, "all zero|too few rows"),
        ]:
            with pytest.raises(ValueError, match=message):
                function(weights=weights)

    @each(where=takes_arrays)
    @pytest.mark.parametrize(("value", "what"), [(np.nan, "NaN"), (np.inf, "infinity")])
    def test_an_entry_that_is_not_finite_is_named(self, function, value, what):
        for name, array in arrays(function.keywords()).items():
            array[(1,) * array.ndim] = value
            place = "row 1, column 1" if array.ndim == 2 else "(row|position) 1"
            with pytest.raises(ValueError, match=f"^{name} holds {what} at {place}"):
                function(**{name: array})

    @each(where=takes_arrays)
    def test_text(self, function):
        for name, array in arrays(function.keywords()).items():
            with pytest.raises(TypeError, match=f"^{name} holds text"):
                function(**{name: np.full(array.shape, "a").tolist()})

    @each(where=takes_arrays)
    def test_a_table_without_rows_or_with_three_axes(self, function):
        keywords = function.keywords()
        with pytest.raises(ValueError, match="no rows"):
            function(**{name: keywords[name][:0] for name in tables(keywords)})
        for name in tables(keywords):
            with pytest.raises(ValueError, match=f"^{name} has shape"):
                function(**{name: np.zeros((2, 2, 2))})

    @each("y")
    def test_responses_of_another_length(self, function):
        with pytest.raises(ValueError, match=r"24.*23|23.*24"):
            function(y=np.arange(23))


class TestSideEffects:
    @each()
    def test_the_input_is_neither_changed_nor_kept(self, function):
        keywords = function.keywords(**({"weights": np.arange(24) % 3 + 1} if function.takes("weights") else {}))
        given = {name: value for name, value in keywords.items() if isinstance(value, np.ndarray | pd.DataFrame)}
        before = copy.deepcopy(given)
        result = function.call(**keywords)
        assert all(np.array_equal(value, before[name]) for name, value in given.items())
        for value in given.values():
            value[:] = 1
        for array in arrays(before).values():
            array.flags.writeable = False
        assert content(result) == content(function.call(**keywords | before))

    @each()
    def test_a_call_repeats_prints_nothing_and_leaves_the_global_generators_alone(self, function, capfd):
        def states():
            return random.getstate(), np.random.get_state()[1].tolist(), np.random.get_state()[2]  # noqa: NPY002

        before = states()
        assert content(function()) == content(function())
        assert states() == before
        assert capfd.readouterr() == ("", "")


@each(where=lambda function: function.call is not flatdepth.tukey_region)
def test_the_result_pickles_under_its_public_name_and_is_frozen(function):
    result = function()
    again, kind = pickle.loads(pickle.dumps(result)), type(result)
    assert content(again) == content(result) and repr(again) == repr(result)
    assert kind.__module__ in ("flatdepth", "flatdepth.plot")
    assert type(again) is kind is getattr(sys.modules[kind.__module__], kind.__name__)
    if not isinstance(result, flatdepth.Regression | flatdepth.Polytope | plot.BagplotStats):
        assert (again, hash(again)) == (result, hash(result))
    if not isinstance(result, flatdepth.Regression):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(result, dataclasses.fields(result)[0].name, 0)


class TestWorkers:
    @each("workers")
    def test_threads_change_nothing_and_end_with_the_call(self, function):
        assert content(function(workers=2)) == content(function())
        assert not hard.own_threads()

    @each("executor")
    def test_an_executor_changes_nothing(self, function):
        with ThreadPoolExecutor(2) as pool:
            assert content(function(executor=pool)) == content(function())


def insistence(function):
    return {name: value for name, value in INSISTENCE.items() if function.takes(name)}


def with_workers(function):
    return [{}, {"workers": 2}] if function.takes("workers") else [{}]


class TestProgress:
    @each("progress")
    def test_the_bar_ends_full_and_changes_nothing(self, function, capsys):
        for options in with_workers(function):
            result, shown = function(progress=True, **options), capsys.readouterr()
            last = shown.err.rpartition("\r")[2]
            assert "100%" in last and function.bar.format(result) in last and not shown.out
            assert content(result) == content(function())

    @each("progress")
    def test_without_tqdm_the_error_says_how_to_get_it(self, function, monkeypatch):
        for name in ("tqdm", "tqdm.auto", "tqdm.std"):
            monkeypatch.setitem(sys.modules, name, None)
        with pytest.raises(ImportError, match="pip install tqdm"):
            function(progress=True)


class TestTime:
    @each("time_limit")
    def test_enough_time_changes_nothing(self, function):
        assert content(function(time_limit=1000)) == content(function())

    @each("time_limit")
    def test_running_out_warns_once_in_the_caller(self, function):
        with pytest.warns(TimeLimitWarning, match="time_limit was too short") as caught:
            function(function.endless, time_limit=0, **insistence(function))
        assert [warning.filename for warning in caught] == [__file__]

    @each(where=lambda function: function.slow)
    def test_a_slow_call_warns_once_unless_it_has_a_limit(self, function, no_patience):
        for options in with_workers(function):
            with pytest.warns(SlowQueryWarning) as caught:
                function(**options)
            assert [function.slow in str(warning.message) for warning in caught] == [True]
        if function.takes("time_limit"):
            with warnings.catch_warnings(action="error"):
                function(time_limit=1000)

    @hard.needs_timer
    @each(where=lambda function: function.endless)
    @pytest.mark.parametrize("workers", [1, 2])
    def test_ctrl_c_ends_the_call_and_its_threads(self, function, workers):
        expected = content(function())
        with hard.ctrl_c_after(0.3):
            function(function.endless, workers=workers, **insistence(function))
        assert not hard.own_threads(patience=60)
        assert content(function()) == expected
