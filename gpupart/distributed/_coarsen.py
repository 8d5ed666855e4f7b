"""The hierarchy of levels that stay spread over the ranks."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, Csr, Offsets
from .._coarsening.contraction import merge_rows
from .._coarsening.matching import Clusters, is_large_for_summits
from .._core.progress import Report
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._schemes.presets import Preset, at_depth
from ._layout import Slices
from ._matching import Leaders, Matching
from ._rows import Shard, localise

_SAMPLES = 1024
_MAX_SAMPLED_ROW = 128
_MAX_SUMMIT_DEGREE = 256
_MAX_SUMMIT_WEIGHT = 4  # over the mean


@dataclass(frozen=True)
class Level:
    shard: Shard
    is_grid: bool
    coarse_of: Array | None = None  # its local vertex for each of the next finer level's


def is_small(n: int, size: int, k: int, preset: Preset) -> bool:
    """Whether a level is to be gathered."""
    return size <= preset.spread.gather_size or n <= preset.spread.gather_vertices * k


def coarsen(finest: Shard, goal: Goal, preset: Preset, seeds: Seeds, report: Report) -> list[Level]:
    is_grid, has_summits = _survey(finest, goal, preset)
    settings, levels = preset.coarsening, [Level(finest, is_grid)]
    while not is_small((shard := levels[-1].shard).n, shard.size, goal.k, preset):
        report("coarsening", 0.6 * (1 - shard.size / finest.size))
        n_at_last = max(
            settings.vertices_per_part * goal.k, shard.n * settings.min_size // shard.size
        )
        limit = min(max(int(settings.cluster_limit * goal.total / n_at_last), 2), goal.total)
        matching = Matching(shard, limit, settings, seeds)
        if is_grid:
            matching.follow_lines()
        elif has_summits and len(levels) == 1:
            matching.climb_hills()
        else:
            matching.shake_hands(at_depth(preset.spread.handshakes, len(levels) - 1))
        leaders = matching.leaders()
        del matching, shard.halo.names
        level = _contract(shard, leaders, is_grid)
        if 2 * goal.k <= level.shard.n <= settings.min_shrink * shard.n:
            levels.append(level)
        elif is_grid:
            is_grid = False
        else:
            break
    return levels


def _survey(shard: Shard, goal: Goal, preset: Preset) -> tuple[bool, bool]:
    """Whether the graph is a grid, and whether it suits summits, from the same sample anywhere."""
    halo, graph, settings = shard.halo, shard.graph, preset.coarsening
    backend, network = halo.backend, halo.network
    if graph.edge_weights is not None:
        return False, False
    ids = halo.slices.all.start + (np.arange(_SAMPLES) * 0.618033988749895 % 1 * shard.n).astype(
        np.int64
    )
    rows = ids[(ids >= halo.slices.own.start) & (ids < halo.slices.own.stop)] - halo.shift
    firsts, lasts = (backend.to_host(graph.indptr[backend.to_device(rows + i)]) for i in (0, 1))
    degrees, steps = (
        (lasts - firsts).astype(np.int64),
        np.arange(min((lasts - firsts).max(initial=0), _MAX_SAMPLED_ROW)),
    )
    is_entry = steps < degrees[:, None]
    places = backend.to_device((firsts[:, None] + steps)[is_entry])
    names, drifts = halo.names, np.zeros(is_entry.shape, np.int64)
    own = np.repeat(backend.to_host(names[backend.to_device(rows)]), is_entry.sum(axis=1))
    drifts[is_entry] = backend.to_host(names[graph.indices[places]]) - own
    regular = (drifts.sum(axis=1) == 0) & (degrees >= 4) & (degrees <= _MAX_SAMPLED_ROW)

    degrees = np.minimum(degrees, _MAX_SUMMIT_DEGREE)
    outliers = backend.count(graph.indptr[1:] - graph.indptr[:-1] > _MAX_SUMMIT_DEGREE)
    if graph.vertex_weights is not None:
        outliers += backend.count(
            graph.vertex_weights > min(_MAX_SUMMIT_WEIGHT * goal.total // shard.n, goal.total)
        )
    grid, mean, square, outliers = (
        network.total([regular.sum(), degrees.sum(), degrees @ degrees, outliers]) / _SAMPLES
    )
    is_large = is_large_for_summits(shard.n, shard.size, goal.k, settings)
    is_even = square - mean**2 <= (settings.degree_spread * mean) ** 2
    return bool(grid >= settings.grid_share), bool(is_large and is_even and not outliers)


def _contract(shard: Shard, leaders: Leaders, is_grid: bool) -> Level:
    """A cluster lives on its leader's rank. See kernels/parallel/coarsening/shared_clusters.hpp."""
    halo, graph = shard.halo, shard.graph
    backend, network, xp = halo.backend, halo.network, halo.backend.xp
    heads = backend.flagged(leaders.local == xp.arange(halo.n, dtype=np.int32))
    slices = Slices.of(network, backend, heads.size, halo.slices.all.start)
    route = halo.slices.route(leaders.away_ids)
    hosts = (route.send(leaders.away_ids) - halo.shift).astype(np.int32)

    numbers = xp.empty(halo.n, np.int32)
    numbers[heads] = xp.arange(heads.size, dtype=np.int32)
    backend.launch(
        "look_up", halo.n, xp.maximum(leaders.local, 0), numbers, ids := xp.empty(halo.n, np.int32)
    )
    ids = ids.astype(slices.id_dtype, copy=False) + slices.id_dtype.type(slices.own.start)
    ids[leaders.away] = route.answer(ids[hosts])
    del numbers
    halo.update(ids)

    movers = leaders.away[route.order]
    degrees = graph.indptr[leaders.away + 1] - graph.indptr[leaders.away]
    indptr, arrived = (
        backend.offsets(degrees[route.order]),
        backend.offsets(route.send(degrees.astype(np.int32))),
    )
    counts = route.entry_counts(indptr, arrived)
    keys = xp.empty(int(counts[0].sum()), ids.dtype)
    weights = None if graph.edge_weights is None else xp.empty(keys.size, graph.weight_dtype)
    backend.launch("export_row", movers.size, movers, graph, ids, Offsets(indptr), keys, weights)
    keys, weights = (a if a is None else network.swap(backend, a, *counts) for a in (keys, weights))
    own = None if graph.vertex_weights is None else route.send(graph.vertex_weights[leaders.away])

    _forget_idle_ghosts(shard, ids, slices)
    coarse_halo, local = localise(slices, xp.concatenate([ids, keys]))
    del ids, keys
    remote, coarse_of = Csr(arrived, local[halo.n :], weights, own), local[: halo.n]
    leader_of = xp.concatenate([leaders.local, hosts])
    following = xp.empty(leader_of.size, np.int32)
    following.fill(-1)
    backend.launch("enlist", leader_of.size, leader_of, following)
    del leader_of
    totals, lengths = xp.empty(heads.size, graph.weight_dtype), xp.empty(heads.size, np.int64)
    backend.launch(
        "measure_with_remote", heads.size, graph, remote, heads, following, totals, lengths
    )
    rows = merge_rows(backend, graph, Clusters(heads, following), coarse_of, lengths, remote)
    return Level(
        Shard.of(coarse_halo, *rows, totals),
        is_grid,
        coarse_of.copy() if remote.n_entries > halo.n else coarse_of,
    )


def _forget_idle_ghosts(shard: Shard, ids: Array, slices: Slices) -> None:
    """Rows that moved away leave ghosts that no row names. They must not pile up level by level."""
    halo = shard.halo
    if shard.graph.edge_weights is None or halo.ghosts.size <= 2 * len(halo.slices.own):
        return
    is_used = halo.is_own.copy()
    is_used[shard.graph.indices] = True
    ids[halo.backend.flagged(~is_used)] = min(slices.own.start, slices.all.stop - 1)
