"""The partition of the coarsest level."""

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._coarsening.hierarchy import Level
from .._constraints.migration import with_migration_costs
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._graph.repair import entry_rows
from .._refinement.balance import balance_by_multipliers, restore_balance
from .._refinement.connectivity import absorb_disconnected_pieces
from .._refinement.fm import refine_by_fm, sorted_on_host
from .._schemes.presets import Preset
from .given_parts import starts_near_homes
from .mapping import assign_parts
from .on_host import bisect_multilevel


def level_goal(level: Level, goal: Goal, preset: Preset) -> Goal:
    return loosened(goal, level.graph.n, preset) if level.depth else goal


def loosened(goal: Goal, n: int, preset: Preset) -> Goal:
    """A coarse level of n vertices cannot be balanced more finely than they allow."""
    targets, limits = goal.rows()
    slack = int(preset.coarse_slack * goal.total / n / len(targets))
    return goal.with_rows(targets, np.maximum(limits, targets + slack))


def split_coarsest(
    level: Level, goal: Goal, preset: Preset, seeds: Seeds
) -> tuple[Partition, float | None]:
    """The partition and, when migration has a price, what that is for each unit of weight."""
    host = level.backend.host
    graph, loose = sorted_on_host(host, level.graph), level_goal(level, goal, preset)
    fresh = _bisect(level, graph, goal, preset, seeds)
    if graph.rules.given_parts is None and not graph.rules.n_loads:
        return fresh, None

    starts, migration_rate = [fresh.labels], None
    if goal.migration:
        migration_rate = goal.migration * _cost(host, graph, goal, fresh.labels) / goal.total
        graph = with_migration_costs(host, graph, migration_rate)
    if graph.rules.given_parts is not None:
        starts = starts_near_homes(host, graph, loose, fresh.labels, preset.initial, seeds)
    settings = preset.annealing
    work = max(settings.work / level.share, settings.min_work / graph.size)
    effort = {"hot_sweeps": min(settings.sweeps, int(work)), "heat": settings.heat}

    def settle(labels: Array) -> Partition:
        state = Partition.of(host, graph, labels, goal.k)
        state = absorb_disconnected_pieces(host, graph, goal, state) if goal.contiguous else state
        state = balance_by_multipliers(
            host, graph, loose, state, seeds, last_resort=False, **effort
        )
        return refine_by_fm(host, graph, loose, state, preset.fm, seeds)

    def score(state: Partition) -> tuple[int, float]:
        return state.overload(host, loose), _cost(host, graph, goal, state.labels)

    return min(map(settle, starts), key=score), migration_rate


def _bisect(level: Level, graph: Csr, goal: Goal, preset: Preset, seeds: Seeds) -> Partition:
    host, loose = level.backend.host, level_goal(level, goal, preset)
    budget = max(preset.initial.budget / level.share, preset.initial.min_budget / graph.size)
    is_final = goal.allows_distant_moves and graph.rules.given_parts is None

    def attempt() -> tuple[Partition, int]:
        labels, cost = bisect_multilevel(host, graph, goal, preset.initial, budget, seeds), 0
        if goal.costs is not None:
            labels, cost = assign_parts(host, graph, goal, labels, seeds)
        state = Partition.of(host, graph, labels, goal.k)
        if is_final and not state.is_valid(host, loose):
            state = restore_balance(host, graph, loose, state, seeds)
        return state, cost

    attempts = 1 if goal.costs is None or host.overdue() else preset.initial.mappings
    return min((attempt() for _ in range(attempts)), key=lambda outcome: outcome[1])[0]


def _cost(host: Backend, graph: Csr, goal: Goal, labels: Array) -> int:
    """What the refiners lower: the cut or its cost, and the ties of all that is away from home."""
    ends = labels[entry_rows(host, graph.indptr, graph.n_entries)], labels[graph.indices]
    costs = ends[0] != ends[1] if goal.costs is None else goal.costs[ends].astype(np.int64)
    if graph.edge_weights is not None:
        costs = costs * graph.edge_weights
    ties, given_parts = graph.rules.migration_costs, graph.rules.given_parts
    return int(costs.sum()) // 2 + (0 if ties is None else int(ties[labels != given_parts].sum()))
