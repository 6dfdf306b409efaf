"""What ends the search for `TukeyDepth`'s depths: counted work by default, or the limits that the user gave."""

from typing import Any

from flatdepth._input.coordinates import Points
from flatdepth._input.sample import equal_rows

# The work of a fit in which every row uses up its share.
_FIT_WORK = 10.0
# By the number of columns: up to so many Gaussian rows, all exact depths take less work than that.
_AFFORDABLE_ROWS = {3: 8000, 4: 3000, 5: 1000, 6: 500, 7: 300, 8: 200}
# The few deepest of them take many times the mean, so in such a table a row may have this many shares.
_OVERDRAFT = 10


def read_limits(time_limit: Any, work_limit: Any, cloud: Points) -> tuple[Any, Any]:
    """Both limits as `tukey_depth` takes them. A `time_limit` that is given, even `None`, replaces the default."""
    if _is_auto(work_limit, "work_limit"):
        work_limit = _default_work_limit(cloud) if _is_auto(time_limit, "time_limit") else None
    return None if _is_auto(time_limit, "time_limit") else time_limit, work_limit


def _is_auto(value: Any, name: str) -> bool:
    if isinstance(value, str) and value != "auto":
        raise ValueError(f"{name} is {value!r}; expected 'auto', a number that is not negative, or None")
    return isinstance(value, str)


def _default_work_limit(cloud: Points) -> float | None:
    """It follows from the training rows alone, so that a point's score does not depend on its batch."""
    columns = len(cloud.coordinates.decimal) - len(cloud.coordinates.relations)
    if columns <= 2:
        return None
    _, starts = equal_rows(cloud.sample.rows)
    share = _FIT_WORK / len(starts)
    return _OVERDRAFT * share if len(starts) <= _AFFORDABLE_ROWS.get(columns, 0) else share
