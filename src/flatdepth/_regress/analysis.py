"""What was found for a model: its fit and its resamples, in arrays."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from flatdepth._data.fit import Fit
from flatdepth._data.types import Floats
from flatdepth._errors import warn_out_of_time
from flatdepth._fit.api import find_fit
from flatdepth._regress.bootstrap import Bootstrap, bootstrap
from flatdepth._regress.diagnostics import robust_scale
from flatdepth._regress.observations import Observations
from flatdepth._solve.control import Control
from flatdepth._stored.state import State, named

if TYPE_CHECKING:
    from flatdepth._regress.model import Model

_FIT_SHARE = 0.6  # of the time limit, after which the search for the fit stops
# A longer proof would move the fit by far less than its standard error.
_PLANNED_SHARE = 0.1  # of the time limit, for which the fit's counted work is planned
_USUAL_SECONDS = 60.0  # stand for the time limit in that plan, if there is none


@dataclass(frozen=True, eq=False)
class Analysis:
    model: "Model"
    fit: Fit
    bootstrap: Bootstrap
    seed: int
    """For the resamples that are made later."""
    ran_out: bool

    @property
    def estimate(self) -> Floats:
        """For each response, the coefficients of the independent columns."""
        return self.bootstrap.estimate

    @property
    def scale(self) -> Floats:
        rows = self.model.observations()
        return robust_scale(rows.residuals(self.estimate), rows, self.estimate.shape[1])

    def residuals(self) -> Floats:
        """Of the model's rows, in their order."""
        return self.model.observations().residuals(self.estimate, (self.model.matrix(), self.model.targets()))

    def stored(self) -> State:
        """As plain data."""
        refits = named(self.bootstrap, "estimate shifts blind owners")
        return named(self, "fit seed ran_out") | {"model": self.model.stored(), "bootstrap": refits}

    @classmethod
    def restored(cls, state: State) -> "Analysis":
        from flatdepth._regress.model import Model

        model = Model.restored(state["model"])
        parts: State = {"model": model, "bootstrap": Bootstrap(**state["bootstrap"], basis=model.basis)}
        return cls(**state | parts)


def analyse(model: "Model", count: int, rng: np.random.Generator, control: Control) -> Analysis:
    """Fit and resample, with a warning if the clock cuts either short."""
    seconds = _PLANNED_SHARE * (control.time_limit if control.deadline.is_set else _USUAL_SECONDS)
    for_fit = control.part(deadline=control.deadline.share(_FIT_SHARE), planned_seconds=seconds)
    rows, (first, later) = model.observations(), rng.integers(2**63, size=2).tolist()
    fit, fit_ran_out = _deepest(model, rows, for_fit)
    slopes = fit.coef.reshape(model.responses.shape[1], -1)
    estimate = np.column_stack([np.atleast_1d(fit.intercept), slopes]) if rows.has_intercept else slopes.copy()
    refits = bootstrap(rows, model.basis, estimate, rows.residuals(estimate), count, first, control)
    if is_cut_short := fit_ran_out or len(refits) < count:
        _warn_of_shortfall(fit if fit_ran_out else None, len(refits), count)
    return Analysis(model, fit, refits, later, is_cut_short)


def _warn_of_shortfall(unfinished: Fit | None, made: int, count: int) -> None:
    """The search stops at its share of the limit, to leave time for the resamples. So time may be left at the end."""
    sentences = ["the result may differ on another run."]
    if unfinished is not None:
        sentences.append(
            f"The search for the fit was not finished: its depth is at least {unfinished.lower_bound:,.10g}, "
            f"and no fit has more than {unfinished.upper_bound:,.10g}."
        )
    if made < count:
        outcome = "the intervals rest on those" if made else "the intervals are infinite"
        sentences.append(f"{made} of {count} resamples were made, and {outcome}.")
    warn_out_of_time(" ".join(sentences))


def _deepest(model: "Model", rows: Observations, control: Control) -> tuple[Fit, bool]:
    """Found with the columns in the order of their names, since a search that ends without a proof depends on it."""
    (X, y), order = model.arguments(), np.array(rows.column_order[rows.has_intercept :], np.intp) - rows.has_intercept
    given = X.iloc[:, order], y if y.ndim == 1 else y.iloc[:, rows.response_order]
    fit, ran_out = find_fit(*given, control, fit_intercept=rows.has_intercept, weights=model.weights)

    def restored(values: Any, *, are_slopes: bool) -> Any:
        if values is not None and y.ndim == 2:
            values = values[np.argsort(rows.response_order)]
        return values if values is None or not are_slopes else values.take(np.argsort(order), axis=y.ndim - 1)

    return replace(
        fit,
        coef=restored(fit.coef, are_slopes=True),
        coef_range=restored(fit.coef_range, are_slopes=True),
        intercept=restored(fit.intercept, are_slopes=False),
        intercept_range=restored(fit.intercept_range, are_slopes=False),
        labels=tuple(X.columns),
        response_labels=None if y.ndim == 1 else tuple(y.columns),
    ), ran_out
