from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from flatdepth._exact.table import ExactTable

@final
class Plan:
    def __init__(
        self,
        method: str = "auto",
        *,
        order: NDArray[np.int64] | None = None,
        query_seconds: float = ...,
        query_work: float = ...,
        total_seconds: float = ...,
        schedule: tuple[float, float] = ...,
        patience: float = ...,
        bounds_only: bool = False,
        threads: int = 1,
    ) -> None: ...
    def share(self, job: Job, workers: int) -> None: ...
    def stop(self) -> None: ...

@final
class Job:
    def __init__(
        self,
        data: ExactTable,
        weights: NDArray[np.int64] | None,
        queries: ExactTable,
        terms: bytes,
        a_width: int,
        tolerance: ExactTable | None,
        gap: int = 0,
        up_to: int = ...,
    ) -> None: ...
    def use_factor(
        self, levels: NDArray[np.int32], level_count: int, signs: NDArray[np.int8] | None, terms: bytes
    ) -> None: ...
    def use_polynomial(
        self, ranks: NDArray[np.int32], rank_count: int, signs: NDArray[np.int8] | None, degree: int
    ) -> None: ...
    def work(self, plan: Plan, monitor: Callable[[Job], None] | None) -> None: ...
    def start_from(self, bounds: NDArray[np.int64]) -> None: ...
    def bounds(self) -> bytearray: ...
    def wedges(self) -> list[bytes | None]: ...
    def open_queries(self) -> int: ...
    def progress(self) -> float: ...
    def slow_query(self) -> tuple[int, int] | None: ...
    def counts(self) -> dict[str, int]: ...
    def wedge(self, packed: NDArray[np.uint64]) -> tuple[bytes, bool]: ...

@final
class ThreadRun: ...
