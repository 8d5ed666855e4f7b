"""The hierarchy of ever smaller graphs: building it, and carrying a partition back up."""

from dataclasses import dataclass, field
from typing import Protocol

from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem

_SHARE_DONE_WHEN_COARSE = 0.6  # for the progress bar


class Coarsening(Protocol):
    """How levels are made: by `Coarsener` in one process, and by its twin over MPI."""

    @property
    def slack(self) -> float:
        """See `Hierarchy.slack`."""

    def finest_level(self, problem: Problem) -> Level: ...

    def is_coarse_enough(self, level: Level, problem: Problem) -> bool: ...

    def coarser_level(self, level: Level, problem: Problem, context: Context) -> Level | None:
        """None if the level does not shrink. One of the same depth takes the level's place."""


@dataclass
class Hierarchy:
    """The levels, from the finest to the coarsest."""

    levels: list[Level] = field(default_factory=list)
    # A coarse level cannot be balanced more finely than its vertices allow. So its parts may pass
    # their targets by this many vertices of mean weight.
    slack: float = 0.0

    @property
    def coarsest(self) -> Level:
        return self.levels[-1]

    def pose(self, problem: Problem) -> Problem:
        """The problem's terms, on the coarsest level."""
        level, total = self.coarsest, problem.wanted_balance.total
        slack = 0 if level.is_finest else int(self.slack * total / level.n)
        return problem.on_graph(level.backend, level.graph, slack)

    def uncoarsen(self, partition: Partition) -> Partition:
        """Drop the coarsest level, which frees its memory, and project its partition."""
        coarse_of = self.levels.pop().coarse_of
        assert coarse_of is not None
        return partition.project(self.pose(partition.problem), coarse_of)


def coarsen(
    problem: Problem, coarsening: Coarsening, context: Context, known: Hierarchy | None = None
) -> Hierarchy:
    """Levels for this problem. It reuses those of `known`, and adds any new ones there.

    `known` must be empty, or have been built from the same graph for a k at least as large.
    """
    levels = [] if known is None else known.levels
    if not levels:
        levels.append(coarsening.finest_level(problem))
    depth = 0
    while not coarsening.is_coarse_enough(levels[depth], problem):
        context.report("coarsening", _SHARE_DONE_WHEN_COARSE * (1 - levels[depth].share))
        if depth + 1 < len(levels):
            depth += 1
            continue
        with context.phase("coarsening", on_host=levels[depth].is_small, depth=depth):
            coarser = coarsening.coarser_level(levels[depth], problem, context)
        if coarser is None:
            break
        depth = coarser.depth
        levels[depth:] = [coarser]
    return Hierarchy(levels[: depth + 1], coarsening.slack)
