"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Report: TypeAlias = Callable[[str, float], None]  # the phase, and the share of the work now done


@contextmanager
def progress_bar(shown: bool) -> Iterator[Report]:
    if not shown:
        yield lambda phase, share: None
        return
    from tqdm import tqdm

    class Bar(tqdm):  # type: ignore[misc]
        monitor_interval = 0  # its watchdog thread would outlive the call

    with Bar(total=100, bar_format="{desc}{percentage:3.0f}%|{bar}| {elapsed}") as bar:

        def report(phase: str, share: float) -> None:
            bar.set_description(phase, refresh=False)
            bar.update(max(round(100 * share) - bar.n, 0))

        yield report
        report("done", 1)
