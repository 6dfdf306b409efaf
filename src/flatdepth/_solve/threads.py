"""The threads of one call.

`ThreadPoolExecutor` would do, but for Ctrl-C. Its workers share locks with the caller that are written in Python, and
an interrupt can leave one of those held, so that the call never ends. These threads share only `SimpleQueue`s.
"""

import threading
from collections.abc import Callable, Iterator
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
_Ended = SimpleQueue[tuple[int, Any, BaseException | None]]


class Threads:
    """They are started as they are needed, and have to be closed."""

    def __init__(self, most: int) -> None:
        self._most, self._is_closed = most, False
        self._jobs: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._started: list[threading.Thread] = []

    def map(
        self, task: Callable[[Item], Outcome], items: list[Item], seconds: float, on_wake: Callable[[], object]
    ) -> Iterator[Outcome]:
        """The outcomes in order. An error in any is raised at once. While it waits, it wakes after so many seconds."""
        ended: _Ended = SimpleQueue()
        for place, item in enumerate(items):
            self._jobs.put(partial(_run, task, item, place, ended))
        while len(self._started) < min(self._most, len(items)):
            self._start()
        return _in_order(ended, len(items), seconds, on_wake)

    def close(self) -> None:
        """Drop the jobs that have not begun, and wait for the others."""
        self._is_closed = True
        for _ in range(self._most):
            self._jobs.put(None)
        for thread in self._started:
            thread.join()

    def _start(self) -> None:
        # Ctrl-C within `start` can leave a thread that is never joined, and that must not keep the process alive.
        thread = threading.Thread(target=self._work, name=f"flatdepth_{len(self._started)}", daemon=True)
        try:
            thread.start()
        except RuntimeError as error:
            raise no_thread() from error
        self._started.append(thread)

    def _work(self) -> None:
        while (job := self._jobs.get()) is not None and not self._is_closed:
            job()


def no_thread() -> MemoryError:
    """Under a cap on memory there may be no room for a thread's stack, which Python reports as a `RuntimeError`."""
    return MemoryError("a thread could not start, for want of memory or of threads; use fewer workers")


def _run(task: Callable[[Item], Outcome], item: Item, place: int, ended: _Ended) -> None:
    try:
        ended.put((place, task(item), None))
    except BaseException as error:  # noqa: BLE001 (the waiting thread raises it)
        ended.put((place, None, error))


def _in_order(ended: _Ended, count: int, seconds: float, on_wake: Callable[[], object]) -> Iterator[Any]:
    outcomes: dict[int, Any] = {}
    for wanted in range(count):
        while wanted not in outcomes:
            try:
                place, outcome, error = ended.get(timeout=seconds)
            except Empty:
                place = -1
            if place < 0:
                on_wake()
            elif error is not None:
                raise error
            else:
                outcomes[place] = outcome
        yield outcomes.pop(wanted)
