"""The kernel of the climb, against numpy."""

import numpy as np
import pytest

from flatdepth._fit.kernels import FitWalk


class Case:
    def __init__(self, n, p, m):
        self.rng = rng = np.random.default_rng(n)
        self.a, self.y = np.vstack([np.ones(n), rng.normal(size=(p - 1, n))]), rng.normal(size=(m, n))
        self.weights = rng.integers(1, 4, n, np.int32)
        self.us, vs = rng.normal(size=(9, p)), rng.normal(size=(9, m))
        self.vs = vs / np.linalg.norm(vs, axis=1, keepdims=True)
        self.signs = np.sign(self.us @ self.a).astype(np.int8)
        self.walk = FitWalk(self.a, self.y, np.full(n, 1e-12), self.weights)

    def counts(self):
        """Recount at the walk's position, after checking that it passes through its pins."""
        fit, pins = self.walk.position()
        residuals = self.y - fit @ self.a
        assert np.abs(residuals[:, pins]).max(initial=0) < 1e-9
        residuals[:, pins] = 0
        return (self.signs * (self.vs @ residuals) <= 0) @ self.weights


@pytest.mark.parametrize(("n", "p", "m"), [(7, 1, 1), (512, 3, 1), (1300, 2, 3)])
def test_counts_with_pins(n, p, m):
    case = Case(n, p, m)
    for count in range(p + 2):
        case.walk.start(case.rng.normal(size=(m, p)), range(count))
        assert case.walk.position()[1] == list(range(min(count, p)))
        assert case.walk.counts(case.vs, case.signs) == case.counts().tolist()


@pytest.mark.parametrize(("p", "m", "sticky"), [(3, 1, True), (3, 1, False), (2, 3, False)])
def test_a_run_reaches_a_target_that_can_be_reached_and_no_other(p, m, sticky):
    case = Case(700, p, m)
    for share, reached in ((0.46, True), (0.9, False)):
        target = int(share * case.weights.sum())
        case.walk.start(np.full((m, p), 5.0), [])
        draws = case.rng.random((300, 2))
        assert case.walk.run(case.us, case.vs, case.signs, np.arange(9), target, draws, 10, sticky) == reached
        assert (case.counts().min() >= target) == reached
