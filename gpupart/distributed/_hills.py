"""Hill climbing over the ranks.

A search must see the same vertices however the rows are sliced. So the *band* of vertices near the
boundary becomes a graph of its own, in which each part's vertices lie together on one rank.
"""

from dataclasses import dataclass, replace

from .._backend.arguments import Array
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS
from .._graph.metrics import part_weights
from .._refinement.hill_climbing import HillClimbing
from .._refinement.refiner import Refiner
from ._band import flag_band, gather_band
from ._coarsen import shard_of
from ._refine import SharedPropagator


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
        halo = shard_of(level).halo
        inside, may_move = flag_band(shard_of(level), partition, self.layers)
        if not self._is_affordable(level, partition, inside):
            return partition
        band = gather_band(shard_of(level), partition, inside, may_move)
        inner = band.shard.halo
        pinned = inner.spread(band.is_rim, True)
        graph = replace(band.shard.graph, rules=replace(band.shard.graph.rules, pinned=pinned))
        labels, stale = inner.spread(band.labels, 0), ~pinned
        start = Partition(
            replace(partition.problem, graph=graph), labels, stale, partition.part_weights
        )
        propagator = SharedPropagator(
            band.shard, start, self.hills.tolerance, context.seeds, climbs=True
        )
        self.hills.run_rounds(propagator, level, context, communities=labels.copy())

        partition.labels[band.vertices] = band.back(labels[inner.own])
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
