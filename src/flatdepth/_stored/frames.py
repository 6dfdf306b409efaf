"""Columns and labels of pandas as plain data, which any version of pandas takes back, and without pyarrow.

What numpy or Python holds by itself stays as it is. Anything else is a dict with one key, which names its kind.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from importlib.util import find_spec
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

# The units of a period that pandas 2.2 renamed. The new names are stored.
_RENAMED_UNITS = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}


def stored_frame(frame: Any) -> dict[str, Any]:
    """Its columns by name, without its row labels."""
    return {name: _stored_column(column) for name, column in frame.items()}


def restored_frame(columns: dict[str, Any], count: int) -> Any:
    """With the rows numbered from 0."""
    arrays = {name: _restored_column(column) for name, column in columns.items()}
    return pd.DataFrame({name: pd.Series(each, dtype=each.dtype) for name, each in arrays.items()}, range(count))


def stored_index(index: Any) -> dict[str, Any]:
    """Row labels, or the categories of a factor."""
    state = {"names": stored_value(list(index.names))}
    if isinstance(index, pd.MultiIndex):
        return state | {"levels": [*map(stored_index, index.levels)], "codes": [*map(np.asarray, index.codes)]}
    if isinstance(index, pd.RangeIndex):
        return state | {"range": range(index.start, index.stop, index.step)}
    spacing = index.freqstr if isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex) else None
    return state | {"values": _stored_column(index), "spacing": spacing}


def restored_index(state: dict[str, Any]) -> Any:
    """The reverse of `stored_index`."""
    names = restored_value(state["names"])
    if "levels" in state:
        return pd.MultiIndex([*map(restored_index, state["levels"])], state["codes"], names=names)
    if "range" in state:
        return pd.RangeIndex(state["range"], name=names[0])
    values = _restored_column(state["values"])
    index = pd.Index(values, values.dtype, name=names[0], tupleize_cols=False)
    if state["spacing"] is not None:
        with suppress(ValueError):  # Another version may have another name for it. The labels are the same without.
            index.freq = state["spacing"]
    return index


def _stored_column(column: Any) -> Any:
    """The values of a series or an index."""
    kind, array = column.dtype, column.array
    if isinstance(kind, pd.CategoricalDtype):
        return {"categorical": (array.codes, stored_index(kind.categories), kind.ordered)}
    if isinstance(kind, pd.DatetimeTZDtype):
        return {"zoned": (array.tz_convert(None).to_numpy(), _stored_zone(kind.tz))}
    if isinstance(kind, pd.PeriodDtype):
        return {"periods": (array.astype(np.int64), _period_unit(array.freqstr))}
    if isinstance(kind, pd.IntervalDtype):
        return {"intervals": (_stored_column(array.left), _stored_column(array.right), array.closed)}
    if not isinstance(kind, np.dtype):
        return {"typed": (stored_value(column.tolist()), str(kind))}
    return {"objects": stored_value(column.tolist())} if kind.kind == "O" else column.to_numpy()


def _restored_column(state: Any) -> Any:
    match state:
        case {"categorical": (codes, categories, ordered)}:
            return pd.Categorical.from_codes(codes, restored_index(categories), ordered)
        case {"zoned": (instants, zone)}:
            return pd.DatetimeIndex(instants).tz_localize("UTC").tz_convert(restored_value(zone)).array
        case {"periods": (ordinals, unit)}:
            return pd.arrays.PeriodArray(np.array(ordinals), dtype=_period_type(unit))
        case {"intervals": (left, right, closed)}:
            return pd.arrays.IntervalArray.from_arrays(_restored_column(left), _restored_column(right), closed)
        case {"typed": (values, name)}:
            return _typed(_restored_column({"objects": values}), name)
        case {"objects": values}:
            return np.fromiter(restored_value(values), object, len(values))
    return state


def _typed(objects: Any, name: str) -> Any:
    """In the extension type of that name if it is to be had here, and else in the type that pandas infers."""
    # Before pandas 3, "str" is no extension type, and would turn a missing value into text.
    if name != "str" and ("pyarrow" not in name or find_spec("pyarrow")):
        with suppress(TypeError, ValueError, NotImplementedError):
            return pd.array(objects, name)
    inferred = pd.Series(objects, dtype=object).infer_objects()
    return inferred.to_numpy() if isinstance(inferred.dtype, np.dtype) else inferred.array


def stored_value(value: Any) -> Any:
    """A label or a constant, or a container of them. One of the caller's own classes is left to pickle."""
    kind = type(value)
    if kind in (str, int, float):
        return value
    if kind in (list, tuple):
        return kind(map(stored_value, value))
    if kind is dict:
        return {"dict": [*map(stored_value, value.items())]}
    if value is pd.NA or value is pd.NaT:
        return {"missing": "NA" if value is pd.NA else "NaT"}
    if kind is pd.Timestamp:
        return {"Timestamp": (value.asm8, _stored_zone(value.tz))}
    if kind is pd.Timedelta:
        return {"Timedelta": value.asm8}
    if kind is pd.Period:
        return {"Period": (value.ordinal, _period_unit(value.freqstr))}
    if kind is pd.Interval:
        return {"Interval": stored_value((value.left, value.right, value.closed))}
    if kind in (date, time, datetime) and getattr(value, "tzinfo", None) is None:
        return {kind.__name__: value.isoformat()}
    if kind is timedelta:
        return {"timedelta": (value.days, value.seconds, value.microseconds)}
    if kind is Decimal:
        return {"Decimal": str(value)}
    return {"Index": stored_index(value)} if isinstance(value, pd.Index) else value


