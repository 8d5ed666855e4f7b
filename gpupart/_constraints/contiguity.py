"""Connected parts. Each component gets parts of its own, and each level is repaired."""

import heapq
from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array
from .._backend.distinct import absent
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS, Problem
from .._graph.balance import Balance
from .._graph.metrics import number_pieces, weigh_columns
from .._graph.subgraph import subgraphs
from .._refinement.connectivity import absorb_disconnected_pieces
from .._refinement.floors import meet_bounds
from .._refinement.refiner import Refiner, Sizes
from .._support.errors import InputError
from .constraint import Constraint, Reduction


@dataclass(frozen=True, kw_only=True)
class PieceAbsorption(Refiner):
    """Each part keeps its main piece, and its neighbours absorb the others."""

    title = "connecting parts (contiguous)"
    runs_on_host = False
    honours = ALL_REQUIREMENTS

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        return level.is_finest or not context.overdue()

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        return absorb_disconnected_pieces(partition)


class Contiguity(Constraint):
    def repair(self, problem: Problem, host_levels: Sizes) -> Refiner | None:
        return PieceAbsorption() if problem.contiguous else None

    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        if not problem.contiguous:
            return None
        component_of, firsts = number_pieces(problem.backend, problem.graph, None)
        if firsts.size == 1:
            return None
        if firsts.size <= problem.k:
            return _by_component(problem, component_of, firsts.size)
        spanning = replace(problem, is_connected=False)  # some part must span several components
        return Reduction([spanning], lambda found: found[0], keeps_levels=True)


class ContiguityAfterwards(Constraint):
    """For a method that knows nothing of contiguity: a last step connects its parts."""

    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        if not problem.contiguous:
            return None

        def expand(found: list[Partition]) -> Partition:
            connected = replace(found[0].problem, contiguous=True)
            partition = absorb_disconnected_pieces(found[0].for_problem(connected))
            level = Level(connected.backend, connected.graph)
            return meet_bounds(level, partition, context).for_problem(connected)

        return Reduction([replace(problem, contiguous=False)], expand)


def _by_component(problem: Problem, component_of: Array, count: int) -> Reduction:
    """No edge has weight 0."""
    backend, graph = problem.backend, problem.graph
    totals = backend.to_host(weigh_columns(backend, graph, component_of, count)).reshape(-1, count)
    components = backend.to_host(component_of)
    sizes = np.bincount(components, minlength=count)
    owners = _share_parts(problem, components, totals[0], sizes)
    problems, places = [], []
    for component, (vertices, piece) in enumerate(subgraphs(backend, graph, components)):
        parts = np.flatnonzero(owners == component).astype(np.int32)
        coords = None if problem.coords is None else problem.coords[vertices]
        own = replace(problem, graph=piece, coords=coords).select_parts(parts)
        own_totals = totals[int(len(totals) > 1) :, component].tolist()  # of each load, if any
        problems.append(replace(own, wanted_balance=own.wanted_balance.share_out(own_totals)))
        places.append((vertices, backend.to_device(parts)))

    def expand(found: list[Partition]) -> Partition:
        labels = backend.xp.empty(graph.n, np.int32)
        for (vertices, parts), partition in zip(places, found, strict=True):
            labels[vertices] = parts[partition.labels]
        return Partition.of(problem, labels)

    return Reduction(problems, expand)


def _share_parts(problem: Problem, components: Array, weights: Array, sizes: Array) -> Array:
    """Each part's component, or -1 where the vertices run out."""
    balance, rules = problem.balance, problem.graph.rules.map(problem.backend.to_host)
    owners, given_parts, pinned = np.full(balance.k, -1), rules.given_parts, rules.pinned
    if given_parts is not None and pinned is not None:
        owners[given_parts[pinned]] = components[pinned]
    free = np.flatnonzero(owners < 0)
    free = free[np.argsort(-balance.targets[free], kind="stable")]
    bare = absent(owners[owners >= 0], weights.size)
    if bare.size > free.size:
        raise InputError(
            f"contiguous=True cannot be honoured: {bare.size} components of the graph have no "
            f"fixed vertex, and only {free.size} parts are left for them. Raise k, or fix fewer."
        )
    # Heaviest first, each takes the largest part that it can fill, or else the smallest.
    left = free.tolist()
    for component in bare[np.argsort(-weights[bare], kind="stable")].tolist():
        fitting = np.searchsorted(-balance.targets[left], -weights[component] * 1.03 - 1)
        owners[left.pop(min(int(fitting), len(left) - 1))] = component

    given = np.bincount(owners[owners >= 0], balance.targets[owners >= 0] + 1e-9)
    spare = sizes - np.bincount(owners[owners >= 0])
    fullest = [(-weights[c] / given[c], c) for c in np.flatnonzero(spare > 0).tolist()]
    heapq.heapify(fullest)
    for part in left[: int(spare.sum())]:
        owners[part] = component = heapq.heappop(fullest)[1]
        given[component] += balance.targets[part]
        spare[component] -= 1
        if spare[component]:
            heapq.heappush(fullest, (-weights[component] / given[component], component))
    if given_parts is not None and problem.migration is not None:
        _keep_previous_parts(
            owners, free, balance, components[given_parts >= 0], given_parts[given_parts >= 0]
        )
    return owners


def _keep_previous_parts(
    owners: Array, free: Array, balance: Balance, components: Array, given_parts: Array
) -> None:
    """Let free parts of equal target trade components, to be where most of their vertices were."""
    pairs, counts = np.unique(
        components.astype(np.int64) * balance.k + given_parts, return_counts=True
    )
    may_trade = np.isin(np.arange(balance.k), free)
    for pair in pairs[np.argsort(-counts, kind="stable")].tolist():
        component, part = divmod(pair, balance.k)
        partners = (
            may_trade & (owners == component) & (abs(balance.targets - balance.targets[part]) <= 1)
        )
        if may_trade[part] and partners.any():
            partner = part if partners[part] else partners.argmax()
            owners[partner], owners[part], may_trade[part] = owners[part], component, False
