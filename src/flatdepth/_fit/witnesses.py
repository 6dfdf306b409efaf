"""The wedge that a search takes from an exact depth, chosen so that the coding of the table has no say in it.

Many wedges usually attain a depth, and the solvers return whichever they meet first in the given columns. Random
weights, too small to change the depth, leave one set of rows that is lightest (the isolating lemma of Mulmuley,
Vazirani and Vazirani, 1987). Of the wedges that hold just those, the one with the widest margins is taken.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from flatdepth._data.types import Floats, Indices
from flatdepth._fit import linalg, queries
from flatdepth._fit.standardized import Standardized
from flatdepth._fit.wedge_pool import Signs, proven_signs
from flatdepth._solve.control import Control
from flatdepth._solve.regression import LinearModel
from flatdepth._solve.result import DepthResult
from flatdepth._solve.run import run
from flatdepth._solve.witness import Witness

_MAX_ROWS = 2000  # with more, the weights would make a depth several times slower
_EASY_UNKNOWNS = 4  # up to which a proof and a list of the deepest vertices are cheap
_EASY_DEPTHS = 300  # exact depths that take about as much work as those two
_LEAST_CHOICES = 256  # of a row's random weight; with fewer, two wedges would often weigh the same
_CHEAP_TOTAL = 2**29  # of the weights, up to which there are more choices at no cost
_MAX_TOTAL = 2**62  # of the weights
_LEAST_MARGIN = 1e-7  # radians; the floats of a thinner cell would be mostly rounding
_SEED = 0


class Wedge(NamedTuple):
    """In the standardized coordinates."""

    u: Floats
    v: Floats
    signs: Signs


def should_isolate(standard: Standardized, control: Control) -> bool:
    """Not where the central fit is within easy reach, since that does not depend on the way to it."""
    if standard.n > _MAX_ROWS or _LEAST_CHOICES * standard.n * (standard.total + 1) > _MAX_TOTAL:
        return False
    is_easy = standard.p <= _EASY_UNKNOWNS and _EASY_DEPTHS * queries.depth_work(standard.model) < control.depth_work
    return standard.m > 1 or control.gap > 0 or not is_easy


def isolated_depth(model: LinearModel, fit: Floats, control: Control) -> DepthResult:
    """The depth of a fit, with a witness that holds the same rows in any coding. The rows are in canonical order."""
    n = len(model.data.rows)
    choices = max(_CHEAP_TOTAL // (n * (model.data.total + 1)), _LEAST_CHOICES)
    unit = choices * n
    weights = unit * model.data.each_weight() + np.random.default_rng(_SEED).integers(choices, size=n)
    data = model.data.replace(weights=weights, total=int(weights.sum()))
    found = run(replace(queries.problem(model, fit).only_part, data=data), control)
    return replace(found, **{name: getattr(found, name) // unit for name in ("depth", "lower_bound", "on_flat")})


def canonical_wedge(standard: Standardized, fit: Floats, witness: Witness) -> Wedge | None:
    """From the witness of an `isolated_depth`; `None` if its cell is too thin for floats.

    Rows on the fit are in every wedge, so the rows that it holds do not fix their sides. Nor do they fix its sign.
    """
    residuals, outside = linalg.directions(standard.residuals(standard.position(fit))), np.ones(standard.n)
    if not len(rows := np.flatnonzero(residuals.any(axis=0))):
        return None
    outside[witness.indices] = -1
    a, b = standard.a[:, rows], residuals[:, rows] * outside[rows]
    sides = np.sign(b[0]) if standard.m == 1 else queries.signs(standard.model, witness.exact_u or ())[rows]
    sides = sides * sides[0]
    (u, _), (v, nearest) = _separator(a * sides), _separator(b * sides)
    # A row beside both of the wedge's hyperplanes may cross both, and stay as it was. It is put on the positive side.
    for row in nearest[sides[nearest] < 0] if standard.m > 1 else ():
        crossed = np.where(np.arange(len(rows)) == row, 1, sides)
        if (other_u := _separator(a * crossed)[0]) is not None and (other_v := _separator(b * crossed)[0]) is not None:
            u, v, sides = other_u, other_v, crossed
    return None if u is None or v is None else Wedge(u, v, proven_signs(standard, u))


def _separator(units: Floats) -> tuple[Floats | None, Indices]:
    """The unit vector whose least product with the columns is greatest, if that is positive, and those that attain it.

    It points to the nearest point of their convex hull (Lawson and Hanson, 1974).
    """
    from scipy.optimize import nnls  # Most fits never get here, and importing it takes longer than they do.

    try:
        factors, _ = nnls(np.vstack([units, np.ones(units.shape[1])]), np.eye(len(units) + 1)[-1])
    except RuntimeError:  # Too many steps.
        return None, np.empty(0, np.intp)
    direction = linalg.directions(units @ factors[:, None])[:, 0]
    return direction if (direction @ units).min() > _LEAST_MARGIN else None, np.flatnonzero(factors)
