"""The two parallel refiners in a row."""

from dataclasses import dataclass

from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS
from .hill_climbing import HillClimbing
from .label_propagation import LabelPropagation
from .propagator import Propagator
from .refiner import Refiner


@dataclass(frozen=True, kw_only=True)
class PropagationThenHills(Refiner):
    """Where both are due they share a propagator, whose fresh memory costs as much as a round."""

    runs_on_host = False
    honours = ALL_REQUIREMENTS

    propagation: LabelPropagation
    hills: HillClimbing

    def apply(self, level: Level, partition: Partition, context: Context) -> Partition:
        if all(own.is_due(level, partition, context) for own in (self.propagation, self.hills)):
            return self.refine(level, partition, context)
        return self.hills.apply(level, self.propagation.apply(level, partition, context), context)

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        propagator: Propagator

        def propagate(partition: Partition) -> Partition:
            nonlocal propagator
            propagator = self.propagation.propagated(level, partition, context)
            return propagator.partition()

        def climb(partition: Partition) -> Partition:
            if context.overdue():
                return partition
            propagator.turn_to_climbing(self.hills.tolerance)
            self.hills.run_rounds(propagator, level, context)
            return propagator.partition()

        partition = self.propagation.as_step(level, partition, context, propagate)
        return self.hills.as_step(level, partition, context, climb)
