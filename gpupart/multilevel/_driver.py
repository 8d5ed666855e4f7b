"""The multilevel method."""

import numpy as np

from .._progress import Report
from .._seeds import Seeds
from ..backend._arguments import Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ..refine._host import refine_by_fm, restore_balance, sorted_on_host
from ..refine._label_propagation import refine_by_propagation
from ..refine._state import State
from ._coarsen import Level, coarsen
from ._initial import bisect_recursively
from ._presets import Preset, at_depth


def partition_multilevel(
    backend: Backend, graph: Csr, goal: Goal, preset: Preset, seeds: Seeds, report: Report
) -> State:
    """Coarsen, split the smallest graph, then refine on the way back up."""
    levels = coarsen(backend, graph, goal, preset, seeds, report)
    host, coarsest = backend.host, sorted_on_host(backend.host, levels[-1].graph)
    state = State.of(
        host, coarsest, bisect_recursively(host, coarsest, goal, preset.initial, seeds), goal.k
    )
    while True:
        level = levels.pop()
        state = _refine(level, len(levels), goal, state, preset, seeds)
        report("refining", 0.7 + 0.3 * level.graph.n / graph.n)
        if not levels:
            return state.on(backend)
        state = state.project(levels[-1].backend, level.coarse_of)


def _refine(
    level: Level, depth: int, goal: Goal, state: State, preset: Preset, seeds: Seeds
) -> State:
    backend, host, graph = level.backend, level.backend.host, level.graph
    if depth:
        goal = Goal(
            goal.targets,
            np.maximum(goal.limits, goal.targets + int(preset.looseness * goal.total / graph.n)),
        )
    p = preset.propagation
    rounds = p.small_rounds if level.is_small else at_depth(p.rounds, depth)
    if rounds:
        state = refine_by_propagation(
            backend,
            graph,
            goal,
            state.on(backend),
            rounds,
            p.tolerance if depth else p.finest_tolerance,
            p,
            seeds,
        )
    if level.is_small or (depth == 0 and not state.is_valid(backend, goal.limits)):
        graph, state = sorted_on_host(host, graph), state.on(host)
        if not state.is_valid(host, goal.limits):
            state = restore_balance(host, graph, goal, state, pack=depth == 0)
        state = refine_by_fm(host, graph, goal, state, preset.fm, seeds)
    return state
