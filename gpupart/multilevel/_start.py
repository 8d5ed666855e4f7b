"""The partition of the coarsest level."""

import numpy as np

from .._presets import Preset
from .._seeds import Seeds
from ..backend._arguments import Array, Csr
from ..backend._base import Backend
from ..bisection._mapping import assign_parts
from ..bisection._on_host import bisect_multilevel
from ..graph._balance import Goal
from ..graph._repair import entry_rows
from ..refine._balance import balance_by_prices, restore_balance
from ..refine._contiguity import absorb_strays
from ..refine._host import refine_by_fm, sorted_on_host
from ..refine._migration import with_ties
from ..refine._state import State
from ._coarsen import Level
from ._homes import starts_near_homes


def level_goal(level: Level, goal: Goal, preset: Preset) -> Goal:
    return loosened(goal, level.graph.n, preset) if level.depth else goal


def loosened(goal: Goal, n: int, preset: Preset) -> Goal:
    """A coarse level of n vertices cannot be balanced more finely than they allow."""
    targets, limits = goal.rows()
    slack = int(preset.coarse_slack * goal.total / n / len(targets))
    return goal.with_rows(targets, np.maximum(limits, targets + slack))


def split_coarsest(
    level: Level, goal: Goal, preset: Preset, seeds: Seeds
) -> tuple[State, float | None]:
    """The partition and, when migration has a price, what that is for each unit of weight."""
    host = level.backend.host
    graph, loose = sorted_on_host(host, level.graph), level_goal(level, goal, preset)
    fresh = _bisect(level, graph, goal, preset, seeds)
    if graph.rules.homes is None and not graph.rules.n_loads:
        return fresh, None

    starts, tie_rate = [fresh.labels], None
    if goal.migration:
        tie_rate = goal.migration * _cost(host, graph, goal, fresh.labels) / goal.total
        graph = with_ties(host, graph, tie_rate)
    if graph.rules.homes is not None:
        starts = starts_near_homes(host, graph, loose, fresh.labels, preset.initial, seeds)
    settings = preset.annealing
    work = max(settings.work / level.share, settings.min_work / graph.size)
    effort = {"hot_sweeps": min(settings.sweeps, int(work)), "heat": settings.heat}

    def settle(labels: Array) -> State:
        state = State.of(host, graph, labels, goal.k)
        state = absorb_strays(host, graph, goal, state) if goal.contiguous else state
        state = balance_by_prices(host, graph, loose, state, seeds, last_resort=False, **effort)
        return refine_by_fm(host, graph, loose, state, preset.fm, seeds)

    def score(state: State) -> tuple[int, float]:
        return state.overload(host, loose), _cost(host, graph, goal, state.labels)

    return min(map(settle, starts), key=score), tie_rate


def _bisect(level: Level, graph: Csr, goal: Goal, preset: Preset, seeds: Seeds) -> State:
    host, loose = level.backend.host, level_goal(level, goal, preset)
    budget = max(preset.initial.budget / level.share, preset.initial.min_budget / graph.size)
    is_final = goal.allows_islands and graph.rules.homes is None

    def attempt() -> tuple[State, int]:
        labels, cost = bisect_multilevel(host, graph, goal, preset.initial, budget, seeds), 0
        if goal.costs is not None:
            labels, cost = assign_parts(host, graph, goal, labels, seeds)
        state = State.of(host, graph, labels, goal.k)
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
    ties, homes = graph.rules.ties, graph.rules.homes
    return int(costs.sum()) // 2 + (0 if ties is None else int(ties[labels != homes].sum()))
