"""What ends the search for an estimator's Tukey depths: counted work by default, or the limits that the user gave."""

from typing import Any

import numpy as np

from flatdepth._data.arrays import Array
from flatdepth._data.dataset import Dataset
from flatdepth._data.duplicates import equal_rows
from flatdepth._errors import warn_out_of_time
from flatdepth._solve.build import tukey_problem
from flatdepth._solve.control import Control
from flatdepth._solve.result import DepthResult
from flatdepth._solve.run import run
from flatdepth.sklearn._options import read_n_jobs

# The work of a fit in which every row uses up its share.
_FIT_WORK = 10.0
# By the number of columns: up to so many Gaussian rows, all exact depths take less work than that.
_AFFORDABLE_ROWS = {3: 8000, 4: 3000, 5: 1000, 6: 500, 7: 300, 8: 200}
# The few deepest of them take many times the mean, so in such a table a row may have this many shares.
_OVERDRAFT = 10


def limited_depths(
    points: Array, cloud: Dataset, time_limit: Any, work_limit: Any, n_jobs: Any
) -> tuple[DepthResult, float | None]:
    """The depths, which do not depend on their batch, and the work limit under which they were found."""
    problem = tukey_problem(points, cloud)
    seconds, work = _read_limits(time_limit, work_limit, cloud)
    control = Control(workers=read_n_jobs(n_jobs), time_limit=seconds, work_limit=work)
    result = run(problem, control.part(as_table=True))
    bounded = np.count_nonzero(~result.exact)
    if bounded and control.deadline.is_set and (work is None or control.deadline.has_passed()):
        warn_out_of_time(f"{bounded} of {len(problem.queries)} depths are only upper bounds")
    return result, work


def _read_limits(time_limit: Any, work_limit: Any, cloud: Dataset) -> tuple[Any, Any]:
    """Both limits as `tukey_depth` takes them. A `time_limit` that is given, even `None`, replaces the default."""
    if _is_auto(work_limit, "work_limit"):
        work_limit = _default_work_limit(cloud) if _is_auto(time_limit, "time_limit") else None
    return None if _is_auto(time_limit, "time_limit") else time_limit, work_limit


def _is_auto(value: Any, name: str) -> bool:
    if isinstance(value, str) and value != "auto":
        raise ValueError(f"{name} is {value!r}; expected 'auto', a number that is not negative, or None")
    return isinstance(value, str)


def _default_work_limit(cloud: Dataset) -> float | None:
    """It follows from the training rows alone, so that a point's score does not depend on its batch."""
    columns = len(cloud.coordinates.decimal) - len(cloud.coordinates.relations)
    if columns <= 2:
        return None
    _, starts = equal_rows(cloud.rows)
    share = _FIT_WORK / len(starts)
    return _OVERDRAFT * share if len(starts) <= _AFFORDABLE_ROWS.get(columns, 0) else share