def restored_value(state: Any) -> Any:
    """The reverse of `stored_value`."""
    if type(state) in (list, tuple):
        return type(state)(map(restored_value, state))
    if type(state) is not dict:
        return state
    ((kind, content),) = state.items()
    return _RESTORERS[kind](content)


def _timestamp(instant: np.datetime64, zone: Any) -> Any:
    return pd.Timestamp(instant) if zone is None else pd.Timestamp(instant, tz="UTC").tz_convert(restored_value(zone))


def _stored_zone(zone: Any) -> Any:
    """Its name, from which pandas makes its usual kind of zone, or its fixed offset. Any other is left to pickle."""
    if isinstance(zone, ZoneInfo) and zone.key:
        return zone.key if isinstance(pd.Timestamp(0, tz=zone.key).tz, ZoneInfo) else {"ZoneInfo": zone.key}
    if name := getattr(zone, "zone", None):  # As pytz has it.
        return name
    offset = zone and zone.utcoffset(None)
    return zone if offset is None else {"timezone": offset.total_seconds()}


def _period_unit(name: str) -> str:
    return re.sub(r"^(\d*)([AHTSLUN])\b", lambda match: match[1] + _RENAMED_UNITS[match[2]], name)


def _period_type(unit: str) -> Any:
    try:
        return pd.PeriodDtype(unit)
    except ValueError:  # Earlier versions know all the new names but that of years.
        return pd.PeriodDtype(unit.replace("Y-", "A-"))


_RESTORERS: dict[str, Callable[[Any], Any]] = {
    "dict": lambda items: dict(map(restored_value, items)),
    "missing": lambda name: getattr(pd, name),
    "Timestamp": lambda parts: _timestamp(*parts),
    "Timedelta": pd.Timedelta,
    "Period": lambda parts: pd.Period(ordinal=parts[0], freq=_period_type(parts[1]).freq),
    "Interval": lambda parts: pd.Interval(*restored_value(parts)),
    "date": date.fromisoformat,
    "time": time.fromisoformat,
    "datetime": datetime.fromisoformat,
    "timedelta": lambda parts: timedelta(*parts),
    "ZoneInfo": ZoneInfo,
    "timezone": lambda seconds: timezone(timedelta(seconds=seconds)),
    "Decimal": Decimal,
    "Index": restored_index,
}
