"""Sequential refinement on the host: FM, and the rebalancer of last resort."""

import numpy as np

from .._errors import InputError
from .._presets import Fm
from .._seeds import Seeds
from ..backend._arguments import Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ..graph._metrics import weigh_parts
from ._state import State

_MAX_DIFFUSIONS = 30


def sorted_on_host(host: Backend, graph: Csr) -> Csr:
    """A host copy with sorted rows, which is the same whichever device built the graph."""
    graph = host.adopt(graph)
    indices = np.empty(graph.n_entries, np.int32)
    weights = None if graph.edge_weights is None else np.empty_like(graph.edge_weights)
    if host.call("sort_rows", graph, indices, weights):
        raise InputError("the graph's arrays have changed since it was built: build it again.")
    return Csr(graph.indptr, indices, weights, graph.vertex_weights)


def restore_balance(
    host: Backend, graph: Csr, goal: Goal, state: State, *, repack: bool = False
) -> State:
    """Leave no part empty and, as far as the weights allow, none overweight."""
    labels = state.labels
    overload = host.call("restore_balance", graph, goal.k, goal.limits, _MAX_DIFFUSIONS, labels)
    if overload and repack and graph.vertex_weights is not None:
        heaviest_first = np.argsort(-graph.vertex_weights, kind="stable").astype(np.int64)
        for stay in (True, False):
            packed = labels.copy()
            items = (graph.vertex_weights, graph.n, heaviest_first)
            if host.call("repack", *items, goal.k, goal.limits, stay, packed) == 0:
                labels = packed
                host.call("restore_balance", graph, goal.k, goal.limits, 0, labels)
                break
    return State.of(host, graph, labels, goal.k)


def refine_by_fm(
    host: Backend, graph: Csr, goal: Goal, state: State, settings: Fm, seeds: Seeds
) -> State:
    gain = host.call(
        "refine_fm",
        graph,
        goal.k,
        goal.limits,
        settings.border_rounds,
        settings.border_patience,
        settings.rounds,
        settings.patience,
        settings.tolerance,
        settings.depth,
        int(settings.work * graph.size),
        seeds.draw(),
        state.labels,
        state.boundary,
    )
    part_weights = weigh_parts(host, state.labels, graph.vertex_weights, goal.k)
    return State(
        state.labels, state.boundary, part_weights, None if state.cut is None else state.cut - gain
    )
