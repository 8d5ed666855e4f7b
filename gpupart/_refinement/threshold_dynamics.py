"""Better shapes on coarse levels; see kernels/host/refinement/threshold_dynamics.hpp."""

from dataclasses import dataclass
from math import isqrt

import numpy as np

from .._core.context import Context
from .._core.level import HOST_SIZE, Level
from .._core.partition import Partition
from .._core.problem import Requirement
from .refiner import Refiner, Sizes


@dataclass(frozen=True, kw_only=True)
class ThresholdDynamics(Refiner):
    """Bisection leaves bricks, and the other refiners only smooth their borders. This one rounds
    the parts. It leaves rough borders and some overload, which the plan's next steps mend."""

    title = "threshold dynamics"
    runs_on_host = True
    honours = frozenset({Requirement.VOLUME})

    levels: Sizes = Sizes(most=HOST_SIZE)
    part_sizes: tuple[int, int] = (20, 400)  # in vertices; heat must cross much of a part
    reach: float = 1.3  # the steps of a diffusion, over the square root of a part's vertices
    work: float = 1.0  # entries visited on one level, over the input's size
    iterations: tuple[int, int] = (4, 30)  # fewer gain nothing
    on_finest: bool = False  # where that is itself a coarse level
    passes: int = 3  # of choosing and pricing, in each iteration
    price_step: float = 0.12  # for an excess of 100%; at twice this, the parts of a solid oscillate
    max_loss: float = 0.08  # of the cut; with more, the prices have not settled
    max_excess: float = 0.3  # of a part's target, either way; the same

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        k = partition.problem.k
        return (
            self.part_sizes[0] <= level.n / k <= self.part_sizes[1]
            and level.communities is None
            and (self.on_finest or not level.is_finest)
            and self._schedule(level, k)[0] >= self.iterations[0]
            and super().is_due(level, partition, context)
        )

    def _schedule(self, level: Level, k: int) -> tuple[int, int]:
        """The iterations, and the steps of each."""
        steps = max(round(self.reach * isqrt(level.n // k)), 2)
        return min(int(self.work / level.share / steps), self.iterations[1]), steps

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        problem, labels = partition.problem, partition.labels.copy()
        iterations, steps = self._schedule(level, problem.k)
        context.host.routines.run_threshold_dynamics(
            graph=problem.graph,
            k=problem.k,
            targets=problem.balance.targets,
            iterations=iterations,
            steps=steps,
            passes=self.passes,
            price_step=round(self.price_step * 2**16),
            labels=labels,
        )
        found = level.with_cut(Partition.of(problem, labels))
        targets = problem.balance.targets
        is_settled = (np.abs(found.part_weights - targets) <= self.max_excess * targets).all()
        before, after = level.with_cut(partition).cut, found.cut
        assert before is not None and after is not None
        return found if is_settled and after <= (1 + self.max_loss) * before else partition
