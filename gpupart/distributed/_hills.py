"""Hill climbing over the ranks.

A search must see the same vertices however the rows are sliced. So the *band* of vertices near the
boundary becomes a graph of its own, in which each part's vertices lie together on one rank.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS
from .._graph.metrics import part_weights
from .._refinement.hill_climbing import HillClimbing, inner_moves
from .._refinement.refiner import Refiner
from ._coarsen import shard_of
from ._layout import Route, Slices
from ._refine import SharedPropagator
from ._rows import Shard, localise
from ._transfer import export_rows, send_rows


class Band(NamedTuple):
    shard: Shard
    labels: Array  # of its own vertices
    is_rim: Array  # of those: the vertex may have neighbours outside the band, and so must stay
    vertices: Array  # that this rank gave to the band
    route: Route  # that they took
    order: Array  # from the band's own vertices to the order in which they arrived


@dataclass(frozen=True, kw_only=True)
class SharedHillClimbing(Refiner):
    title = "hill climbing"
    runs_on_host = False
    honours = ALL_REQUIREMENTS

    hills: HillClimbing
    layers: int = 3  # that may move, on each side of a border
    max_part_size: int = 2**24  # of the band, in vertices plus entries, since one rank must hold it
    max_boundary_share: float = 0.75  # of the vertices; with more, hills have nothing to climb

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        return self.hills.is_due(level, partition, context)

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        backend, halo = level.backend, shard_of(level).halo
        inside, may_move = _flag_band(shard_of(level), partition, self.layers)
        if not self._is_affordable(level, partition, inside):
            return partition
        band = _gather_band(shard_of(level), partition, inside, may_move)
        inner = band.shard.halo
        pinned = inner.spread(band.is_rim, True)
        graph = replace(band.shard.graph, rules=replace(band.shard.graph.rules, pinned=pinned))
        labels, stale = inner.spread(band.labels, 0), ~pinned
        start = Partition(
            replace(partition.problem, graph=graph), labels, stale, partition.part_weights
        )
        propagator = SharedPropagator(
            band.shard, start, self.hills.tolerance, context.seeds, inner_moves(backend, graph)
        )
        self.hills.run_rounds(propagator, level, context, communities=labels.copy())

        arrived = backend.xp.empty(band.order.size, np.int32)
        arrived[band.order] = labels[inner.own]
        partition.labels[band.vertices] = band.route.answer(arrived)
        partition.boundary[band.vertices] = True
        weights, score = propagator.read()
        return Partition(
            partition.problem,
            halo.update(partition.labels),
            halo.update(partition.boundary),
            weights,
            score.cut,
        )

    def _is_affordable(self, level: Level, partition: Partition, inside: Array) -> bool:
        """The answer does not depend on the ranks."""
        backend, halo, indptr = level.backend, shard_of(level).halo, level.graph.indptr
        vertices, k = backend.flagged(inside), partition.problem.k
        sizes = indptr[vertices + 1] - indptr[vertices] + 1
        largest = part_weights(backend, partition.labels[vertices], sizes, k, halo.network).max()
        boundary = halo.network.add(backend.count(partition.boundary[halo.own]))
        return bool(largest <= self.max_part_size and boundary <= self.max_boundary_share * level.n)


def _flag_band(shard: Shard, partition: Partition, layers: int) -> tuple[Array, Array]:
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


def _gather_band(shard: Shard, partition: Partition, inside: Array, may_move: Array) -> Band:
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
