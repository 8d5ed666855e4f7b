"""Bringing underweight parts up to their floors, on any device."""

from dataclasses import dataclass

from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS
from .connectivity import absorb_disconnected_pieces
from .host_balance import HostBalancer
from .parallel_balance import fill_shortfall
from .propagator import Propagator
from .refiner import Refiner

_MAX_NEAR_ATTEMPTS = 30  # each takes one layer of vertices
_MAX_STALLS = 8


@dataclass(frozen=True, kw_only=True)
class FloorFilling(Refiner):
    """With unit weights and no constraints it meets every floor. Otherwise the floors yield."""

    title = "filling light parts"
    runs_on_host = False
    honours = ALL_REQUIREMENTS

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        return (level.is_finest or not context.overdue()) and partition.shortfall() > 0

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        problem, labels = partition.problem, partition.labels.copy()
        trial = Partition(problem, labels, partition.boundary.copy(), partition.part_weights)
        propagator = Propagator(trial, 0, context.seeds)
        meet_floors(propagator, may_jump=level.is_finest and problem.allows_distant_moves)
        trial = propagator.partition()
        if problem.contiguous:
            trial = absorb_disconnected_pieces(trial)
        return min(partition, trial, key=Partition.flaws)


def meet_bounds(level: Level, partition: Partition, context: Context) -> Partition:
    """The limits and then the floors, for finished labels."""
    return FloorFilling().apply(level, HostBalancer().apply(level, partition, context), context)


def meet_floors(propagator: Propagator, *, may_jump: bool) -> None:
    """Parts draw on their neighbours while that helps, and then with `may_jump` on any part."""

    def shortfall() -> int:
        backend = propagator.backend
        return backend.sum(backend.xp.maximum(propagator.room - propagator.most_room, 0))

    left, stalls = shortfall(), 0
    for _ in range(_MAX_NEAR_ATTEMPTS):
        if left == 0:
            return
        fill_shortfall(propagator, inner=False)
        before, left = left, shortfall()
        if left >= before:
            break
    while may_jump and left and stalls < _MAX_STALLS:
        fill_shortfall(propagator, inner=True)
        before, left = left, shortfall()
        stalls = stalls + 1 if left >= before else 0
