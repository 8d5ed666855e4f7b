"""Several partitions, improved by further cycles and by recombination (Sanders and Schulz, 2012).

A cycle coarsens without contracting any edge that a parent cuts. So the better parent is a
partition of every level, and the other's cut is a choice of moves there.
"""

from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array
from .._coarsening.coarsener import Coarsener
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.metrics import cut_cost, cut_entries, cut_weight
from .._graph.repair import Edges
from .._refinement.flows import Flows
from .kway import partition_kway
from .plan import Plan
from .presets import Evolution


class Individual(NamedTuple):
    score: tuple[int, int, float]  # the overload, the shortfall, and the cut or its cost
    partition: Partition

    @classmethod
    def of(cls, partition: Partition) -> "Individual":
        problem, labels = partition.problem, partition.labels
        backend, graph = problem.backend, problem.graph
        edges = Edges(graph.indptr, graph.indices, graph.edge_weights)
        cut = cut_entries(backend, edges, labels, partition.boundary)
        cost = (
            cut_weight(backend, cut)
            if problem.costs is None
            else cut_cost(backend, cut, labels, problem.costs)
        )
        return cls((partition.overload(), partition.shortfall(), cost), partition)


def evolve(problem: Problem, plan: Plan, settings: Evolution, context: Context) -> Partition:
    """The best of a fixed number of steps, or of all until the deadline."""
    fills_time = settings.fills_time and context.has_deadline
    affordable = settings.work // (problem.graph.size + settings.part_size * problem.k)
    size = min(max(affordable, settings.min_population), settings.max_population)
    quick = replace(plan, refiners=tuple(r for r in plan.refiners if not isinstance(r, Flows)))
    cycles = settings.cycles
    if problem.graph.size > settings.lone_size:
        has_flows = any(isinstance(refiner, Flows) for refiner in plan.refiners)
        size, cycles = 1, 0 if has_flows else 1  # after flows, a cycle would gain only 0.5%
    capacity, steps = settings.max_population if fills_time else size, size + cycles
    population: list[Individual] = []  # the best first

    for step in count():
        context.report("improving", min(step / steps, 0.99))
        with context.progress(False):
            if step < size or (step >= steps and step % settings.fresh_every == 0):
                child = Individual.of(
                    partition_kway(problem, quick if step < size - 1 else plan, context)
                )
            else:
                ranks = _choose_parents(len(population), step - size, step >= steps, context)
                parents = [population[rank].partition.labels for rank in ranks]
                child = Individual.of(_recombine(problem, parents, plan, settings, context))
                if child.score <= population[ranks[0]].score:
                    del population[ranks[0]]
        population = [child, *(other for other in population if other.score != child.score)]
        population = sorted(population, key=lambda individual: individual.score)[:capacity]
        is_done = step + 1 >= steps and not fills_time
        if is_done or context.overdue() or population[0].score == (0, 0, 0):
            break
    return population[0].partition


def _choose_parents(size: int, cycle: int, at_random: bool, context: Context) -> list[int]:
    """One or two ranks in the population, the better first."""
    if not at_random:
        return sorted({0, (cycle + 1) % size})
    winner = min(context.seeds.draw() % size for _ in range(2))
    return sorted({winner, context.seeds.draw() % size})


@dataclass(frozen=True)
class _Inheritance:
    """In place of an initial partitioner: each community has a part already."""

    part_of_community: Array

    def partition(self, level: Level, problem: Problem, context: Context) -> Partition:
        return Partition.of(
            problem, level.backend.to_device(self.part_of_community)[level.communities]
        )


def _recombine(
    problem: Problem, parents: list[Array], plan: Plan, settings: Evolution, context: Context
) -> Partition:
    """One more cycle of the multilevel method, which starts from the first parent."""
    xp, k = problem.backend.xp, problem.k
    communities, parts = parents[0], xp.arange(k, dtype=np.int32)
    if len(parents) > 1:
        pairs = parents[0].astype(np.int64) * k + parents[1]
        distinct = problem.backend.distinct(pairs)
        communities = xp.searchsorted(distinct, pairs).astype(np.int32)
        parts = (distinct // k).astype(np.int32)
    assert isinstance(plan.coarsening, Coarsener)
    coarsener = replace(
        plan.coarsening,
        vertices_per_part=settings.vertices_per_part,
        min_size=settings.min_size,
        slack=0.0,
        is_grid=False,
        enough_size=0,
        coarsest_parts=None,
        communities=communities,
    )
    return partition_kway(
        problem, replace(plan, coarsening=coarsener, initial=_Inheritance(parts)), context
    )
