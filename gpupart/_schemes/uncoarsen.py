"""The way back up: each level refines the partition of the one below."""

from dataclasses import replace

from .._coarsening.hierarchy import Level
from .._constraints.migration import with_migration_costs
from .._constraints.minconn import thin_borders
from .._core.partition import Partition
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._initial.coarsest import level_goal
from .._refinement.balance import restore_balance
from .._refinement.connectivity import absorb_disconnected_pieces
from .._refinement.fm import refine_by_flows, refine_by_fm, sorted_on_host
from .._refinement.kernighan_lin import refine_by_swaps
from .._refinement.label_propagation import refine_by_propagation
from .deep import first_goal, next_goal, split_further
from .presets import Preset

_SHARE_DONE_WHEN_SPLIT = 0.7  # for the progress bar


def uncoarsen(
    levels: list[Level],
    state: Partition,
    goal: Goal,
    preset: Preset,
    seeds: Seeds,
    report: Report,
    migration_rate: float | None = None,
) -> Partition:
    """Empties `levels`, so that each one's memory is free for the finer ones."""
    now = goal if state.part_weights.size >= goal.k else first_goal(levels[0].graph, goal, preset)
    while True:
        level = levels.pop()
        host, is_finest = level.backend.host, level.depth == 0
        if migration_rate is not None:
            level = replace(
                level, graph=with_migration_costs(level.backend, level.graph, migration_rate)
            )
        if now.k < goal.k:
            then = next_goal(level.graph, now, goal, preset, is_finest)
            if then.k > now.k:
                graph = sorted_on_host(host, level.graph)
                state = split_further(
                    host, graph, state.on(host), now.k, then.k, goal, preset, seeds
                )
            now = then
        state = _refine(level, level_goal(level, now, preset), state, preset, seeds)
        if goal.minconn and (_suits_host(level, preset) or now.penalties is None):
            graph, loose = sorted_on_host(host, level.graph), level_goal(level, now, preset)
            state, borders = thin_borders(
                host, graph, loose, state.on(host), seeds, is_finest=is_finest
            )
            now = borders.fence(goal)
        report("refining", 1 - (1 - _SHARE_DONE_WHEN_SPLIT) * (1 - level.share))
        if not levels:
            return state
        state = state.project(levels[-1].backend, level.coarse_of)


def _suits_host(level: Level, preset: Preset) -> bool:
    largest = max(preset.fm.max_size, 0 if level.depth else preset.fm.finest_size)
    return level.graph.size <= largest or preset.swaps is not None


def _refine(level: Level, goal: Goal, state: Partition, preset: Preset, seeds: Seeds) -> Partition:
    """Label propagation on large levels, and FM on small ones or if balance is still lacking."""
    backend, host, graph = level.backend, level.backend.host, level.graph
    is_finest, has_time = level.depth == 0, not backend.overdue()
    if graph.size >= preset.propagation.min_size and has_time:
        state, settings = state.on(backend), preset.propagation
        state = refine_by_propagation(
            backend, graph, goal, state, settings, seeds, depth=level.depth, share=level.share
        )
    if goal.contiguous and (has_time or is_finest):
        state = absorb_disconnected_pieces(backend, graph, goal, state.on(backend))
    uses_host = _suits_host(level, preset) and has_time
    needs_balance = (uses_host or is_finest) and not state.is_valid(backend, goal)
    if not goal.allows_distant_moves and has_time:
        tolerated = preset.propagation.host_overload * goal.total
        needs_balance |= state.overload(backend, goal) > tolerated
    if not (uses_host or needs_balance):
        return state
    graph, state = sorted_on_host(host, graph), state.on(host)
    if needs_balance:
        state = restore_balance(host, graph, goal, state, seeds, last_resort=is_finest)
    if preset.swaps is not None and has_time:
        return refine_by_swaps(host, graph, goal, state, preset.swaps, seeds)
    if preset.fm.max_size and (uses_host or goal.allows_distant_moves):
        state = refine_by_fm(host, graph, goal, state, preset.fm, seeds)
    if preset.flows is not None and not goal.contiguous:
        state = refine_by_flows(host, graph, goal, state, preset.flows, seeds)
    return state
