"""Repartitioning: by local flows where those will do, and else on all levels."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem, Requirement
from .._graph.metrics import cut_cost, cut_entries, cut_weight, number_pieces, weigh_parts
from .._graph.ranks import ALONE, Ranks
from .._graph.repair import Edges
from .._refinement.floors import meet_bounds
from .conditions import has_hubs, is_tight
from .kway import partition_kway
from .local_repartition import LocalRepartition
from .plan import make_plan
from .strategy import Strategy
from .traits import Traits, measure_traits

_FRESH_TIME_SHARE = 0.4  # of a time limit
_TOLERATED_PIECES = 1.15  # for each part, in labels that are left alone
_STRAY_SHARE = 0.005  # of the weight, that may lie outside a connected graph's main component


@dataclass(frozen=True)
class Repartitioner:
    """In one process. gpupart.distributed has a subclass, whose arrays are one rank's."""

    strategy: Strategy
    context: Context
    ranks: Ranks = ALONE

    def run(self, problem: Problem) -> Partition:
        traits, strategy = self.measure(problem), self.strategy
        local, is_mesh = strategy.preset.local, not has_hubs(traits)
        if local and strategy.refine == "auto" and is_mesh and not is_tight(traits):
            plain = replace(problem, graph=self._plainest(problem, problem.graph))
            if local.suits(problem, traits.size) and (found := self.locally(local, plain)):
                self.context.note_rule("only borders move", "A small change needs no levels.")
                return found.for_problem(problem)
        return self._on_all_levels(problem, is_mesh)

    def locally(self, local: LocalRepartition, problem: Problem) -> Partition | None:
        return local.attempt(problem, lambda own: self._cut(self.partition(own)), self.context)

    def partition(self, problem: Problem) -> Partition:
        return partition_kway(problem, make_plan(problem, self.measure(problem)), self.context)

    def measure(self, problem: Problem) -> Traits:
        return measure_traits(problem, self.strategy)

    def count_pieces(self, problem: Problem, labels: Array | None) -> tuple[int, int]:
        """Their number, and the weight of the heaviest. Without labels, of the components."""
        backend, graph = problem.backend, problem.graph
        piece_of, firsts = number_pieces(backend, graph, labels)
        weights = weigh_parts(backend, piece_of, graph.vertex_weights, firsts.size)
        return firsts.size, backend.max(weights)

    def with_labels(self, problem: Problem, labels: Array) -> Partition:
        return Partition.of(problem, labels)

    def meet_bounds(self, partition: Partition) -> Partition:
        problem = partition.problem
        return meet_bounds(Level(problem.backend, problem.graph), partition, self.context)

    def _on_all_levels(self, problem: Problem, is_mesh: bool) -> Partition:
        """A fresh partition comes first: it shows what cut to aim at, and lends its borders."""
        with self.context.time_share(_FRESH_TIME_SHARE):
            fresh, fresh_cut = self._fresh(problem)
        aimed = self._connected(problem) if is_mesh else problem
        if (kept := self._if_good(problem, aimed is not problem, fresh, fresh_cut)) is not None:
            return kept
        graph = replace(problem.graph, rules=replace(problem.graph.rules, fresh_parts=fresh))
        found = self.partition(replace(aimed, graph=graph, fresh_cut=fresh_cut))
        if aimed is problem:
            return found.for_problem(problem)
        return self.meet_bounds(found.for_problem(problem)).for_problem(problem)

    def _fresh(self, problem: Problem) -> tuple[Array, int]:
        """The labels, and their cut."""
        graph, rules = problem.graph, problem.graph.rules
        fixed = None
        if rules.pinned is not None:
            fixed = problem.backend.xp.where(rules.pinned, rules.given_parts, np.int32(-1))
        graph = replace(graph, rules=replace(rules, given_parts=fixed))
        found = self.partition(
            replace(problem, graph=self._plainest(problem, graph), migration=None)
        )
        return found.labels, self._cut(replace(found, problem=problem))

    def _plainest(self, problem: Problem, graph: Csr) -> Csr:
        """Without edge weights if they are all equal."""
        weights, backend = graph.edge_weights, problem.backend
        if weights is None or self.ranks.min(backend, weights) != self.ranks.max(backend, weights):
            return graph
        return replace(graph, edge_weights=None)

    def _connected(self, problem: Problem) -> Problem:
        """With connected parts asked for, where that is likely to cost no balance."""
        in_the_way = {
            Requirement.CONTIGUITY,
            Requirement.FIXED_VERTICES,
            Requirement.SEVERAL_WEIGHTS,
        }
        if problem.requirements & in_the_way or self.strategy.refine not in ("auto", "fm"):
            return problem
        components, heaviest = self.count_pieces(problem, None)
        if heaviest < (1 - _STRAY_SHARE) * problem.balance.total:
            return problem
        return replace(problem, contiguous=True, is_connected=components == 1)

    def _if_good(
        self, problem: Problem, minds_pieces: bool, fresh: Array, fresh_cut: int
    ) -> Partition | None:
        """The previous partition, if it keeps all promises with a cut near the fresh one's."""
        previous, migration = problem.graph.rules.given_parts, problem.migration
        assert previous is not None and migration is not None
        if problem.minconn or self.ranks.min(problem.backend, previous) < 0:
            return None
        kept = self.with_labels(problem, previous.copy())
        most = fresh_cut * (1 + self.strategy.preset.drift.good * min(migration, 1))
        if not kept.is_valid() or kept.shortfall() or self._cut(kept) > most:
            return None
        if not (problem.contiguous or minds_pieces):
            return kept
        pieces = self.count_pieces(problem, previous)[0]
        if problem.contiguous:
            return kept if pieces == problem.k and problem.is_connected else None
        is_whole = pieces <= _TOLERATED_PIECES * problem.k
        return kept if is_whole or pieces <= self.count_pieces(problem, fresh)[0] + 1 else None

    def _cut(self, partition: Partition) -> int:
        """With any costs between the parts."""
        problem, labels = partition.problem, partition.labels
        backend, graph = problem.backend, problem.graph
        edges = Edges(graph.indptr, graph.indices, graph.edge_weights)
        cut = cut_entries(backend, edges, labels, partition.boundary)
        if problem.costs is None:
            return int(cut_weight(backend, cut, self.ranks))
        return int(cut_cost(backend, cut, labels, problem.costs, self.ranks))
