"""What the estimators on Tukey depth share: their training rows, how those are pickled, and the limits of a depth."""

from itertools import zip_longest
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from flatdepth import Dataset, DepthResult
from flatdepth._data.arrays import Array
from flatdepth._errors import warn_out_of_time
from flatdepth._regions.bag.bag import Bag
from flatdepth._regions.bag.screen import Screen
from flatdepth._regions.standardized import counted, distinct, row_counts
from flatdepth._solve.build import tukey_problem
from flatdepth._solve.control import Control
from flatdepth._solve.run import run
from flatdepth._stored.state import State, Stored
from flatdepth.sklearn._input import read_features, read_n_jobs, with_counts

FURTHEST = 1e300
"""In place of an infinite distance, which scikit-learn would refuse as a feature or as a score."""

_FIT_WORK = 10.0  # seconds of counted work, for a fit in which every row uses up its share
# By the number of columns, the Gaussian rows whose exact depths all take less work than that.
_AFFORDABLE_ROWS = {3: 8000, 4: 3000, 5: 1000, 6: 500, 7: 300, 8: 200}
_OVERDRAFT = 10  # shares that a row of such a table may have, since the few deepest take many times the mean


class KeepsRows(Stored, BaseEstimator):
    """An estimator with the parameters `time_limit` and `n_jobs`, which holds some datasets and may hold their bags."""

    _datasets: list[Dataset]
    _bags: list[Bag]
    _screen: Screen | None = None
    time_limit: Any
    n_jobs: int | None

    def _control(self) -> Control:
        return Control("the search", time_limit=self.time_limit, workers=read_n_jobs(self.n_jobs))

    def _read_points(self, X: object) -> Array:
        check_is_fitted(self)
        return read_features(self, X, reset=False)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _to_state(self) -> State:
        """Under "_kept", each dataset is stored as its rows, their counts, and its bag or `None`."""
        state = dict(vars(self))
        if "_datasets" in state:
            pairs = zip_longest(state.pop("_datasets"), state.pop("_bags"))
            state["_kept"] = [(stored_rows(data), row_counts(data), bag and bag.stored()) for data, bag in pairs]
        if self._screen is not None:
            state["_screen"] = self._screen.stored()
        return state

    @classmethod
    def _from_state(cls, state: State) -> dict[str, Any]:
        if kept := state.pop("_kept", None):
            datasets = [with_counts(Array("X", *rows), counts) for rows, counts, _ in kept]
            bags = [Bag.restored(data, bag) for data, (_, _, bag) in zip(datasets, kept, strict=True) if bag]
            state |= {"_datasets": datasets, "_bags": bags}
        if state.get("_screen"):
            state["_screen"] = Screen.restored(state["_screen"])
        return state


def stored_rows(data: Dataset) -> tuple[Any, ...]:
    """The input as plain arrays, which keep the type of each entry."""
    rows = data.as_array()
    return rows.values, rows.digits, rows.exact


def limited_depths(
    points: Array, data: Dataset, time_limit: Any, work_limit: Any, n_jobs: Any
) -> tuple[DepthResult, float | None]:
    """The depths as counts, which do not depend on their batch, and the work limit under which they were found."""
    problem = tukey_problem(points, data if data.unit.size is None else counted(data))
    seconds, work = _read_limits(time_limit, work_limit, data)
    control = Control(workers=read_n_jobs(n_jobs), time_limit=seconds, work_limit=work)
    result = run(problem, control.part(as_table=True))
    bounded = np.count_nonzero(~result.exact)
    if bounded and control.deadline.is_set and (work is None or control.deadline.has_passed()):
        warn_out_of_time(f"{bounded} of {len(problem.queries)} depths are only upper bounds")
    return result, work


def _read_limits(time_limit: Any, work_limit: Any, data: Dataset) -> tuple[Any, Any]:
    """Both limits as `tukey_depth` takes them. A `time_limit` that is given, even `None`, replaces the default."""
    if _is_auto(work_limit, "work_limit"):
        work_limit = _default_work_limit(data) if _is_auto(time_limit, "time_limit") else None
    return None if _is_auto(time_limit, "time_limit") else time_limit, work_limit


def _is_auto(value: Any, name: str) -> bool:
    if isinstance(value, str) and value != "auto":
        raise ValueError(f"{name} is {value!r}; expected 'auto', a number that is not negative, or None")
    return isinstance(value, str)


def _default_work_limit(data: Dataset) -> float | None:
    """It follows from the training rows alone, so that a point's score does not depend on its batch."""
    columns = len(data.coordinates.decimal) - len(data.coordinates.relations)
    if columns <= 2:
        return None
    rows = len(distinct(data).rows)
    share = _FIT_WORK / rows
    return _OVERDRAFT * share if rows <= _AFFORDABLE_ROWS.get(columns, 0) else share
