"""Parallel refinement that moves lumps of vertices; see hill_climbing.hpp in the kernels."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, fixed_point
from .._core.context import Context
from .._core.level import HOST_SIZE, Level, at_depth
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS
from .propagator import Propagator, Rationing
from .refiner import Refiner, Sizes


@dataclass(frozen=True, kw_only=True)
class HillClimbing(Refiner):
    """It finds what single moves cannot, such as a terrace of a grid or a lump of tetrahedra.

    It takes no part further out of its bounds, but may leave one in pieces. A tuple is a schedule
    by depth.
    """

    title = "hill climbing"
    runs_on_host = False
    honours = ALL_REQUIREMENTS

    levels: Sizes = Sizes(least=HOST_SIZE)
    rounds: tuple[int, ...] = (8, 0)  # at most; a claim can count up to 62
    worthwhile: float = 0.005  # of the cut; after a round that gains less, none follows
    period: tuple[int, ...] = (8,)  # rounds in which each candidate has one turn
    max_moves: int = 16  # of one search; at most 127
    patience: int = 6  # fruitless moves that end it
    tolerance: float = 0.75  # of its internal degree, that a seed's own move may lose
    max_loss: float = 0.5  # of the seed's degree, that a search may fall below its best
    rationing: Rationing = Rationing.CAUTIOUS
    volume_unit: int = 0  # the gain for each unit of volume saved

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        return at_depth(self.rounds, level.depth) > 0 and super().is_due(level, partition, context)

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        propagator = Propagator(partition, self.tolerance, context.seeds, climbs=True)
        self.run_rounds(propagator, level, context)
        return propagator.partition()

    def run_rounds(
        self,
        propagator: Propagator,
        level: Level,
        context: Context,
        communities: Array | None = None,
    ) -> None:
        """A hill stays within one of the `communities`."""
        backend, n, turns = propagator.backend, propagator.graph.n, propagator.draw_seed()
        costs = propagator.problem.volume_costs if self.volume_unit else None
        volume_costs = None if costs is None else backend.to_device(costs)
        flags = propagator.spare_flags
        moving, is_seed = flags[0], flags[1]
        for round in range(at_depth(self.rounds, level.depth)):
            backend.clear(flags)
            backend.kernels.pick_seed(
                n,
                best_moves=propagator.best_moves,
                round=round,
                period=at_depth(self.period, level.depth),
                seed=turns,
                is_candidate=propagator.is_candidate,
                is_seed=is_seed,
                where=propagator.is_candidate,
            )
            seeds, before = backend.flagged(is_seed), propagator.score.cut
            self._climb(propagator, seeds, round, communities, volume_costs, moving)
            propagator.ration_moves(moving, self.rationing)
            propagator.apply(moving)
            gain = before - propagator.score.cut
            if context.overdue() or (gain < self.worthwhile * before and not self.volume_unit):
                return

    def _climb(
        self,
        propagator: Propagator,
        seeds: Array,
        round: int,
        communities: Array | None,
        volume_costs: Array | None,
        moving: Array,
    ) -> None:
        """Flag the members of the hills that stand. `candidates` gets their claims."""
        backend, graph, xp = propagator.backend, propagator.graph, propagator.backend.xp
        shared = {
            "graph": graph,
            "rules": graph.rules,
            "costs": propagator.costs,
            "labels": propagator.labels,
            "max_moves": self.max_moves,
            "volume_unit": self.volume_unit,
            "volume_costs": volume_costs,
            "hills": xp.empty(seeds.size * (self.max_moves + 1), np.int32),
            "hill_claims": xp.empty(seeds.size, np.int64),
            "claims": propagator.candidates,
        }
        backend.kernels.find_hill(
            seeds.size,
            seeds=seeds,
            communities=communities,
            best_moves=propagator.best_moves,
            patience=self.patience,
            max_loss=fixed_point(self.max_loss),
            round=round,
            seed=propagator.draw_seed(),
            **shared,
        )
        propagator.share_claims()
        backend.kernels.check_hill(
            seeds.size,
            stale=propagator.stale,
            moving=moving,
            urgencies=propagator.urgencies,
            **shared,
        )
