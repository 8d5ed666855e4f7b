"""Turning a call's notes into warnings that point at the caller's own line."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import PartitionWarning

_held: ContextVar[list[str] | None] = ContextVar("held", default=None)


def warn_caller(notes: Iterable[str]) -> None:
    """Each distinct note becomes a `PartitionWarning`."""
    if (held := _held.get()) is not None:
        held += notes
        return
    for note in dict.fromkeys(notes):
        warnings.warn(note, PartitionWarning, stacklevel=_frames_to_caller())


def _frames_to_caller() -> int:
    """The `stacklevel` of the nearest frame outside this package."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "gpupart":
        level, frame = level + 1, frame.f_back
    return level


@contextmanager
def held_notes() -> Iterator[list[str]]:
    """Inside, this thread's notes go to the list. `catch_warnings` would affect every thread."""
    notes: list[str] = []
    token = _held.set(notes)
    try:
        yield notes
    finally:
        _held.reset(token)
