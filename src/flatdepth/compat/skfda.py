"""Halfspace depth for scikit-fda, for curves and surfaces with any number of coordinates."""

import math
from typing import Any, Self

import numpy as np

from flatdepth import Dataset
from flatdepth._data.arrays import read_array
from flatdepth._data.types import Floats
from flatdepth._errors import require, warn_out_of_time
from flatdepth._solve.build import tukey_problem
from flatdepth._solve.control import Control
from flatdepth._solve.run import run
from flatdepth._stored.state import Stored
from flatdepth.compat._entries import stacked_entries

require("skfda", "scikit-fda 'multimethod<2'", "flatdepth.compat.skfda")

from skfda import FDataGrid  # noqa: E402
from skfda.exploratory.depth import Depth  # noqa: E402
from skfda.representation import FData  # noqa: E402
from sklearn.utils.validation import check_is_fitted  # noqa: E402

__all__ = ["HalfspaceDepth"]


class HalfspaceDepth(Stored, Depth[Any]):
    """The exact Tukey depth at each grid point, as a fraction between `min` and `max`.

    An array of shape ``(m, *grid, d)`` gives depths of shape ``(m, *grid)``, which is what
    `IntegratedDepth` asks of its `multivariate_depth`. An `FDataGrid` gives the mean
    of those over its grid, of shape (m,), which is what a `depth_method` has to give.

    Parameters
    ----------
    workers : int
        Threads, or -1 for all that the process may use.
    time_limit : float, optional
        Seconds for each `transform`. If they run out, the depths are upper
        bounds and a `TimeLimitWarning` says so.

    Examples
    --------
    >>> curves = FDataGrid([[0, 0, 0], [1, 1, 1], [2, 2, 2], [3, 3, 3]])
    >>> HalfspaceDepth()(curves)
    array([0.25, 0.5 , 0.5 , 0.25])
    """

    def __init__(self, *, workers: int = 1, time_limit: float | None = None) -> None:
        self.workers = workers
        self.time_limit = time_limit

    def fit(self, X: Any, y: object = None) -> Self:
        """Keep a copy of the sample in which depths are taken. `y` is not used."""
        values = _read_values(X)
        if len(values) == 0:
            raise ValueError("X has no rows; depth needs at least one")
        self.distribution_ = values.copy()
        self.grid_points_ = X.grid_points if isinstance(X, FDataGrid) else None
        return self

    def transform(self, X: Any) -> Floats:
        """The depth of each observation in the fitted sample."""
        check_is_fitted(self)
        values, expected = _read_values(X), self.distribution_.shape[1:]
        if values.shape[1:] != expected:
            raise ValueError(f"X has observations of shape {values.shape[1:]}; expected {expected}, as in fit")
        if not isinstance(X, FDataGrid):
            return self._pointwise(values)
        if self.grid_points_ is not None and not all(map(np.array_equal, X.grid_points, self.grid_points_)):
            raise ValueError("X has other grid points than the fitted sample; use X.to_grid(sample.grid_points)")
        return _mean_over_grid(self._pointwise(values), X)

    def _pointwise(self, values: Any) -> Floats:
        control = Control(workers=self.workers, time_limit=self.time_limit)
        depths, bounded = np.empty(values.shape[:-1]), 0
        places = math.prod(values.shape[1:-1])
        control = control.in_steps(places)
        for done, place in enumerate(np.ndindex(values.shape[1:-1])):
            problem = tukey_problem(values[:, *place], Dataset(self.distribution_[:, *place]))
            result = run(problem, control.share(1 / (places - done)))
            depths[:, *place] = result.fraction
            bounded += int(np.count_nonzero(~result.exact))
            control.advance()
        if bounded:
            warn_out_of_time(f"{bounded} of {depths.size} depths are only upper bounds")
        return depths

    def _get_tags(self) -> dict[str, bool]:
        """What scikit-fda's classifiers ask of a depth. scikit-learn no longer supplies it."""
        return {"stateless": False, "requires_y": False}


def _read_values(X: Any) -> Any:
    """The checked values, of shape (m, *grid, d) and of the type that they had."""
    if isinstance(X, FData) and not isinstance(X, FDataGrid):
        raise TypeError(f"X is a {type(X).__name__}; depth is taken at common grid points, so pass X.to_grid(points)")
    values = X.data_matrix if isinstance(X, FDataGrid) else X
    array = read_array(values, "X")
    shape = array.shape
    if len(shape) < 2 or shape[-1] == 0:
        raise ValueError(f"X has shape {shape}; expected an FDataGrid, or (m, *grid, d) for points in d dimensions")
    return values if type(values) is np.ndarray else stacked_entries([array])


def _mean_over_grid(depths: Floats, like: Any) -> Floats:
    """By scikit-fda's own rule of integration, which covers the grid and nothing beyond it."""
    volume = math.prod(points[-1] - points[0] for points in like.grid_points)
    if volume == 0:
        raise ValueError("X has a single grid point along some axis, so there is no integral; pass X.data_matrix")
    return np.asarray(FDataGrid(depths[..., None], like.grid_points).integrate()[:, 0] / volume)
