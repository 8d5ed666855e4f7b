"""Repartitioning after a small change to a large mesh, without any levels.

Weight flows between neighbouring parts, and only the borders that have moved are refined. That
wears the parts' shapes down over many steps, so a sample of them is held against a fresh partition.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Csr, Rules
from .._backend.base import Backend
from .._backend.segments import Segments
from .._core.context import Context
from .._core.level import LARGE_SIZE, Level
from .._core.partition import Partition
from .._core.problem import Problem, Requirement
from .._graph.balance import Balance, BalanceRule
from .._graph.host_copy import sorted_on_host
from .._graph.metrics import weigh_parts
from .._graph.ranks import ALONE, Ranks
from .._graph.subgraph import inner_graph
from .._initial.given_parts import least_compact_region
from .._refinement.connectivity import absorb_fragments
from .._refinement.diffusion import Borders
from .._refinement.hill_climbing import HillClimbing
from .._refinement.label_propagation import LabelPropagation
from .._refinement.refiner import Refiner, Sizes

_SAMPLE_IMBALANCE = 0.03
_KEPT_FREE = 0.1  # of the way from a bound to the target, so that fragments can still be absorbed


@dataclass(frozen=True)
class LocalRepartition:
    min_size: int = LARGE_SIZE  # of the graph; on a smaller one, all levels take little time
    min_parts: int = 8  # with fewer, a sample is most of the graph
    max_excess: float = 0.025  # of the weight, that must move
    max_flow: float = 0.2  # of the weight, that would cross borders
    sample: float = 0.06  # of the parts
    period: int = 4  # steps, in the mean, of which one takes a sample
    samples: int = 3  # at most; each further one is taken only to confirm those before it
    worn: float = 1.15  # their cut, over a fresh one, from which all levels are needed
    layers: int = 4  # of vertices, that may move on each side of a border
    fragment_size: int = 256  # vertices
    refiners: tuple[Refiner, ...] = (
        LabelPropagation(levels=Sizes(), rounds=(2,)),
        HillClimbing(levels=Sizes(), rounds=(3,), period=(3,)),
    )

    def suits(self, problem: Problem, size: int) -> bool:
        is_plain = problem.requirements == {Requirement.MIGRATION} and problem.costs is None
        return is_plain and size >= self.min_size and problem.k >= self.min_parts

    def attempt(
        self, problem: Problem, fresh_cut: Callable[[Problem], int], context: Context
    ) -> Partition | None:
        """None if the change is too large, or the parts are too worn."""
        previous = problem.graph.rules.given_parts
        assert previous is not None
        problem = replace(problem, migration=None, graph=replace(problem.graph, rules=Rules()))
        with context.phase("refinement"):
            least = least_moved(problem, problem.graph, previous)
            is_small = least <= self.max_excess * problem.balance.total
            labels = _without_gaps(problem, previous) if is_small else None
            if labels is None:
                return None
            borders = Borders(problem, labels)
            borders.touched = previous < 0
        # No call knows of the one before, so the boundary's size picks the steps that sample.
        if (least == 0 or borders.boundary.size % self.period == 0) and not context.overdue():
            sizes = problem.backend.to_host(weigh_parts(problem.backend, labels, None, problem.k))
            if self.is_worn(
                borders.quotient,
                sizes,
                lambda parts: fresh_cut(_sample(borders, parts, sizes)),
                context,
            ):
                return None
        with context.phase("refinement", on_host=True):
            borders.found_empty_parts()
            if sum((flows := borders.plan()).values()) > self.max_flow * problem.balance.total:
                return None
            borders.pass_weight(flows)
        found = self._polish(borders, context)
        return found if found.is_valid() and not found.shortfall() else None

    def _polish(self, borders: Borders, context: Context) -> Partition:
        """On a graph of its own, of the band along the borders that have moved."""
        problem, backend, labels = borders.problem, borders.problem.backend, borders.labels
        whole = Partition.of(problem, labels, borders.flags())
        if not backend.count(borders.touched):
            return whole
        with context.phase("refinement"):
            members, band = _band(backend, problem.graph, borders.touched, self.layers)
            narrower = _narrowed(problem.balance, whole.part_weights)
            own = replace(problem, graph=band, wanted_balance=narrower)
            found = Partition(own, labels[members], borders.touched[members], whole.part_weights)
        for refiner in self.refiners:
            found = refiner.apply(Level(backend, band), found, context)
        with context.phase("refinement", on_host=True):
            labels[members], near = found.labels, members[backend.flagged(found.boundary)]
            whole.boundary[near] = True
            whole = replace(whole, part_weights=found.part_weights)
            return absorb_fragments(whole, near, self.fragment_size)

    def is_worn(
        self, quotient: Csr, sizes: Array, fresh_cut: Callable[[Array], int], context: Context
    ) -> bool:
        """Whether some badly shaped parts could be cut much better, at the same sizes. `fresh_cut`
        gets flags on those."""
        k, lengths, present, fresh = sizes.size, quotient.edge_weights, 0, 0
        lengths = np.ones(quotient.n_entries, np.int64) if lengths is None else lengths
        claimed = sizes.astype(np.float64)
        for _ in range(self.samples):
            parts = least_compact_region(
                quotient, claimed, max(round(self.sample * k), 2), context.seeds
            )
            if parts.size < 2:
                return True
            is_inside = np.zeros(k, np.bool_)
            is_inside[parts], claimed[parts] = True, np.inf
            is_inner = np.repeat(is_inside, np.diff(quotient.indptr)) & is_inside[quotient.indices]
            present += int(lengths[is_inner].sum()) // 2
            fresh += fresh_cut(is_inside)
            if present <= self.worn * fresh:
                return False
        return True


def least_moved(problem: Problem, own: Csr, previous: Array, ranks: Ranks = ALONE) -> int:
    """The weight that any repartition must move, or give a part."""
    backend, balance = problem.backend, problem.balance
    sums = weigh_parts(backend, previous + 1, own.vertex_weights, problem.k + 1)
    homeless, weights = np.split(ranks.total(backend.to_host(sums)), [1])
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


def _band(backend: Backend, graph: Csr, flags: Array, layers: int) -> tuple[Array, Csr]:
    """The vertices within `layers` edges of a flagged one, and their graph with its rim pinned."""
    inside, rim = flags.copy(), flags
    for _ in range(layers):
        before = inside.copy()
        backend.kernels.flag_neighbours(graph.n, graph=graph, flags=inside, where=rim)
        rim = inside & ~before
    members = backend.flagged(inside)
    band = inner_graph(backend, graph, members, Segments.single(backend, members.size))
    weights = None if graph.vertex_weights is None else graph.vertex_weights[members]
    return members, replace(band, vertex_weights=weights, rules=Rules(pinned=rim[members]))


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
    return sample_problem(backend, graph, sizes[is_inside])


def sample_problem(backend: Backend, graph: Csr, sizes: Array) -> Problem:
    rule = BalanceRule(sizes / sizes.sum(), _SAMPLE_IMBALANCE)
    return Problem(backend, graph, rule.balance(int(sizes.sum()), unit_weights=True), rule)
