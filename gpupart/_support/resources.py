"""The cores and the memory that this process may use, under a job scheduler or in a container."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from math import ceil
from pathlib import Path, PurePosixPath

_MEMBERSHIPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def default_threads(ranks: int = 1) -> int:
    """The cores that we may use, but at most OMP_NUM_THREADS for each rank whose work we do."""
    cores = usable_cores(allowed_cores())
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(ranks * int(asked), cores) if asked.isdecimal() and int(asked) > 0 else cores


def allowed_cores() -> set[int]:
    if hasattr(os, "sched_getaffinity"):
        return os.sched_getaffinity(0)
    return set(range(os.cpu_count() or 1))


def usable_cores(cores: set[int]) -> int:
    """How many of them a quota of processor time can keep busy."""
    return min(len(cores), _quota() or len(cores))


@cache
def _quota() -> int | None:
    quotas = []
    for folder in _group_folders("cpu"):
        for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # v2, and v1
            with suppress(OSError, ValueError):
                time, period = (int(w) for n in names for w in (folder / n).read_text().split())
                quotas += [ceil(time / period)] * (time > 0)
    return min(quotas, default=None)


def usable_memory() -> int | None:
    """The least of the machine's memory, its control groups' limits and the process's own."""
    limits = [_windows_memory()]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for folder in _group_folders("memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):  # v2, and v1
            with suppress(OSError, ValueError):
                limits.append(int((folder / name).read_text()))
    return min((limit for limit in limits if limit > 0), default=None)


def _group_folders(controller: str) -> Iterator[Path]:
    """Of this process's control group and those above it, any of which may set a limit."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(",") or not controllers:
                group = PurePosixPath(path.lstrip("/"))
                root = _GROUPS / controller if controllers else _GROUPS
                yield from (root / own for own in (group, *group.parents))


def _windows_memory() -> int:
    """0 on other systems."""
    if sys.platform != "win32":
        return 0
    status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX: its length, and then ullTotalPhys
    return int(status[1]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else 0
