"""Refining finished labels on the graph itself, without levels."""

from .._backend.arguments import Csr
from .._backend.base import Backend
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._graph.metrics import weigh_parts
from .._refinement.balance import restore_balance
from .._refinement.fm import refine_by_flows, refine_by_fm, sorted_on_host
from .._refinement.kernighan_lin import refine_by_swaps
from .._refinement.label_propagation import refine_by_propagation
from .presets import Polishing


def balanced(backend: Backend, graph: Csr, goal: Goal, state: Partition, seeds: Seeds) -> Partition:
    """The state itself if it is valid, or what the host's rebalancer makes of it."""
    if state.is_valid(backend, goal):
        return state
    host = backend.host
    graph, state = sorted_on_host(host, graph), state.on(host)
    return restore_balance(host, graph, goal, state, seeds, last_resort=True).on(backend)


def polish(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    state: Partition,
    method: str,
    settings: Polishing,
    seeds: Seeds,
) -> Partition:
    """By "lp", "fm", "kl", "flow", or with "auto" the first two. Changes the state's arrays."""
    if method in ("lp", "auto"):
        state = _propagate(backend, graph, goal, state, settings, seeds)
    if method == "lp":
        return state
    host = backend.host
    graph, state = sorted_on_host(host, graph), state.on(host)
    if method == "flow":
        return refine_by_flows(host, graph, goal, state, settings.flows, seeds).on(backend)
    if method == "kl":
        return refine_by_swaps(host, graph, goal, state, settings.two_way, seeds).on(backend)
    return refine_by_fm(host, graph, goal, state, settings.fm, seeds).on(backend)


def _propagate(
    backend: Backend, graph: Csr, goal: Goal, state: Partition, settings: Polishing, seeds: Seeds
) -> Partition:
    """Label propagation sees only weights, so it could empty a part that weighs nothing."""
    given = state.labels.copy()
    state = refine_by_propagation(backend, graph, goal, state, settings.propagation, seeds)
    if backend.count(state.part_weights[: goal.k] == 0) == 0:
        return state
    before, after = (weigh_parts(backend, labels, None, goal.k) for labels in (given, state.labels))
    emptied = backend.count((before > 0) & (after == 0))
    return Partition.of(backend, graph, given, goal.k) if emptied else state
