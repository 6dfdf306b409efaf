"""The memory limit of the process's control group, on a made-up file system."""

import math
import sys

import pytest

from flatdepth._core import memory

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs the paths of Linux")

V1, V2 = "sys/fs/cgroup/memory", "sys/fs/cgroup"
UNLIMITED_V1 = 2**63 - 4096
OWN, MOUNTS = "proc/self/cgroup", "proc/self/mountinfo"

TREES = {
    "no groups": ({}, math.inf),
    "no limit": ({OWN: "0::/a", f"{V2}/a/memory.max": "max"}, math.inf),
    "container": ({OWN: "0::/", f"{V2}/memory.max": 500}, 500),
    "container without proc": ({f"{V1}/memory.limit_in_bytes": 500}, 500),
    "own group": ({OWN: "0::/a/b:c", f"{V2}/a/memory.max": 900, f"{V2}/a/b:c/memory.max": 500}, 500),
    "a group above, and not one beside or below": (
        {
            OWN: "0::/job/step",
            f"{V2}/memory.max": 900,
            f"{V2}/job/memory.max": 500,
            f"{V2}/job/step/memory.max": "max",
            f"{V2}/job/step/task/memory.max": 1,
            f"{V2}/other/memory.max": 1,
        },
        500,
    ),
    "version 1": (
        {
            OWN: "5:cpu:/other\n4:memory:/slurm/job/step\n0::/",
            f"{V1}/memory.limit_in_bytes": UNLIMITED_V1,
            f"{V1}/slurm/job/memory.limit_in_bytes": 500,
            f"{V1}/slurm/job/step/memory.limit_in_bytes": UNLIMITED_V1,
            f"{V1}/other/memory.limit_in_bytes": 1,
        },
        500,
    ),
    "mounted elsewhere": (
        {
            OWN: "4:cpu,memory:/job",
            MOUNTS: "40 36 0:36 / /groups rw shared:9 - cgroup cgroup rw,cpu,memory",
            "groups/job/memory.limit_in_bytes": 500,
        },
        500,
    ),
    "only a subtree is mounted": (
        {
            OWN: "0::/docker/box/job",
            MOUNTS: f"40 36 0:36 /docker/box /{V2} rw - cgroup2 cgroup2 rw",
            f"{V2}/memory.max": 900,
            f"{V2}/job/memory.max": 500,
        },
        500,
    ),
    "a group outside the mount": ({OWN: "0::/../job", f"{V2}/memory.max": 900, "sys/fs/job/memory.max": 1}, 900),
    "damaged files": ({OWN: "nonsense", MOUNTS: "a - b\n", f"{V2}/memory.max": "12 kB"}, math.inf),
}


@pytest.mark.parametrize(("files", "limit"), TREES.values(), ids=TREES)
def test_the_least_limit_along_the_own_path(tmp_path, files, limit):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert memory.cgroup_limit(str(tmp_path)) == limit


def test_the_kernels_get_a_share_of_it(monkeypatch):
    monkeypatch.setattr(memory, "cgroup_limit", lambda: 1000)
    assert memory.usable_memory.__wrapped__() == 750
