"""Calls that no method finishes soon, and a way to interrupt them."""

import contextlib
import math
import os
import signal
import threading
import time

import catalogue
import numpy as np
import pytest

import flatdepth

SLOWDOWN = 1 if os.environ.get("FLATDEPTH_BUILD", "release") == "release" else 5
"""What an instrumented build may take, as a multiple of a promised time."""

needs_timer = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")


def point(**options):
    return flatdepth.tukey_depth(np.zeros(9), catalogue.make("gaussian", 3000, 9), **options)


def points(**options):
    data = catalogue.make("gaussian", 1000, 9)
    return flatdepth.tukey_depth(data[:12] / 10, data, **options)


def plane(**options):
    """A fit with two spheres, the smaller of which the decomposition can store."""
    data = catalogue.make("gaussian", 400, 9)
    return flatdepth.regression_depth(data[:, :2], data[:, 2:], np.zeros((7, 2)), 0, **options)


def own_threads(patience=0):
    """The package's threads that are alive after so many seconds. Ctrl-C inside `Thread.start` leaves one unjoined."""
    deadline = time.monotonic() + patience
    while True:
        threads = [thread for thread in threading.enumerate() if thread.name.startswith("flatdepth")]
        if not threads or time.monotonic() >= deadline:
            return threads
        time.sleep(0.01)


@contextlib.contextmanager
def ctrl_c_after(cpu_seconds):
    """Expect the block to be ended by Ctrl-C's handler. The timer counts CPU time, so load does not move it.

    Gives a list of this thread's CPU times: at the start, whenever a signal handler could run, and at the end.
    """
    times, due = [time.thread_time()], time.process_time() + cpu_seconds

    def handle(*arguments):
        nonlocal due
        times.append(time.thread_time())
        if time.process_time() >= due:
            due = math.inf
            signal.default_int_handler(*arguments)

    signal.signal(signal.SIGPROF, handle)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_PROF, 0.005, 0.005)
            yield times
        times.append(time.thread_time())
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        # A last signal may still be on its way to another thread, and by default it would end the process.
        signal.signal(signal.SIGPROF, lambda *_: None)
