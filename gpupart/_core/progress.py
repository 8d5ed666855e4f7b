"""A progress bar on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from .._graph.checks import as_flag
from .._support import terminal

Report: TypeAlias = Callable[[str, float], None]  # the phase, and the share of the work now done


_PATIENCE = 1.0  # seconds before an automatic bar appears


def report_nothing(phase: str, share: float) -> None:
    """For a call without a progress bar."""


def as_progress(value: Any) -> bool | str:
    return "auto" if isinstance(value, str) and value == "auto" else as_flag("progress", value)


@contextmanager
def progress_bar(shown: bool | str, *, is_long: bool = False) -> Iterator[Report]:
    """With "auto", only at a terminal, once the work proves long, and it is wiped at the end."""
    is_auto = shown == "auto"
    if not shown or (is_auto and not (sys.stderr and sys.stderr.isatty())):
        yield report_nothing
        return
    timing = {"delay": _PATIENCE * (is_auto and not is_long), "leave": not is_auto, "miniters": 0}
    with terminal.bar("{desc}{percentage:3.0f}%|{bar}| {elapsed}", total=100, **timing) as bar:

        def report(phase: str, share: float) -> None:
            bar.set_description(phase, refresh=is_long and not bar.desc.startswith(phase))
            bar.update(max(round(100 * share) - bar.n, 0))

        yield report
        report("done", 1)
