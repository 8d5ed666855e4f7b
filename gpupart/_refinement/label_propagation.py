"""Parallel refinement: rounds of label propagation, with rebalancing, that keep the best state."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from .._core.context import Context
from .._core.level import HOST_SIZE, Level, at_depth
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS
from .parallel_balance import shed_overload
from .propagator import Propagator, Rationing, Score
from .refiner import Refiner, Sizes

_ATTEMPTS_AT_THE_BOUNDARY = 2  # later ones offer inner vertices too


@dataclass(frozen=True, kw_only=True)
class LabelPropagation(Refiner):
    """After Jet (Gilbert, Madduri, Boman and Rajamanickam, 2024).

    It may leave parts overweight or in pieces, so the plan follows it with repairs. A tuple is a
    schedule by depth.
    """

    title = "label propagation"
    runs_on_host = False
    honours = ALL_REQUIREMENTS

    levels: Sizes = Sizes(least=HOST_SIZE)  # on smaller ones FM does as well, without the launches
    rounds: tuple[int, ...] = (4, 3, 4, 6)
    max_rounds: int = 12
    worthwhile: float = 0.015  # an extra round on the finest level must gain this share of the cut
    min_share: float = 0.1  # a round costs at least this share of one there, in launches
    tolerance: tuple[float, ...] = (0.2, 0.6)  # of its internal degree, that a move may lose
    rationing: Rationing = Rationing.CAUTIOUS
    keeps_floors: bool = True  # otherwise the plan's next steps must restore them
    judge_every: int = 2  # rounds, since that makes the host wait; other rationing waits anyway
    rebalance_every: int = 2  # rounds; every round costs more launches and cuts no less
    rebalances: int = 5  # attempts after the last round
    coarse_overload: float = 0.0003  # of the total weight; a finer level sheds it more cheaply
    overload_cost: float = 1.0  # 1% of it counts as this many % of cut, where the host must shed it
    tangled_share: float = 0.25  # with such a boundary, inner leaves are the cheapest to shed
    dead_zone: float = 0.25  # of a part's slack, kept free so that it does not overflow at once

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        return self.propagated(level, partition, context).partition()

    def propagated(self, level: Level, partition: Partition, context: Context) -> Propagator:
        propagator = Propagator(partition, at_depth(self.tolerance, level.depth), context.seeds)
        self.run_rounds(propagator, level, context)
        return propagator

    def run_rounds(self, propagator: Propagator, level: Level, context: Context) -> None:
        """A level's share of the input's size is what a round costs, and so what it must earn."""
        problem, balance = propagator.problem, propagator.problem.balance
        slack = (balance.all_limits - balance.all_targets).ravel()
        dead_zone = cache(
            lambda: problem.backend.to_device((slack * self.dead_zone).astype(np.int64))
        )
        is_tangled = cache(lambda: propagator.boundary_share() > self.tangled_share)
        excused = 0 if level.is_finest else int(self.coarse_overload * balance.total)
        overload_cost = self.overload_cost * propagator.score.cut / max(balance.total, 1)
        min_rounds = max(at_depth(self.rounds, level.depth), 2)
        min_gain = self.worthwhile * max(level.share, self.min_share)

        def score() -> Score:
            weightless, overload, cut = propagator.score
            if problem.allows_distant_moves:
                return Score(weightless, max(overload - excused, 0), cut)
            return Score(weightless, 0, cut + int(overload_cost * overload))

        most_room = propagator.most_room
        if not self.keeps_floors:
            propagator.most_room = problem.backend.to_device(propagator.limits - 1)
        propagator.save()
        best, cuts = score(), {0: propagator.score.cut}
        for done in range(1, self.max_rounds + 1):
            propagator.propagate(self.rationing)
            is_between = (done - min_rounds) % self.judge_every != 0 and done < self.max_rounds
            if is_between and self.rationing is Rationing.CAUTIOUS and not context.overdue():
                continue
            cut = cuts[done] = propagator.score.cut
            stalls = done >= min_rounds and (cuts.get(done - 2, cut) - cut) / 2 <= min_gain * cut
            is_last = stalls or done == self.max_rounds or context.overdue()
            is_due = self.rationing is Rationing.OVERFLOWING and done % self.rebalance_every == 0
            attempts = self.rebalances if is_last else int(is_due)
            for attempt in range(attempts):
                if propagator.score.overload > excused:
                    inner = is_tangled() or attempt >= _ATTEMPTS_AT_THE_BOUNDARY
                    shed_overload(propagator, dead_zone(), inner=inner)
            if score() <= best:
                best = score()
                propagator.save()
            if is_last:
                break
        if score() != best:
            propagator.restore()
        propagator.most_room = most_room
