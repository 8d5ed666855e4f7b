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


class Reading(NamedTuple):
    """The state of a propagator, on the host."""

    part_weights: Array
    score: Score


class Propagator:
    """Takes over the arrays of a partition. Over MPI, a subclass adds the messages."""

    def __init__(
        self, partition: Partition, tolerance: float, seeds: Seeds, *, climbs: bool = False
    ) -> None:
        """If it `climbs`, it keeps `best_moves` current, and leaves `candidates` to the caller."""
        self.problem = problem = partition.problem
        self.backend, self.graph, self.seeds = problem.backend, problem.graph, seeds
        backend, balance, xp, n = self.backend, problem.balance, self.backend.xp, self.graph.n
        self.tolerance = fixed_point(tolerance)
        self.labels, self.best_moves = partition.labels, self._inner_moves() if climbs else None
        self.stale = partition.boundary  # their best moves must be found again
        self.candidates = backend.clear(xp.empty(n, np.int64))  # a priority and a target part
        # Each vertex's share of the cut.
        self.external = backend.clear(xp.empty(n, self.graph.weight_dtype))
        flags = backend.clear(xp.empty((5, n), np.bool_))
        self.boundary, self.is_candidate = flags[0], flags[1]
        self.moved = flags[2]  # in the last round, so they sit out the next
        self.logged = flags[3]  # moved since `save`
        self.checkpoint: Array | None = None  # where those were then
        self.urgencies = flags[4].view(np.uint8)  # of the moves that wait to be rationed
        # The memory of `logged` and `urgencies`. The first is free without a checkpoint, and the
        # second until a round's moves get their urgencies.
        self.spare_flags = flags[3:]
        matrix = problem.edge_costs.matrix
        self.costs = Costs(None if matrix is None else backend.to_device(matrix), problem.k)
        self.table = backend.row_table(self.graph.n_entries, self.graph.weight_dtype)
        self.limits = balance.all_limits.ravel()  # on the host
        floors = np.maximum(balance.all_floors, np.minimum(balance.all_targets, 1))
        floors[0] = np.maximum(floors[0], 1)  # so that no part is emptied
        self.most_room = backend.to_device((balance.all_limits - floors).ravel())
        # Of the parts' weights and, in the last counter, of twice the cut, which starts from 0.
        self.changes = backend.tally(self.limits.size + 1)
        self._allowances = backend.to_device(np.append(self.limits - partition.part_weights, 0))
        self._left = xp.empty(self.limits.size + 1, np.int64)
        self.room = self._left[:-1]
        classes = self.n_vertices // (problem.k * _VERTICES_PER_CLASS)
        self.bits = min(max(classes.bit_length() - 1, 1), _URGENCY_BITS)  # of a class of urgency
        self._reading: Reading | None = None
        self._review()

    @property
    def score(self) -> Score:
        """The host waits for a GPU only when it asks."""
        return self.read().score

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
        self.backend.clear(self.moved)
        traffic = self._new_traffic()
        self.backend.kernels.afterburner(
            self.graph.n,
            graph=self.graph,
            rules=self.graph.rules,
            costs=self.costs,
            labels=self.labels,
            candidates=self.candidates,
            bits=self.bits,
            moving=self.moved,
            urgencies=self.urgencies,
            traffic=traffic,
            where=self.is_candidate,
        )
        self.ration_moves(self.moved, rationing, traffic)
        self.apply(self.moved)

    def ration_moves(
        self, moving: Array, rationing: Rationing, traffic: Tally | None = None
    ) -> None:
        """Unflag the least urgent moves, until no part would get further out of its bounds.

        `traffic` has these moves, if they are booked already.
        """
        backend, graph, k, bits = self.backend, self.graph, self.problem.k, self.bits
        trades = rationing is not Rationing.CAUTIOUS
        lowest_classes = backend.xp.empty(2 * k, np.uint8)
        moves = {"labels": self.labels, "candidates": self.candidates, "urgencies": self.urgencies}
        while True:
            if traffic is None:
                traffic = self._new_traffic()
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
            refuses = backend.flag()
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
            traffic = None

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
            part_weights=self.changes,
            where=moving,
        )
        self._share_moves(moving)
        self._review()

    def turn_to_climbing(self, tolerance: float) -> None:
        """Go on as if made anew with `climbs`."""
        self.tolerance, self.checkpoint = fixed_point(tolerance), None
        self.best_moves = self._inner_moves()
        self.stale |= self.boundary
        self.backend.clear(self.candidates)
        self.backend.clear(self.moved)
        self._review()

    def save(self) -> None:
        """The first call must come before any move."""
        if self.checkpoint is None:
            self.checkpoint = self.backend.xp.empty(self.graph.n, np.int32)
        else:
            self.backend.clear(self.logged)

    def restore(self) -> None:
        """Undo every move since `save`."""
        self.backend.kernels.aim_at_checkpoint(
            self.graph.n, checkpoint=self.checkpoint, candidates=self.candidates, where=self.logged
        )
        self.apply(self.logged)

    def partition(self) -> Partition:
        weights, score = self.read()
        return Partition(self.problem, self.labels, self.boundary, weights, score.cut)

    def share_claims(self) -> None:
        """Hand what hill climbing wrote in `candidates` to other processes, where there are any."""

    def _inner_moves(self) -> Array:
        """The `best_moves` of a graph that is all one part."""
        best_moves = self.backend.xp.empty(2 * self.graph.n, self.graph.weight_dtype)
        self.backend.kernels.rate_inner_vertex(
            self.graph.n, graph=self.graph, best_moves=best_moves
        )
        return best_moves

    def _new_traffic(self) -> Tally:
        return self.backend.tally(self.room.size << self.bits + 1, is_busy=False)

    def _totals(self, tally: Tally) -> Array:
        return self.backend.totals(tally)

    def _share_moves(self, moving: Array) -> None:
        """With other processes, where there are any."""

    def _review(self) -> None:
        self._renew_candidates()
        self._reading = None
        self._renew_room()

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
            changes=self.changes,
            cut_counter=self.limits.size,
            where=self.stale,
        )

    def _renew_room(self) -> None:
        copies, stride = self.changes.sums.shape
        self.backend.kernels.review_counter(
            self._left.size,
            sums=self.changes.sums,
            stride=stride,
            copies=copies,
            allowances=self._allowances,
            left=self._left,
        )

    def read(self) -> Reading:
        if self._reading is None:
            self._reading = self._reading_of(self.backend.to_host(self._left))
        return self._reading

    def _reading_of(self, left: Array) -> Reading:
        room = left[:-1]
        weights, k = self.limits - room, self.problem.k
        weightless, overload = k - np.count_nonzero(weights[:k]), -np.minimum(room, 0).sum()
        return Reading(weights, Score(int(weightless), int(overload), -int(left[-1]) // 2))
