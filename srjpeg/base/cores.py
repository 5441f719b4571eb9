"""How many cores this process can keep busy."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache


def all_cores() -> int:
    """The cores that this process may run on, or its container's CPU quota if that is less."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return min(cores, cpu_quota() or cores)


@cache
def cpu_quota(root: str = "/") -> int | None:
    """The tightest quota of the control groups around this process, in cores, rounded up."""
    quotas = []
    for folder in _control_groups(root):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup 2, and 1
            with suppress(OSError, ValueError):  # no such file, or "max"
                quota, period = map(int, " ".join(_read(folder, name) for name in names).split())
                if quota > 0 and period > 0:
                    quotas.append(-(-quota // period))
    return min(quotas, default=None)


def _control_groups(root: str) -> Iterator[str]:
    """The process's CPU group and all above it. A container sees its own group as the top one."""
    with suppress(OSError, ValueError):
        for line in _read(root, "proc/self/cgroup").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                names = [name for name in path.split("/") if name]
                top = os.path.join(root, "sys/fs/cgroup", "cpu" if controllers else "")
                yield from (os.path.join(top, *names[:depth]) for depth in range(len(names) + 1))


def _read(folder: str, name: str) -> str:
    with open(os.path.join(folder, name), "rb") as file:
        return os.fsdecode(file.read())
