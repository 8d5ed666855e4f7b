"""Repartitioning after a small change to a large mesh, without any levels.

Weight flows between neighbouring parts, and only the borders that have moved are refined. That
wears the parts' shapes down over many steps, so a sample of them is held against a fresh partition.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Rules
from .._backend.segments import Segments
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem, Requirement
from .._graph.balance import Balance, BalanceRule
from .._graph.host_copy import sorted_on_host
from .._graph.metrics import weigh_parts
from .._graph.subgraph import inner_graph
from .._initial.given_parts import ragged_region
from .._refinement.connectivity import absorb_crumbs
from .._refinement.diffusion import Borders
from .._refinement.hill_climbing import HillClimbing
from .._refinement.label_propagation import LabelPropagation
from .._refinement.refiner import Refiner, Sizes

_SAMPLE_IMBALANCE = 0.03
_KEPT_FREE = 0.1  # of the way from a bound to the target, so that crumbs can still be absorbed


@dataclass(frozen=True)
class LocalRepartition:
    min_size: int = 1_000_000  # of the graph; on a smaller one, all levels take little time
    min_parts: int = 8  # with fewer, a sample is most of the graph
    max_excess: float = 0.025  # of the weight, that must move
    max_flow: float = 0.12  # of the weight, that would cross borders
    sample: float = 0.06  # of the parts
    samples: int = 3  # at most; each further one is taken only to confirm those before it
    worn: float = 1.06  # their cut, over a fresh one, from which all levels are needed
    crumb: int = 256  # vertices
    refiners: tuple[Refiner, ...] = (
        LabelPropagation(levels=Sizes(), rounds=(2,)),
        HillClimbing(levels=Sizes(), rounds=(3,), period=3),
    )

    def suits(self, problem: Problem) -> bool:
        is_plain = problem.requirements == {Requirement.MIGRATION} and problem.costs is None
        return is_plain and problem.graph.size >= self.min_size and problem.k >= self.min_parts

    def attempt(
        self, problem: Problem, fresh_cut: Callable[[Problem], int], context: Context
    ) -> Partition | None:
        """None if the change is too large, or the parts are too worn."""
        previous = problem.graph.rules.given_parts
        assert previous is not None
        problem = replace(problem, migration=None, graph=replace(problem.graph, rules=Rules()))
        with context.phase("refinement"):
            is_small = _least_moved(problem, previous) <= self.max_excess * problem.balance.total
            labels = _without_gaps(problem, previous) if is_small else None
            if labels is None:
                return None
            borders = Borders(problem, labels)
            borders.touched = previous < 0
        if not context.overdue() and self._is_worn(borders, fresh_cut, context):
            return None
        with context.phase("refinement", on_host=True):
            borders.found_empty_parts()
            if sum((flows := borders.plan()).values()) > self.max_flow * problem.balance.total:
                return None
            borders.pass_weight(flows)
        found = self._polish(borders, context)
        return found if found.is_valid() and not found.shortfall() else None

    def _polish(self, borders: Borders, context: Context) -> Partition:
        problem, backend, flags = borders.problem, borders.problem.backend, borders.flags()
        if not backend.count(borders.touched):
            return Partition.of(problem, borders.labels, flags)
        narrower = replace(problem, wanted_balance=_narrowed(problem.balance, borders.weights()))
        found = Partition.of(narrower, borders.labels, borders.touched)
        for refiner in self.refiners:
            found = refiner.apply(Level(backend, problem.graph), found, context)
        with context.phase("refinement", on_host=True):
            whole = Partition(problem, found.labels, found.boundary | flags, found.part_weights)
            return absorb_crumbs(whole, found.boundary, self.crumb)

    def _is_worn(
        self, borders: Borders, fresh_cut: Callable[[Problem], int], context: Context
    ) -> bool:
        """Whether some ragged parts could share their vertices much better, at the same sizes."""
        backend, k, quotient = borders.problem.backend, borders.problem.k, borders.quotient
        sizes = backend.to_host(weigh_parts(backend, borders.labels, None, k))
        lengths, present, fresh = quotient.edge_weights, 0, 0
        lengths = np.ones(quotient.n_entries, np.int64) if lengths is None else lengths
        claimed = sizes.astype(np.float64)
        for _ in range(self.samples):
            parts = ragged_region(quotient, claimed, max(round(self.sample * k), 2), context.seeds)
            if parts.size < 2:
                return True
            is_inside = np.zeros(k, np.bool_)
            is_inside[parts], claimed[parts] = True, np.inf
            is_inner = np.repeat(is_inside, np.diff(quotient.indptr)) & is_inside[quotient.indices]
            present += int(lengths[is_inner].sum()) // 2
            fresh += fresh_cut(_sample(borders, is_inside, sizes))
            if present <= self.worn * fresh:
                return False
        return True


def _least_moved(problem: Problem, previous: Array) -> int:
    """The weight that any repartition must move, or give a part."""
    backend, balance = problem.backend, problem.balance
    sums = weigh_parts(backend, previous + 1, problem.graph.vertex_weights, problem.k + 1)
    homeless, weights = np.split(backend.to_host(sums), [1])
    excess = homeless[0] + np.maximum(weights - balance.limits, 0).sum()
    return int(max(excess, np.maximum(balance.floors - weights, 0).sum()))


def _without_gaps(problem: Problem, previous: Array) -> Array | None:
    """A vertex without a part joins the nearest. None if one has none to join."""
    backend, labels = problem.backend, previous.copy()
    if backend.min(labels) >= 0:
        return labels
    labels, graph = backend.to_host(labels), sorted_on_host(backend.host, problem.graph)
    unreached = backend.host.routines.flood_labels(graph=graph, k=problem.k, labels=labels)
    return None if unreached else backend.to_device(labels)


def _narrowed(balance: Balance, weights: Array) -> Balance:
    """No part is further out of the narrower bounds than of the given ones."""

    def moved_in(bounds: Array) -> Array:
        return bounds + (_KEPT_FREE * (balance.targets - bounds)).astype(np.int64)

    limits = np.clip(weights, moved_in(balance.limits), balance.limits)
    return Balance(
        balance.targets, limits, np.clip(weights, balance.floors, moved_in(balance.floors))
    )


def _sample(borders: Borders, is_inside: Array, sizes: Array) -> Problem:
    """The flagged parts' vertices, to be split into parts of those sizes."""
    backend, whole = borders.problem.backend, borders.problem.graph
    members = backend.flagged(backend.to_device(is_inside)[borders.labels])
    graph = inner_graph(backend, whole, members, Segments.single(backend, members.size))
    rule = BalanceRule(sizes[is_inside] / members.size, _SAMPLE_IMBALANCE)
    return Problem(backend, graph, rule.balance(members.size, unit_weights=True), rule)
