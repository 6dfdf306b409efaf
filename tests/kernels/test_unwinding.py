"""Leaving the kernels at a limit."""

import catalogue
import hard
import numpy as np
import pytest
from counting import one_round

from flatdepth import Dataset
from flatdepth._solve.build import tukey_problem


@hard.needs_timer
@pytest.mark.parametrize("delay", np.linspace(0.001, 0.03, 12))
def test_ctrl_c_is_not_lost_while_a_limit_unwinds(delay):
    """Each query is out of work at once, so most signals arrive just before a limit."""
    problem = tukey_problem(np.zeros((20_000, 5)), Dataset(catalogue.make("gaussian", 500, 5)))
    with hard.ctrl_c_after(delay):
        one_round(problem, work=0)
