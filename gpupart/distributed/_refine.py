"""Label propagation and rebalancing over the ranks: one process's rounds, with messages between."""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array, Tally
from .._core.context import Context
from .._core.level import Level, at_depth
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.metrics import weigh_parts
from .._refinement.floors import meet_floors
from .._refinement.label_propagation import LabelPropagation
from .._refinement.parallel_balance import shed_overload
from .._refinement.propagator import COST_CLASSES, Propagator
from ._coarsen import Gathering, shard_of
from ._layout import Halo
from ._rows import Shard

_MAX_STALLS = 8  # attempts to balance in a row that bring no relief


def ration_offers(halo: Halo, keys: Array, weights: Array, room: Array, *, by_source: bool) -> None:
    """As `Propagator.ration_offers`.

    Ahead of an offer are the cheaper ones of all ranks, and its equals of lower ids.
    """
    backend, network, count = halo.backend, halo.network, room.size * COST_CLASSES
    order = backend.order_keys(keys, count)
    keys, offered = keys[order], weights[order]
    sums = backend.offsets(offered)
    firsts = backend.to_host(sums[backend.xp.searchsorted(keys, backend.xp.arange(count + 1))])
    totals = network.total(np.diff(firsts)).reshape(-1, COST_CLASSES)
    ahead = (totals.cumsum(axis=1) - totals).ravel() + network.before(np.diff(firsts)) - firsts[:-1]
    ahead, room = backend.to_device(ahead)[keys] + sums[:-1], room[keys // COST_CLASSES]
    weights[order] = offered * (ahead < -room if by_source else ahead + offered <= room)


class SharedPropagator(Propagator):
    def __init__(
        self,
        shard: Shard,
        partition: Partition,
        tolerance: float,
        seeds: Seeds,
        *,
        climbs: bool = False,
    ) -> None:
        self.halo, self.n = shard.halo, shard.n
        self.halo.update(partition.labels)
        self.halo.set_ghosts(partition.boundary, False)
        self.first_weights = partition.part_weights
        super().__init__(partition, tolerance, seeds, climbs=climbs)

    @property
    def own(self) -> Array:
        return self.halo.is_own

    @property
    def n_vertices(self) -> int:
        return self.n

    def draw_seed(self) -> int:
        return (self.seeds.draw() + self.halo.shift) % 2**32

    def boundary_share(self) -> float:
        return float(self.halo.network.total(self.backend.count(self.boundary))[0] / self.n)

    def ration_offers(self, keys: Array, weights: Array, room: Array, *, by_source: bool) -> None:
        ration_offers(self.halo, keys, weights, room, by_source=by_source)

    def partition(self) -> Partition:
        """With all ghosts up to date, as the next finer level needs them."""
        return replace(super().partition(), boundary=self.halo.update(self.boundary))

    def share_claims(self) -> None:
        self.halo.update(self.candidates)

    def _totals(self, tally: Tally) -> Array:
        own = self.backend.to_host(self.backend.totals(tally))
        return self.backend.to_device(self.halo.network.total(own))

    def _share_moves(self, moving: Array) -> None:
        self.halo.update_flagged(self.labels, moving[self.halo.shared])
        self.halo.return_flags(self.stale)

    def _renew_candidates(self) -> None:
        was_candidate = self.is_candidate[self.halo.shared]
        super()._renew_candidates()
        if self.best_moves is not None:
            return
        self.halo.update_flagged(
            self.candidates, was_candidate | self.is_candidate[self.halo.shared]
        )

    def _renew_room(self) -> None:
        """Each rank's tally holds only its own changes."""
        changes = self.halo.network.total(self.backend.to_host(self.backend.totals(self.changes)))
        left = np.append(self.limits - self.first_weights, 0) - changes
        self.room, self._reading = self.backend.to_device(left[:-1]), self._reading_of(left)


@dataclass(frozen=True, kw_only=True)
class SharedPropagation(LabelPropagation):
    gathering: Gathering = Gathering()

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        """Not on a coarse level that rank 0 has partitioned, and so refined already."""
        return level.is_finest or not self.gathering.suits_level(level, partition.problem)

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        tolerance = at_depth(self.tolerance, level.depth)
        propagator = SharedPropagator(shard_of(level), partition, tolerance, context.seeds)
        self.run_rounds(propagator, level, context)
        if not partition.problem.contiguous:  # or the plan's next step balances, by flows
            meet_bounds(propagator, is_finest=level.is_finest)
        return propagator.partition()


def meet_bounds(propagator: SharedPropagator, *, is_finest: bool = True) -> None:
    """With unit weights every attempt moves something, so the finest level ends balanced.

    Several loads must be balanced on every level, since each finer one would find that harder.
    """
    problem = propagator.problem
    jumps = [False] * (not problem.allows_distant_moves) + [True] * is_finest
    no_margin = propagator.backend.xp.zeros(propagator.room.size, np.int64)
    for may_jump in jumps:
        stalls = 0
        while (before := propagator.score.overload) and stalls < (_MAX_STALLS if may_jump else 1):
            shed_overload(propagator, no_margin, inner=True, may_jump=may_jump)
            stalls = stalls + 1 if propagator.score.overload >= before else 0
    meet_floors(propagator, may_jump=is_finest and problem.allows_distant_moves)


def fill_empty_parts(halo: Halo, labels: Array, k: int) -> bool:
    """Where weights of zero hid that a part lost its last vertex. Returns whether any had."""
    backend, network = halo.backend, halo.network
    sizes = backend.to_host(weigh_parts(backend, labels[halo.own], None, k))
    empty = np.flatnonzero(network.total(sizes) == 0)
    if empty.size == 0:
        return False
    own = backend.to_host(labels[halo.own]).copy()
    is_spare = np.ones(own.size, np.bool_)  # each part keeps its first vertex
    parts, firsts = np.unique(own, return_index=True)
    is_spare[firsts[network.before(sizes)[parts] == 0]] = False
    empty = empty[int(network.before(int(is_spare.sum()))[0]) :]
    spare = np.flatnonzero(is_spare)[: empty.size]
    own[spare] = empty[: spare.size]
    labels[halo.own] = backend.to_device(own)
    halo.update(labels)
    return True
