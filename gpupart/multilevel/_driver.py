"""The multilevel method."""

from dataclasses import replace

import numpy as np

from .._presets import Preset
from .._progress import Report
from .._seeds import Seeds
from ..backend._arguments import Csr
from ..backend._base import Backend
from ..bisection._mapping import assign_parts
from ..bisection._on_host import bisect_multilevel
from ..graph._balance import Goal
from ..refine._host import refine_by_fm, restore_balance, sorted_on_host
from ..refine._kernighan_lin import refine_by_swaps
from ..refine._label_propagation import refine_by_propagation
from ..refine._state import State
from ._coarsen import Level, coarsen

_SHARE_DONE_WHEN_SPLIT = 0.7  # for the progress bar


def partition_multilevel(
    backend: Backend, graph: Csr, goal: Goal, preset: Preset, seeds: Seeds, report: Report
) -> State:
    """Coarsen, split the smallest graph, then refine on the way back up."""
    levels = coarsen(backend, graph, goal, preset, seeds, report)
    state = _split(levels[-1], goal, preset, seeds)
    while True:
        level = levels.pop()  # so that its memory is free for the finer ones
        state = _refine(level, goal, state, preset, seeds)
        report("refining", 1 - (1 - _SHARE_DONE_WHEN_SPLIT) * (1 - level.share))
        if not levels:
            return state.on(backend)
        state = state.project(levels[-1].backend, level.coarse_of)


def _split(level: Level, goal: Goal, preset: Preset, seeds: Seeds) -> State:
    host = level.backend.host
    graph = sorted_on_host(host, level.graph)
    budget = max(preset.initial.budget / level.share, preset.initial.min_budget / graph.size)
    level_goal = _level_goal(level, goal, preset)

    def attempt() -> tuple[State, int]:
        labels, cost = bisect_multilevel(host, graph, goal, preset.initial, budget, seeds), 0
        if goal.costs is not None:
            labels, cost = assign_parts(host, graph, goal, labels, seeds)
        state = State.of(host, graph, labels, goal.k)
        if not state.is_valid(host, level_goal):
            state = restore_balance(host, graph, level_goal, state)
        return state, cost

    attempts = 1 if goal.costs is None else preset.initial.mappings
    return min((attempt() for _ in range(attempts)), key=lambda outcome: outcome[1])[0]


def _refine(level: Level, goal: Goal, state: State, preset: Preset, seeds: Seeds) -> State:
    """Label propagation on large levels, and FM on small ones or if balance is still lacking."""
    backend, host, graph = level.backend, level.backend.host, level.graph
    goal, is_finest = _level_goal(level, goal, preset), level.depth == 0
    if graph.size >= preset.propagation.min_size:
        state = refine_by_propagation(
            backend,
            graph,
            goal,
            state.on(backend),
            preset.propagation,
            seeds,
            depth=level.depth,
            share=level.share,
        )
    uses_host = graph.size <= preset.fm.max_size or preset.swaps is not None
    needs_balance = (uses_host or is_finest) and not state.is_valid(backend, goal)
    if not (uses_host or needs_balance):
        return state
    graph, state = sorted_on_host(host, graph), state.on(host)
    if needs_balance:
        state = restore_balance(host, graph, goal, state, repack=is_finest)
    if preset.swaps is not None:
        return refine_by_swaps(host, graph, goal, state, preset.swaps, seeds)
    return refine_by_fm(host, graph, goal, state, preset.fm, seeds) if preset.fm.max_size else state


def _level_goal(level: Level, goal: Goal, preset: Preset) -> Goal:
    """A coarse level cannot be balanced more finely than its vertices allow."""
    if level.depth == 0:
        return goal
    slack = int(preset.coarse_slack * goal.total / level.graph.n)
    return replace(goal, limits=np.maximum(goal.limits, goal.targets + slack))
