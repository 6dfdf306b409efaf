"""What the summary of a regression says."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from flatdepth._data.fit import Fit
from flatdepth._data.types import Floats
from flatdepth._regress.analysis import Analysis
from flatdepth._regress.summary import RegressionSummary, coefficient_row

# A median of n observations moves by about sqrt(n) ranks. With many more than that on the fit, it is stuck there.
_MANY_TIES = 2  # times sqrt(n)
_FEW_SINGULAR = 0.005  # of the resamples; fewer singular ones widen an interval by less than the bootstrap's own error


def summarise(
    formula: str, analysis: Analysis, columns: list[Floats], alpha: float, exact: Mapping[str, Any]
) -> RegressionSummary:
    """`columns` are the estimates, errors, p-values and intervals, each with the axes of responses and of terms.

    `exact` holds the facts of exact intervals, and is empty for others.
    """
    model = analysis.model
    responses, names = [str(name) for name in model.responses.columns], [str(name) for name in model.design.columns]
    tables = tuple(
        (response, tuple(map(coefficient_row, names, *(column[i] for column in columns))))
        for i, response in enumerate(responses)
    )
    scales = [f"{scale:.4g}" for scale in analysis.scale]
    facts = (
        ("Rows", _rows(analysis)),
        ("Depth", _depth(analysis.fit)),
        ("Scale", scales[0] if len(scales) == 1 else ", ".join(map("{} ({})".format, scales, responses))),
    )
    header = "coef", "std err", "p-value", f"[{alpha / 2:.4g}", f"{1 - alpha / 2:.4g}]"
    notes = [_method(analysis, alpha, exact), *_caveats(analysis)]
    return RegressionSummary(f"Deepest regression: {formula}", facts, header, tables, tuple(notes))


def _rows(analysis: Analysis) -> str:
    model = analysis.model
    parts = [f"{len(model.index):,} used"]
    parts += [f"{model.n_missing:,} dropped for missing values"] * (model.n_missing > 0)
    parts += [f"{model.n_weightless:,} dropped for a weight of zero"] * (model.n_weightless > 0)
    if model.weights is not None:
        kind = "count observations" if model.are_counts else "are relative, and each row is one observation"
        parts[-1] += f"; the weights {kind}"
    return ", ".join(parts)


def _depth(fit: Fit) -> str:
    lower, depth, upper, n = map(_weight, (fit.lower_bound, fit.depth, fit.upper_bound, fit.n))
    own = f"{depth} of {n} ({fit.fraction:.1%})" if fit.lower_bound == fit.depth else f"{lower} to {depth} of {n}"
    if fit.optimal:
        return f"{own}; no fit is deeper"
    return f"{own}; {'a deeper fit may exist' if upper == n else f'no fit has more than {upper}'}"


def _weight(weight: float) -> str:
    return f"{weight:,.6g}" if isinstance(weight, float) else f"{weight:,}"


def _method(analysis: Analysis, alpha: float, exact: Mapping[str, Any]) -> str:
    count = len(analysis.bootstrap)
    source = f"from a bootstrap of {count:,} resamples of the rows, so no p-value is below {1 / (1 + count):.2g}."
    level = f"{100 * (1 - alpha):.4g}%"
    if not exact:
        return f"Standard errors, p-values and symmetric {level} intervals are {source}"
    parts = [f"The {level} intervals are exact and simultaneous: they span the fits of depth {exact['depth']} or more."]
    parts += ["They are empty, since no fit is that deep: the linear model is rejected."] * exact["empty"]
    parts += ["Some are infinite, since these rows do not bound those fits."] * (exact["complete"] > exact["bounded"])
    parts += ["Their search was not finished, so they may be too wide."] * (not exact["complete"])
    return " ".join([*parts, f"Standard errors and p-values are {source}"])


def _caveats(analysis: Analysis) -> list[str]:
    model, bootstrap, notes = analysis.model, analysis.bootstrap, []
    if analysis.ran_out:
        notes.append("time_limit was too short, so the result may differ on another run.")
    if model.dropped:
        notes.append(f"Dropped, since the other terms determine them: {', '.join(model.dropped)}.")
    if (singular := len(np.unique(bootstrap.owners))) > _FEW_SINGULAR * len(bootstrap):
        notes.append(
            f"In {singular:,} of the resamples a rare level was lost, or the rows were singular. For the coefficients "
            "which that leaves undetermined, they count as infinitely far off."
        )
    rows = model.observations()
    on_fit = rows.counts @ (rows.residuals(analysis.estimate) == 0)
    if on_fit.max() - len(model.names) > _MANY_TIES * np.sqrt(rows.counts.sum()):
        notes.append(
            f"{on_fit.max():,} observations lie exactly on the fit. The bootstrap is unreliable for a response with so "
            "many ties; exact intervals still hold."
        )
    return notes
