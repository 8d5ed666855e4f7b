"""Label propagation and rebalancing over the ranks: one process's rounds, with messages between."""

import numpy as np

from .._backend.arguments import Array
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._graph.metrics import weigh_parts
from .._refinement.label_propagation import run_rounds
from .._refinement.propagator import COST_CLASSES, Propagator, Score
from .._refinement.rebalance import rebalance
from .._schemes.presets import Propagation
from ._layout import Halo
from ._rows import Shard

_MAX_STALLS = 8  # attempts to balance in a row that bring no relief


class SharedPropagator(Propagator):
    def __init__(
        self,
        shard: Shard,
        goal: Goal,
        state: Partition,
        settings: Propagation,
        depth: int,
        seeds: Seeds,
    ) -> None:
        self.halo, self.n, backend = shard.halo, shard.n, shard.halo.backend
        self.halo.set_ghosts(state.boundary, False)
        # Each rank's tally holds only its own changes to these.
        self.first_weights = self.weights = backend.to_host(state.part_weights)
        unchanged = Partition(state.labels, state.boundary, backend.xp.zeros(goal.k, np.int64))
        super().__init__(backend, shard.graph, goal, unchanged, settings, depth, seeds)

    @property
    def own(self) -> Array:
        return self.halo.is_own

    def draw_seed(self) -> int:
        return (self.seeds.draw() + self.halo.shift) % 2**32

    def boundary_share(self) -> float:
        return float(self.halo.network.total(self.backend.count(self.boundary))[0] / self.n)

    def ration(self, keys: Array, weights: Array, room: Array, *, by_source: bool) -> None:
        """Ahead of an offer are the cheaper ones of all ranks, and its equals of lower ids."""
        backend, network, count = self.backend, self.halo.network, room.size * COST_CLASSES
        order = backend.order_keys(keys, count)
        keys, offered = keys[order], weights[order]
        sums = backend.offsets(offered)
        firsts = backend.to_host(sums[backend.xp.searchsorted(keys, backend.xp.arange(count + 1))])
        totals = network.total(np.diff(firsts)).reshape(-1, COST_CLASSES)
        ahead = (
            (totals.cumsum(axis=1) - totals).ravel() + network.before(np.diff(firsts)) - firsts[:-1]
        )
        ahead, room = backend.to_device(ahead)[keys] + sums[:-1], room[keys // COST_CLASSES]
        weights[order] = offered * (ahead < -room if by_source else ahead + offered <= room)

    def state(self) -> Partition:
        """With all ghosts up to date, as the next finer level needs them."""
        boundary = self.halo.update(self.boundary)
        return Partition(
            self.labels, boundary, self.backend.to_device(self.weights), self.score.cut
        )

    def _share_moves(self, moving: Array) -> None:
        self.halo.update_flagged(self.labels, moving[self.halo.shared])
        self.halo.return_flags(self.stale)

    def _renew_candidates(self) -> None:
        was_candidate = self.is_candidate[self.halo.shared]
        super()._renew_candidates()
        self.halo.update_flagged(
            self.candidates, was_candidate | self.is_candidate[self.halo.shared]
        )

    def _score(self) -> Score:
        own = self.backend.xp.concatenate(
            [self.backend.totals(self.summary)[:1], self.backend.totals(self.part_weights)]
        )
        sums = self.halo.network.total(self.backend.to_host(own))
        self.weights = self.first_weights + sums[1:]
        room = self.goal.limits - self.weights
        self.room = self.backend.to_device(room)
        return Score(
            int((self.weights == 0).sum()), int(np.maximum(-room, 0).sum()), int(sums[0]) // 2
        )


def refine(
    shard: Shard,
    goal: Goal,
    state: Partition,
    settings: Propagation,
    seeds: Seeds,
    depth: int,
    share: float,
) -> Partition:
    shard.halo.update(state.labels)
    propagator = SharedPropagator(shard, goal, state, settings, depth, seeds)
    run_rounds(propagator, settings, depth, share)
    if depth == 0:
        _balance(propagator)
    return propagator.state()


def _balance(propagator: SharedPropagator) -> None:
    """With unit weights every attempt moves something, so this ends balanced."""
    no_zone, stalls = propagator.backend.xp.zeros(propagator.goal.k, np.int64), 0
    while (before := propagator.score.overload) and stalls < _MAX_STALLS:
        rebalance(propagator, no_zone, inner=True)
        stalls = stalls + 1 if propagator.score.overload >= before else 0
    propagator.save()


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
