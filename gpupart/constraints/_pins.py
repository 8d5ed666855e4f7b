"""Vertices whose part is settled in advance: each must be alone, or is too heavy to share one."""

from dataclasses import replace

import numpy as np

from ..backend._arguments import Array, Csr
from ..backend._base import Backend
from ..graph._balance import Goal


def _pins(backend: Backend, graph: Csr) -> tuple[Array, Array]:
    """Host copies of the homes and the pinned flags."""
    homes, pinned = graph.rules.homes, graph.rules.pinned
    return (
        np.full(graph.n, -1, np.int32) if homes is None else backend.to_host(homes).copy(),
        np.zeros(graph.n, np.bool_) if pinned is None else backend.to_host(pinned).copy(),
    )


def _place(vertices: Array, goal: Goal, homes: Array, pinned: Array) -> None:
    """Pin each vertex to a part of its own: its home if that is free, else the largest left."""
    is_free = np.ones(goal.k, np.bool_)
    is_free[homes[pinned]] = False
    housed = vertices[(homes[vertices] >= 0) & is_free[homes[vertices]]]
    housed = housed[np.unique(homes[housed], return_index=True)[1]]
    is_free[homes[housed]], pinned[housed] = False, True
    rest, parts = vertices[~pinned[vertices]], np.argsort(-goal.targets, kind="stable")
    homes[rest], pinned[rest] = parts[is_free[parts]][: rest.size], True


def each_alone(backend: Backend, graph: Csr, goal: Goal) -> Array:
    """Labels for at most k vertices."""
    homes, pinned = _pins(backend, graph)
    vertices = np.flatnonzero(~pinned)
    if graph.vertex_weights is not None:
        weights = backend.to_host(graph.vertex_weights)
        vertices = vertices[np.argsort(-weights[vertices], kind="stable")]
    _place(vertices, goal, homes, pinned)
    return backend.to_device(homes)


def pin_giants(backend: Backend, graph: Csr, goal: Goal) -> tuple[Csr, Goal]:
    """A vertex too heavy for any part is pinned to one, and the other parts share the rest."""
    if graph.vertex_weights is None or graph.rules.n_loads:
        return graph, goal
    if backend.max(graph.vertex_weights) <= goal.limits.min():
        return graph, goal
    weights, (homes, pinned) = backend.to_host(graph.vertex_weights), _pins(backend, graph)
    giants = np.flatnonzero((weights > goal.limits.max()) & ~pinned)
    giants = giants[np.argsort(-weights[giants], kind="stable")][
        : goal.k - np.count_nonzero(pinned)
    ]
    _place(giants, goal, homes, pinned)
    taken = np.zeros(goal.k, np.int64)
    taken[homes[pinned]] = weights[pinned]
    others = np.flatnonzero(taken <= goal.limits)
    if others.size == goal.k:
        return graph, goal
    rest = goal.select(others).share_out([goal.total - int(taken[taken > goal.limits].sum())])
    targets, limits = taken.copy(), taken.copy()
    targets[others], limits[others] = rest.targets, np.maximum(rest.limits, taken[others])
    rules = replace(graph.rules, homes=backend.to_device(homes), pinned=backend.to_device(pinned))
    return replace(graph, rules=rules), replace(goal, targets=targets, limits=limits)
