"""The hierarchy of levels that stay spread over the ranks."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Rules
from .._backend.base import SharedClusters
from .._coarsening.coarsener import Coarsener
from .._coarsening.grids import are_alike, measure_stencils
from .._coarsening.local_maxima import LocalMaxima
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.metrics import weigh_parts
from .._graph.weights import columns_of
from .._schemes.plan import communities_of
from .._schemes.traits import Traits
from ._layout import Halo, Slices
from ._matching import Leaders, Matching
from ._rows import Shard, localise
from ._transfer import send_rows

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

    def with_cut(self, partition: Partition) -> Partition:
        """It is not worth the messages."""
        return partition


def shard_of(level: Level) -> Shard:
    assert isinstance(level, ShardLevel)
    return level.shard


@dataclass(frozen=True)
class Gathering:
    """When a level is small enough for rank 0. All other ranks wait while it partitions that."""

    size: int = 100_000
    vertices_per_part: int = 60

    def suits(self, n: int, size: int, k: int, n_loads: int) -> bool:
        return size <= self.size or n <= self.vertices_per_part * k * max(n_loads, 1)

    def suits_level(self, level: Level, problem: Problem) -> bool:
        return self.suits(level.n, level.size, problem.k, level.graph.rules.n_loads)


@dataclass(frozen=True)
class ShardCoarsener:
    finest: Shard
    settings: Coarsener  # of one process
    gathering: Gathering
    is_grid: bool
    local_maxima: LocalMaxima | None  # if they suit the finest level
    joins_components: bool

    @property
    def slack(self) -> float:
        return self.settings.slack

    def finest_level(self, problem: Problem) -> Level:
        return ShardLevel(
            problem.backend, self.finest.graph, is_grid=self.is_grid, shard=self.finest
        )

    def is_coarse_enough(self, level: Level, problem: Problem) -> bool:
        return self.gathering.suits_level(level, problem)

    def coarser_level(self, level: Level, problem: Problem, context: Context) -> Level | None:
        """Where matching along a grid's axes or within communities does not shrink the level,
        plain matching may."""
        communities = communities_of(problem, level.graph.rules)
        for is_plain in (False, True) if level.is_grid or communities is not None else (True,):
            is_grid, within = (False, None) if is_plain else (level.is_grid, communities)
            coarse, coarse_of = _contract(
                shard_of(level), self._leaders(level, problem, is_grid, within, context)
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

    def _leaders(
        self,
        level: Level,
        problem: Problem,
        is_grid: bool,
        communities: Array | None,
        context: Context,
    ) -> Leaders:
        settings, shard, total = self.settings, shard_of(level), problem.balance.total
        n_at_last = max(
            settings.vertices_per_part * problem.k * max(level.graph.rules.n_loads, 1),
            level.n * settings.min_size // level.size,
        )
        matching = Matching(
            shard,
            min(max(int(settings.cluster_limit * total / n_at_last), 2), total),
            context.seeds,
            communities,
            self.joins_components,
        )
        if is_grid:
            matching.match_along_axis()
        elif (
            self.local_maxima
            and level.depth < self.local_maxima.levels
            and self.local_maxima.suits_size(shard.n, shard.size, problem.k)
        ):
            matching.gather_at_local_maxima(self.local_maxima.strength)
        else:
            matching.match_heavy_edges(rounds=1)  # each round also costs messages
        leaders = matching.leaders()
        del shard.halo.short_ids
        return leaders


def is_grid(shard: Shard) -> bool:
    """As `looks_like_grid`, and alike on any ranks."""
    return shard.graph.rules.given_parts is None and are_alike(shard.sampled(measure_stencils))


def suits(local_maxima: LocalMaxima, shard: Shard, problem: Problem, traits: Traits) -> bool:
    backend, graph, total = shard.halo.backend, shard.graph, problem.balance.total
    is_even = traits.degree_spread <= local_maxima.max_degree_spread
    is_large = local_maxima.suits_size(shard.n, shard.size, problem.k)
    if graph.rules.given_parts is not None or not (is_even and is_large):
        return False
    outliers = backend.count(graph.indptr[1:] - graph.indptr[:-1] > _MAX_DEGREE)
    if graph.vertex_weights is not None:
        outliers += backend.count(graph.vertex_weights > min(_MAX_WEIGHT * total // shard.n, total))
    return shard.halo.network.add(outliers) == 0


def _contract(shard: Shard, leaders: Leaders) -> tuple[Shard, Array]:
    """The coarse level, and each local vertex's number there. A cluster lives on its leader's rank,
    to which the members on other ranks send their rows."""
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

    remote = send_rows(route, graph, leaders.away, ids)
    _forget_idle_ghosts(shard, ids, slices)
    coarse_halo, local = localise(slices, xp.concatenate([ids, remote.indices]))
    del ids
    remote, coarse_of = replace(remote, indices=local[halo.n :]), local[: halo.n]
    shared = SharedClusters(coarse_halo.own, halo.own, remote, coarse_of[hosts])
    rows = backend.merge_rows(graph, coarse_of, coarse_halo.n, shared)
    if remote.n_entries > halo.n:  # a view would keep all their entries alive
        coarse_of = coarse_of.copy()
    rules = _coarse_rules(shard, heads, coarse_halo, coarse_of)
    return Shard.of(coarse_halo, *rows, rules), coarse_of


def _coarse_rules(shard: Shard, heads: Array, coarse: Halo, coarse_of: Array) -> Rules:
    """Of this rank's clusters. Loads add up, and the rest is the leader's."""
    backend, own, rules = coarse.backend, shard.halo.own, shard.graph.rules
    if rules.loads is None:
        return rules.map(lambda array: array[heads])
    loads = backend.xp.empty((heads.size, rules.n_loads), rules.loads.dtype)
    for c, column in enumerate(columns_of(backend, rules.loads[own])):
        sums = weigh_parts(backend, coarse_of[own], column, coarse.n)
        loads[:, c] = coarse.return_sums(sums)[coarse.own]
    return replace(replace(rules, loads=None).map(lambda array: array[heads]), loads=loads)


def _forget_idle_ghosts(shard: Shard, ids: Array, slices: Slices) -> None:
    """Rows that moved away leave ghosts that no row names. They must not pile up level by level."""
    halo = shard.halo
    if shard.graph.edge_weights is None or halo.ghosts.size <= 2 * len(halo.slices.own):
        return
    is_used = halo.is_own.copy()
    is_used[shard.graph.indices] = True
    ids[halo.backend.flagged(~is_used)] = min(slices.own.start, slices.all.stop - 1)
