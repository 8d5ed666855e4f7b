"""The plan of the multilevel method over the ranks. The driver is that of one process."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._backend.arguments import Array, Csr
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.repair import Edges
from .._refinement.propagator import Rationing
from .._refinement.refiner import Refiner, Sizes
from .._schemes.effort import is_tight
from .._schemes.kway import run_levels
from .._schemes.plan import Plan, make_plan
from .._schemes.presets import Preset
from .._schemes.solve import solve
from .._schemes.strategy import Strategy
from ._coarsen import Gathering, ShardCoarsener, shard_of, survey
from ._contiguity import SharedContiguity
from ._gather import gather, gather_edges, scatter
from ._hills import SharedHillClimbing
from ._refine import SharedPropagation
from ._rows import Shard

GATHERING = Gathering()
_ROOMY = 75  # vertices of slack in a part; with fewer, hills trade, which costs more messages
_ATTEMPTS = (4, 2, 1)  # at each bisection; fewer than in one process, since the other ranks wait


def for_repartition(preset: Preset) -> Preset:
    """One process mends old borders with FM, for which climbs on every level make up here."""
    hills = preset.hills and replace(
        preset.hills, levels=Sizes(), rounds=(16, 6), worthwhile=0.0005, period=(4,)
    )
    return replace(preset, hills=hills, local=None, drift=replace(preset.drift, tolerated=0.05))


def plan_for_ranks(finest: Shard, problem: Problem, preset: Preset, by_component: bool) -> Plan:
    """Coarsen until a level is small, partition that on rank 0, and refine on the way back up.

    With `by_component`, each component of the graph gets parts of its own.
    """
    is_grid, suits_local_maxima = survey(finest, problem, preset.local_maxima)
    local_maxima = preset.local_maxima if suits_local_maxima else None
    keeps_floors = not is_tight(problem)  # or most moves would be refused
    propagation = SharedPropagation(gathering=GATHERING, keeps_floors=keeps_floors)
    if not problem.allows_distant_moves:  # an overflow would be hard to undo
        propagation = replace(propagation, rationing=Rationing.TRADING, keeps_floors=True)
    refiners: list[Refiner] = [propagation]
    if preset.hills and not is_grid:
        is_roomy = problem.balance.relative_slack * finest.n / problem.k >= _ROOMY
        rationing = Rationing.CAUTIOUS if is_roomy else Rationing.TRADING
        refiners.append(SharedHillClimbing(hills=replace(preset.hills, rationing=rationing)))
    if problem.contiguous:
        refiners.append(SharedContiguity())
    coarsener = (
        replace(preset.coarsener, slack=0) if finest.graph.rules.n_loads else preset.coarsener
    )
    bisection = replace(preset.bisection, attempts=_ATTEMPTS)
    return Plan(
        ShardCoarsener(finest, coarsener, GATHERING, is_grid, local_maxima, not by_component),
        _OnRankZero(replace(preset, bisection=bisection), by_component),
        tuple(refiners),
    )


@dataclass(frozen=True)
class _OnRankZero:
    preset: Preset
    by_component: bool

    def partition(self, level: Level, problem: Problem, context: Context) -> Partition:
        shard, seed = shard_of(level), context.seeds.draw()
        halo, own = shard.halo, shard.own_rows()
        edges = Edges(own.indptr, halo.global_ids()[own.indices], own.edge_weights)
        collect = partial(gather, halo.slices)
        graph = Csr(
            *gather_edges(halo.slices, edges), collect(own.vertex_weights), own.rules.map(collect)
        )
        labels, rate = np.zeros(0, np.int32), None
        if halo.network.rank == 0:
            whole = replace(
                problem, backend=context.host, graph=graph, wanted_balance=problem.balance, slack=0
            )
            labels, rate = self._solve(whole, level.is_grid, Context(context.host, seed))
        if problem.migration:
            problem = replace(problem, migration_rate=halo.network.everyones(rate)[0])
            problem = problem.on_graph(level.backend, level.graph)
        return shard.partition(problem, halo.with_ghosts(scatter(halo.slices, labels)))

    def _solve(self, whole: Problem, is_grid: bool, context: Context) -> tuple[Array, float | None]:
        """The labels and, in a repartition, the cost of moving one unit of weight."""
        if not self.by_component and (whole.migration or whole.allows_distant_moves):
            found = run_levels(whole, make_plan(whole, self.preset, "auto", is_grid), context)
            return found.labels, found.problem.migration_rate
        graph = replace(whole.graph, rules=replace(whole.graph.rules, fresh_parts=None))
        anew = replace(whole, graph=graph, is_connected=whole.is_connected or self.by_component)
        labels = solve(anew, Strategy("multilevel", self.preset), context).labels
        return labels, (whole.migration or 0) * (whole.fresh_cut or 0) / whole.balance.total
