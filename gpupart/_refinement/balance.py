"""The host's rebalancers, for where the parallel one cannot meet the limits. Rows are sorted."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Costs, Csr
from .._backend.base import Backend
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._graph.metrics import weigh_columns, weigh_parts
from .connectivity import absorb_disconnected_pieces

_MAX_DIFFUSIONS = 30
_MAX_SWEEPS = 60
_MAX_LAST_SWEEPS = 300


def restore_balance(
    host: Backend,
    graph: Csr,
    goal: Goal,
    state: Partition,
    seeds: Seeds,
    *,
    last_resort: bool = False,
) -> Partition:
    """Leave no part empty and, as far as the weights and constraints allow, none overweight."""
    if not goal.allows_distant_moves or graph.rules.migration_costs is not None:
        state = balance_by_multipliers(host, graph, goal, state, seeds, last_resort=last_resort)
        if graph.rules.n_loads or not (last_resort and state.overload(host, goal)):
            return state
    labels = state.labels.copy()
    overload = move_vertices(host, graph, goal, labels)
    if goal.contiguous and overload >= state.overload(host, goal):
        return state
    if overload and last_resort and not goal.contiguous and graph.vertex_weights is not None:
        labels = _pack_bins(host, graph, goal, labels)
    return Partition.of(host, graph, labels, goal.k)


def balance_by_multipliers(
    host: Backend,
    graph: Csr,
    goal: Goal,
    state: Partition,
    seeds: Seeds,
    *,
    hot_sweeps: int = 0,
    heat: int = 0,
    last_resort: bool = False,
) -> Partition:
    """See kernels/host/refinement/lagrangian_balancer.hpp. It first fills the empty parts."""
    if not state.part_weights[: goal.k].all():
        move_vertices(host, graph, replace(goal, limits=np.full(goal.k, goal.total)), state.labels)
        state = Partition.of(host, graph, state.labels, goal.k)
        state = absorb_disconnected_pieces(host, graph, goal, state) if goal.contiguous else state
    host.call(
        "balance_by_multipliers",
        *(graph, graph.rules, goal.edge_costs, goal.all_targets, goal.all_limits, goal.contiguous),
        *(hot_sweeps, heat, _MAX_LAST_SWEEPS if last_resort else _MAX_SWEEPS, last_resort),
        *(seeds.draw(), state.labels, state.boundary),
    )
    return Partition(state.labels, state.boundary, weigh_columns(host, graph, state.labels, goal.k))


def move_vertices(
    host: Backend, graph: Csr, goal: Goal, labels: Array, diffusions: int = _MAX_DIFFUSIONS
) -> int:
    """Greedy moves, across borders and then to any part. Returns the overload that is left."""
    level = (graph, replace(graph.rules, loads=None), Costs(goal.penalties, goal.k))
    return host.call("restore_balance", *level, goal.limits, goal.contiguous, diffusions, labels)


def _pack_bins(host: Backend, graph: Csr, goal: Goal, labels: Array) -> Array:
    """For when no single move helps: match a plain bin packing, keeping what labels we can.

    If that packing misses the limits too, they are raised to what it reaches.
    """
    assert graph.vertex_weights is not None
    weights, k, limits = graph.vertex_weights, goal.k, goal.limits
    if graph.rules.pinned is not None:  # the packing leaves weightless vertices where they are
        weights = weights * ~graph.rules.pinned
    taken = weigh_parts(host, labels, graph.vertex_weights - weights, k)
    items = (weights, graph.n, np.argsort(-weights, kind="stable").astype(np.int64), k)
    plain = labels.copy()
    if host.call("repack", *items, limits - taken, False, plain):
        reached = weigh_parts(host, plain, graph.vertex_weights, k)
        stretched = np.minimum(limits * (reached / np.maximum(limits, 1)).max(), reached.sum())
        goal = replace(goal, limits=np.maximum(stretched.astype(np.int64), reached))
        if not move_vertices(host, graph, goal, labels):
            return labels
    if host.call("repack", *items, goal.limits - taken, True, labels):
        labels = plain
    move_vertices(host, graph, goal, labels)  # packing may have emptied a part
    return labels
