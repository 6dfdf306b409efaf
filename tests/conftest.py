"""Every run tries the same examples, stores none, and does not fail for being slow.

The fixtures here change only how long the package waits and works, so the public tests may use them.
"""

import signal

import pytest
from hypothesis import HealthCheck, settings
from routes import forced

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# A shell's background job starts with Ctrl-C ignored, and the tests that send it would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def patience():
    """Warnings are errors, and on a busy machine a sound test can outlast the wait for a `SlowQueryWarning`."""
    with forced("patience", seconds=3600):
        yield


@pytest.fixture
def no_patience():
    """Every call that can give a `SlowQueryWarning` gives it at once."""
    with forced("patience", seconds=0.0):
        yield


@pytest.fixture
def little_patience():
    """A query that takes 20 ms gives a `SlowQueryWarning`."""
    with forced("patience", seconds=0.02):
        yield


@pytest.fixture
def idle_machine():
    """A fit does the work that it plans for its `time_limit`, however busy the machine is."""
    with forced("fits outlast their limit"):
        yield


@pytest.fixture(scope="module")
def brief_proofs():
    """For speed alone: a proof for several responses would use all the work that `regress` gives it."""
    with forced("brief proofs in reports"):
        yield
