"""Estimators and a scorer for scikit-learn."""

from flatdepth._runtime.optional import require

require("sklearn", "scikit-learn", "flatdepth.sklearn")

from flatdepth.sklearn._outliers import TukeyDepth  # noqa: E402
from flatdepth.sklearn._regressor import DeepestRegressor  # noqa: E402
from flatdepth.sklearn._scorer import depth_scorer  # noqa: E402

__all__ = ["DeepestRegressor", "TukeyDepth", "depth_scorer"]
