"""Sequential refinement on the host: FM, and the rebalancer of last resort."""

import numpy as np

from .._errors import InputError
from .._presets import Fm
from .._seeds import Seeds
from ..backend._arguments import Array, Costs, Csr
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
    if _move_vertices(host, graph, goal.limits, labels) and repack:
        labels = _pack_bins(host, graph, goal.limits, labels)
    return State.of(host, graph, labels, goal.k)


def _move_vertices(host: Backend, graph: Csr, limits: Array, labels: Array) -> int:
    """Returns the overload that is left."""
    return host.call(
        "restore_balance", graph, Costs(None, limits.size), limits, _MAX_DIFFUSIONS, labels
    )


def _pack_bins(host: Backend, graph: Csr, limits: Array, labels: Array) -> Array:
    """For when no single move helps: match a plain bin packing, keeping what labels we can.

    If that packing misses the limits too, they are raised to what it reaches.
    """
    weights, k = graph.vertex_weights, limits.size
    assert weights is not None  # moves always balance unit weights
    items = (weights, graph.n, np.argsort(-weights, kind="stable").astype(np.int64), k)
    plain = labels.copy()
    if host.call("repack", *items, limits, False, plain):
        reached = weigh_parts(host, plain, weights, k)
        stretched = np.minimum(limits * (reached / np.maximum(limits, 1)).max(), reached.sum())
        limits = np.maximum(stretched.astype(np.int64), reached)
        if not _move_vertices(host, graph, limits, labels):
            return labels
    if host.call("repack", *items, limits, True, labels):
        labels = plain
    _move_vertices(host, graph, limits, labels)  # packing may have emptied a part
    return labels


def refine_by_fm(
    host: Backend, graph: Csr, goal: Goal, state: State, settings: Fm, seeds: Seeds
) -> State:
    gain = host.call(
        "refine_fm",
        graph,
        Costs(goal.costs, goal.k),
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
