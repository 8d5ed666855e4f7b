"""Where a call's time goes."""

from collections.abc import Callable, Iterable
from time import perf_counter

from .._support.display import Summarised, brief
from .report import Report

PHASES = ("mesh", "validation", "coarsening", "initial", "refinement", "other")


class Timings(Summarised, dict[str, float]):
    """The seconds of each phase of a call. They add up to the whole call.

    The keys are `"mesh"` (building a mesh's graph, and labelling its cells and nodes),
    `"validation"`, `"coarsening"`, `"initial"` (the partition of the coarsest graph, or all
    bisections of a recursive method), `"refinement"` and `"other"`. A GPU works behind the host, so
    a little of each phase can count towards the next.

    Attributes
    ----------
    serial : dict
        For each phase, the seconds outside loops that the CPU's threads share. More threads
        cannot shorten those.
    host : float
        The seconds of sequential algorithms and small graphs, which stay on the host even with a
        GPU.
    """

    __module__ = "gpupart"

    def __init__(self, seconds: Iterable[tuple[str, float]] = ()) -> None:
        super().__init__(dict.fromkeys(PHASES, 0.0) | dict(seconds))
        self.serial: dict[str, float] = dict.fromkeys(PHASES, 0.0)
        self.host: float = 0.0

    def _summary(self) -> dict[str, str]:
        return {phase: brief(seconds) for phase, seconds in self.items() if seconds}


class Stopwatch:
    """Gives each moment to the innermost phase that is open, and to its step in the report."""

    def __init__(self, parallel_seconds: Callable[[], float], start: float | None = None) -> None:
        self._timings, self._parallel_seconds = Timings(), parallel_seconds
        self.report = Report()
        self._open: list[tuple[str, bool, int | None, str]] = [("other", False, None, "other")]
        self._then = perf_counter() if start is None else start
        self._parallel_then = parallel_seconds()

    def phase(
        self, name: str, *, on_host: bool = False, depth: int | None = None, step: str | None = None
    ) -> "Stopwatch":
        """For a `with` statement, whose end closes the phase. `depth` is that of its level."""
        self._tick()
        _, was_on_host, outer_depth, _ = self._open[-1]
        depth = outer_depth if depth is None else depth
        self._open.append((name, on_host or was_on_host, depth, step or name))
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self._tick()
        self._open.pop()

    def lap(self) -> tuple[Timings, Report]:
        """Of the time since the start, or since the last lap."""
        self._tick()
        found = self._timings, self.report
        self._timings, self.report = Timings(), Report(self.report.device)
        return found

    def _tick(self) -> None:
        now, parallel_now = perf_counter(), self._parallel_seconds()
        seconds, (phase, on_host, depth, step) = now - self._then, self._open[-1]
        self._timings[phase] += seconds
        self._timings.serial[phase] += seconds - (parallel_now - self._parallel_then)
        self._timings.host += seconds * on_host
        self.report._step(depth, step).seconds += seconds
        self._then, self._parallel_then = now, parallel_now
