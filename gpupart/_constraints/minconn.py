"""Lowering the largest number of parts that one part touches.

The lightest borders of the busiest parts get an *adjacency penalty*, as do all borders that do not
exist. Every refiner counts it as a cost, so it wears the first kind away and opens none of the
second.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS, Problem
from .._graph.metrics import cut_entries
from .._graph.repair import Edges, entry_rows
from .._graph.subgraph import quotient_graph
from .._refinement.connectivity import absorb_disconnected_pieces
from .._refinement.fm import KwayFm
from .._refinement.host_balance import balance_by_multipliers, balance_on_host
from .._refinement.refiner import Refiner, Sizes
from .constraint import Constraint

PENALTY = 16  # what an edge across an unwanted border costs, in ordinary edges

_MAX_ORDER = 2048  # of the matrix; beyond it, distant parts share rows


@dataclass(frozen=True)
class QuotientGraph:
    """The pairs of parts that touch, which are called borders, lightest first."""

    ends: Array
    weights: Array
    k: int

    @classmethod
    def of(cls, partition: Partition) -> "QuotientGraph":
        problem, backend = partition.problem, partition.problem.backend
        parts = quotient_graph(
            backend, problem.graph, partition.labels, problem.k, partition.boundary
        )
        assert parts.edge_weights is not None
        ends = np.stack([entry_rows(backend.host, parts.indptr, parts.n_entries), parts.indices], 1)
        order = np.argsort(parts.edge_weights, kind="stable")
        order = order[ends[order, 0] < ends[order, 1]]
        return cls(ends[order], parts.edge_weights[order], problem.k)

    @property
    def degrees(self) -> Array:
        return np.bincount(self.ends.ravel(), minlength=self.k)

    @property
    def crowding(self) -> float:
        """The largest degree, and as its fraction a measure of how many parts have it."""
        degrees = self.degrees
        return float(degrees.max() - 1 / (1 + np.count_nonzero(degrees == degrees.max())))

    def flag_within(self, cap: int) -> Array:
        """All but the lightest borders of the parts that have more than `cap`."""
        degrees, stays = self.degrees, np.ones(len(self.ends), np.bool_)
        for i in np.flatnonzero((degrees > cap)[self.ends].any(axis=1)).tolist():
            p, q = self.ends[i]
            if max(degrees[p], degrees[q]) > cap and min(degrees[p], degrees[q]) > 1:
                stays[i], degrees[p], degrees[q] = False, degrees[p] - 1, degrees[q] - 1
        return stays

    def within(self, cap: int) -> "QuotientGraph":
        stays = self.flag_within(cap)
        return QuotientGraph(self.ends[stays], self.weights[stays], self.k)

    def with_penalties(self, partition: Partition, penalty: int = PENALTY) -> Partition:
        """The partition, of a problem with an adjacency penalty on all pairs of parts but these."""
        given = partition.problem.costs
        order = self.k if given is not None else min(self.k, _MAX_ORDER)
        costs = np.ones((order, order), np.int32) if given is None else given
        penalties = costs + np.int32((penalty - 1) * max(costs.max(), 1))
        for p, q in ((self.ends % order).T, (self.ends % order).T[::-1]):
            penalties[p, q] = costs[p, q]
        return replace(partition, problem=replace(partition.problem, penalties=penalties))


def _hand_over(partition: Partition, borders: QuotientGraph, cap: int) -> Partition:
    """A busy part gives the vertices along each border too many to one of its other neighbours."""
    problem, host, graph = partition.problem, partition.problem.backend, partition.problem.graph
    k, degrees, is_kept = problem.k, borders.degrees, borders.flag_within(cap)
    around: list[set[int]] = [set() for _ in range(k)]
    for p, q in borders.ends[is_kept].tolist():
        around[p].add(q)
        around[q].add(p)
    heirs = {-1: -1}
    for ends in borders.ends[~is_kept].tolist():
        p, q = ends if degrees[ends[0]] >= degrees[ends[1]] else ends[::-1]
        heir = min(around[p], key=lambda r: (r not in around[q], len(around[r]), r), default=p)
        heirs[p * k + q] = heir
        around[heir].add(q)
        around[q].add(heir)
    keys, parts = np.array(sorted(heirs.items())).T
    cut = cut_entries(
        host, Edges(graph.indptr, graph.indices, None), partition.labels, partition.boundary
    )
    pairs = partition.labels[cut.vertices].astype(np.int64) * k + partition.labels[cut.neighbours]
    places = np.searchsorted(keys, pairs, side="right") - 1
    moves = keys[places] == pairs
    if graph.rules.pinned is not None:
        moves &= ~graph.rules.pinned[cut.vertices]
    labels = partition.labels.copy()
    labels[cut.vertices[moves]] = parts[places[moves]]
    partition = Partition.of(problem, labels)
    return absorb_disconnected_pieces(partition) if problem.contiguous else partition


@dataclass(frozen=True, kw_only=True)
class BorderRemoval(Refiner):
    """Lowers the largest degree step by step, while the cut pays little for it."""

    title = "removing borders (minconn)"
    runs_on_host = True
    honours = ALL_REQUIREMENTS

    max_tries: int = 12
    max_failures: int = 2
    cut_for_degree: float = 0.5  # 1% off the largest degree is worth this many % of cut
    hot_sweeps: int = 8
    heat: float = 0.03
    fm: KwayFm = KwayFm(rounds=1, work=4)

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        """On larger levels, the penalties of the last small one stay in force."""
        return level in self.levels or partition.problem.penalties is None

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        borders, failures = QuotientGraph.of(partition), 0
        for _ in range(self.max_tries):
            largest = int(borders.degrees.max())
            if failures == self.max_failures or largest <= 2 or context.overdue():
                break
            cap = largest - max(largest // (8 << failures), 1)
            trial = self._try_cap(level, _hand_over(partition, borders, cap), cap, context)
            found = QuotientGraph.of(trial)
            relief = 1 - found.crowding / borders.crowding
            affordable = (
                1 + self.cut_for_degree * max(relief, 1 / largest)
            ) * borders.weights.sum()
            is_balanced = trial.overload() <= partition.overload()
            if relief > 0 and is_balanced and found.weights.sum() <= affordable:
                partition, borders = trial, found
            else:
                failures += 1
        return borders.with_penalties(partition)

    def _try_cap(self, level: Level, trial: Partition, cap: int, context: Context) -> Partition:
        trial = QuotientGraph.of(trial).within(cap).with_penalties(trial)
        trial = balance_by_multipliers(
            trial, context.seeds, hot_sweeps=self.hot_sweeps, heat=self.heat
        )
        if level.is_finest and not trial.is_valid():
            trial = balance_on_host(trial, context.seeds, last_resort=True)
        return self.fm.refine(level, trial, context)


class Minconn(Constraint):
    def repair(self, problem: Problem, host_levels: Sizes) -> Refiner | None:
        return BorderRemoval(levels=host_levels) if problem.minconn else None
