"""The partition of the coarsest level."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

from .._backend.arguments import Array
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.balance import Balance
from .._refinement.connectivity import absorb_disconnected_pieces
from .._refinement.diffusion import Diffusion
from .._refinement.fm import KwayFm
from .._refinement.host_balance import balance_by_multipliers, balance_on_host
from .._refinement.two_way import Bisection
from .given_parts import split_afresh, starts_from_given_parts
from .mapping import assign_parts
from .on_host import bisect_multilevel
from .previous_parts import Drift, cut_cost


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
    drift: Drift
    first_balance: Balance | None = None  # fewer parts than k, which finer levels will split

    def partition(self, level: Level, problem: Problem, context: Context) -> Partition:
        problem = level.host_problem(problem)
        if self.first_balance is not None:
            problem = replace(problem, wanted_balance=self.first_balance)
        fresh, rules = self._bisect(level, problem, context), problem.graph.rules
        if rules.given_parts is None and not rules.n_loads:
            return fresh

        def starts(own: Problem) -> list[Array]:
            if rules.given_parts is None:
                return [fresh.labels]
            return starts_from_given_parts(
                own,
                fresh.labels if rules.fresh_parts is None else rules.fresh_parts,
                self.bisection,
                context,
            )

        settle = partial(self._settle, level, context=context)
        if problem.migration:
            fresh = self.fm.refine(level, fresh, context)
            mend = partial(split_afresh, settings=self.bisection, seeds=context.seeds)
            return self.drift.choose(problem, fresh.labels, starts, settle, mend)
        settled = (settle(Partition.of(problem, labels)) for labels in starts(problem))
        return min(settled, key=lambda found: (found.overload(), cut_cost(problem, found.labels)))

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
                partition = balance_on_host(partition, seeds)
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
        if partition.problem.migration and partition.problem.requirements <= Diffusion.honours:
            on_host = Level(context.host, partition.problem.graph, level.depth)
            partition = Diffusion().apply(on_host, partition, context)
        return self.fm.refine(level, partition, context)
