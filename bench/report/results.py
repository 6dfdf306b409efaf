"""The kept results: what the pages need of pytest-benchmark's JSON, from one run or several."""

import json
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self, TypeVar

Facts = dict[str, Any]
T = TypeVar("T")


class Unusable(ValueError):
    """Results that must not be published, or not together."""


@dataclass(frozen=True)
class Results:
    machine: Facts
    runs: list[Facts]
    """For each benchmark its `fullname`, `date` and `extra_info`."""

    @classmethod
    def from_pytest(cls, saved: Facts) -> Self:
        runs = [
            {"fullname": run["fullname"], "date": saved["datetime"][:10], "extra_info": run["extra_info"]}
            for run in saved["benchmarks"]
        ]
        if reused := [run["fullname"] for run in runs if run["extra_info"].get("reused")]:
            raise Unusable(f"{reused[0]} holds a time from an earlier run; run it without --reuse")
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

    def facts(self, key: str) -> list[Any]:
        """The entry of that name in each benchmark that has one."""
        return [run["extra_info"][key] for run in self.runs if key in run["extra_info"]]

    def tables(self) -> dict[str, Facts]:
        """Each published table by its title, with its `method` and the `rows` of every test that added to it."""
        parts = grouped((part for tables in self.facts("tables") for part in tables), lambda part: part["title"])
        return {
            title: {"method": same[0]["method"], "rows": [row for part in same for row in part["rows"]]}
            for title, same in parts.items()
        }

    def raced(self, name: str) -> list[float]:
        """The seconds of our call and of each rival in the benchmark of that name, if it was run."""
        infos = [run["extra_info"] for run in self.runs if run["fullname"].endswith(f"::{name}")]
        return infos[0].get("raced", []) if infos else []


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
