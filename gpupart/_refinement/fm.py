"""Sequential refinement on the host."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Csr, fixed_point
from .._backend.base import Backend
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._graph.metrics import weigh_columns
from .._schemes.presets import Flows, Fm
from .._support.errors import InputError

_FITS_IN_CACHE = 100_000  # vertices plus entries


def sorted_on_host(host: Backend, graph: Csr) -> Csr:
    """A host copy with sorted rows, which is the same whichever device built the graph."""
    graph = host.adopt(graph)
    indices = np.empty(graph.n_entries, np.int32)
    weights = None if graph.edge_weights is None else np.empty_like(graph.edge_weights)
    routine = "sort_rows" if graph.size < _FITS_IN_CACHE else "sort_rows_in_parallel"
    if host.call(routine, graph, indices, weights):
        raise InputError("the graph's arrays have changed since it was built: build it again.")
    return replace(graph, indices=indices, edge_weights=weights)


def refine_by_fm(
    host: Backend,
    graph: Csr,
    goal: Goal,
    state: Partition,
    settings: Fm,
    seeds: Seeds,
    *,
    volume_unit: int = 0,
) -> Partition:
    """With a `volume_unit`, each unit of volume saved counts as that much gain."""
    if host.overdue():
        return state
    gain = host.call(
        "refine_fm",
        *(graph, graph.rules, goal.edge_costs, goal.all_limits, goal.contiguous, volume_unit),
        *(settings.border_rounds, settings.border_patience, settings.rounds, settings.patience),
        *(
            fixed_point(settings.tolerance),
            fixed_point(settings.max_loss),
            int(settings.work * graph.size),
            seeds.draw(),
        ),
        state.labels,
        state.boundary,
    )
    cut = None if state.cut is None or volume_unit else state.cut - gain
    return Partition(
        state.labels, state.boundary, weigh_columns(host, graph, state.labels, goal.k), cut
    )


def refine_by_flows(
    host: Backend, graph: Csr, goal: Goal, state: Partition, settings: Flows, seeds: Seeds
) -> Partition:
    """Parts may fall into pieces."""
    gain = host.call(
        "refine_flows",
        *(graph, graph.rules, goal.edge_costs, goal.all_limits),
        *(settings.rounds, settings.depth, settings.share, settings.band_work),
        *(int(settings.work * graph.size), seeds.draw(), state.labels, state.boundary),
    )
    weights = weigh_columns(host, graph, state.labels, goal.k)
    return Partition(
        state.labels, state.boundary, weights, None if state.cut is None else state.cut - gain
    )
