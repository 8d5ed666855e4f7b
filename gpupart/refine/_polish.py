"""Refining finished labels on the graph itself, without levels."""

from .._presets import Polishing
from .._seeds import Seeds
from ..backend._arguments import Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ..graph._metrics import weigh_parts
from ._balance import restore_balance
from ._host import refine_by_flows, refine_by_fm, sorted_on_host
from ._kernighan_lin import refine_by_swaps
from ._label_propagation import refine_by_propagation
from ._state import State


def balanced(backend: Backend, graph: Csr, goal: Goal, state: State, seeds: Seeds) -> State:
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
    state: State,
    method: str,
    settings: Polishing,
    seeds: Seeds,
) -> State:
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
    backend: Backend, graph: Csr, goal: Goal, state: State, settings: Polishing, seeds: Seeds
) -> State:
    """Label propagation sees only weights, so it could empty a part that weighs nothing."""
    given = state.labels.copy()
    state = refine_by_propagation(backend, graph, goal, state, settings.propagation, seeds)
    if backend.count(state.part_weights[: goal.k] == 0) == 0:
        return state
    before, after = (weigh_parts(backend, labels, None, goal.k) for labels in (given, state.labels))
    emptied = backend.count((before > 0) & (after == 0))
    return State.of(backend, graph, given, goal.k) if emptied else state
