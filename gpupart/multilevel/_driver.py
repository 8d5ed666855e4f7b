"""The multilevel method."""

from dataclasses import replace

from .._presets import Preset
from .._progress import Report
from .._seeds import Seeds
from ..backend._arguments import Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ..refine._balance import restore_balance
from ..refine._contiguity import absorb_strays
from ..refine._host import refine_by_fm, sorted_on_host
from ..refine._kernighan_lin import refine_by_swaps
from ..refine._label_propagation import refine_by_propagation
from ..refine._migration import with_ties
from ..refine._neighbours import Borders, thin_borders
from ..refine._state import State
from ._coarsen import Level, coarsen
from ._start import level_goal, split_coarsest

_SHARE_DONE_WHEN_SPLIT = 0.7  # for the progress bar


def partition_multilevel(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    preset: Preset,
    seeds: Seeds,
    report: Report,
    known: list[Level] | None = None,
) -> State:
    """Coarsen, split the smallest graph, then refine on the way back up.

    Calls that share the list `known`, in falling order of k, share their levels.
    """
    levels = coarsen(backend, graph, goal, preset, seeds, report, [] if known is None else known)
    state, tie_rate = split_coarsest(levels[-1], goal, preset, seeds)
    while True:
        level = levels.pop()  # so that its memory is free for the finer ones
        if tie_rate is not None:
            level = replace(level, graph=with_ties(level.backend, level.graph, tie_rate))
        state = _refine(level, level_goal(level, goal, preset), state, preset, seeds)
        if goal.minconn and (_suits_host(level, preset) or goal.barriers is None):
            state, borders = _thin(level, level_goal(level, goal, preset), state, seeds)
            goal = borders.fence(goal)
        report("refining", 1 - (1 - _SHARE_DONE_WHEN_SPLIT) * (1 - level.share))
        if not levels:
            return state.on(backend)
        state = state.project(levels[-1].backend, level.coarse_of)


def _suits_host(level: Level, preset: Preset) -> bool:
    return level.graph.size <= preset.fm.max_size or preset.swaps is not None


def _refine(level: Level, goal: Goal, state: State, preset: Preset, seeds: Seeds) -> State:
    """Label propagation on large levels, and FM on small ones or if balance is still lacking."""
    backend, host, graph = level.backend, level.backend.host, level.graph
    is_finest, has_time = level.depth == 0, not backend.overdue()
    if graph.size >= preset.propagation.min_size and has_time:
        state, settings = state.on(backend), preset.propagation
        state = refine_by_propagation(
            backend, graph, goal, state, settings, seeds, depth=level.depth, share=level.share
        )
    if goal.contiguous and (has_time or is_finest):
        state = absorb_strays(backend, graph, goal, state.on(backend))
    uses_host = _suits_host(level, preset) and has_time
    needs_balance = (uses_host or is_finest) and not state.is_valid(backend, goal)
    if not goal.allows_islands and has_time:
        tolerated = preset.propagation.host_overload * goal.total
        needs_balance |= state.overload(backend, goal) > tolerated
    if not (uses_host or needs_balance):
        return state
    graph, state = sorted_on_host(host, graph), state.on(host)
    if needs_balance:
        state = restore_balance(host, graph, goal, state, seeds, last_resort=is_finest)
    if preset.swaps is not None and has_time:
        return refine_by_swaps(host, graph, goal, state, preset.swaps, seeds)
    if preset.fm.max_size and (uses_host or goal.allows_islands):
        return refine_by_fm(host, graph, goal, state, preset.fm, seeds)
    return state


def _thin(level: Level, goal: Goal, state: State, seeds: Seeds) -> tuple[State, Borders]:
    host = level.backend.host
    graph = sorted_on_host(host, level.graph)
    return thin_borders(host, graph, goal, state.on(host), seeds, is_finest=level.depth == 0)
