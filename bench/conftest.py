"""The fixtures of the benchmarks: `publish`, by which a table reaches the report, and the peers."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, suppress
from typing import Any

import numpy as np
import pytest
from pytest_benchmark.fixture import BenchmarkFixture

import flatdepth
from bench.mode import QUICK
from bench.peers import PEERS, Missing, Peer


@pytest.fixture
def publish(benchmark: BenchmarkFixture) -> Iterator[Callable[[str, str, list[dict[str, Any]]], None]]:
    """Keep a table for the report. Rows that several tests publish under one title make one table.

    The keys of a row head the columns. A float is shown to three digits, an integer whole, and `None` as an empty cell.
    A key that ends in " (s)" holds seconds, and one that ends in " (bytes)" memory.
    """

    def keep(title: str, method: str, rows: list[dict[str, Any]]) -> None:
        assert rows and all(list(row) == list(rows[0]) for row in rows), "the rows must have the same keys"
        plain = [{key: np.asarray(value).item() for key, value in row.items()} for row in rows]
        benchmark.extra_info.setdefault("tables", []).append({"title": title, "method": method, "rows": plain})

    yield keep
    # pytest-benchmark saves only the tests that have timed something with it.
    if benchmark.stats is None:
        benchmark.pedantic(lambda: None)


@pytest.fixture(scope="session")
def peers() -> Iterator[dict[str, Peer]]:
    """Those that are installed, by name."""
    with ExitStack() as stack:
        started = {}
        for name, start in PEERS.items():
            with suppress(Missing):
                started[name] = stack.enter_context(closing(start()))
        yield started


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Function) -> Iterator[None]:
    """A test that fails publishes only that it did. One that needs a missing peer is skipped."""
    try:
        return (yield)
    except BaseException as error:
        skipped = isinstance(error, Missing | pytest.skip.Exception)
        if benchmark := item.funcargs.get("benchmark"):
            benchmark.extra_info.update(tables=[], absent=f"skipped: {error}" if skipped else "failed")
        if isinstance(error, Missing):
            pytest.skip(str(error))
        raise


def pytest_benchmark_update_machine_info(machine_info: dict[str, Any]) -> None:
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else None
    machine_info.update(quick=QUICK, flatdepth=flatdepth.__version__, numpy=np.__version__, memory=memory)
