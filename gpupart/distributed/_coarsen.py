"""The hierarchy of levels that stay spread over the ranks."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, Csr, Offsets
from .._coarsening.clustering import Clusters
from .._coarsening.coarsener import Coarsener
from .._coarsening.contraction import merge_rows
from .._coarsening.grids import REGULAR_SHARE
from .._coarsening.local_maxima import LocalMaxima
from .._core.context import Context
from .._core.level import Level
from .._core.problem import Problem
from ._layout import Slices
from ._matching import Leaders, Matching
from ._rows import Shard, localise

_SAMPLES = 1024
_MAX_SAMPLED_ROW = 128
# Across ranks, a local maximum cannot refuse members, so no vertex may have or weigh much more.
_MAX_DEGREE = 256
_MAX_WEIGHT = 4  # over the mean


@dataclass(frozen=True, kw_only=True)
class ShardLevel(Level):
    """Its graph is this rank's part, with the ghosts. Its `n` and `size` are those of all ranks."""

    shard: Shard

    @property
    def n(self) -> int:
        return self.shard.n

    @property
    def size(self) -> int:
        return self.shard.size


def shard_of(level: Level) -> Shard:
    assert isinstance(level, ShardLevel)
    return level.shard


@dataclass(frozen=True)
class Gathering:
    """When a level is small enough for rank 0. All other ranks wait while it partitions that."""

    size: int = 100_000
    vertices_per_part: int = 60

    def suits(self, n: int, size: int, k: int) -> bool:
        return size <= self.size or n <= self.vertices_per_part * k


@dataclass(frozen=True)
class ShardCoarsener:
    finest: Shard
    settings: Coarsener  # of one process
    gathering: Gathering
    is_grid: bool
    suits_local_maxima: bool

    @property
    def slack(self) -> float:
        return self.settings.slack

    def finest_level(self, problem: Problem) -> Level:
        return ShardLevel(
            problem.backend, self.finest.graph, is_grid=self.is_grid, shard=self.finest
        )

    def is_coarse_enough(self, level: Level, problem: Problem) -> bool:
        return self.gathering.suits(level.n, level.size, problem.k)

    def coarser_level(self, level: Level, problem: Problem, context: Context) -> Level | None:
        """Where matching along a grid's axes does not shrink the level, plain matching may."""
        for is_grid in (True, False) if level.is_grid else (False,):
            coarse, coarse_of = _contract(
                shard_of(level), self._leaders(level, problem, is_grid, context)
            )
            if 2 * problem.k <= coarse.n <= self.settings.min_shrink * level.n:
                return ShardLevel(
                    level.backend,
                    coarse.graph,
                    depth=level.depth + 1,
                    share=coarse.size / self.finest.size,
                    coarse_of=coarse_of,
                    is_grid=is_grid,
                    shard=coarse,
                )
        return None

    def _leaders(self, level: Level, problem: Problem, is_grid: bool, context: Context) -> Leaders:
        settings, shard, total = self.settings, shard_of(level), problem.balance.total
        n_at_last = max(
            settings.vertices_per_part * problem.k, level.n * settings.min_size // level.size
        )
        matching = Matching(
            shard,
            min(max(int(settings.cluster_limit * total / n_at_last), 2), total),
            context.seeds,
        )
        if is_grid:
            matching.match_along_axis()
        elif self.suits_local_maxima and level.is_finest:
            matching.gather_at_local_maxima()
        else:
            matching.match_heavy_edges(rounds=1)  # each round also costs messages
        leaders = matching.leaders()
        del shard.halo.short_ids
        return leaders


