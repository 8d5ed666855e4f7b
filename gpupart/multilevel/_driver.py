"""The multilevel method."""

from .._presets import Preset
from .._progress import Report
from .._seeds import Seeds
from ..backend._arguments import Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ..refine._state import State
from ._coarsen import Level, coarsen, finest_level
from ._deep import first_goal
from ._evolve import evolve
from ._start import split_coarsest
from ._uncoarsen import uncoarsen


def partition_multilevel(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    preset: Preset,
    seeds: Seeds,
    report: Report,
    known: list[Level] | None = None,
) -> State:
    """Calls that share the list `known`, in falling order of k, share their levels."""
    if preset.evolution is None or goal.minconn or goal.migration:
        return _from_scratch(backend, graph, goal, preset, seeds, report, known)

    def start(varied: Preset) -> State:
        return _from_scratch(backend, graph, goal, varied, seeds, lambda *_: None, None)

    return evolve(backend, graph, goal, preset, seeds, report, start)


def _from_scratch(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    preset: Preset,
    seeds: Seeds,
    report: Report,
    known: list[Level] | None,
) -> State:
    """Coarsen, split the smallest graph, then refine on the way back up."""
    levels = [] if known is None else known
    if not levels:
        zones = graph.rules.homes if goal.migration else None
        levels.append(finest_level(backend, graph, preset, zones))
    levels = coarsen(backend, levels, goal, preset, seeds, report)
    state, tie_rate = split_coarsest(levels[-1], first_goal(graph, goal, preset), preset, seeds)
    return uncoarsen(levels, state, goal, preset, seeds, report, tie_rate).on(backend)
