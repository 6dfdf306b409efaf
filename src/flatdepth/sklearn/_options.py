"""scikit-learn's options, in flatdepth's terms."""

from numbers import Integral
from typing import Any

import numpy as np
from joblib import effective_n_jobs  # type: ignore[import-untyped]
from sklearn.utils import check_random_state

from flatdepth._data.options import shown


def read_n_jobs(value: Any) -> int:
    """The number of threads. As in scikit-learn, `None` defers to `joblib.parallel_config`, and -2 is all but one."""
    if value is not None and (isinstance(value, bool) or not isinstance(value, Integral) or value == 0):
        raise ValueError(f"n_jobs is {shown(value)}; expected a number of threads, -1 for all, or None")
    return int(effective_n_jobs(value))


def read_random_state(value: Any) -> int | None:
    """A seed for `rng`."""
    try:
        return None if value is None else int(check_random_state(value).randint(np.iinfo(np.int32).max))
    except ValueError:
        raise ValueError(
            f"random_state is {shown(value)}; expected a seed from 0 to 2**32 - 1, a RandomState, or None"
        ) from None
