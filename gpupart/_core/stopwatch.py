"""Where a call's time goes."""

from collections.abc import Callable, Iterable
from time import perf_counter

from .._support.display import Summarised, brief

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
    """Gives each moment to the innermost phase that is open."""

    def __init__(self, parallel_seconds: Callable[[], float], start: float | None = None) -> None:
        self._timings, self._parallel_seconds = Timings(), parallel_seconds
        self._phase, self._on_host = "other", False
        self._outer: list[tuple[str, bool]] = []
        self._then = perf_counter() if start is None else start
        self._parallel_then = parallel_seconds()

    def phase(self, name: str, *, on_host: bool = False) -> "Stopwatch":
        """For a `with` statement, whose end closes the phase."""
        self._tick()
        self._outer.append((self._phase, self._on_host))
        self._phase, self._on_host = name, on_host or self._on_host
        return self

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        self._tick()
        self._phase, self._on_host = self._outer.pop()

    def lap(self) -> Timings:
        """The timings since the start, or since the last lap."""
        self._tick()
        timings, self._timings = self._timings, Timings()
        return timings

    def _tick(self) -> None:
        now, parallel_now = perf_counter(), self._parallel_seconds()
        seconds = now - self._then
        self._timings[self._phase] += seconds
        self._timings.serial[self._phase] += seconds - (parallel_now - self._parallel_then)
        self._timings.host += seconds * self._on_host
        self._then, self._parallel_then = now, parallel_now
