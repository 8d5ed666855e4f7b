"""Bisections of many pieces in one call to the host; see kernels/host/initial/split_pieces.hpp."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.seeds import Seeds

_MULTILEVEL_CYCLES, _FM_PASSES, _KL_PASSES = range(3)  # SplitMode in split_pieces.hpp


@dataclass(frozen=True)
class Bisection:
    """The effort of the host's multilevel bisection, and of a recursion of it."""

    attempts: tuple[int, ...] = (8, 4, 2, 1)  # by depth; the first bisections decide the most
    budget: float = 0.1  # the first depth's attempts together, as a share of the input's size
    min_budget: int = 80_000  # a few milliseconds
    mappings: int = 4  # whole recursions to choose from, when there are costs
    coarsest: int = 40  # vertices at which a side is grown
    forks: int = 1  # of each attempt, on the level with a quarter of its vertices
    growths: int = 6  # per fork: one spectral, a third breadth-first, the rest greedy
    passes: int = 4  # of two-way FM on each level
    patience: int = 50  # fruitless moves that end a pass


@dataclass(frozen=True)
class TwoWayPasses:
    """The effort of FM or KL on bisections that were not made by the multilevel method."""

    attempts: int = 2  # from the same start, with different ties
    passes: int = 30
    patience: int = 500  # such a start needs long climbs


class Batch(NamedTuple):
    """Piece p is members[starts[p]:starts[p + 1]], with two targets and two limits in goals[p],
    and as many again for each load."""

    starts: Array
    members: Array
    goals: Array


class Domains(NamedTuple):
    """Sets of processors: their distances, the two of each piece's sides, and each vertex's."""

    distances: Array
    children: Array
    of_vertex: Array


def split_batch(
    host: Backend,
    graph: Csr,
    batch: Batch,
    effort: Bisection,
    attempts: int,
    seeds: Seeds,
    domains: Domains | None = None,
) -> Array:
    """Each member's side, from the best of `attempts` multilevel cycles."""
    sides = np.zeros(batch.members.size, np.bool_)
    _split_pieces(host, graph, batch, _MULTILEVEL_CYCLES, effort, attempts, seeds, domains, sides)
    return sides


def refine_batch(
    host: Backend,
    graph: Csr,
    batch: Batch,
    sides: Array,
    settings: TwoWayPasses,
    seeds: Seeds,
    *,
    swaps: bool,
    domains: Domains | None = None,
) -> None:
    """Improve `sides` in place, by FM or, with `swaps`, by Kernighan and Lin's method."""
    effort = Bisection(passes=settings.passes, patience=settings.patience)
    mode = _KL_PASSES if swaps else _FM_PASSES
    _split_pieces(host, graph, batch, mode, effort, settings.attempts, seeds, domains, sides)


def _split_pieces(
    host: Backend,
    graph: Csr,
    batch: Batch,
    mode: int,
    effort: Bisection,
    attempts: int,
    seeds: Seeds,
    domains: Domains | None,
    sides: Array,
) -> None:
    host.routines.split_pieces(
        graph=graph,
        rules=graph.rules,
        n_pieces=batch.starts.size - 1,
        starts=batch.starts,
        members=batch.members,
        goals=batch.goals,
        mode=mode,
        attempts=attempts,
        coarsest=effort.coarsest,
        forks=effort.forks,
        growths=effort.growths,
        passes=effort.passes,
        patience=effort.patience,
        seed=seeds.draw(),
        distances=None if domains is None else domains.distances,
        n_domains=0 if domains is None else len(domains.distances),
        children=None if domains is None else domains.children,
        domain_of=None if domains is None else domains.of_vertex,
        sides=sides,
    )
