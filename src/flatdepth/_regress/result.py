"""`Regression`, which puts labels on the arrays of an analysis."""

import sys
from collections import ChainMap
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from flatdepth._data.fit import Fit
from flatdepth._data.options import read_count, read_real
from flatdepth._data.types import Floats
from flatdepth._errors import warn_out_of_time
from flatdepth._regress import labels
from flatdepth._regress.analysis import Analysis
from flatdepth._regress.diagnostics import KINDS, Diagnosis, diagnose
from flatdepth._regress.exact import exact_intervals
from flatdepth._regress.linearity import resampled_depths
from flatdepth._regress.summary import RegressionSummary
from flatdepth._regress.wording import summarise
from flatdepth._solve.control import Control
from flatdepth._stored.state import State, Stored, StoredResult, named

if TYPE_CHECKING:
    from pandas import DataFrame, Series

IntervalMethod = Literal["bootstrap", "exact"]


def callers_names() -> Mapping[str, Any]:
    """The variables that the first caller outside the package can see."""
    frame = sys._getframe()
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("flatdepth."):
        frame = frame.f_back
    return ChainMap(dict(frame.f_locals), frame.f_globals)


@dataclass(frozen=True)
class RegressionTestResult(Stored):
    """What `Regression.test_terms` or `Regression.test_linearity` found. It unpacks as ``statistic, pvalue``.

    Attributes
    ----------
    statistic : float
        Wald's statistic for terms, and a depth for linearity.
    pvalue : float
        ``(1 + count) / (1 + n_resamples)``, where `count` resamples are at least as extreme as the data.
    n_resamples : int
    df : int or None
        For terms, the number of contrasts that were tested.
    """

    __module__ = "flatdepth"

    statistic: float
    pvalue: float
    n_resamples: int
    df: int | None = None

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))


