"""The plan of the multilevel method over the ranks. The driver is that of one process."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._backend.arguments import Array, Csr
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.metrics import degree_spread
from .._graph.repair import Edges
from .._initial.coarsest import InitialPartitioner
from .._refinement.refiner import Refiner
from .._schemes.kway import partition_kway, run_levels
from .._schemes.plan import Plan, make_plan
from .._schemes.rules import fitted
from .._schemes.solve import solve
from .._schemes.strategy import Place, Strategy
from .._schemes.traits import Traits
from .._schemes.traits import measure_traits as traits_alone
from ._coarsen import Gathering, ShardCoarsener, is_grid, shard_of, suits
from ._contiguity import SharedContiguity
from ._gather import gather, gather_edges, scatter
from ._groups import Grouping, SideBySide
from ._hills import SharedHillClimbing
from ._refine import SharedPropagation
from ._rows import Shard

GATHERING, GROUPING = Gathering(), Grouping()


def measure_traits(finest: Shard, problem: Problem, strategy: Strategy) -> Traits:
    spread = degree_spread(problem.backend, finest.own_rows().indptr, finest.halo.network)
    return Traits.of(problem, strategy, finest.n, finest.size, spread, is_grid(finest))


def partition_shard(
    shard: Shard, problem: Problem, strategy: Strategy, context: Context, by_component: bool = False
) -> Partition:
    steps = plan_for_ranks(shard, problem, measure_traits(shard, problem, strategy), by_component)
    return partition_kway(problem, steps, context)


def plan_for_ranks(finest: Shard, problem: Problem, traits: Traits, by_component: bool) -> Plan:
    """Coarsen until a level is small, partition that on rank 0, and refine on the way back up.

    With `by_component`, each component of the graph gets parts of its own.
    """
    preset, rules = fitted(traits)
    is_plain = problem.costs is None and not problem.migration and problem.is_connected
    initial: InitialPartitioner
    if is_plain and GROUPING.suits(finest.n, problem.k):
        gathering = replace(GATHERING, vertices_per_part=GROUPING.max_vertices)
        initial = SideBySide(GROUPING, traits.strategy, partition_shard)
    else:
        gathering = GATHERING
        initial = _OnRankZero(replace(traits.strategy, place=Place.RANK_ZERO), by_component)
    refiners: tuple[Refiner, ...] = (
        SharedPropagation(**vars(preset.propagation), gathering=gathering),
        *([SharedHillClimbing(hills=preset.hills)] if preset.hills else []),
    )
    maxima = preset.local_maxima if suits(preset.local_maxima, finest, problem, traits) else None
    return Plan(
        ShardCoarsener(
            finest, preset.coarsener, gathering, traits.is_grid, maxima, not by_component
        ),
        initial,
        (SharedContiguity(refiners=refiners),) if problem.contiguous else refiners,
        rules,
    )


@dataclass(frozen=True)
class _OnRankZero:
    strategy: Strategy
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
                problem,
                backend=context.host,
                graph=graph,
                wanted_balance=problem.balance,
                slack=0,
                input_size=round(level.size / level.share),
            )
            alone = Context(context.host, seed)
            labels, rate = self._solve(whole, level.is_grid, alone)
            context.stopwatch.report.rules |= alone.stopwatch.report.rules
        if problem.migration:
            problem = replace(problem, migration_rate=halo.network.everyones(rate)[0])
            problem = problem.on_graph(level.backend, level.graph)
        return shard.partition(problem, halo.with_ghosts(scatter(halo.slices, labels)))

    def _solve(self, whole: Problem, is_grid: bool, context: Context) -> tuple[Array, float | None]:
        """The labels and, in a repartition, the cost of moving one unit of weight."""
        if not self.by_component and (whole.migration or whole.allows_distant_moves):
            plan = make_plan(whole, traits_alone(whole, self.strategy, is_grid))
            found = run_levels(whole, plan, context)
            return found.labels, found.problem.migration_rate
        graph = replace(whole.graph, rules=replace(whole.graph.rules, fresh_parts=None))
        anew = replace(whole, graph=graph, is_connected=whole.is_connected or self.by_component)
        labels = solve(anew, self.strategy, context).labels
        return labels, (whole.migration or 0) * (whole.fresh_cut or 0) / whole.balance.total
