"""How much a column's ties blur it, so that a common value does not make every other value an outlier.

Half of the rows may share one value of an indicator or a count. Their spread along it is then zero, and says nothing of
how far the other values are. So each tied column gets a *grain*: a standard deviation that is added to any spread.
"""

import numpy as np

from flatdepth._data.order_statistics import order_statistic
from flatdepth._data.types import Floats, Indices, Mask

_TIED_SHARE = 0.1  # of the rows, which the commonest value of a tied column exceeds
_GRAINS_PER_STEP = 2  # so the other value of an indicator is at most two deviations away
_LEVEL_SHARE = 0.05  # of the rows; a value with more has no more say in the usual step
_RARE_SHARE = 0.03  # of the rows; if fewer differ from the commonest value, the grain shrinks and they stand out
_LEVEL_ROWS = 5  # that a level of an indicator needs to have an effect of its own


class Ties:
    """The tied columns of some rows."""

    def __init__(self, rows: Floats) -> None:
        self._rows, ordered = rows, np.sort(rows.T)
        run = max(int(_TIED_SHARE * len(rows)), 1)
        is_tied = (ordered[:, run:] == ordered[:, :-run]).any(axis=1) & (ordered[:, 0] < ordered[:, -1])
        self._columns = np.flatnonzero(is_tied)
        levels = [np.unique(ordered[j], return_counts=True) for j in self._columns]
        self._grains = np.array([_grain(values, counts) for values, counts in levels])
        self._is_indicator = np.array([len(counts) == 2 and counts.min() >= _LEVEL_ROWS for _, counts in levels], bool)

    def __bool__(self) -> bool:
        return len(self._columns) > 0

    def blur(self, kept: Mask) -> Floats:
        """One line for each tied column: a move by its grain.

        An indicator takes the other columns along, by its effect on them among the `kept` rows. A group that an
        indicator sets apart is then no further away than the indicator itself makes it.
        """
        moves = np.eye(self._rows.shape[1])[self._columns]
        if self._is_indicator.any():
            indicators, rows = self._columns[self._is_indicator], self._rows[kept]
            rows = rows - rows.mean(axis=0)
            effects = np.linalg.pinv(rows[:, indicators].T @ rows[:, indicators] + 1e-6 * np.eye(len(indicators)))
            effects = effects @ (rows[:, indicators].T @ rows)
            effects[:, indicators] = np.eye(len(indicators))
            moves[self._is_indicator] = effects
        return np.asarray(moves * self._grains[:, None])


def _grain(values: Floats, counts: Indices) -> float:
    """From the usual step between values, or from the reach of the others if one value has about half of the rows."""
    total, most = int(counts.sum()), int(counts.max())
    gaps = np.concatenate([[np.inf], np.diff(values), [np.inf]])
    step = _upper_quartile(np.minimum(gaps[1:], gaps[:-1]), np.minimum(counts, max(int(_LEVEL_SHARE * total), 1)))
    if (is_other := counts < most).any():
        middle = order_statistic(values, counts, np.array([(total + 1) // 2, total // 2 + 1])).mean()
        reach = _upper_quartile(np.abs(values - middle)[is_other], counts[is_other])
        step = max(step, reach * min(most / (total - most), 1) ** 2)
    return float(step / _GRAINS_PER_STEP * min((1 - most / total) / _RARE_SHARE, 1) ** 0.5)


def _upper_quartile(values: Floats, counts: Indices) -> float:
    return float(order_statistic(values, counts, 0.75 * counts.sum()))
