"""The kept results: what the pages need of pytest-benchmark's JSON, from one run or several."""

import json
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeVar

Facts = dict[str, Any]
T = TypeVar("T")


class Unusable(ValueError):
    """Results that must not be published, or not together."""


class Table(NamedTuple):
    method: str
    rows: list[Facts]


@dataclass(frozen=True)
class Results:
    machine: Facts
    runs: list[Facts]
    """For each benchmark its `fullname`, `date` and `tables`, and why it is `absent` if it failed or was skipped."""

    @classmethod
    def from_pytest(cls, saved: Facts) -> Self:
        runs = [
            {"fullname": run["fullname"], "date": saved["datetime"][:10], "tables": []} | run["extra_info"]
            for run in saved["benchmarks"]
        ]
        return cls(_machine(saved["machine_info"]), runs)

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(**json.loads(path.read_text(encoding="utf-8")))

    def write(self, path: Path) -> None:
        """One benchmark a line, so that a diff shows which were run again."""
        runs = ",\n".join(map(json.dumps, self.runs))
        path.write_text(f'{{"machine": {json.dumps(self.machine)},\n"runs": [\n{runs}\n]}}\n', encoding="utf-8")

    def updated(self, newer: Self) -> Self:
        """With the newer run of each benchmark that has one."""
        if differing := [key for key, value in newer.machine.items() if self.machine.get(key) != value]:
            raise Unusable(f"the runs differ in: {', '.join(differing)}; run the whole suite again")
        return type(self)(self.machine, list({run["fullname"]: run for run in self.runs + newer.runs}.values()))

    def tables(self) -> dict[str, Table]:
        """Each table by its title, with the rows of every benchmark that added to it. Files go by their names."""
        runs = sorted(self.runs, key=lambda run: run["fullname"].partition("::")[0])
        parts = grouped((part for run in runs for part in run["tables"]), lambda part: part["title"])
        return {
            title: Table(same[0]["method"], [row for part in same for row in part["rows"]])
            for title, same in parts.items()
        }


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> dict[Any, list[T]]:
    """The items by key, in order of first appearance."""
    groups: dict[Any, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def _machine(info: Facts) -> Facts:
    cpu = info["cpu"]
    vectors = [name for flag, name in (("avx2", "AVX2"), ("avx512f", "AVX-512")) if flag in cpu.get("flags", [])]
    return {
        "flatdepth": info["flatdepth"],
        "processor": cpu.get("brand_raw", info["machine"]),
        "cores": cpu.get("count"),
        "vector instructions": ", ".join(vectors) or "neither AVX2 nor AVX-512",
        "memory": f"{info['memory'] / 2**30:.0f} GiB" if info["memory"] else "not known",
        "system": f"{info['system']} {info['machine']}",
        "Python": info["python_version"],
        "numpy": info["numpy"],
        "mode": "quick" if info["quick"] else "full",
    }
