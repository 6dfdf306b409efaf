"""Exact statistical depth of points, fits and flats."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from flatdepth._data.dataset import Dataset
from flatdepth._depth import crossing_distance, flat_depth, min_coverage, regression_depth, tukey_depth
from flatdepth._errors import InputWarning, SlowQueryWarning, TimeLimitWarning, TooLargeError
from flatdepth._flats import Flat
from flatdepth._solve.result import DepthResult
from flatdepth._solve.witness import Witness
from flatdepth._stored.old_modules import OldModules
from flatdepth._stored.state import publish

__version__ = "0.2.0"

sys.meta_path.append(OldModules)
for _function in (crossing_distance, flat_depth, min_coverage, regression_depth, tukey_depth):
    publish(_function, __name__)


def get_include() -> str:
    """The folder that holds ``flatdepth.h``, for the `include_dirs` of a C or Cython extension."""
    return os.path.join(os.path.dirname(__file__), "include")


if TYPE_CHECKING:
    from flatdepth._data.fit import Fit
    from flatdepth._depth_test import DepthTestResult, depth_test
    from flatdepth._fit.api import catline, deepest_fit
    from flatdepth._regions.bag.api import Distances, bag_distance
    from flatdepth._regions.bag.outliers import Outliers, outliers
    from flatdepth._regions.median import Median, tukey_median
    from flatdepth._regions.polytope import Polytope, tukey_polytope
    from flatdepth._regions.region import tukey_region
    from flatdepth._regress.api import regress
    from flatdepth._regress.result import Regression, RegressionTestResult
    from flatdepth._regress.summary import RegressionSummary
    from flatdepth._samples.api import TwoSampleResult, two_sample_test
else:
    # The fits load on first use, so that a program which only asks for depths does not wait for them.
    _FITS = {
        "DepthTestResult": "_depth_test",
        "depth_test": "_depth_test",
        "Distances": "_regions.bag.api",
        "bag_distance": "_regions.bag.api",
        "Outliers": "_regions.bag.outliers",
        "outliers": "_regions.bag.outliers",
        "TwoSampleResult": "_samples.api",
        "two_sample_test": "_samples.api",
        "catline": "_fit.api",
        "deepest_fit": "_fit.api",
        "Fit": "_data.fit",
        "Median": "_regions.median",
        "tukey_median": "_regions.median",
        "Polytope": "_regions.polytope",
        "tukey_polytope": "_regions.polytope",
        "tukey_region": "_regions.region",
        "regress": "_regress.api",
        "Regression": "_regress.result",
        "RegressionTestResult": "_regress.result",
        "RegressionSummary": "_regress.summary",
    }

    def __getattr__(name: str) -> object:
        if name not in _FITS:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = publish(getattr(import_module(f"flatdepth.{_FITS[name]}"), name), __name__)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted([*__all__, *(name for name in globals() if name.startswith("__"))])


__all__ = [
    "Dataset",
    "DepthResult",
    "DepthTestResult",
    "Distances",
    "Fit",
    "Flat",
    "InputWarning",
    "Median",
    "Outliers",
    "Polytope",
    "Regression",
    "RegressionSummary",
    "RegressionTestResult",
    "SlowQueryWarning",
    "TimeLimitWarning",
    "TooLargeError",
    "TwoSampleResult",
    "Witness",
    "bag_distance",
    "catline",
    "crossing_distance",
    "deepest_fit",
    "depth_test",
    "flat_depth",
    "get_include",
    "min_coverage",
    "outliers",
    "regress",
    "regression_depth",
    "tukey_depth",
    "tukey_median",
    "tukey_polytope",
    "tukey_region",
    "two_sample_test",
]
