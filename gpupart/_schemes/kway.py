"""The multilevel method."""

from .._backend.arguments import Csr
from .._backend.base import Backend
from .._coarsening.hierarchy import Level, coarsen, finest_level
from .._core.partition import Partition
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._initial.coarsest import split_coarsest
from .deep import first_goal
from .evolutionary import evolve
from .presets import Preset
from .uncoarsen import uncoarsen


def partition_multilevel(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    preset: Preset,
    seeds: Seeds,
    report: Report,
    known: list[Level] | None = None,
) -> Partition:
    """Calls that share the list `known`, in falling order of k, share their levels."""
    if preset.evolution is None or goal.minconn or goal.migration:
        return _from_scratch(backend, graph, goal, preset, seeds, report, known)

    def start(varied: Preset) -> Partition:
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
) -> Partition:
    """Coarsen, split the smallest graph, then refine on the way back up."""
    levels = [] if known is None else known
    if not levels:
        communities = graph.rules.given_parts if goal.migration else None
        levels.append(finest_level(backend, graph, preset, communities))
    levels = coarsen(backend, levels, goal, preset, seeds, report)
    state, migration_rate = split_coarsest(
        levels[-1], first_goal(graph, goal, preset), preset, seeds
    )
    return uncoarsen(levels, state, goal, preset, seeds, report, migration_rate).on(backend)
