"""The plan of the multilevel method over the ranks. The driver is that of one process."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Csr
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.metrics import part_weights
from .._graph.repair import Edges
from .._refinement.propagator import Rationing
from .._refinement.refiner import Refiner
from .._schemes.effort import is_tight
from .._schemes.kway import partition_kway
from .._schemes.plan import Plan, make_plan
from .._schemes.presets import Preset
from ._coarsen import Gathering, ShardCoarsener, shard_of, survey
from ._gather import gather, gather_edges, scatter
from ._hills import SharedHillClimbing
from ._refine import SharedPropagation
from ._rows import Shard

GATHERING = Gathering()
_ROOMY = 75  # vertices of slack in a part; with fewer, hills trade, which costs more messages
_ATTEMPTS = (4, 2, 1)  # at each bisection; fewer than in one process, since the other ranks wait


def plan_for_ranks(finest: Shard, problem: Problem, preset: Preset) -> Plan:
    """Coarsen until a level is small, partition that on rank 0, and refine on the way back up."""
    is_grid, suits_local_maxima = survey(finest, problem, preset.local_maxima)
    local_maxima = preset.local_maxima if suits_local_maxima else None
    keeps_floors = not is_tight(problem)  # or most moves would be refused
    refiners: list[Refiner] = [SharedPropagation(gathering=GATHERING, keeps_floors=keeps_floors)]
    if preset.hills and not is_grid:
        is_roomy = problem.balance.relative_slack * finest.n / problem.k >= _ROOMY
        rationing = Rationing.CAUTIOUS if is_roomy else Rationing.TRADING
        refiners.append(SharedHillClimbing(hills=replace(preset.hills, rationing=rationing)))
    return Plan(
        ShardCoarsener(finest, preset.coarsener, GATHERING, is_grid, local_maxima),
        _OnRankZero(replace(preset, bisection=replace(preset.bisection, attempts=_ATTEMPTS))),
        tuple(refiners),
    )


@dataclass(frozen=True)
class _OnRankZero:
    preset: Preset

    def partition(self, level: Level, problem: Problem, context: Context) -> Partition:
        halo, graph, seed = shard_of(level).halo, level.graph, context.seeds.draw()
        backend, slices = level.backend, halo.slices
        indptr = graph.indptr[halo.own.start : halo.own.stop + 1]
        edges = gather_edges(
            slices, Edges(indptr, halo.global_ids()[graph.indices], graph.edge_weights)
        )
        weights = None if graph.vertex_weights is None else graph.vertex_weights[halo.own]
        gathered, labels = Csr(*edges, gather(slices, weights)), np.zeros(0, np.int32)
        if halo.network.rank == 0:
            slack = int(self.preset.coarsener.slack * problem.balance.total / level.n)
            whole = Problem(
                context.host, gathered, problem.wanted_balance.loosened(slack), problem.rule
            )
            plan = make_plan(whole, self.preset, "auto", level.is_grid)
            labels = partition_kway(whole, plan, Context(context.host, seed)).labels
        labels = scatter(slices, labels)
        sums = part_weights(backend, labels, weights, problem.k, halo.network)
        boundary = backend.xp.ones(halo.n, np.bool_)
        return Partition(
            problem, halo.update(halo.spread(labels, 0)), boundary, backend.to_device(sums)
        )
