"""The arrays of a parallel refiner on one level, and the launches that keep them consistent.

The rules are in label_propagation.hpp and rationing.hpp, under kernels/parallel/refinement.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Costs, Tally, fixed_point
from .._core.partition import Partition
from .._core.seeds import Seeds

COST_CLASSES = 64  # as in kernels/parallel/refinement/rebalance.hpp
_URGENCY_BITS = 5  # as in rationing.hpp
_VERTICES_PER_CLASS = 4  # at least, so that small parts get fewer classes of urgency


class Rationing(Enum):
    """How a round's moves heed the parts' bounds."""

    CAUTIOUS = auto()  # a part takes in what it has room for, whatever else leaves it
    TRADING = auto()  # what leaves makes room; that takes several passes, and suits tight bounds
    OVERFLOWING = auto()  # as trading, but only the floors hold, and rebalancing must follow


class Score(NamedTuple):
    """Smaller is better."""

    weightless_parts: int
    overload: int
    cut: int  # or the cost, with any migration costs


class Propagator:
    """Takes over the arrays of a partition. Over MPI, a subclass adds the messages."""

    def __init__(
        self, partition: Partition, tolerance: float, seeds: Seeds, best_moves: Array | None = None
    ) -> None:
        """With `best_moves`, it keeps those up to date, and leaves `candidates` to the caller."""
        self.problem = problem = partition.problem
        self.backend, self.graph, self.seeds = problem.backend, problem.graph, seeds
        backend, balance, xp, n = self.backend, problem.balance, self.backend.xp, self.graph.n
        self.tolerance = fixed_point(tolerance)
        self.labels, self.best_moves = partition.labels, best_moves
        self.stale = partition.boundary  # their best moves must be found again
        self.boundary = xp.zeros(n, np.bool_)
        self.is_candidate = xp.zeros(n, np.bool_)
        self.candidates = xp.zeros(n, np.int64)  # a priority and a target part, in one word
        self.moved = xp.zeros(n, np.bool_)  # in the last round, so they sit out the next
        self.urgencies = xp.empty(n, np.uint8)  # of the moves that wait to be rationed
        self.external = xp.zeros(n, self.graph.weight_dtype)  # each vertex's share of the cut
        self.logged = xp.zeros(n, np.bool_)  # moved since `save`
        self.checkpoint = xp.empty(n, np.int32)  # where those were then
        matrix = problem.edge_costs.matrix
        self.costs = Costs(None if matrix is None else backend.to_device(matrix), problem.k)
        self.table = backend.row_table(self.graph.n_entries, self.graph.weight_dtype)
        self.limits = backend.to_device(balance.all_limits.ravel())
        floors = np.maximum(balance.all_floors, np.minimum(balance.all_targets, 1))
        floors[0] = np.maximum(floors[0], 1)  # so that no part is emptied
        self.most_room = backend.to_device((balance.all_limits - floors).ravel())
        self.room = xp.zeros(self.limits.size, np.int64)
        self.part_weights, self.summary = backend.tally(self.limits.size), backend.tally(3)
        self.part_weights.sums[0, : self.limits.size] = partition.part_weights
        self.score = self._review()

    @property
    def own(self) -> Array | None:
        """Flags on the vertices that may move, if not all do."""
        return None

    @property
    def n_vertices(self) -> int:
        return self.graph.n

    def draw_seed(self) -> int:
        """For a kernel that hashes it together with a vertex."""
        return self.seeds.draw()

    def boundary_share(self) -> float:
        return self.backend.count(self.boundary) / self.graph.n

    def ration_offers(self, keys: Array, weights: Array, room: Array, *, by_source: bool) -> None:
        """Keep each part's cheapest offers: as many as it must shed, or as it has room for."""
        backend, count, k = self.backend, keys.size, room.size
        order = backend.order_keys(keys, k * COST_CLASSES)
        lined_up, firsts = backend.xp.empty(count, np.int64), backend.xp.empty(k, np.int32)
        backend.kernels.line_up_offer(
            count, order=order, keys=keys, weights=weights, lined_up=lined_up, firsts=firsts
        )
        backend.kernels.ration_offer(
            count,
            order=order,
            keys=keys,
            sums=backend.offsets(lined_up),
            firsts=firsts,
            room=room,
            by_source=by_source,
            weights=weights,
        )

    def propagate(self, rationing: Rationing) -> None:
        """One round: the candidates that pass the afterburner move, as far as they fit."""
        self.moved.fill(False)
        self.backend.kernels.afterburner(
            self.graph.n,
            graph=self.graph,
            rules=self.graph.rules,
            costs=self.costs,
            labels=self.labels,
            candidates=self.candidates,
            moving=self.moved,
            urgencies=self.urgencies,
            where=self.is_candidate,
        )
        self.ration_moves(self.moved, rationing)
        self.apply(self.moved)

    def ration_moves(self, moving: Array, rationing: Rationing) -> None:
        """Unflag the least urgent moves, until no part would get further out of its bounds."""
        backend, graph, k = self.backend, self.graph, self.problem.k
        classes = self.n_vertices // (k * _VERTICES_PER_CLASS)
        bits = min(max(classes.bit_length() - 1, 1), _URGENCY_BITS)
        trades = rationing is not Rationing.CAUTIOUS
        lowest_classes = backend.xp.empty(2 * k, np.uint8)
        moves = {"labels": self.labels, "candidates": self.candidates, "urgencies": self.urgencies}
        while True:
            traffic, refuses = backend.tally(self.room.size << bits + 1), backend.flag()
            backend.kernels.book_move(
                graph.n,
                weights=graph.vertex_weights,
                rules=graph.rules,
                k=k,
                bits=bits,
                **moves,
                traffic=traffic,
                where=moving,
            )
            backend.kernels.ration_part(
                k,
                k=k,
                n_loads=graph.rules.n_loads,
                bits=bits,
                traffic=self._totals(traffic),
                room=self.room,
                most_room=self.most_room,
                trades=trades,
                overflows=rationing is Rationing.OVERFLOWING,
                lowest_classes=lowest_classes,
                refuses=refuses,
            )
            if trades and not backend.scalar(refuses):
                return
            backend.kernels.drop_move(
                graph.n,
                bits=bits,
                **moves,
                lowest_classes=lowest_classes,
                moving=moving,
                where=moving,
            )
            if not trades:
                return

    def apply(self, moving: Array) -> None:
        """Move the flagged vertices to the parts that `candidates` names."""
        self.backend.kernels.apply_move(
            self.graph.n,
            graph=self.graph,
            rules=self.graph.rules,
            k=self.problem.k,
            candidates=self.candidates,
            labels=self.labels,
            stale=self.stale,
            logged=self.logged,
            checkpoint=self.checkpoint,
            part_weights=self.part_weights,
            where=moving,
        )
        self._share_moves(moving)
        self.score = self._review()

    def save(self) -> None:
        self.logged.fill(False)

    def restore(self) -> None:
        """Undo every move since `save`."""
        self.backend.kernels.aim_at_checkpoint(
            self.graph.n, checkpoint=self.checkpoint, candidates=self.candidates, where=self.logged
        )
        self.apply(self.logged)

    def partition(self) -> Partition:
        weights = self.backend.totals(self.part_weights)
        return Partition(self.problem, self.labels, self.boundary, weights, self.score.cut)

    def share_claims(self) -> None:
        """Hand what hill climbing wrote in `candidates` to other processes, where there are any."""

    def _totals(self, tally: Tally) -> Array:
        return self.backend.totals(tally)

    def _share_moves(self, moving: Array) -> None:
        """With other processes, where there are any."""

    def _review(self) -> Score:
        self._renew_candidates()
        return self._score()

    def _renew_candidates(self) -> None:
        self.backend.kernels.find_candidate(
            self.graph.n,
            graph=self.graph,
            rules=self.graph.rules,
            costs=self.costs,
            labels=self.labels,
            table=self.table,
            tolerance=self.tolerance,
            seed=self.draw_seed(),
            stale=self.stale,
            moved=self.moved,
            boundary=self.boundary,
            is_candidate=self.is_candidate,
            candidates=self.candidates,
            best_moves=self.best_moves,
            external=self.external,
            summary=self.summary,
            where=self.stale,
        )

    def _score(self) -> Score:
        backend, (copies, stride) = self.backend, self.part_weights.sums.shape
        backend.kernels.review_part(
            self.room.size,
            k=self.problem.k,
            weight_copies=self.part_weights.sums,
            stride=stride,
            copies=copies,
            limits=self.limits,
            room=self.room,
            summary=self.summary,
        )
        twice_the_cut, overload, weightless = backend.to_host(backend.totals(self.summary)).tolist()
        return Score(weightless, overload, twice_the_cut // 2)
