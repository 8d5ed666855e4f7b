"""Many parts: the ranks split a level into *groups* of them together, and then each group alone.

So the level that rank 0 gathers stays small. The groups depend on k alone, and not on the ranks.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.balance import Balance
from .._graph.metrics import weigh_columns
from .._graph.repair import Edges
from .._graph.subgraph import subgraphs
from .._schemes.solve import solve
from .._schemes.strategy import Place, Strategy
from ._band import gather_band
from ._coarsen import shard_of
from ._rows import Shard


@dataclass(frozen=True)
class Grouping:
    min_parts: int = 2048
    parts: int = 512  # in a group
    min_vertices: int = 8  # for each part
    max_vertices: int = 512  # for each part, in the level that is split
    slack_share: float = 0.25  # that the groups may use, so that most is left for their parts

    def suits(self, n: int, k: int) -> bool:
        return k >= self.min_parts and n >= self.min_vertices * k


@dataclass(frozen=True)
class SideBySide:
    grouping: Grouping
    strategy: Strategy
    partition_shard: Callable[[Shard, Problem, Strategy, Context], Partition]

    def partition(self, level: Level, problem: Problem, context: Context) -> Partition:
        shard, k, seed = shard_of(level), problem.k, context.seeds.draw()
        halo, backend, count = shard.halo, level.backend, k // self.grouping.parts
        bounds = np.arange(count + 1) * k // count
        groups = self.partition_shard(
            shard, self._merged(problem, bounds), self.strategy, Context(backend, seed)
        )
        band = gather_band(shard, groups, halo.is_own, halo.is_own)
        inner, host = band.shard.halo, context.host
        there = band.shard.graph
        weights = None if there.vertex_weights is None else backend.to_host(there.vertex_weights)
        graph = Csr(
            *Edges.of(there).map(backend.to_host), weights, there.rules.map(backend.to_host)
        )
        group_of = backend.to_host(band.labels)
        present, piece_of = np.unique(group_of, return_inverse=True)
        piece_of = backend.to_host(inner.spread(backend.to_device(piece_of), -1))
        labels = np.empty(inner.n, np.int32)
        pieces = subgraphs(host, graph, piece_of) if present.size else ()
        for group, (vertices, piece) in zip(present.tolist(), pieces, strict=True):
            parts = np.arange(bounds[group], bounds[group + 1], dtype=np.int32)
            own = replace(
                problem, backend=host, graph=piece, wanted_balance=problem.balance, slack=0
            )
            labels[vertices] = parts[
                self._split(own.select_parts(parts), Context(host, seed + 1 + group))
            ]
        found = backend.xp.empty(halo.n, np.int32)
        found[band.vertices] = band.back(backend.to_device(labels[inner.own]))
        return shard.partition(problem, halo.update(found))

    def _merged(self, problem: Problem, bounds: Array) -> Problem:
        def sums(rows: Array) -> Array:
            return np.add.reduceat(rows, bounds[:-1], axis=-1)

        targets, limits, floors = problem.balance.rows()
        above, below = (
            np.minimum(sums(gap * self.grouping.slack_share), problem.balance.total).astype(
                np.int64
            )
            for gap in (limits - targets, targets - floors)
        )
        balance = Balance.of_rows(sums(targets), sums(targets) + above, sums(targets) - below)
        rule = replace(problem.rule, shares=sums(problem.rule.shares))
        return replace(problem, wanted_balance=balance, rule=rule, slack=0)

    def _split(self, group: Problem, context: Context) -> Array:
        """Its parts keep their limits wherever its weight allows."""
        graph, given = group.graph, group.balance
        totals = weigh_columns(group.backend, graph, np.zeros(graph.n, np.int32), 1).ravel()
        targets, limits, floors = given.share_out(totals[-len(given.rows()[0]) :].tolist()).rows()
        balance = Balance.of_rows(
            targets, np.maximum(limits, given.rows()[1]), np.minimum(floors, given.rows()[2])
        )
        strategy = replace(self.strategy, place=Place.ALONE)
        return solve(replace(group, wanted_balance=balance), strategy, context).labels
