"""Lines on standard error that are redrawn while work goes on."""

from functools import cache
from typing import Any


@cache
def _bar_type() -> Any:
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # its watchdog thread would outlive the call

    return Bar


def bar(layout: str, **options: Any) -> Any:
    """A tqdm bar with this `bar_format`."""
    return _bar_type()(bar_format=layout, **options)


def status_line(layout: str) -> Any:
    """The same without a total. Closing it wipes it."""
    return bar(layout, leave=False)
