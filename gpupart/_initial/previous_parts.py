"""The coarsest level of a repartition: which start to take, and how dear a move is to be.

Each step trades cut against moved weight, but a cut is paid for in every later step too. So the
cut is held against that of a fresh partition, and counts for more once it drifts away from that.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.repair import entry_rows

MAX_ROUGHNESS = 2


class _Outcome(NamedTuple):
    labels: Array
    discount: float
    excess: float  # of the cut that it is expected to end with, over a fresh one
    moved: float  # of the total weight
    overload: float  # likewise, with what the floors lack


@dataclass(frozen=True)
class Drift:
    tolerated: float = 0.06  # by which the cut may pass a fresh one at the usual trade
    penalty: float = 8  # any more counts so many times
    good: float = 0.08  # valid labels within this are left alone
    # A border that has had to move far gains more on the finer levels than is expected of it.
    allowance: float = 0.35  # of the share of the weight that must move
    max_allowance: float = 0.05
    overload_cost: float = 10  # shedding it on finer levels costs both moves and cut
    # While the cut is too high, the best labels are settled again at these shares of the migration
    # cost, and then so many neighbourhoods of parts are partitioned anew.
    discounts: tuple[float, ...] = (0.4, 0.1)
    mendings: int = 3

    def score(self, excess: float, migration_cost: float) -> float:
        return excess + (self.penalty - 1) * max(excess - self.tolerated, 0) + migration_cost

    def choose(
        self,
        problem: Problem,
        fresh: Array,
        starts: Callable[[Problem], list[Array]],
        settle: Callable[[Partition], Partition],
        mend: Callable[[Problem, Array], Array],
    ) -> Partition:
        """`fresh` are this level's labels without regard to the previous ones.

        A new border is rough here, and will shrink on the finer levels as `fresh`'s would. An old
        one is smooth already. So that the two compare fairly, the old ones' edges are made heavier.
        """
        assert problem.migration and problem.fresh_cut is not None
        migration, fresh_cut, total = (
            problem.migration,
            max(problem.fresh_cut, 1),
            problem.balance.total,
        )
        whole = cut_cost(problem, fresh)
        smooth = cut_cost(_with_heavier_borders(problem, 2), fresh) - whole
        roughness = min(max((whole - smooth) / max(fresh_cut - smooth, 1), 1), MAX_ROUGHNESS)
        fair = _with_heavier_borders(problem, roughness)

        def priced(own: Problem, discount: float) -> Problem:
            rate = discount * migration * fresh_cut / total
            return replace(own, migration_rate=rate).on_graph(own.backend, own.graph)

        def outcome(labels: Array, discount: float) -> _Outcome:
            found = settle(Partition.of(priced(fair, discount * roughness), labels.copy()))
            excess = cut_cost(fair, found.labels) / roughness / fresh_cut - 1
            moved = _moved_weight(problem, found.labels)
            off = found.overload() + found.shortfall()
            return _Outcome(found.labels, discount, excess, moved / total, off / total)

        outcomes = [outcome(labels, 1) for labels in starts(priced(fair, roughness))]
        allowance = min(self.allowance * min(own.moved for own in outcomes), self.max_allowance)

        def cost(own: _Outcome) -> float:
            moves = migration * own.moved + self.overload_cost * (1 + migration) * own.overload
            return self.score(own.excess - allowance, moves)

        best = min(outcomes, key=cost)
        for attempt, discount in enumerate(self.discounts + self.discounts[:1] * self.mendings):
            if best.excess - allowance <= self.tolerated:
                break
            labels = best.labels if attempt < len(self.discounts) else mend(fair, best.labels)
            best = min(best, outcome(labels, discount), key=cost)
        return Partition.of(priced(problem, best.discount), best.labels)


def _with_heavier_borders(problem: Problem, factor: float) -> Problem:
    graph, parts = problem.graph, problem.graph.rules.given_parts
    assert parts is not None
    if graph.edge_weights is None or factor == 1:
        return problem
    rows, fresh = (
        entry_rows(problem.backend, graph.indptr, graph.n_entries),
        graph.rules.fresh_parts,
    )
    ends = parts[rows], parts[graph.indices]
    is_border = (ends[0] != ends[1]) & (ends[0] >= 0) & (ends[1] >= 0)
    if fresh is not None:
        is_border |= fresh[rows] != fresh[graph.indices]
    extra = (graph.edge_weights * (is_border * (factor - 1))).astype(graph.weight_dtype)
    return replace(problem, graph=replace(graph, edge_weights=graph.edge_weights + extra))


def _moved_weight(problem: Problem, labels: Array) -> int:
    graph = problem.graph
    has_moved = labels != graph.rules.given_parts
    weights = graph.vertex_weights
    return int(np.count_nonzero(has_moved) if weights is None else weights[has_moved].sum())


def cut_cost(problem: Problem, labels: Array) -> int:
    """The cut or its cost, on the host."""
    graph = problem.graph
    ends = labels[entry_rows(problem.backend, graph.indptr, graph.n_entries)], labels[graph.indices]
    costs = ends[0] != ends[1] if problem.costs is None else problem.costs[ends].astype(np.int64)
    if graph.edge_weights is not None:
        costs = costs * graph.edge_weights
    return int(costs.sum()) // 2