def survey(shard: Shard, problem: Problem, local_maxima: LocalMaxima) -> tuple[bool, bool]:
    """Whether the graph is a grid, and whether it suits local maxima; alike on any ranks."""
    halo, graph, total = shard.halo, shard.graph, problem.balance.total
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
    ids, drifts = halo.short_ids, np.zeros(is_entry.shape, np.int64)
    own = np.repeat(backend.to_host(ids[backend.to_device(rows)]), is_entry.sum(axis=1))
    drifts[is_entry] = backend.to_host(ids[graph.indices[places]]) - own
    regular = (drifts.sum(axis=1) == 0) & (degrees >= 4) & (degrees <= _MAX_SAMPLED_ROW)

    degrees = np.minimum(degrees, _MAX_DEGREE)
    outliers = backend.count(graph.indptr[1:] - graph.indptr[:-1] > _MAX_DEGREE)
    if graph.vertex_weights is not None:
        outliers += backend.count(graph.vertex_weights > min(_MAX_WEIGHT * total // shard.n, total))
    grid, mean, square, outliers = (
        network.total([regular.sum(), degrees.sum(), degrees @ degrees, outliers]) / _SAMPLES
    )
    is_large = local_maxima.suits_size(shard.n, shard.size, problem.k)
    is_even = square - mean**2 <= (local_maxima.max_degree_spread * mean) ** 2
    return bool(grid >= REGULAR_SHARE), bool(is_large and is_even and not outliers)


def _contract(shard: Shard, leaders: Leaders) -> tuple[Shard, Array]:
    """The coarse level, and each local vertex's number there. A cluster lives on its leader's rank.

    See kernels/parallel/coarsening/shared_clusters.hpp.
    """
    halo, graph = shard.halo, shard.graph
    backend, network, xp = halo.backend, halo.network, halo.backend.xp
    heads = backend.flagged(leaders.local == xp.arange(halo.n, dtype=np.int32))
    slices = Slices.of(network, backend, heads.size, halo.slices.all.start)
    route = halo.slices.route(leaders.away_ids)
    hosts = (route.send(leaders.away_ids) - halo.shift).astype(np.int32)

    numbers = xp.empty(halo.n, np.int32)
    numbers[heads] = xp.arange(heads.size, dtype=np.int32)
    ids = xp.empty(halo.n, np.int32)
    backend.kernels.look_up(
        halo.n, positions=xp.maximum(leaders.local, 0), values=numbers, found=ids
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
    backend.kernels.export_row(
        movers.size,
        vertices=movers,
        graph=graph,
        coarse_ids=ids,
        indptr=Offsets(indptr),
        keys=keys,
        weights=weights,
    )
    keys, weights = (a if a is None else network.swap(backend, a, *counts) for a in (keys, weights))
    own = None if graph.vertex_weights is None else route.send(graph.vertex_weights[leaders.away])

    _forget_idle_ghosts(shard, ids, slices)
    coarse_halo, local = localise(slices, xp.concatenate([ids, keys]))
    del ids, keys
    remote, coarse_of = Csr(arrived, local[halo.n :], weights, own), local[: halo.n]
    leader_of = xp.concatenate([leaders.local, hosts])
    following = xp.empty(leader_of.size, np.int32)
    following.fill(-1)
    backend.kernels.enlist(leader_of.size, leader_of=leader_of, next=following)
    del leader_of
    totals, lengths = xp.empty(heads.size, graph.weight_dtype), xp.empty(heads.size, np.int64)
    backend.kernels.measure_with_remote(
        heads.size,
        graph=graph,
        remote=remote,
        leaders=heads,
        next=following,
        weights=totals,
        lengths=lengths,
    )
    rows = merge_rows(backend, graph, Clusters(heads, following), coarse_of, lengths, remote)
    if remote.n_entries > halo.n:  # a view would keep all their entries alive
        coarse_of = coarse_of.copy()
    return Shard.of(coarse_halo, *rows, totals), coarse_of


def _forget_idle_ghosts(shard: Shard, ids: Array, slices: Slices) -> None:
    """Rows that moved away leave ghosts that no row names. They must not pile up level by level."""
    halo = shard.halo
    if shard.graph.edge_weights is None or halo.ghosts.size <= 2 * len(halo.slices.own):
        return
    is_used = halo.is_own.copy()
    is_used[shard.graph.indices] = True
    ids[halo.backend.flagged(~is_used)] = min(slices.own.start, slices.all.stop - 1)
