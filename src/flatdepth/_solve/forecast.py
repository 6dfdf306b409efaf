"""How long a call will take, from counted work, and the words for it. `Control.forecast` acts on that.

The engine forecasts one batch. A call that makes many, such as a test with its resamples, declares them as `Steps`.
"""

from dataclasses import dataclass

WORK_PER_SECOND = 1e9

TIME_LIMIT = "pass time_limit to get a result in a set time"
BUDGETS = "pass time_limit, work_limit, gap or up_to to get proven bounds"

_UNITS = {"years": 365.25 * 86_400, "days": 86_400, "hours": 3600, "minutes": 60}


@dataclass(slots=True)
class Steps:
    """So many pieces of work of about the same size, which may together be one of the `outer` steps."""

    total: float
    began: float
    """The call's work before the first."""
    outer: "Steps | None"
    done: float = 0

    def rest(self, work: float, rest: float) -> float:
        """The work that the call still needs, if it has done `work`, and the current step needs `rest` more."""
        each = (work - self.began + rest) / (self.done + 1)
        rest += each * max(self.total - self.done - 1, 0)
        return rest if self.outer is None else self.outer.rest(work, rest)


def in_words(seconds: float) -> str:
    """The start of a warning or of a refusal."""
    unit, size = next(((unit, size) for unit, size in _UNITS.items() if seconds >= 2 * size), ("seconds", 1))
    amount = float(f"{seconds / size:.2g}")
    span = "over 1,000 more years" if amount > 1000 else f"roughly {amount:.0f} more {unit}"
    return f"by its work so far, this call will take {span}"
