"""Connected parts over the ranks: extra pieces are absorbed, and flows then restore the balance."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS
from .._graph.metrics import cut_entries
from .._graph.repair import Edges
from .._refinement.flow_plan import plan_flows
from .._refinement.propagator import COST_CLASSES
from .._refinement.refiner import Refiner
from ._coarsen import shard_of
from ._pieces import without_extra_pieces
from ._refine import SharedPropagator, meet_bounds, ration_offers
from ._rows import Shard
from ._runs import merge_runs, run_starts


@dataclass(frozen=True, kw_only=True)
class SharedContiguity(Refiner):
    """It runs the other `refiners`, which may break parts, and mends what they leave. If a thin
    part loses so much that balance cannot be restored, the level does without them."""

    title = "connecting parts (contiguous)"
    runs_on_host = False
    honours = ALL_REQUIREMENTS

    refiners: tuple[Refiner, ...]
    turns: int = 2
    last_turns: int = 12  # on the finest level
    patience: int = 4  # turns without a better balance
    layers: int = 12  # of vertices, that cross a border in one turn

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        update = shard_of(level).halo.update
        labels, boundary = update(partition.labels.copy()), update(partition.boundary.copy())
        before = replace(partition, labels=labels, boundary=boundary)
        for refiner in self.refiners:
            partition = refiner.apply(level, partition, context)
        partition = self._mended(level, partition, context)
        if partition.flaws()[:2] <= before.flaws()[:2]:
            return partition
        return min(partition, self._mended(level, before, context), key=Partition.flaws)

    def _mended(self, level: Level, partition: Partition, context: Context) -> Partition:
        """A step towards balance may break a part again, so the two take turns."""
        shard, stalls = shard_of(level), 0
        best = partition = connected(shard, partition)
        for _ in range(self.last_turns if level.is_finest else self.turns):
            if not any(best.flaws()[1:]) or stalls == self.patience:
                break
            partition = connected(shard, self._balanced(shard, partition, context))
            best, stalls = (
                (partition, 0) if partition.flaws() < best.flaws() else (best, stalls + 1)
            )
        return best

    def _balanced(self, shard: Shard, partition: Partition, context: Context) -> Partition:
        """In arrays of its own."""
        problem = partition.problem
        labels, boundary = partition.labels.copy(), partition.boundary.copy()
        if problem.graph.rules.n_loads:
            start = Partition(problem, labels, boundary, partition.part_weights)
            meet_bounds(
                propagator := SharedPropagator(shard, start, 0, context.seeds), is_finest=False
            )
            return propagator.partition()
        k, weights = problem.k, partition.part_weights
        flows = plan_flows(_quotient(shard, labels, boundary, k), weights, problem.balance)
        planned = sorted(
            (source * k + target, amount) for (source, target), amount in flows.items()
        )
        borders, amounts = np.array(planned, np.int64).reshape(-1, 2).T
        for _ in range(self.layers):
            if not (amounts > 0).any():
                break
            passed = _pass_layer(
                shard, labels, boundary, k, borders[amounts > 0], amounts[amounts > 0]
            )
            amounts[amounts > 0] -= np.where(passed > 0, passed, amounts[amounts > 0])
        return shard.partition(problem, labels, boundary)


def connected(shard: Shard, partition: Partition) -> Partition:
    problem = partition.problem
    labels = without_extra_pieces(shard, partition.labels, problem.is_connected)
    if labels is partition.labels:
        return partition
    return shard.partition(problem, labels, partition.boundary)


def _bonds(shard: Shard, labels: Array, boundary: Array) -> list[Array]:
    """On the host: each own vertex with each other part that it touches, and by what weight."""
    backend = shard.halo.backend
    cut = cut_entries(backend, Edges.of(shard.graph), labels, boundary)
    vertices, parts = backend.to_host(cut.vertices), backend.to_host(labels[cut.neighbours])
    weights = np.ones(parts.size) if cut.weights is None else backend.to_host(cut.weights)
    return merge_runs(np.add, vertices, parts, weights.astype(np.int64))


def _quotient(shard: Shard, labels: Array, boundary: Array, k: int) -> Csr:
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
