"""How much memory the kernels may take."""

import contextlib
import math
import os
from functools import cache

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SHARE = 0.75


@cache
def usable_memory() -> float:
    """Bytes. A system that overcommits kills a process that takes too much, so allocation alone is no guard."""
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError), open(path, "rb") as file:
            limits.append(int(file.read()))
    return _SHARE * min(limit for limit in limits if limit > 0)
