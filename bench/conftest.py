"""Fixtures that time and record, and the table of targets that ends a run."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import asdict
from functools import cache
from typing import Any

import numpy as np
import pytest
from pytest_benchmark.fixture import BenchmarkFixture

import flatdepth
from bench.measure import Call, Clock, Run, Stopwatch
from bench.mode import QUICK, pick
from bench.peers import PEERS, Missing, Peer
from bench.targets import Target

_TARGETS = pytest.StashKey[list[tuple[str, Target]]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption(
        "--reuse",
        action="store_true",
        help="for tuning: take the slow times of ddalpha and the baseline from the last run",
    )


@pytest.fixture
def race(benchmark: BenchmarkFixture) -> Callable[..., list[Run]]:
    """The median run of our call and of each rival. They take turns, so that a drift in speed hits all alike."""

    def run(*calls: Call, rounds: int, clock: Clock = time.process_time) -> list[Run]:
        ours, *rivals = watches = [Stopwatch(call, clock) for call in calls]

        def run_rivals() -> None:
            for rival in rivals:
                rival()

        benchmark.pedantic(ours, setup=run_rivals, rounds=pick(rounds, 1))
        runs = [watch.median() for watch in watches]
        benchmark.extra_info["raced"] = [seconds for _, seconds in runs]
        return runs

    return run


@pytest.fixture
def publish(benchmark: BenchmarkFixture) -> Iterator[Callable[[str, str, list[dict[str, Any]]], None]]:
    """Keep a table for the report. Rows that several tests publish under one title make one table.

    The keys of a row head the columns. A float is shown to three digits, and an integer whole.
    """

    def keep(title: str, method: str, rows: list[dict[str, Any]]) -> None:
        assert rows and all(list(row) == list(rows[0]) for row in rows), "the rows must have the same keys"
        plain = [{key: np.asarray(value).item() for key, value in row.items()} for row in rows]
        benchmark.extra_info.setdefault("tables", []).append({"title": title, "method": method, "rows": plain})

    yield keep
    # pytest-benchmark saves only the tests that have timed something.
    if benchmark.stats is None:
        benchmark.pedantic(lambda: None)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Function) -> Iterator[None]:
    """A test that fails publishes nothing. One that needs a missing peer is skipped."""
    try:
        return (yield)
    except BaseException as error:
        if "benchmark" in item.funcargs:
            item.funcargs["benchmark"].extra_info.clear()
        if isinstance(error, Missing):
            pytest.skip(str(error))
        raise


@pytest.fixture
def record(benchmark: BenchmarkFixture, request: pytest.FixtureRequest) -> Callable[[Target], None]:
    """Keep a target for the report and for the closing table."""

    def keep(target: Target) -> None:
        benchmark.extra_info.setdefault("targets", []).append(asdict(target))
        request.config.stash.setdefault(_TARGETS, []).append((request.node.name, target))

    return keep


@pytest.fixture
def slow_rival(benchmark: BenchmarkFixture, request: pytest.FixtureRequest) -> Callable[[Callable[[], Run]], Run]:
    """Time a rival that takes many seconds, or with --reuse recall its last run."""

    def run(timed: Callable[[], Run]) -> Run:
        key = f"flatdepth/{pick('full', 'quick')}/{request.node.name}"
        if request.config.getoption("reuse") and (last := request.config.cache.get(key, None)):
            benchmark.extra_info["reused"] = True
            return Run(*last)
        outcome = timed()
        request.config.cache.set(key, outcome)
        return outcome

    return run


@pytest.fixture(scope="session")
def peer() -> Iterator[Callable[[str], Peer | Missing]]:
    """A peer by name, started once, or why it cannot be."""
    with ExitStack() as stack:

        @cache
        def start(name: str) -> Peer | Missing:
            try:
                return stack.enter_context(closing(PEERS[name]()))
            except Missing as error:
                return error

        yield start


def pytest_benchmark_update_machine_info(machine_info: dict[str, Any]) -> None:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else None
    machine_info.update(quick=QUICK, flatdepth=flatdepth.__version__, numpy=np.__version__, memory=memory)


def pytest_terminal_summary(terminalreporter: Any, config: pytest.Config) -> None:
    targets = config.stash.get(_TARGETS, [])
    if not targets:
        return
    missed = sum(not target.met for _, target in targets)
    terminalreporter.section(
        pick(f"{missed} of {len(targets)} targets missed", "quick mode: these are not the targets' sizes")
    )
    rows = [
        [pick("met" if t.met else "MISSED", ""), name.removeprefix("test_target_"), t.shown, t.wanted, t.detail]
        for name, t in targets
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        terminalreporter.write_line("  ".join(map(str.ljust, row, widths)).rstrip())
