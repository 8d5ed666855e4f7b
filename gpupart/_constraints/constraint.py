"""What all constraints have in common."""

from collections.abc import Callable
from dataclasses import dataclass

from .._core.context import Context
from .._core.partition import Partition
from .._core.problem import Problem
from .._refinement.refiner import Refiner, Sizes


@dataclass(frozen=True)
class Reduction:
    """Simpler problems, and the way from their partitions back to one of the given problem."""

    problems: list[Problem]
    expand: Callable[[list[Partition]], Partition]
    time_share: float = 1.0  # of a time limit, that the problems get; `expand` has the rest
    keeps_levels: bool = False  # one problem, whose graph is the same for any k


class Constraint:
    """It may reduce a problem before it is solved, and repair the partition on every level.

    What single moves must respect, such as pinned vertices, is part of the `Problem` instead, and
    each refiner says which of that it honours.
    """

    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        """None if there is nothing to reduce."""
        return None

    def repair(self, problem: Problem, host_levels: Sizes) -> Refiner | None:
        """A step for the plan. `host_levels` are those that go to the host anyway."""
        return None
