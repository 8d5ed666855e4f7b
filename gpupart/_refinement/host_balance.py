"""The host's rebalancers, for where the parallel one cannot meet the limits."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Costs
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS, Problem
from .._core.seeds import Seeds
from .._graph.metrics import weigh_parts
from .connectivity import absorb_disconnected_pieces
from .refiner import NO_LEVELS, Refiner, Sizes

_MAX_DIFFUSIONS = 30
_MAX_SWEEPS = 60
_MAX_LAST_SWEEPS = 300


@dataclass(frozen=True, kw_only=True)
class HostBalancer(Refiner):
    """Restores balance on the finest level, and on `levels`, which go to the host anyway."""

    title = "balancing on the host"
    runs_on_host = True
    honours = ALL_REQUIREMENTS

    levels: Sizes = NO_LEVELS
    # Of the total weight. Where weight can only pass from neighbour to neighbour, more overload
    # than this is shed on any level, since that gets dearer on each finer one.
    tolerated_overload: float = 0.002
    follow_up: Refiner | None = None  # mends the cut afterwards, on a level not among `levels`

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        problem = partition.problem
        if level.is_finest:
            return not partition.is_valid()
        if context.overdue():
            return False
        if level in self.levels:
            return not partition.is_valid()
        tolerated = self.tolerated_overload * problem.balance.total
        return not problem.allows_distant_moves and partition.overload() > tolerated

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        partition = balance_on_host(partition, context.seeds, last_resort=level.is_finest)
        if self.follow_up is not None and level not in self.levels:
            partition = self.follow_up.refine(level, partition, context)
        return partition


def balance_on_host(partition: Partition, seeds: Seeds, *, last_resort: bool = False) -> Partition:
    """Leave no part empty and, as far as the weights and constraints allow, none overweight."""
    problem, graph = partition.problem, partition.problem.graph
    if not problem.allows_distant_moves or graph.rules.migration_costs is not None:
        partition = balance_by_multipliers(partition, seeds, last_resort=last_resort)
        if graph.rules.n_loads or not (last_resort and partition.overload()):
            return partition
    labels = partition.labels.copy()
    overload = balance_greedily(problem, problem.balance.limits, labels)
    if problem.contiguous and overload >= partition.overload():
        return partition
    if overload and last_resort and not problem.contiguous and graph.vertex_weights is not None:
        labels = _balance_by_bin_packing(problem, labels)
    return Partition.of(problem, labels)


def balance_by_multipliers(
    partition: Partition,
    seeds: Seeds,
    *,
    hot_sweeps: int = 0,
    heat: float = 0.0,
    last_resort: bool = False,
) -> Partition:
    """Fill the empty parts, and run kernels/host/refinement/lagrangian_balancer.hpp.

    In the first `hot_sweeps`, a move may lose up to about `heat` times a vertex's edge weight.
    """
    problem, balance = partition.problem, partition.problem.balance
    if not partition.part_weights[: balance.k].all():
        balance_greedily(problem, np.full(balance.k, balance.total), partition.labels)
        partition = Partition.of(problem, partition.labels)
        if problem.contiguous:
            partition = absorb_disconnected_pieces(partition)
    problem.backend.routines.balance_by_multipliers(
        graph=problem.graph,
        rules=problem.graph.rules,
        costs=problem.edge_costs,
        targets=balance.all_targets,
        limits=balance.all_limits,
        contiguous=problem.contiguous,
        hot_sweeps=hot_sweeps,
        heat_permille=round(1000 * heat),
        max_sweeps=_MAX_LAST_SWEEPS if last_resort else _MAX_SWEEPS,
        last_resort=last_resort,
        seed=seeds.draw(),
        labels=partition.labels,
        boundary=partition.boundary,
    )
    return partition.after_moves(gain=None)


def balance_greedily(
    problem: Problem, limits: Array, labels: Array, diffusions: int = _MAX_DIFFUSIONS
) -> int:
    """Greedy moves, across borders and then to any part. Returns the overload that is left."""
    return problem.backend.routines.balance_greedily(
        graph=problem.graph,
        rules=replace(problem.graph.rules, loads=None),
        costs=Costs(problem.penalties, problem.k),
        limits=limits,
        contiguous=problem.contiguous,
        max_diffusions=diffusions,
        labels=labels,
    )


def _balance_by_bin_packing(problem: Problem, labels: Array) -> Array:
    """For when no single move helps: match a plain bin packing, keeping what labels we can.

    If that packing misses the limits too, they are raised to what it reaches.
    """
    host, graph, k, limits = problem.backend, problem.graph, problem.k, problem.balance.limits
    assert graph.vertex_weights is not None
    weights = graph.vertex_weights
    if graph.rules.pinned is not None:  # the packing leaves weightless vertices where they are
        weights = weights * ~graph.rules.pinned
    taken = weigh_parts(host, labels, graph.vertex_weights - weights, k)
    heaviest_first = np.argsort(-weights, kind="stable").astype(np.int64)

    def overload_of_packing(packed: Array, limits: Array, *, stay: bool) -> int:
        return host.routines.repack(
            weights=weights,
            n=graph.n,
            heaviest_first=heaviest_first,
            k=k,
            limits=limits - taken,
            stay=stay,
            labels=packed,
        )

    plain = labels.copy()
    if overload_of_packing(plain, limits, stay=False):
        reached = weigh_parts(host, plain, graph.vertex_weights, k)
        stretched = np.minimum(limits * (reached / np.maximum(limits, 1)).max(), reached.sum())
        limits = np.maximum(stretched.astype(np.int64), reached)
        if not balance_greedily(problem, limits, labels):
            return labels
    if overload_of_packing(labels, limits, stay=True):
        labels = plain
    balance_greedily(problem, limits, labels)  # packing may have emptied a part
    return labels
