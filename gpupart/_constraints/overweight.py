"""Vertices whose part is settled in advance: each must be alone, or is too heavy to share one."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph.balance import Goal


def _pins(backend: Backend, graph: Csr) -> tuple[Array, Array]:
    """Host copies of the given_parts and the pinned flags."""
    given_parts, pinned = graph.rules.given_parts, graph.rules.pinned
    return (
        np.full(graph.n, -1, np.int32)
        if given_parts is None
        else backend.to_host(given_parts).copy(),
        np.zeros(graph.n, np.bool_) if pinned is None else backend.to_host(pinned).copy(),
    )


def _place(vertices: Array, goal: Goal, given_parts: Array, pinned: Array) -> None:
    """Pin each vertex to a part of its own: its home if that is free, else the largest left."""
    is_free = np.ones(goal.k, np.bool_)
    is_free[given_parts[pinned]] = False
    housed = vertices[(given_parts[vertices] >= 0) & is_free[given_parts[vertices]]]
    housed = housed[np.unique(given_parts[housed], return_index=True)[1]]
    is_free[given_parts[housed]], pinned[housed] = False, True
    rest, parts = vertices[~pinned[vertices]], np.argsort(-goal.targets, kind="stable")
    given_parts[rest], pinned[rest] = parts[is_free[parts]][: rest.size], True


def each_alone(backend: Backend, graph: Csr, goal: Goal) -> Array:
    """Labels for at most k vertices."""
    given_parts, pinned = _pins(backend, graph)
    vertices = np.flatnonzero(~pinned)
    if graph.vertex_weights is not None:
        weights = backend.to_host(graph.vertex_weights)
        vertices = vertices[np.argsort(-weights[vertices], kind="stable")]
    _place(vertices, goal, given_parts, pinned)
    return backend.to_device(given_parts)


def pin_giants(backend: Backend, graph: Csr, goal: Goal) -> tuple[Csr, Goal]:
    """A vertex too heavy for any part is pinned to one, and the other parts share the rest."""
    if graph.vertex_weights is None or graph.rules.n_loads:
        return graph, goal
    if backend.max(graph.vertex_weights) <= goal.limits.min():
        return graph, goal
    weights, (given_parts, pinned) = backend.to_host(graph.vertex_weights), _pins(backend, graph)
    giants = np.flatnonzero((weights > goal.limits.max()) & ~pinned)
    giants = giants[np.argsort(-weights[giants], kind="stable")][
        : goal.k - np.count_nonzero(pinned)
    ]
    _place(giants, goal, given_parts, pinned)
    taken = np.zeros(goal.k, np.int64)
    taken[given_parts[pinned]] = weights[pinned]
    others = np.flatnonzero(taken <= goal.limits)
    if others.size == goal.k:
        return graph, goal
    rest = goal.select(others).share_out([goal.total - int(taken[taken > goal.limits].sum())])
    targets, limits = taken.copy(), taken.copy()
    targets[others], limits[others] = rest.targets, np.maximum(rest.limits, taken[others])
    rules = replace(
        graph.rules, given_parts=backend.to_device(given_parts), pinned=backend.to_device(pinned)
    )
    return replace(graph, rules=rules), replace(goal, targets=targets, limits=limits)
