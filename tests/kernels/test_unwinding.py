"""Leaving the kernels by an exception."""

import catalogue
import hard
import numpy as np
import pytest

from flatdepth import Dataset
from flatdepth._core.engine import Plan
from flatdepth._solve.build import tukey_problem


@hard.needs_timer
@pytest.mark.parametrize("delay", np.linspace(0.001, 0.03, 12))
def test_ctrl_c_is_not_lost_while_a_deadline_unwinds(delay):
    """Each query is out of time at once, so most signals arrive just before a deadline."""
    request = tukey_problem(np.zeros((20_000, Dataset(5)), catalogue.make("gaussian", 500, 5)))
    job = request.only_part.job()
    with hard.ctrl_c_after(delay):
        job.work(Plan(query_seconds=0, total_seconds=600), lambda job: None)
