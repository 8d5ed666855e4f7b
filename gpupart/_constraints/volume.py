"""The volume objective: partition for the cut, and then lower the volume on the graph itself.

A coarse level's volume says little about the graph's.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import VOLUME_UNIT, Problem, Requirement
from .._graph.metrics import count_volume, cut_entries
from .._graph.repair import Edges
from .._refinement.fm import KwayFm
from .._refinement.hill_climbing import HillClimbing
from .constraint import Constraint, Reduction
from .minconn import PENALTY, QuotientGraph

_CUT_TIME_SHARE = 0.6  # of a time limit; the rest is for the volume
_NEED_FM = {Requirement.CONTIGUITY, Requirement.MINCONN, Requirement.MIGRATION}  # at any size


@dataclass(frozen=True)
class Volume(Constraint):
    """FM works on the graphs among its `levels`, and hill climbing on the larger ones."""

    hills: HillClimbing
    fm: KwayFm

    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        if not problem.lowers_volume:
            return None
        return Reduction(
            [problem],
            lambda found: self.refine(found[0], context),
            _CUT_TIME_SHARE,
            keeps_levels=True,
        )

    def refine(self, partition: Partition, context: Context) -> Partition:
        """The edges' weights play no part."""
        if context.overdue():
            return partition
        given = partition.problem
        level = Level(given.backend, replace(given.graph, edge_weights=None))
        if given.graph.edge_weights is not None:
            partition = replace(partition, cut=None)
        partition = partition.for_problem(given.on_graph(level.backend, level.graph))
        if level not in self.fm.levels and given.requirements.isdisjoint(_NEED_FM):
            hills = replace(self.hills, volume_unit=VOLUME_UNIT)
            return replace(hills.apply(level, partition, context), cut=None).for_problem(given)
        with context.phase("refinement", on_host=True, depth=0, step="FM for the volume"):
            partition = level.on_host(partition)
            if given.minconn:
                partition = QuotientGraph.of(partition).with_penalties(
                    partition, PENALTY * VOLUME_UNIT
                )
            if given.migration:
                partition = _with_migration_in_volume(partition, given.migration)
            fm = replace(self.fm, volume_unit=VOLUME_UNIT)
            return fm.refine(level, partition, context).for_problem(given)


def volume_of(partition: Partition) -> int:
    problem, labels = partition.problem, partition.labels
    edges = Edges(problem.graph.indptr, problem.graph.indices, None)
    backend, costs = problem.backend, problem.volume_costs
    sizes = None if costs is None else backend.to_device(costs)
    return count_volume(backend, cut_entries(backend, edges, labels), labels, problem.k, sizes)


def _with_migration_in_volume(partition: Partition, migration: float) -> Partition:
    problem, graph = partition.problem, partition.problem.graph
    volume = int(QuotientGraph.of(partition).weights.sum())
    weights = np.ones(graph.n) if graph.vertex_weights is None else graph.vertex_weights
    loads = None if graph.rules.loads is None else graph.rules.loads.astype(np.int64)
    wide = replace(
        graph, vertex_weights=weights.astype(np.int64), rules=replace(graph.rules, loads=loads)
    )
    rate = migration * volume * VOLUME_UNIT / problem.balance.total
    return partition.for_problem(
        replace(problem, migration_rate=rate).on_graph(problem.backend, wide)
    )
