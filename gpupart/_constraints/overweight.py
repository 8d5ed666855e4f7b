"""Vertices whose part is settled in advance: each must be alone, or is too heavy to share one."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.balance import Balance
from .constraint import Constraint, Reduction


def _pins(backend: Backend, graph: Csr) -> tuple[Array, Array]:
    """Host copies of the given_parts and the pinned flags."""
    given_parts, pinned = graph.rules.given_parts, graph.rules.pinned
    return (
        np.full(graph.n, -1, np.int32)
        if given_parts is None
        else backend.to_host(given_parts).copy(),
        np.zeros(graph.n, np.bool_) if pinned is None else backend.to_host(pinned).copy(),
    )


def _place(vertices: Array, balance: Balance, given_parts: Array, pinned: Array) -> None:
    """Pin each vertex to a part of its own: its home if that is free, else the largest left."""
    is_free = np.ones(balance.k, np.bool_)
    is_free[given_parts[pinned]] = False
    housed = vertices[(given_parts[vertices] >= 0) & is_free[given_parts[vertices]]]
    housed = housed[np.unique(given_parts[housed], return_index=True)[1]]
    is_free[given_parts[housed]], pinned[housed] = False, True
    rest, parts = vertices[~pinned[vertices]], np.argsort(-balance.targets, kind="stable")
    given_parts[rest], pinned[rest] = parts[is_free[parts]][: rest.size], True


def each_alone(backend: Backend, graph: Csr, balance: Balance) -> Array:
    """Labels for at most k vertices."""
    given_parts, pinned = _pins(backend, graph)
    vertices = np.flatnonzero(~pinned)
    if graph.vertex_weights is not None:
        weights = backend.to_host(graph.vertex_weights)
        vertices = vertices[np.argsort(-weights[vertices], kind="stable")]
    _place(vertices, balance, given_parts, pinned)
    return backend.to_device(given_parts)


def pin_giants(backend: Backend, graph: Csr, balance: Balance) -> tuple[Csr, Balance]:
    """A vertex too heavy for any part is pinned to one, and the other parts share the rest."""
    if graph.vertex_weights is None or graph.rules.n_loads:
        return graph, balance
    if backend.max(graph.vertex_weights) <= balance.limits.min():
        return graph, balance
    weights, (given_parts, pinned) = backend.to_host(graph.vertex_weights), _pins(backend, graph)
    giants = np.flatnonzero((weights > balance.limits.max()) & ~pinned)
    giants = giants[np.argsort(-weights[giants], kind="stable")][
        : balance.k - np.count_nonzero(pinned)
    ]
    _place(giants, balance, given_parts, pinned)
    taken = np.zeros(balance.k, np.int64)
    taken[given_parts[pinned]] = weights[pinned]
    others = np.flatnonzero(taken <= balance.limits)
    if others.size == balance.k:
        return graph, balance
    rest = balance.select(others).share_out(
        [balance.total - int(taken[taken > balance.limits].sum())]
    )
    targets, limits = taken.copy(), taken.copy()
    targets[others], limits[others] = rest.targets, np.maximum(rest.limits, taken[others])
    rules = replace(
        graph.rules, given_parts=backend.to_device(given_parts), pinned=backend.to_device(pinned)
    )
    return replace(graph, rules=rules), replace(balance, targets=targets, limits=limits)


class TooFewVertices(Constraint):
    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        backend, graph = problem.backend, problem.graph
        if problem.k == 1:
            return Reduction(
                [], lambda _: Partition.of(problem, backend.xp.zeros(graph.n, np.int32))
            )
        if graph.n <= problem.k:
            return Reduction(
                [], lambda _: Partition.of(problem, each_alone(backend, graph, problem.balance))
            )
        if problem.balance.total:
            return None
        graph = replace(graph, vertex_weights=None, rules=replace(graph.rules, loads=None))
        ones = np.ones(problem.k, np.int64)
        by_size = replace(
            problem, graph=graph, wanted_balance=Balance(ones, 2 * ones).share_out([graph.n])
        )
        return Reduction([by_size], lambda found: Partition.of(problem, found[0].labels))


class OverweightVertices(Constraint):
    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        graph, balance = pin_giants(problem.backend, problem.graph, problem.balance)
        if graph is problem.graph:
            return None
        return Reduction(
            [replace(problem, graph=graph, wanted_balance=balance)],
            lambda found: found[0].for_problem(problem),
        )
