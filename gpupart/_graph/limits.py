"""The stated limits on size, and refusing a job that the machine's memory plainly cannot hold."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

from .._backend.arguments import MAX_INT32
from .._support.errors import InputError

MAX_VERTICES = MAX_INT32 - 1  # also of parts
MAX_WEIGHTS = 64  # for each vertex

# No call needs less, beside its input.
BYTES_PER_VERTEX = 32
BYTES_PER_ENTRY = 4

_ALWAYS_FITS = 2**26
_GROUP_LIMITS = ("memory.max", "memory/memory.limit_in_bytes")  # of cgroups v2 and v1


def check_memory(subject: str, needed: int, advice: str) -> None:
    memory = usable_memory() if needed > _ALWAYS_FITS else None
    if memory is not None and needed > memory:
        raise InputError(
            f"{subject} needs over {needed / 2**30:.1f} GiB, but this process can have only "
            f"{memory / 2**30:.1f} GiB: {advice}."
        )


def usable_memory() -> int | None:
    """The least of the machine's memory, its container's limit and the process's own."""
    limits = [_windows_memory()]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for name in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min((limit for limit in limits if limit > 0), default=None)


def _windows_memory() -> int:
    """0 on other systems."""
    if sys.platform != "win32":
        return 0
    status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX: its length, and then ullTotalPhys
    return int(status[1]) if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else 0
