"""Balancing over the ranks by flows between neighbouring parts, a layer of vertices at a time."""

import numpy as np

from .._backend.arguments import Array, Csr
from .._graph.metrics import cut_entries
from .._graph.repair import Edges
from .._refinement.flow_plan import Flows
from .._refinement.propagator import COST_CLASSES
from ._refine import ration_offers
from ._rows import Shard
from ._runs import merge_runs, run_starts


def pass_weight(
    shard: Shard, labels: Array, boundary: Array, k: int, flows: Flows, layers: int
) -> None:
    """It changes the labels, and keeps at least the boundary flagged."""
    planned = sorted((source * k + target, amount) for (source, target), amount in flows.items())
    borders, amounts = np.array(planned, np.int64).reshape(-1, 2).T
    for _ in range(layers):
        if not (is_left := amounts > 0).any():
            break
        passed = _pass_layer(shard, labels, boundary, k, borders[is_left], amounts[is_left])
        amounts[is_left] -= np.where(passed > 0, passed, amounts[is_left])


def _bonds(shard: Shard, labels: Array, boundary: Array) -> list[Array]:
    """On the host: each own vertex with each other part that it touches, and by what weight."""
    backend = shard.halo.backend
    cut = cut_entries(backend, Edges.of(shard.graph), labels, boundary)
    vertices, parts = backend.to_host(cut.vertices), backend.to_host(labels[cut.neighbours])
    weights = np.ones(parts.size) if cut.weights is None else backend.to_host(cut.weights)
    return merge_runs(np.add, vertices, parts, weights.astype(np.int64))


def quotient_of(shard: Shard, labels: Array, boundary: Array, k: int) -> Csr:
    """The whole quotient graph, on every rank's host."""
    backend, (vertices, parts, weights) = shard.halo.backend, _bonds(shard, labels, boundary)
    own = merge_runs(np.add, backend.to_host(labels[backend.to_device(vertices)]), parts, weights)
    everyones = zip(*shard.halo.network.everyones(own), strict=True)
    rows, columns, weights = merge_runs(np.add, *map(np.concatenate, everyones))
    return Csr(np.searchsorted(rows, np.arange(k + 1)), columns, weights)


def _pass_layer(
    shard: Shard, labels: Array, boundary: Array, k: int, borders: Array, amounts: Array
) -> Array:
    """Across each border, up to its amount of the vertices most bound to the other side.

    A border is its source times k plus its target. Returns the weight that has crossed each.
    """
    halo, graph, backend = shard.halo, shard.graph, shard.halo.backend
    vertices, targets, bonds = _bonds(shard, labels, boundary)
    there = backend.to_device(vertices)
    wanted = backend.to_host(labels[there]).astype(np.int64) * k + targets
    flows = np.searchsorted(borders, wanted).clip(max=borders.size - 1)
    begins, ends = graph.indptr[there], graph.indptr[there + 1]
    if graph.edge_weights is not None:
        sums = backend.offsets(graph.edge_weights)
        begins, ends = sums[begins], sums[ends]
    shares = bonds / np.maximum(backend.to_host(ends - begins), 1)
    costs = ((1 - shares) * (COST_CLASSES - 1)).astype(np.int64)

    order = np.lexsort((costs, vertices))
    order = order[(borders[flows] == wanted)[order]]
    offers = order[run_starts(vertices[order])]  # each vertex's cheapest
    there, keys = (backend.to_device(a[offers]) for a in (vertices, flows * COST_CLASSES + costs))
    weights = backend.xp.ones(offers.size, np.int64)
    if graph.vertex_weights is not None:
        weights = backend.xp.maximum(graph.vertex_weights[there], 1).astype(np.int64)
    ration_offers(halo, keys, weights, backend.to_device(-amounts), by_source=True)
    weights = backend.to_host(weights)

    moving, passed = offers[weights > 0], np.zeros(borders.size, np.int64)
    np.add.at(passed, flows[offers], weights)
    there, has_moved = backend.to_device(vertices[moving]), backend.xp.zeros(halo.n, np.bool_)
    labels[there], has_moved[there] = backend.to_device(targets[moving]), True
    backend.kernels.flag_neighbours(halo.n, graph=graph, flags=boundary, where=has_moved)
    halo.return_flags(boundary)
    halo.update(boundary)
    halo.update(labels)
    return halo.network.total(passed)
