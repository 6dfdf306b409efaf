"""Every run tries the same examples, stores none, and does not fail for being slow."""

import signal

from hypothesis import HealthCheck, settings

from flatdepth._query import progress

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

# A shell's background job starts with Ctrl-C ignored, and the tests that send it would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)

# Warnings are errors, and under a sanitizer a sound test can outlast the usual patience. Tests of it set their own.
progress.PATIENCE = 3600
