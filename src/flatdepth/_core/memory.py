"""How much memory the kernels may take."""

import contextlib
import math
import os
from collections.abc import Iterator
from functools import cache

_SHARE = 0.75
# For each version of Linux's control groups, by its file system: the file with a group's limit, and the usual mount.
_LIMIT_FILES = {"cgroup": "memory.limit_in_bytes", "cgroup2": "memory.max"}
_USUAL_MOUNTS = {"cgroup": "/sys/fs/cgroup/memory", "cgroup2": "/sys/fs/cgroup"}


@cache
def usable_memory() -> float:
    """Bytes. A system that overcommits kills a process that takes too much, so allocation alone is no guard."""
    limits = [cgroup_limit()]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return _SHARE * min(limit for limit in limits if limit > 0)


def cgroup_limit(root: str = "") -> float:
    """The least memory limit of the process's control group and of those above it. `root` comes before every path.

    A container limits the top group that the process can see, and Slurm or systemd one further down.
    """
    groups, limits = _own_groups(root), [math.inf]
    for version, mount, top in _mounts(root):
        for folder in _folders(mount, top, groups.get(version, "/")):
            lines = _lines(f"{root}{folder}/{_LIMIT_FILES[version]}")
            limits += [int(line) for line in lines if line.isdecimal()]
    return min(limit for limit in limits if limit > 0)


def _own_groups(root: str) -> dict[str, str]:
    """By version. A line is number:controllers:path, and version 2 names no controllers."""
    groups = {}
    for line in _lines(f"{root}/proc/self/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or "memory" in controllers.split(","):
            groups["cgroup" if controllers else "cgroup2"] = path
    return groups


def _mounts(root: str) -> Iterator[tuple[str, str, str]]:
    """The version of each tree of groups that may limit memory, where it is mounted, and the group at its top."""
    for version, mount in _USUAL_MOUNTS.items():
        yield version, mount, "/"
    for line in _lines(f"{root}/proc/self/mountinfo"):
        match [part.split(" ") for part in line.split(" - ")]:
            case [[_, _, _, top, mount, *_], [version, _, options]]:
                if version == "cgroup2" or (version == "cgroup" and "memory" in options.split(",")):
                    yield version, mount, top


def _folders(mount: str, top: str, group: str) -> list[str]:
    """From the mount down to the group. Only the mount, if the group is not beneath it."""
    above, names = ([name for name in path.split("/") if name] for path in (top, group))
    names = names[len(above) :] if names[: len(above)] == above and ".." not in names else []
    return ["/".join([mount, *names[:depth]]) for depth in range(len(names) + 1)]


def _lines(path: str) -> list[str]:
    try:
        with open(path, "rb") as file:
            return os.fsdecode(file.read()).splitlines()
    except (OSError, ValueError):
        return []
