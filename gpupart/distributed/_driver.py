"""The multilevel method over the ranks."""

import numpy as np

from .._backend.arguments import Csr
from .._coarsening.hierarchy import Level as LocalLevel
from .._core.partition import Partition
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._graph.metrics import weigh_parts
from .._graph.repair import Edges
from .._initial.coarsest import loosened
from .._schemes.kway import partition_multilevel
from .._schemes.plan import preset_for
from .._schemes.presets import Preset
from ._coarsen import Level, coarsen
from ._gather import gather, gather_edges, scatter
from ._refine import refine
from ._rows import Shard


def partition_shards(
    finest: Shard, goal: Goal, preset: Preset, seeds: Seeds, report: Report
) -> Partition:
    """Coarsen until a level is small, partition that on rank 0, and refine on the way back up."""
    backend, n = finest.halo.backend, finest.halo.n
    if goal.k == 1:
        return Partition(
            backend.xp.zeros(n, np.int32), backend.xp.zeros(n, np.bool_), goal.targets, 0
        )
    levels = coarsen(finest, goal, preset, seeds, report)
    state = _split_gathered(levels[-1], loosened(goal, levels[-1].shard.n, preset), preset, seeds)
    if len(levels) > 1:
        state = state.project(backend, levels.pop().coarse_of)
    while True:
        level, depth = levels.pop(), len(levels)
        share = level.shard.size / finest.size
        own = loosened(goal, level.shard.n, preset) if depth else goal
        state = refine(level.shard, own, state, preset.spread.propagation, seeds, depth, share)
        report("refining", 0.7 + 0.3 * share)
        if not levels:
            return state
        state = state.project(backend, level.coarse_of)


def _split_gathered(level: Level, goal: Goal, preset: Preset, seeds: Seeds) -> Partition:
    halo, graph, seed = level.shard.halo, level.shard.graph, seeds.draw()
    backend, slices = halo.backend, halo.slices
    ids = halo.global_ids()
    indptr = graph.indptr[halo.own.start : halo.own.stop + 1]
    edges = gather_edges(slices, Edges(indptr, ids[graph.indices], graph.edge_weights))
    weights = None if graph.vertex_weights is None else graph.vertex_weights[halo.own]
    whole, labels = Csr(*edges, gather(slices, weights)), np.zeros(0, np.int32)
    if halo.network.rank == 0:
        preset = preset_for(preset, backend.host, whole, goal, "auto")
        known = [LocalLevel(backend.host, whole, is_grid=level.is_grid)]
        labels = partition_multilevel(
            backend.host, whole, goal, preset, Seeds(seed), lambda *_: None, known
        ).labels
    labels = scatter(slices, labels)
    sums = halo.network.total(backend.to_host(weigh_parts(backend, labels, weights, goal.k)))
    return Partition(
        halo.update(halo.spread(labels, 0)),
        backend.xp.ones(halo.n, np.bool_),
        backend.to_device(sums),
    )
