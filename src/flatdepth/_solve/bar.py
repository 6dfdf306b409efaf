"""The progress bar of a call."""

import sys
import time
import warnings
from typing import Any

from flatdepth._errors import require

DELAY = 2.0  # seconds, after which a bar that was not asked for appears


class Bar:
    """It is drawn on standard error. One that is not `wanted` imports tqdm only if it comes to be seen."""

    def __init__(self, total: int, unit: str, *, wanted: bool) -> None:
        self.total, self.unit, self.finished = total, unit, 0
        self._drawn: Any = self._open(0) if wanted else None
        self._due = None if wanted else time.monotonic() + DELAY

    def _open(self, position: float) -> Any:
        layout = "{l_bar}{bar}| {n:.2f}/{total_fmt} {unit} [{elapsed}<{remaining}{postfix}]"
        # In a notebook without ipywidgets this import warns, and falls back on a bar of text, which will do.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "IProgress not found")
            tqdm = require("tqdm.auto", "tqdm", "the progress bar").tqdm
        return tqdm(total=self.total, initial=position, unit=self.unit, bar_format=layout)

    def show(self, steps: float, note: str | None = None) -> None:
        """Move so far beyond the finished steps."""
        position = min(self.finished + steps, self.total)
        if self._due is not None and time.monotonic() >= self._due:
            self._due = None
            self._drawn = self._open(position) if _is_watched() else None
        if self._drawn is not None:
            if note is not None:
                self._drawn.set_postfix_str(note, refresh=False)
            self._drawn.update(max(position - self._drawn.n, 0))

    def close(self, *, is_complete: bool) -> None:
        if self._drawn is not None:
            # Resamples stop short when time is up, and the bar then says how many were made.
            if is_complete and self.unit != "resamples":
                self._drawn.n = self.total
            self._drawn.close()


def _is_watched() -> bool:
    """Whether standard error is a terminal or a notebook. Some programs have none, or replace it by a logger."""
    return type(sys.stderr).__module__.startswith("ipykernel") or getattr(sys.stderr, "isatty", bool)()
