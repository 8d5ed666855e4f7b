"""Connected parts in a graph of several components: each component gets parts of its own."""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.segments import Segments
from .._graph.balance import Goal
from .._graph.metrics import weigh_columns
from .._graph.subgraph import inner_graph
from .._support.errors import InputError

Solver: TypeAlias = Callable[[Csr, Goal, Array], Array]  # also gets the vertices' old numbers


def solve_by_component(
    backend: Backend, graph: Csr, goal: Goal, component_of: Array, count: int, solver: Solver
) -> Array:
    """Labels for at most k components, with no edge weight of 0."""
    totals = backend.to_host(weigh_columns(backend, graph, component_of, count)).reshape(-1, count)
    components = backend.to_host(component_of)
    sizes = np.bincount(components, minlength=count)
    owners = _share_parts(backend.host.adopt(graph), goal, components, totals[0], sizes)
    members = backend.to_device(np.argsort(components, kind="stable").astype(np.int32))
    segments = Segments(
        backend, np.append(0, np.cumsum(sizes)).astype(np.int64), component_of[members]
    )
    labels = backend.xp.empty(graph.n, np.int32)
    for component, (vertices, piece) in enumerate(_pieces(backend, graph, members, segments)):
        parts = np.flatnonzero(owners == component).astype(np.int32)
        if piece.rules.given_parts is not None:
            numbers = np.full(goal.k + 1, -1, np.int32)
            numbers[parts + 1] = np.arange(parts.size)
            given_parts = backend.to_device(numbers)[piece.rules.given_parts + 1]
            piece = replace(piece, rules=replace(piece.rules, given_parts=given_parts))
        own = goal.select(parts).share_out(totals[int(len(totals) > 1) :, component].tolist())
        labels[vertices] = backend.to_device(parts)[solver(piece, own, vertices)]
    return labels


def _pieces(
    backend: Backend, graph: Csr, members: Array, segments: Segments
) -> Iterator[tuple[Array, Csr]]:
    inner = inner_graph(backend, graph, members, segments)
    starts, bounds = segments.starts.tolist(), backend.to_host(inner.indptr[segments.device_starts])
    for first, last, begin, end in zip(
        starts, starts[1:], bounds.tolist(), bounds[1:].tolist(), strict=False
    ):
        vertices = members[first:last]
        yield (
            vertices,
            Csr(
                inner.indptr[first : last + 1] - begin,
                inner.indices[begin:end] - first,
                None if inner.edge_weights is None else inner.edge_weights[begin:end],
                None if graph.vertex_weights is None else graph.vertex_weights[vertices],
                graph.rules.map(lambda array: array[vertices]),  # noqa: B023
            ),
        )


def _share_parts(graph: Csr, goal: Goal, components: Array, weights: Array, sizes: Array) -> Array:
    """Each part's component, or -1 where the vertices run out."""
    owners, given_parts, pinned = np.full(goal.k, -1), graph.rules.given_parts, graph.rules.pinned
    if given_parts is not None and pinned is not None:
        owners[given_parts[pinned]] = components[pinned]
    free = np.flatnonzero(owners < 0)
    free = free[np.argsort(-goal.targets[free], kind="stable")]
    bare = np.setdiff1d(np.arange(weights.size), owners)
    if bare.size > free.size:
        raise InputError(
            f"contiguous=True cannot be honoured: {bare.size} components of the graph have no "
            f"fixed vertex, and only {free.size} parts are left for them. Raise k, or fix fewer."
        )
    # Heaviest first, each takes the largest part that it can fill, or else the smallest.
    left = free.tolist()
    for component in bare[np.argsort(-weights[bare], kind="stable")].tolist():
        fitting = np.searchsorted(-goal.targets[left], -weights[component] * 1.03 - 1)
        owners[left.pop(min(int(fitting), len(left) - 1))] = component

    given = np.bincount(owners[owners >= 0], goal.targets[owners >= 0] + 1e-9)
    spare = sizes - np.bincount(owners[owners >= 0])
    fullest = [(-weights[c] / given[c], c) for c in np.flatnonzero(spare > 0).tolist()]
    heapq.heapify(fullest)
    for part in left[: int(spare.sum())]:
        owners[part] = component = heapq.heappop(fullest)[1]
        given[component] += goal.targets[part]
        spare[component] -= 1
        if spare[component]:
            heapq.heappush(fullest, (-weights[component] / given[component], component))
    if given_parts is not None and goal.migration is not None:
        _return_home(
            owners, free, goal, components[given_parts >= 0], given_parts[given_parts >= 0]
        )
    return owners


def _return_home(
    owners: Array, free: Array, goal: Goal, components: Array, given_parts: Array
) -> None:
    """Let free parts of equal target trade components, to be where most of their vertices were."""
    pairs, counts = np.unique(
        components.astype(np.int64) * goal.k + given_parts, return_counts=True
    )
    may_trade = np.isin(np.arange(goal.k), free)
    for pair in pairs[np.argsort(-counts, kind="stable")].tolist():
        component, part = divmod(pair, goal.k)
        partners = may_trade & (owners == component) & (abs(goal.targets - goal.targets[part]) <= 1)
        if may_trade[part] and partners.any():
            partner = part if partners[part] else partners.argmax()
            owners[partner], owners[part], may_trade[part] = owners[part], component, False
