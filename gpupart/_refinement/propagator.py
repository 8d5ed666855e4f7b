"""The arrays of label propagation on one level, and the launches that keep them consistent."""

from typing import Any, NamedTuple

import numpy as np

from .._backend.arguments import Array, Costs, Csr, fixed_point
from .._backend.base import Backend
from .._core.partition import Partition
from .._core.seeds import Seeds
from .._graph.balance import Goal
from .._schemes.presets import Propagation, at_depth

COST_CLASSES = 64  # as in kernels/parallel/refinement/rebalance.hpp


class Score(NamedTuple):
    """Smaller is better."""

    weightless_parts: int
    overload: int
    cut: int  # or the cost, where there are costs or ties


def most_room(goal: Goal, settings: Propagation) -> Array:
    """A part with this much room gives nothing away."""
    return 2 * (goal.limits - goal.targets) + (goal.targets * settings.shrink).astype(np.int64) + 1


class Propagator:
    """Takes over the arrays of `state`. label_propagation.hpp has the rules."""

    def __init__(
        self,
        backend: Backend,
        graph: Csr,
        goal: Goal,
        state: Partition,
        settings: Propagation,
        depth: int,
        seeds: Seeds,
    ) -> None:
        xp, n = backend.xp, graph.n
        self.backend, self.graph, self.goal, self.seeds = backend, graph, goal, seeds
        self.tolerance = fixed_point(at_depth(settings.tolerance, depth))
        self.labels, self.stale = state.labels, state.boundary
        self.boundary, self.is_candidate, self.moved, self.logged = (
            xp.zeros(n, np.bool_) for _ in range(4)
        )
        self.candidates = xp.zeros(n, np.int64)
        self.external = xp.zeros(n, graph.weight_dtype)
        self.checkpoint = xp.empty(n, np.int32)
        matrix = goal.edge_costs.matrix
        self.costs = Costs(None if matrix is None else backend.to_device(matrix), goal.k)
        self.table = backend.row_table(graph.n_entries, graph.weight_dtype)
        self.limits = backend.to_device(goal.all_limits.ravel())
        self.most_room = backend.to_device(most_room(goal, settings))
        self.room = xp.zeros(self.limits.size, np.int64)
        self.part_weights, self.summary = backend.tally(self.limits.size), backend.tally(3)
        self.part_weights.sums[0, : self.limits.size] = state.part_weights
        self.score = self._review()

    @property
    def own(self) -> Array | None:
        """Flags on the vertices that may move, if not all do."""
        return None

    def draw_seed(self) -> int:
        """For a kernel that hashes it together with a vertex."""
        return self.seeds.draw()

    def boundary_share(self) -> float:
        return self.backend.count(self.boundary) / self.graph.n

    def ration(self, keys: Array, weights: Array, room: Array, *, by_source: bool) -> None:
        """Keep each part's cheapest offers: as many as it must shed, or as it has room for."""
        backend, xp, count, k = self.backend, self.backend.xp, keys.size, room.size
        order = backend.order_keys(keys, k * COST_CLASSES)
        lined_up, firsts = xp.empty(count, np.int64), xp.empty(k, np.int32)
        backend.launch("line_up_offer", count, order, keys, weights, lined_up, firsts)
        sums = backend.offsets(lined_up)
        backend.launch("ration_offer", count, order, keys, sums, firsts, room, by_source, weights)

    def propagate(self) -> None:
        """One round: every bid that stands up to its neighbours' candidates becomes a move."""
        self.moved.fill(False)
        inputs = (self.costs, self.labels, self.candidates, self.room, self.most_room)
        self._launch("afterburner", *inputs, self.moved, where=self.is_candidate)
        self.apply(self.moved)

    def apply(self, moving: Array) -> None:
        """Move the flagged vertices to the parts that their candidates name."""
        outputs = (self.labels, self.stale, self.logged, self.checkpoint, self.part_weights)
        self._launch("apply_move", self.goal.k, self.candidates, *outputs, where=moving)
        self._share_moves(moving)
        self.score = self._review()

    def save(self) -> None:
        self.logged.fill(False)

    def restore(self) -> None:
        """Undo every move since `save`."""
        n = self.graph.n
        self.backend.launch(
            "aim_at_checkpoint", n, self.checkpoint, self.candidates, where=self.logged
        )
        self.apply(self.logged)

    def state(self) -> Partition:
        return Partition(
            self.labels, self.boundary, self.backend.totals(self.part_weights), self.score.cut
        )

    def _launch(self, kernel: str, *arguments: Any, where: Array) -> None:
        graph = self.graph
        self.backend.launch(kernel, graph.n, graph, graph.rules, *arguments, where=where)

    def _share_moves(self, moving: Array) -> None:
        """With other processes, where there are any."""

    def _review(self) -> Score:
        self._renew_candidates()
        return self._score()

    def _renew_candidates(self) -> None:
        inputs = (
            self.labels,
            self.table,
            self.tolerance,
            self.draw_seed(),
            self.stale,
            self.moved,
        )
        outputs = (self.boundary, self.is_candidate, self.candidates, self.external, self.summary)
        self._launch("find_candidate", self.costs, *inputs, *outputs, where=self.stale)

    def _score(self) -> Score:
        parts = (*self.part_weights.fields(), self.limits, self.room)
        self.backend.launch("review_part", self.room.size, self.goal.k, *parts, self.summary)
        twice_the_cut, overload, weightless = self.backend.to_host(
            self.backend.totals(self.summary)
        ).tolist()
        return Score(weightless, overload, twice_the_cut // 2)
