"""The partition of the coarsest level."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from .._backend.arguments import Array
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.balance import Balance
from .._graph.repair import entry_rows
from .._refinement.balance import balance_by_multipliers, restore_balance
from .._refinement.connectivity import absorb_disconnected_pieces
from .._refinement.fm import KwayFm
from .._refinement.two_way import Bisection
from .given_parts import starts_from_given_parts
from .mapping import assign_parts
from .on_host import bisect_multilevel


class InitialPartitioner(Protocol):
    def partition(self, level: Level, problem: Problem, context: Context) -> Partition:
        """Its problem may differ from the given one in terms that the finer levels inherit."""


@dataclass(frozen=True)
class Annealing:
    """Where constraints leave FM few moves; see `balance_by_multipliers`."""

    sweeps: int = 100
    heat: float = 0.06  # of a vertex's edge weight, that a move may lose at first
    work: float = 3  # all sweeps together, over the input's size
    min_work: int = 3_000_000  # a few tens of milliseconds


@dataclass(frozen=True)
class RecursiveBisection:
    """On the host. With given parts or several loads, annealing and FM then settle the result."""

    bisection: Bisection
    annealing: Annealing
    fm: KwayFm
    first_balance: Balance | None = None  # fewer parts than k, which finer levels will split

    def partition(self, level: Level, problem: Problem, context: Context) -> Partition:
        problem = level.host_problem(problem)
        if self.first_balance is not None:
            problem = replace(problem, wanted_balance=self.first_balance)
        fresh, rules = self._bisect(level, problem, context), problem.graph.rules
        if rules.given_parts is None and not rules.n_loads:
            return fresh

        if problem.migration:
            rate = problem.migration * _cost(problem, fresh.labels) / problem.balance.total
            problem = replace(problem, migration_rate=rate).on_graph(context.host, problem.graph)
        starts = [fresh.labels]
        if rules.given_parts is not None:
            starts = starts_from_given_parts(problem, fresh.labels, self.bisection, context)
        settled = (self._settle(level, Partition.of(problem, labels), context) for labels in starts)
        return min(settled, key=lambda found: (found.overload(), _cost(problem, found.labels)))

    def _bisect(self, level: Level, problem: Problem, context: Context) -> Partition:
        effort, seeds = self.bisection, context.seeds
        budget = max(effort.budget / level.share, effort.min_budget / level.size)
        is_final = problem.allows_distant_moves and problem.graph.rules.given_parts is None

        def attempt() -> tuple[Partition, int]:
            labels, cost = bisect_multilevel(problem, effort, budget, seeds), 0
            if problem.costs is not None:
                labels, cost = assign_parts(problem, labels, seeds)
            partition = Partition.of(problem, labels)
            if is_final and not partition.is_valid():
                partition = restore_balance(partition, seeds)
            return partition, cost

        attempts = 1 if problem.costs is None or context.overdue() else effort.mappings
        return min((attempt() for _ in range(attempts)), key=lambda outcome: outcome[1])[0]

    def _settle(self, level: Level, partition: Partition, context: Context) -> Partition:
        settings = self.annealing
        affordable = max(settings.work / level.share, settings.min_work / level.size)
        if partition.problem.contiguous:
            partition = absorb_disconnected_pieces(partition)
        partition = balance_by_multipliers(
            partition,
            context.seeds,
            hot_sweeps=min(settings.sweeps, int(affordable)),
            heat=settings.heat,
        )
        return self.fm.refine(level, partition, context)


def _cost(problem: Problem, labels: Array) -> int:
    """What the refiners lower: the cut or its cost, and the migration costs."""
    graph, rules = problem.graph, problem.graph.rules
    ends = labels[entry_rows(problem.backend, graph.indptr, graph.n_entries)], labels[graph.indices]
    costs = ends[0] != ends[1] if problem.costs is None else problem.costs[ends].astype(np.int64)
    if graph.edge_weights is not None:
        costs = costs * graph.edge_weights
    total = int(costs.sum()) // 2
    if rules.migration_costs is not None:
        total += int(rules.migration_costs[labels != rules.given_parts].sum())
    return total
