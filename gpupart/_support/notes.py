"""Turning a call's notes into warnings that point at the caller's own line."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import PartitionWarning

_is_muted = ContextVar("is_muted", default=False)


def warn_caller(notes: Iterable[str]) -> None:
    """Each distinct note becomes a `PartitionWarning`."""
    for note in () if _is_muted.get() else dict.fromkeys(notes):
        warnings.warn(note, PartitionWarning, stacklevel=_frames_to_caller())


def _frames_to_caller() -> int:
    """The `stacklevel` of the nearest frame outside this package."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "gpupart":
        level, frame = level + 1, frame.f_back
    return level


@contextmanager
def muted() -> Iterator[None]:
    """No warnings from this thread's calls. `catch_warnings` would affect every thread."""
    token = _is_muted.set(True)
    try:
        yield
    finally:
        _is_muted.reset(token)
