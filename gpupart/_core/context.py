"""What one call carries from start to end, whatever it is solving at the moment."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import Any

from .._backend.base import Backend
from .level import Level
from .progress import Report, progress_bar, report_nothing
from .report import Step
from .seeds import Seeds
from .stopwatch import Stopwatch


class Context:
    """The backend, the seeds, the time budget, progress, warnings and phase timers.

    The order in which seeds are drawn decides the labels, so it must not depend on the device or
    on the number of threads.
    """

    def __init__(
        self, backend: Backend, seed: int, deadline: float | None = None, start: float | None = None
    ) -> None:
        """`deadline` is on the clock `monotonic`, and `start` on `perf_counter`."""
        self.backend, self.host = backend, backend.host
        self.seeds = Seeds(seed)
        self.notes: list[str] = []  # become warnings when the call returns
        self.report: Report = report_nothing
        self.stopwatch = Stopwatch(backend.parallel_seconds, start)
        self.phase = self.stopwatch.phase
        self.stopwatch.report.device = f"{backend.name}, because {backend.reason}."
        self.cut_exponent = 0  # edge weights were multiplied by 2 to this power
        self._set_deadline(deadline)

    def note_rule(self, name: str, why: str) -> None:
        self.stopwatch.report.rules[name] = why

    def note_level(self, level: Level, cut: int | None) -> None:
        """Once it is refined. Of several at one depth, the report shows the largest."""
        own = self.stopwatch.report._level(level.depth)
        if level.size >= own.size:
            own.vertices, own.size, own.place = level.n, level.size, level.backend.name
            own.cut = None if cut is None else self._in_callers_units(cut)

    def note_cut_change(self, depth: int, step: str, change: int) -> None:
        self.stopwatch.report._step(depth, step)._add(Step(0, self._in_callers_units(change)))

    def _in_callers_units(self, cut: int) -> float:
        return cut * 2.0 ** -max(self.cut_exponent, -900) if self.cut_exponent else cut

    def finish(self) -> dict[str, Any]:
        """A result's `timings` and `report`."""
        return dict(zip(("timings", "report"), self.stopwatch.lap(), strict=True))

    @property
    def has_deadline(self) -> bool:
        return self._deadline is not None

    def overdue(self) -> bool:
        return self._deadline is not None and monotonic() >= self._deadline

    @contextmanager
    def time_share(self, share: float) -> Iterator[None]:
        """Inside, the deadline comes after this share of the time that is left."""
        deadline = self._deadline
        if deadline is not None:
            self._set_deadline(deadline - (1 - share) * max(deadline - monotonic(), 0))
        try:
            yield
        finally:
            self._set_deadline(deadline)

    @contextmanager
    def progress(self, shown: bool | str) -> Iterator[None]:
        """Inside, `report` goes to a new progress bar, or with False nowhere."""
        outer = self.report
        with progress_bar(shown) as self.report:
            try:
                yield
            finally:
                self.report = outer

    def _set_deadline(self, deadline: float | None) -> None:
        self._deadline = deadline
        self.backend.limit_time(None if deadline is None else deadline - monotonic())
