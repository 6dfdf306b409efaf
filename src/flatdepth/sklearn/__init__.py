"""Estimators and a scorer for scikit-learn.

_outliers      `TukeyDepth`
_limits        Its time limit and work limit
_bag_distance  `BagDistance`
_threshold     Which training rows those two call outliers
_classifier    `DepthClassifier`
_depth_space   `DepthSpace`
_pooling       The bag that all classes share
_kept          Training rows and their bags, and how they are pickled
_regressor     `DeepestRegressor`
_scorer        `depth_scorer`
_affine        The coefficients of a linear model, from its predictions
_wrappers      The linear model inside pipelines, searches and other wrappers
_protocol      What scikit-learn asks of a scorer
_data          Rows and weights, read as the depth functions read them
_options       Threads and seeds
"""

from flatdepth._errors import require

require("sklearn", "scikit-learn", "flatdepth.sklearn")

from flatdepth.sklearn._bag_distance import BagDistance  # noqa: E402
from flatdepth.sklearn._classifier import DepthClassifier  # noqa: E402
from flatdepth.sklearn._depth_space import DepthSpace  # noqa: E402
from flatdepth.sklearn._outliers import TukeyDepth  # noqa: E402
from flatdepth.sklearn._regressor import DeepestRegressor  # noqa: E402
from flatdepth.sklearn._scorer import depth_scorer  # noqa: E402

depth_scorer.__module__ = __name__

__all__ = ["BagDistance", "DeepestRegressor", "DepthClassifier", "DepthSpace", "TukeyDepth", "depth_scorer"]
