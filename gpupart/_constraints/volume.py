"""Lowering the communication volume, by FM on the graph itself."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Csr
from .._backend.base import Backend
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._refinement.fm import refine_by_fm, sorted_on_host
from .._schemes.presets import Fm
from .migration import with_migration_costs
from .minconn import BARRIER, Borders

_EDGES_PER_UNIT = 16  # the cut only breaks ties between moves of equal volume


def refine_volume(
    host: Backend, graph: Csr, goal: Goal, state: Partition, settings: Fm, seeds: Seeds
) -> Partition:
    """The edges' weights play no part."""
    if host.overdue():
        return state
    graph, state = sorted_on_host(host, replace(graph, edge_weights=None)), state.on(host)
    if goal.minconn:
        goal = Borders.of(host, graph, state, goal.k).fence(goal, BARRIER * _EDGES_PER_UNIT)
    if goal.migration:
        volume = int(Borders.of(host, graph, state, goal.k).weights.sum())
        weights = np.ones(graph.n) if graph.vertex_weights is None else graph.vertex_weights
        loads = None if graph.rules.loads is None else graph.rules.loads.astype(np.int64)
        rules = replace(graph.rules, loads=loads)
        graph = replace(graph, vertex_weights=weights.astype(np.int64), rules=rules)
        graph = with_migration_costs(
            host, graph, goal.migration * volume * _EDGES_PER_UNIT / goal.total
        )
    return refine_by_fm(host, graph, goal, state, settings, seeds, volume_unit=_EDGES_PER_UNIT)
