"""Parallel refinement: rounds of label propagation, with rebalancing, that keep the best state."""

from typing import NamedTuple

import numpy as np

from .._seeds import Seeds
from ..backend._arguments import Array, Csr
from ..backend._base import Backend
from ..graph._balance import Goal
from ._rebalance import choose_evictions
from ._state import State


class Score(NamedTuple):
    """Smaller is better."""

    weightless_parts: int
    overload: int
    cut: int


class Propagator:
    """The arrays of label propagation on one level. It takes over those of the given state."""

    def __init__(
        self, backend: Backend, graph: Csr, goal: Goal, state: State, tolerance: int, seeds: Seeds
    ) -> None:
        xp, n = backend.xp, graph.n
        self.backend, self.graph, self.goal, self.seeds = backend, graph, goal, seeds
        self.tolerance = tolerance
        self.labels, self.stale = state.labels, state.boundary
        self.boundary, self.bidding = xp.zeros(n, np.bool_), xp.zeros(n, np.bool_)
        self.moved, self.logged = xp.zeros(n, np.bool_), xp.zeros(n, np.bool_)
        self.bids = xp.zeros(n, np.int64)
        self.external = xp.zeros(n, graph.weight_dtype)
        self.checkpoint = xp.empty(n, np.int32)
        self.table = backend.row_table(graph)
        self.limits = backend.to_device(goal.limits)
        self.room = xp.zeros(goal.k, np.int64)
        self.part_weights, self.summary = backend.tally(goal.k), backend.tally(4)
        self.part_weights.sums[0, : goal.k] = state.part_weights
        self.moves_made = 0
        self.score = self._review()

    def propagate(self) -> None:
        """One round: every bid that stands up to its neighbours' bids becomes a move."""
        self.moved.fill(False)
        self._launch("confirm_bid", self.labels, self.bids, self.moved, where=self.bidding)
        self._apply(self.moved)

    def rebalance(self, dead_zone: Array, anywhere: bool) -> None:
        vertices, targets = choose_evictions(self, dead_zone, anywhere)
        evicted = self.backend.xp.zeros(self.graph.n, np.bool_)
        evicted[vertices] = True
        self.moved[vertices] = True
        self.bids[vertices] = targets
        self._apply(evicted)

    def save(self) -> None:
        self.logged.fill(False)

    def restore(self) -> None:
        n = self.graph.n
        self.backend.launch("bid_for_checkpoint", n, self.checkpoint, self.bids, where=self.logged)
        self._apply(self.logged)

    def state(self) -> State:
        part_weights = self.part_weights.totals()
        return State(self.labels, self.boundary, part_weights, self.score.cut)

    def _launch(self, kernel: str, *arguments: object, where: Array) -> None:
        self.backend.launch(kernel, self.graph.n, self.graph, *arguments, where=where)

    def _apply(self, moving: Array) -> None:
        log = (self.logged, self.checkpoint)
        tallies = (self.part_weights, self.summary)
        self._launch("apply_move", self.bids, self.labels, self.stale, *log, *tallies, where=moving)
        self.score = self._review()

    def _review(self) -> Score:
        """Renew the bids that moves have outdated, and score the labels."""
        inputs = (
            self.labels,
            self.table,
            self.tolerance,
            self.seeds.draw(),
            self.stale,
            self.moved,
        )
        outputs = (self.boundary, self.bidding, self.bids, self.external, self.summary)
        self._launch("place_bid", *inputs, *outputs, where=self.stale)
        parts = (*self.part_weights.fields(), self.limits, self.room)
        self.backend.launch("review_part", self.goal.k, *parts, self.summary)
        totals = self.backend.to_host(self.summary.totals()).tolist()  # synchronises
        twice_the_cut, overload, weightless_parts, self.moves_made = totals
        return Score(weightless_parts, overload, twice_the_cut // 2)


def refine_by_propagation(
    backend: Backend,
    graph: Csr,
    goal: Goal,
    state: State,
    rounds: int,
    tolerance: int,
    settings,
    seeds: Seeds,
) -> State:
    propagator = Propagator(backend, graph, goal, state, tolerance, seeds)
    dead_zone = backend.to_device(
        ((goal.limits - goal.targets) * settings.dead_zone).astype(np.int64)
    )
    best = propagator.score
    for left in reversed(range(rounds)):
        propagator.propagate()
        if left % settings.rebalance_every == 0:
            for attempt in range(4):
                if propagator.score.overload == 0:
                    break
                propagator.rebalance(dead_zone, attempt >= 2)
        if propagator.score <= best:
            best = propagator.score
            propagator.save()
    if propagator.score != best:
        propagator.restore()
    return propagator.state()
