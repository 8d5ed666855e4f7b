"""Some of a level's vertices as a graph of their own, with each part's on one rank."""

from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array
from .._core.network import Route
from .._core.partition import Partition
from ._layout import Slices
from ._rows import Shard, localise
from ._transfer import export_rows, send_rows


class Band(NamedTuple):
    shard: Shard
    labels: Array  # of its own vertices
    is_rim: Array  # of those: the vertex may have neighbours outside the band, and so must stay
    vertices: Array  # that this rank gave to the band
    route: Route  # that they took
    order: Array  # from the band's own vertices to the order in which they arrived

    def back(self, values: Array) -> Array:
        """From an int32 for each of its own vertices, to one for each of `vertices`."""
        arrived = self.route.backend.xp.empty(self.order.size, np.int32)
        arrived[self.order] = values
        return self.route.answer(arrived)


def flag_band(shard: Shard, partition: Partition, layers: int) -> tuple[Array, Array]:
    """Flags on this rank's vertices of the band, and on those of them that are not on its rim."""
    halo = shard.halo
    inside = may_move = partition.boundary & halo.is_own
    for _ in range(layers):
        may_move, inside = inside, inside.copy()
        halo.backend.kernels.flag_neighbours(
            halo.n, graph=shard.graph, flags=inside, where=may_move
        )
        halo.return_flags(inside)
    return inside, may_move


def gather_band(shard: Shard, partition: Partition, inside: Array, may_move: Array) -> Band:
    """Its vertices are numbered by part, and then as before."""
    halo, graph, k = shard.halo, shard.graph, partition.problem.k
    backend, network, xp = halo.backend, halo.network, halo.backend.xp
    vertices = backend.flagged(inside)
    parts = partition.labels[vertices]
    route = Route(network, backend, (parts.astype(np.int64) * network.size // k).astype(np.int32))
    parts = route.send(parts)
    order = backend.order_keys(parts, k)
    slices = Slices.of(network, backend, order.size, 0)
    numbers = xp.empty(order.size, slices.id_dtype)
    numbers[order] = xp.arange(order.size, dtype=slices.id_dtype) + slices.id_dtype.type(
        slices.own.start
    )
    ids = xp.zeros(halo.n, slices.id_dtype) - 1
    ids[vertices] = route.answer(numbers)

    rows = send_rows(route, graph, vertices, halo.update(ids))
    indptr, keys, edge_weights = export_rows(backend, rows, order.astype(np.int32), None)
    is_kept = keys >= 0
    indptr = backend.offsets(is_kept)[indptr]
    inner, indices = localise(slices, keys[is_kept])
    edge_weights = None if edge_weights is None else edge_weights[is_kept]
    weights = None if rows.vertex_weights is None else rows.vertex_weights[order]
    is_rim = route.send(~may_move[vertices])[order]
    rules = partition.problem.graph.rules.map(lambda array: route.send(array[vertices])[order])
    band = Shard.of(inner, indptr, indices, edge_weights, weights, rules)
    return Band(band, parts[order], is_rim, vertices, route, order)