@dataclass(frozen=True, eq=False)
class Regression(StoredResult):
    """What `regress` returns. The names follow statsmodels, and labelled values are pandas objects.

    With several responses a coefficient's label is (response, term). A column of the design that the earlier ones
    determine is dropped, and all its numbers are NaN.

    Attributes
    ----------
    formula : str
    fit : Fit
        The deepest fit to the columns that were not dropped, with its depth and bounds.
    nobs : int
        The number of rows used.
    n_missing : int
        The number of rows that were dropped for a missing value.
    """

    __module__ = "flatdepth"

    formula: str
    fit: Fit = field(repr=False)
    nobs: int
    n_missing: int
    _analysis: Analysis = field(repr=False)
    _time_limit: float | None = field(repr=False)
    _workers: int = field(repr=False)

    @property
    def params(self) -> "Series":
        """The coefficients by name, with ``"Intercept"`` first."""
        return labels.by_coefficient(self._analysis.model, self._analysis.estimate)

    @property
    def bse(self) -> "Series":
        """The standard errors, from `cov_params`."""
        errors, _ = self._analysis.bootstrap.spread()
        return labels.by_coefficient(self._analysis.model, errors.reshape(self._analysis.estimate.shape))

    @property
    def pvalues(self) -> "Series":
        """For each coefficient being zero. It is at most alpha if and only if `conf_int` leaves out zero."""
        return labels.by_coefficient(self._analysis.model, self._analysis.bootstrap.pvalues())

    @property
    def dropped_terms(self) -> tuple[str, ...]:
        """The columns of the design that the earlier ones determine, and any factor with only one level."""
        return self._analysis.model.dropped

    @property
    def n_resamples(self) -> int:
        """The number of resamples that were made."""
        return len(self._analysis.bootstrap)

    @property
    def fittedvalues(self) -> "Series | DataFrame":
        """On the index of the rows used, with a column for each response if there are several."""
        model = self._analysis.model
        return labels.by_row(model, model.matrix() @ self._analysis.estimate.T, model.index)

    @property
    def resid(self) -> "Series | DataFrame":
        """The responses less `fittedvalues`. A residual that is only rounding is zero."""
        model = self._analysis.model
        return labels.by_row(model, self._analysis.residuals(), model.index)

    @property
    def scale(self) -> "float | Series":
        """For each response, the median size of the residuals, as the standard deviation of normal noise."""
        return labels.by_response(self._analysis.model, self._analysis.scale)

    @property
    def diagnostics(self) -> "DataFrame":
        """For each row its ``residual_distance``, its ``leverage`` and its ``kind``.

        The residual distance is in units of `scale`; for several responses it is the bag distance of the residuals,
        in units that match. The leverage is the `bag_distance` of the numeric predictors. A row is ``"regular"``,
        a ``"vertical outlier"``, or a ``"good leverage"`` or ``"bad leverage"`` point, by cutoffs that 1% of normal
        rows exceed. They are ``residual_cutoff`` and ``leverage_cutoff`` in the frame's ``attrs``.

        It is computed on first use, with the `time_limit` and the `workers` of `regress`.
        """
        found, pandas = self._diagnosis, labels.pandas()
        kinds = pandas.Categorical.from_codes(found.kinds(), KINDS)
        columns = {"residual_distance": found.residual_distance, "leverage": found.leverage, "kind": kinds}
        frame = pandas.DataFrame(columns, self._analysis.model.index, copy=True)
        frame.attrs = {"residual_cutoff": found.residual_cutoff, "leverage_cutoff": found.leverage_cutoff}
        return frame

    @cached_property
    def _diagnosis(self) -> Diagnosis:
        analysis, model = self._analysis, self._analysis.model
        predictors = model.terms.numeric_predictors(model.rows, model.design).to_numpy(np.float64)
        control = Control("the search", time_limit=self._time_limit, workers=self._workers)
        return diagnose(predictors, analysis.residuals(), analysis.scale, model.weights, control)

    def cov_params(self) -> "DataFrame":
        """The covariance of the coefficients, from the refits of resampled rows.

        A refit that is more than about 3.4 standard errors off is drawn in to there, so no wild one rules it.
        It is NaN for a coefficient that more than 5% of the resamples leave undetermined.
        """
        errors, correlations = self._analysis.bootstrap.spread()
        with np.errstate(over="ignore"):
            return labels.by_pair(self._analysis.model, errors[:, None] * correlations * errors)

    def conf_int(
        self,
        alpha: float = 0.05,
        method: IntervalMethod = "bootstrap",
        *,
        time_limit: float | None = 60.0,
        workers: int = 1,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> "DataFrame":
        """Confidence intervals for the coefficients.

        Parameters
        ----------
        alpha : float
            One less the level.
        method : {"bootstrap", "exact"}
            A bootstrap interval is the estimate, plus or minus the distance that so large a share of the refits
            does not exceed. It is infinite if the coefficient rests on so few rows that resamples often lose them all.

            ``"exact"``, for one response, is the range of each coefficient over all fits that `depth_test` does
            not reject. These intervals hold all at once, and at any n, if the noise has median zero. They may be
            infinite, and they are NaN if every linear fit is rejected.
        time_limit, workers, executor, progress
            As for `regress`, and only for ``"exact"``. If time runs out, a `TimeLimitWarning` says so, and the
            intervals may be too wide, and never too narrow.

        Returns
        -------
        DataFrame
            The lower ends in column 0, and the upper ones in column 1, as in statsmodels. For ``"exact"`` its ``attrs``
            hold the least ``depth`` that is accepted, and whether the intervals are ``empty``, ``bounded`` and
            ``complete``.
        """
        arguments = {"time_limit": time_limit, "workers": workers, "executor": executor, "progress": progress}
        ends, facts = self._intervals(np.eye(self._analysis.estimate.shape[1]), alpha, method, arguments)
        frame = labels.by_coefficient(self._analysis.model, ends.transpose(1, 0, 2))
        frame.attrs = facts
        return frame

    def predict(self, data: Any = None) -> "Series | DataFrame":
        """The fitted responses for new rows, through the formula.

        Parameters
        ----------
        data : data frame or dict of columns, optional
            It needs the columns on the right of the formula. A row that lacks a value gets NaN, and a level
            that the fit has not seen is an error. The default is the rows that were fitted.

        Returns
        -------
        Series or DataFrame
            On the index of `data`, with a column for each response if there are several.
        """
        model = self._analysis.model
        design, is_known, index = model.new_rows(data, callers_names())
        return labels.by_row(model, labels.spread(design @ self._analysis.estimate.T, is_known), index)

    def conf_band(
        self,
        data: Any = None,
        alpha: float = 0.05,
        method: IntervalMethod = "bootstrap",
        *,
        time_limit: float | None = 60.0,
        workers: int = 1,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> "DataFrame":
        """Confidence intervals for the fitted median at new rows. They are not for a new observation.

        Parameters
        ----------
        data : data frame or dict of columns, optional
            As for `predict`.
        alpha, method, time_limit, workers, executor, progress
            As for `conf_int`. A bootstrap band holds at each row by itself, and an exact one at all rows at once.

        Returns
        -------
        DataFrame
            The columns ``"lower"`` and ``"upper"`` on the index of `data`, under each response if there are several.
            Its ``attrs`` are as for `conf_int`.
        """
        model = self._analysis.model
        design, is_known, index = model.new_rows(data, callers_names())
        arguments = {"time_limit": time_limit, "workers": workers, "executor": executor, "progress": progress}
        ends, facts = self._intervals(design, alpha, method, arguments)
        frame = labels.by_end(model, labels.spread(ends, is_known), index)
        frame.attrs = facts
        return frame

    def test_terms(self, *terms: str) -> RegressionTestResult:
        """Test whether some terms are all zero, for every response.

        The statistic is Wald's, with the covariance of the refits, and its null distribution is theirs too. For one
        coefficient the p-value is that of `pvalues`. A contrast is left out if more than 1% of the resamples leave
        it undetermined, unless that leaves none.

        Parameters
        ----------
        *terms : str
            A term of the formula such as ``"C(g)"`` or ``"x:z"``, the name of one coefficient, or the name of a
            variable that is no term itself, which stands for every term that uses it.

        Returns
        -------
        RegressionTestResult
            It unpacks as ``statistic, pvalue``.
        """
        model = self._analysis.model
        if not terms:
            raise TypeError("test_terms needs at least one term, as in test_terms('C(g)')")
        wanted = {j for term in terms for j in model.terms.columns_of(term)}
        if not (columns := [i for i, j in enumerate(model.basis.kept) if j in wanted]):
            raise ValueError(
                f"{', '.join(map(repr, terms))} cannot be tested: it was dropped, as other terms determine it"
            )
        statistic, pvalue, df = self._analysis.bootstrap.test(columns)
        return RegressionTestResult(statistic, pvalue, self.n_resamples, df)

    def test_linearity(
        self,
        *,
        n_resamples: int = 499,
        time_limit: float | None = 60.0,
        workers: int = 1,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> RegressionTestResult:
        """Test whether even the deepest fit is too shallow for the model to be right. A small p-value says so.

        Each resample flips the signs of the residuals at random, and is fitted anew. For a line through at most 1,000
        distinct rows the statistic is the depth of the deepest fit (Van Aelst, Rousseeuw, Hubert and Struyf 2002).
        Otherwise it is a quick estimate of that, made in the same way for the data and for each resample.

        Parameters
        ----------
        n_resamples, time_limit, workers, executor, progress
            As for `regress`, whose `rng` decides these resamples too.

        Returns
        -------
        RegressionTestResult
            It unpacks as ``statistic, pvalue``.
        """
        control = Control(
            "test_linearity", workers=workers, executor=executor, time_limit=time_limit, progress=progress
        )
        count = read_count(n_resamples, "n_resamples")
        observed, depths = resampled_depths(self._analysis, count, control)
        if len(depths) < count:
            warn_out_of_time(f"{len(depths)} of {count} resamples were made; the p-value is that of those")
        pvalue = (1 + int(np.count_nonzero(depths <= observed))) / (1 + len(depths))
        return RegressionTestResult(observed, pvalue, len(depths))

    def summary(self, alpha: float = 0.05, method: IntervalMethod = "bootstrap") -> RegressionSummary:
        """The coefficients with their intervals, the rows used and dropped, the depth and its bounds.

        Parameters
        ----------
        alpha, method
            As for `conf_int`.

        Returns
        -------
        RegressionSummary
            It prints as a table, and a notebook shows it as HTML.
        """
        ends = self.conf_int(alpha, method, time_limit=self._time_limit, workers=self._workers)
        shape = len(self._analysis.estimate), -1
        columns = [each.to_numpy().reshape(shape) for each in (self.params, self.bse, self.pvalues)]
        return summarise(
            self.formula, self._analysis, [*columns, ends.to_numpy().reshape(*shape, 2)], alpha, ends.attrs
        )

    def _to_state(self) -> State:
        diagnosis = vars(self).get("_diagnosis")
        return self._public_fields() | {
            "analysis": self._analysis.stored(),
            "time_limit": self._time_limit,
            "workers": self._workers,
            "diagnosis": diagnosis and named(diagnosis, "residual_distance leverage residual_cutoff leverage_cutoff"),
        }

    @classmethod
    def _from_state(cls, state: State) -> dict[str, Any]:
        private = {"_time_limit": state.pop("time_limit"), "_workers": state.pop("workers")}
        private["_analysis"] = Analysis.restored(state.pop("analysis"))
        if diagnosis := state.pop("diagnosis"):
            private["_diagnosis"] = Diagnosis(**diagnosis)
        return state | private

    def _intervals(
        self, functions: Floats, alpha: object, method: object, arguments: dict[str, Any]
    ) -> tuple[Floats, dict[str, Any]]:
        """For linear functions of the coefficients, by function, response and end; and what is known of exact ones."""
        expected = "a number between 0 and 1, such as 0.05 for intervals at 95%"
        level = read_real(alpha, "alpha", expected, minimum=sys.float_info.min, maximum=1 - sys.float_info.epsilon)
        if not isinstance(method, str) or method not in ("bootstrap", "exact"):
            raise ValueError(f"method is {method!r}; expected 'bootstrap' or 'exact'")
        Control(**arguments)
        if method == "bootstrap":
            return self._analysis.bootstrap.interval(functions, level), {}
        return exact_intervals(self._analysis, functions, level, arguments)
