"""The cutters that run on the host: multilevel bisection and breadth-first search."""

from collections.abc import Callable

import numpy as np

from .._backend.arguments import Array
from .._core.level import at_depth
from .._core.problem import Problem
from .._core.seeds import Seeds
from .._graph.balance import Balance, BalanceRule
from .._graph.host_copy import sorted_on_host
from .._refinement.two_way import Batch, Bisection, Domains, split_batch
from .mapping import affinity_graph, domain_distances, tree_bounds
from .recursion import Pieces, bisect_recursively, bounds_of

_MACHINE_ATTEMPTS = 64  # a flaw in the bisection of the processors spoils every mapping
_OWN_CUT_OVER_ALIGNMENT = 8


def batch_of(pieces: Pieces) -> Batch:
    return Batch(pieces.segments.starts, pieces.backend.to_host(pieces.members), pieces.goals)


def bisect_multilevel(problem: Problem, effort: Bisection, budget: float, seeds: Seeds) -> Array:
    """Recursive multilevel bisection of a problem on the host, with sorted rows.

    `budget` is the number of attempts that the first bisection can afford; each depth halves it.
    With costs, the processors are bisected along with the graph, and each piece's sides lean
    towards the processors of its neighbours.
    """
    if problem.costs is None:
        return _bisect_plainly(problem, effort, budget, seeds)
    ones = np.ones(problem.k, np.int64)
    rule = BalanceRule(ones / ones.size, imbalance=0)
    machine = Problem(
        problem.backend, affinity_graph(problem.costs), Balance(ones, ones, ones), rule
    )
    ranks = _bisect(machine, effort, _MACHINE_ATTEMPTS, seeds, _aligning_domains)
    order = np.argsort(ranks, kind="stable").astype(np.int32)  # each range is a tight group
    ordered = problem.select_parts(order)
    costs = ordered.costs
    assert costs is not None
    return order[_bisect(ordered, effort, budget, seeds, lambda pieces: _domains(pieces, costs))]


def _attempts(effort: Bisection, budget: float, depth: int) -> int:
    return min(at_depth(effort.attempts, depth), max(int(budget) >> depth, 1))


def _bisect_plainly(problem: Problem, effort: Bisection, budget: float, seeds: Seeds) -> Array:
    graph, depths = problem.graph, range((problem.k - 1).bit_length())
    labels = np.empty(graph.n, np.int32)
    problem.backend.routines.split_recursively(
        graph=graph,
        rules=graph.rules,
        **bounds_of(problem.wanted_balance),
        attempts=np.array([_attempts(effort, budget, depth) for depth in depths], np.int32),
        seeds=np.array([seeds.draw() for _ in depths], np.uint32),
        coarsest=effort.coarsest,
        forks=effort.forks,
        growths=effort.growths,
        passes=effort.passes,
        patience=effort.patience,
        labels=labels,
    )
    return labels


def _bisect(
    problem: Problem,
    effort: Bisection,
    budget: float,
    seeds: Seeds,
    domains: Callable[[Pieces], Domains],
) -> Array:
    host, graph = problem.backend, problem.graph

    def cutter(pieces: Pieces) -> Array:
        attempts = _attempts(effort, budget, pieces.depth)
        return split_batch(host, graph, batch_of(pieces), effort, attempts, seeds, domains(pieces))

    return bisect_recursively(host, graph, problem.wanted_balance, cutter)


def _aligning_domains(pieces: Pieces) -> Domains:
    """A weak bias towards the side that neighbours took, so that a cube's halves split alike."""
    children = np.arange(2 * pieces.segments.count, dtype=np.int32)
    distances = (children[:, None] ^ children) & 1
    distances[children, children ^ 1] = _OWN_CUT_OVER_ALIGNMENT
    unsplit = np.full(pieces.graph.n, children.size, np.int32)
    return Domains(np.pad(distances, (0, 1)), children, unsplit)


def _domains(pieces: Pieces, costs: Array) -> Domains:
    """The processors' ranges at this depth, followed by those at the next."""
    now, following = (tree_bounds(pieces.balance.k, pieces.depth + step) for step in (0, 1))
    halves = np.stack([pieces.firsts, pieces.firsts + pieces.counts // 2], axis=1)
    return Domains(
        domain_distances(costs, np.r_[now[:-1], following[:-1]], np.r_[now[1:], following[1:]]),
        (now.size - 1 + np.searchsorted(following, halves)).astype(np.int32),
        (np.searchsorted(now, pieces.labels, side="right") - 1).astype(np.int32),
    )


def number_breadth_first(pieces: Pieces, seeds: Seeds) -> tuple[Array, Array]:
    """Each member's rank and level in a search from the periphery, as host arrays."""
    host, segments = pieces.backend.host, pieces.segments
    graph = sorted_on_host(host, pieces.inner)
    ranks, levels = np.empty((2, graph.n), np.int32)
    host.routines.number_breadth_first(
        graph=graph,
        n_pieces=segments.count,
        starts=segments.starts,
        seed=seeds.draw(),
        ranks=ranks,
        levels=levels,
    )
    return ranks, levels


def cut_breadth_first(pieces: Pieces, seeds: Seeds) -> Array:
    ranks, _ = number_breadth_first(pieces, seeds)
    return pieces.split_at_median(pieces.backend.to_device(ranks.astype(np.float64)))
