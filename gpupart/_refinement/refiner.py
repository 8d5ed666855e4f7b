"""What all refiners have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Requirement


@dataclass(frozen=True)
class Sizes:
    """The levels whose size, in vertices plus entries, lies within these bounds."""

    least: int = 0
    most: int | None = None

    def __contains__(self, level: Level) -> bool:
        return self.least <= level.size and (self.most is None or level.size <= self.most)


NO_LEVELS = Sizes(most=0)


@dataclass(frozen=True, kw_only=True)
class Refiner(ABC):
    """One way to improve a partition. A subclass is a frozen dataclass of its settings."""

    title: ClassVar[str] = "refinement"  # in the report
    runs_on_host: ClassVar[bool]  # then it gets host arrays and sorted rows
    honours: ClassVar[frozenset[Requirement]]  # the plan leaves it out of any other problem

    levels: Sizes = Sizes()

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        return level in self.levels and not context.overdue()

    @abstractmethod
    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        """It may change the partition's arrays."""

    def apply(self, level: Level, partition: Partition, context: Context) -> Partition:
        """Refine the partition if that is due, after moving it to where this refiner runs."""
        if not self.is_due(level, partition, context):
            return partition
        return self.as_step(level, partition, context, lambda own: self.refine(level, own, context))

    def as_step(
        self,
        level: Level,
        partition: Partition,
        context: Context,
        work: Callable[[Partition], Partition],
    ) -> Partition:
        """Do the work where this refiner runs, and enter it in the report under its title."""
        on_host, before = self.runs_on_host or level.is_small, partition.cut
        with context.phase("refinement", on_host=on_host, depth=level.depth, step=self.title):
            partition = (
                level.on_host(partition) if self.runs_on_host else level.on_device(partition)
            )
            partition = work(partition)
            if before is not None and (partition := level.with_cut(partition)).cut is not None:
                context.note_cut_change(level.depth, self.title, partition.cut - before)
        return partition
