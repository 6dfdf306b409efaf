"""`Control`: every limit, thread, progress bar and slow-call warning of one call."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeVar

from flatdepth._core.deadline import Deadline
from flatdepth._data.options import read_flag, read_real, read_workers, shown
from flatdepth._data.weights import Unit
from flatdepth._errors import SlowQueryWarning, require, warn

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Method = Literal["auto", "search", "decomposition"]
METHODS = ("auto", "search", "decomposition")

PATIENCE = 30.0  # seconds, after which a call without a limit warns
WAKE_SECONDS = 0.05  # between two looks of a waiting thread at Ctrl-C and the bar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Mapper(Protocol):
    """Like `map`, with the outcomes in the order of the items."""

    def __call__(self, task: Callable[[Item], Outcome], items: Iterable[Item], /) -> Iterator[Outcome]: ...


class _Call:
    """What all the parts of a call's control share."""

    name: str | None = None
    """A call that has one warns when it is slow as a whole. Any other warns of one slow query."""
    began = 0.0
    has_warned = False
    work = 0
    is_abandoned: Callable[[], bool] | None = None


class Control:
    """Checks the options of a public call, and starts its clock. Each step of the call gets it, or a `part` of it.

    Work is counted and never timed, in units of about a nanosecond of one core. So a result that depends on a limit of
    work, and not on the deadline, is the same on every run.
    """

    method: Method = "auto"
    workers = 1
    executor: "Executor | None" = None
    progress = False
    time_limit = math.inf
    planned_seconds = math.inf
    """The time for which a search plans its counted work. It is the time limit, unless a caller sets less."""
    depth_work = math.inf
    """The work after which a search gives up an exact depth."""
    unit = Unit()
    """Of the depths that the bar shows."""

    gap = 0.0
    """How far apart two bounds may stay, as a fraction of the total weight."""
    up_to = math.inf
    work_limit = math.inf
    """For each query, in about seconds."""
    as_table = False
    """Under `work_limit`, share work as a whole table does, so that a query's bounds do not depend on its batch."""
    may_give_up = False
    """Under `work_limit`, a lone query spends only a part of it, unless it seems able to end exactly."""
    single_attempt = False
    """Set no time aside for lower bounds. On one thread, the witness of an exact depth then repeats."""

    _bar: Any = None

    def __init__(
        self,
        name: str | None = None,
        *,
        method: Method = "auto",
        workers: int = 1,
        executor: "Executor | None" = None,
        time_limit: float | None = None,
        progress: bool = False,
        gap: float = 0,
        up_to: float | None = None,
        work_limit: float | None = None,
    ) -> None:
        """A call that makes many queries has a `name`, by which it warns if it is slow."""
        self._call, self.deadline = _Call(), Deadline()
        if type(method) is not str or method != "auto":
            self.method = _read_method(method)
        if type(workers) is not int or workers != 1:
            self.workers = read_workers(workers)
        if executor is not None:
            self.executor = _read_executor(executor)
        if time_limit is not None:
            seconds = read_real(time_limit, "time_limit", "seconds that are not negative, or None")
            self.time_limit, self.planned_seconds, self.deadline = seconds, seconds, Deadline.after(seconds)
        if progress is not False:
            self.progress = read_flag(progress, "progress")
        if type(gap) is not int or gap:
            self.gap = read_real(gap, "gap", "a fraction of the rows from 0 to 1", maximum=1)
        if up_to is not None:
            self.up_to = read_real(up_to, "up_to", "a depth that is not negative, or None")
        if work_limit is not None:
            self.work_limit = read_real(work_limit, "work_limit", "a number that is not negative, or None")
        if name is not None and not self.deadline.is_set:
            self._call.name, self._call.began = name, time.monotonic()

    def part(self, **changes: Any) -> "Control":
        """The control of one step, with some attributes changed. It shares the bar, the warning and the `work`."""
        part = object.__new__(Control)
        vars(part).update(vars(self), **changes)
        return part

    def until(self, deadline: Deadline) -> "Control":
        """A part that ends then."""
        return self.part(deadline=deadline)

    def share(self, fraction: float) -> "Control":
        """A part with that fraction of the time that is left."""
        return self if fraction == 1 else self.until(self.deadline.share(fraction))

    def quiet(self, **changes: Any) -> "Control":
        """A part whose progress does not belong on the bar."""
        return self.part(**{"progress": False, "_bar": None} | changes)

    def for_depth(self, **changes: Any) -> "Control":
        """A quiet part for the depths that a search asks for. They are found here, and without its gap."""
        return self.quiet(**{"executor": None, "gap": 0.0} | changes)

    def for_worker(self, deadline: Deadline, is_abandoned: Callable[[], bool] | None = None) -> "Control":
        """The same limits for another thread or process, which never warns. It stops once it `is_abandoned`."""
        call = _Call()
        call.has_warned, call.is_abandoned = True, is_abandoned
        return self.quiet(executor=None, deadline=deadline, _call=call)

    @property
    def has_budget(self) -> bool:
        """Whether the caller lets a query stop short of its exact depth."""
        return self.gap > 0 or self.up_to < math.inf or self.work_limit < math.inf

    def slack(self, total: int) -> int:
        """The `gap`, as a count."""
        return math.floor(self.gap * total)

    @property
    def work(self) -> int:
        """That of all the call's depth queries so far."""
        return self._call.work

    def count_work(self, work: int) -> None:
        self._call.work += work

    def check(self, slow: str | None = None) -> None:
        """Call this often. It ends an abandoned call, and warns once of a long one, or of what has been `slow`."""
        call = self._call
        if call.is_abandoned is not None and call.is_abandoned():
            from concurrent.futures import CancelledError

            raise CancelledError("the call that this chunk belongs to has ended")
        if call.name is not None:
            slow = f"{call.name} has run for {PATIENCE:g} s" if time.monotonic() - call.began >= PATIENCE else None
        if slow is not None and not call.has_warned:
            call.has_warned = True
            warn(SlowQueryWarning(f"{slow}; {_ADVICE.get(call.name, 'pass time_limit to get a result in a set time')}"))

    @contextmanager
    def bar(self, total: int = 1, unit: str = "search") -> Iterator[None]:
        """In this block a bar is up on standard error, if `progress` is wanted."""
        if not self.progress:
            yield
            return
        tqdm, outer = require("tqdm.auto", "tqdm", "progress=True").tqdm, self._bar
        layout = "{l_bar}{bar}| {n:.2f}/{total_fmt} {unit} [{elapsed}<{remaining}{postfix}]"
        with tqdm(total=total, unit=unit, bar_format=layout) as bar:
            self._bar, bar.finished = bar, 0
            try:
                yield
                # Resamples stop short when time is up, and the bar then says how many were made.
                bar.n = bar.n if unit == "resamples" else total
            finally:
                self._bar = outer

    def advance(self, steps: int = 1) -> None:
        """Count finished steps on the bar."""
        if self._bar is not None:
            self._bar.finished += steps
        self.show(0)

    def show(self, steps: float, slow: str | None = None) -> None:
        """Move the bar so far beyond the finished steps, and `check`."""
        self.check(slow)
        if (bar := self._bar) is not None:
            bar.update(max(min(bar.finished + steps, bar.total) - bar.n, 0))

    def show_bounds(self, lower: int, upper: int, done: float = 0.0) -> None:
        """Show a search's bounds. Its bar stands at `done`, or at the share of the time used if that is more."""
        if self._bar is not None and self._bar.unit == "search":
            self._bar.set_postfix_str(f"depth {self.unit.weigh(lower)} to {self.unit.weigh(upper)}", refresh=False)
            if 0 < self.time_limit < math.inf:
                done = max(done, 1 - self.deadline.left() / self.time_limit)
        self.show(done)

    @contextmanager
    def threads(self, stop: Callable[[], object] = bool, on_wake: Callable[[], object] = bool) -> Iterator[Mapper]:
        """A `map` that runs its tasks in up to `workers` threads, while this one waits and calls `on_wake`.

        The threads end with the block, since a pool that outlived the call would hang a forked child. If the block is
        left by an exception, such as Ctrl-C, `stop` has to make the running tasks return soon.
        """
        if self.workers == 1:
            yield map
            return
        # Its imports from the standard library would slow down `import flatdepth`.
        from concurrent.futures import ThreadPoolExecutor

        def in_threads(task: Callable[[Item], Outcome], items: Iterable[Item], /) -> Iterator[Outcome]:
            items = list(items)
            if len(items) < 2:
                return map(task, items)
            return self._outcomes([submit(pool, task, item) for item in items], on_wake)

        pool = ThreadPoolExecutor(self.workers, "flatdepth")
        try:
            yield in_threads
        except BaseException:
            stop()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def _outcomes(self, futures: "list[Future[Outcome]]", on_wake: Callable[[], object]) -> Iterator[Outcome]:
        """In order. An error in any of them is raised at once."""
        from concurrent.futures import wait

        for place, future in enumerate(futures):
            while wait([future], WAKE_SECONDS).not_done:
                for other in futures[place + 1 : place + self.workers]:
                    if other.done():
                        other.result()
                on_wake()
                self.check()
            yield future.result()


REGIONS = "the search for depth regions"
"""The name of the calls that have no `time_limit` to pass."""
_ADVICE: dict[str | None, str] = {REGIONS: "pass progress=True to follow it, or use a sample of the rows"}


def submit(executor: "Executor", task: Callable[..., Outcome], *arguments: Any, **options: Any) -> "Future[Outcome]":
    """Under a cap on memory there may be no room for a thread's stack, which Python reports as a `RuntimeError`."""
    try:
        return executor.submit(task, *arguments, **options)
    except RuntimeError as error:
        if "can't start new thread" not in str(error):
            raise
        raise MemoryError("a thread could not start, for want of memory or of threads; use fewer workers") from error


def _read_method(method: Any) -> Any:
    if not isinstance(method, str) or method not in METHODS:
        raise ValueError(f"method is {shown(method)}; expected one of {', '.join(map(repr, METHODS))}")
    return str(method)


def _read_executor(executor: Any) -> Any:
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(f"executor is of type {type(executor).__name__}; expected a concurrent.futures.Executor")
    return executor
