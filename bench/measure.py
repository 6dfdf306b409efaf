"""Time and memory of one call."""

import ctypes
import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from bench.mode import pick

Call = Callable[[], Any]
Clock = Callable[[], float]

RESOLUTION = 1_000_000
"""Resident memory is counted in pages, and lazily, so a rise of fewer bytes than this is not resolved."""


class Run(NamedTuple):
    """What a call returned, and how long it took."""

    result: Any
    seconds: float


class Stopwatch:
    """A call that keeps its times. On one thread, processor time is what an idle machine's clock would show."""

    def __init__(self, call: Call, clock: Clock = time.process_time) -> None:
        self.call, self.clock = call, clock
        self.times: list[float] = []
        self.result: Any = None

    def __call__(self) -> None:
        self.result = None
        wall, start = time.perf_counter(), self.clock()
        self.result = self.call()
        # On some systems processor time moves in ticks that are longer than a short call.
        self.times.append(self.clock() - start or time.perf_counter() - wall)

    def fill(self, seconds: float) -> Run:
        """Call again until the calls add up to so many seconds."""
        while not self.times or sum(self.times) < pick(seconds, 0):
            self()
        return self.median()

    def median(self) -> Run:
        return Run(self.result, statistics.median(self.times))


def repeat(call: Call, seconds: float = 0.3) -> Run:
    """The median time of as many calls as fill so many seconds, and of one at least."""
    return Stopwatch(call).fill(seconds)


def race(*calls: Call, rounds: int = 25, seconds: float = 1.5, clock: Clock = time.process_time) -> list[Run]:
    """The median run of each call. They take turns, so that a drift in the machine's speed hits all alike.

    There are so many rounds, or fewer: none begins once the calls have taken so many seconds.
    """
    watches = [Stopwatch(call, clock) for call in calls]
    for _ in range(pick(rounds, 1)):
        for watch in watches:
            watch()
        if sum(sum(watch.times) for watch in watches) >= seconds:
            break
    return [watch.median() for watch in watches]


def on_the_wall(call: Call) -> Run:
    """The run by the wall clock, which is what a time limit reads. A short one is the median of up to three."""
    return race(call, rounds=3, seconds=1.2, clock=time.perf_counter)[0]


def peak_memory(call: Call) -> int | None:
    """By how many bytes resident memory rose during the call, at its highest. `None` without Linux and glibc."""
    try:
        # Free memory that the allocator holds on to would hide that much of the rise.
        ctypes.CDLL("libc.so.6").malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        call()
        return None
    before = _high_water_mark()
    call()
    return max(_high_water_mark() - before, 0)


def _high_water_mark() -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())[0])
