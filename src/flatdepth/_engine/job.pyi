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
        query_seconds: float = ...,
        total_seconds: float = ...,
        patience: float = ...,
        bounds_only: bool = False,
        threads: int = 1,
    ) -> None: ...
    def share(self, job: Job, query: int, workers: int) -> None: ...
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
    ) -> None: ...
    def work(self, plan: Plan, monitor: Callable[[Job], None] | None) -> None: ...
    def answer(self) -> tuple[list[int], list[int], list[int], list[bytes]]: ...
    def open_queries(self) -> int: ...
    def open_list(self) -> list[int]: ...
    def progress(self) -> float: ...
    def slow_query(self) -> tuple[int, int] | None: ...
    def counts(self) -> dict[str, int]: ...
    def wedge(self, packed: NDArray[np.uint64]) -> tuple[bytes, bool]: ...

@final
class ThreadRun: ...
