"""Deep multilevel partitioning (Gottesbueren, Heuer, Sanders, Schulz and Seemaier, 2021).

For a large k, the coarsest level gets few parts, and each finer one splits them as far as its
vertices allow. At depth d of that recursion, a part stands for a range of the final ones.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._backend.arguments import Array
from .._backend.segments import Segments
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem, Requirement
from .._graph.balance import Balance
from .._initial.mapping import tree_bounds
from .._initial.on_host import batch_of
from .._initial.recursion import Pieces
from .._refinement.refiner import Refiner
from .._refinement.two_way import Bisection, split_batch


@dataclass(frozen=True)
class DeepSplitting:
    min_parts: int = 256  # with fewer, the coarsest level is small as it is
    first_depth: int = 6
    vertices: int = 40  # that a part keeps when a coarse level is split
    last_vertices: int = 30  # the same for the final parts
    slack_share: float = 0.5  # that merged parts may use, so that some is left for their halves
    bisection: Bisection = Bisection(attempts=(1,), growths=3, passes=2)

    def splitting_for(self, problem: Problem) -> "PartSplitting | None":
        """None if k is small, or if the parts differ in anything but their weight."""
        is_plain = problem.costs is None and problem.graph.rules.given_parts is None
        if problem.k < self.min_parts or not (is_plain and problem.allows_distant_moves):
            return None
        return PartSplitting(settings=self, final=problem.wanted_balance)


@dataclass(frozen=True, kw_only=True)
class PartSplitting(Refiner):
    """Bisects the parts as often as the level's vertices allow, until the final ones are there."""

    title = "splitting parts"
    runs_on_host = True
    honours = frozenset({Requirement.VOLUME})

    settings: DeepSplitting
    final: Balance

    def first_balance(self) -> Balance:
        return self._merged(self.settings.first_depth)

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        k = partition.problem.k
        return k < self.final.k and k < self._next_balance(level, k).k

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        problem, effort = partition.problem, self.settings.bisection
        balance = self._next_balance(level, problem.k)
        depth, last_depth = problem.k.bit_length() - 1, (balance.k - 1).bit_length()
        with context.phase("initial", step=self.title):
            pieces = self._pieces(partition, tree_bounds(self.final.k, depth))
            for _ in range(depth, last_depth):
                if pieces.segments.count:
                    batch, attempts = batch_of(pieces), effort.attempts[0]
                    pieces = pieces.divide(
                        split_batch(
                            context.host, problem.graph, batch, effort, attempts, context.seeds
                        )
                    )
        numbers = np.zeros(self.final.k, np.int32)
        numbers[tree_bounds(self.final.k, last_depth)[:-1]] = np.arange(balance.k)
        return Partition.of(replace(problem, wanted_balance=balance), numbers[pieces.labels])

    def _next_balance(self, level: Level, k: int) -> Balance:
        """Of as many parts as this level can be split into."""
        if level.is_finest or level.n >= self.settings.last_vertices * self.final.k:
            return self.final
        depth = max(level.n // self.settings.vertices, k).bit_length() - 1
        return self.final if 2**depth >= self.final.k else self._merged(depth)

    def _merged(self, depth: int) -> Balance:
        final, firsts = self.final, tree_bounds(self.final.k, depth)[:-1]
        targets = np.add.reduceat(final.targets, firsts)
        above, below = (
            np.minimum(np.add.reduceat(gap * self.settings.slack_share, firsts), final.total)
            for gap in (final.limits - final.targets, final.targets - final.floors)
        )
        return Balance(targets, targets + above.astype(np.int64), targets - below.astype(np.int64))

    def _pieces(self, partition: Partition, bounds: Array) -> Pieces:
        host, labels = partition.problem.backend, partition.labels
        firsts, counts = bounds[:-1], np.diff(bounds)
        sizes = np.bincount(labels, minlength=counts.size)
        goes_on = (counts > 1) & (sizes > 1)
        members = host.order_keys(labels, counts.size)[np.repeat(goes_on, sizes)].astype(np.int32)
        sizes = sizes[goes_on]
        starts = np.append(0, np.cumsum(sizes)).astype(np.int64)
        return Pieces(
            backend=host,
            graph=partition.problem.graph,
            balance=self.final,
            labels=firsts.astype(np.int32)[labels],
            members=members,
            segments=Segments(
                host, starts, np.repeat(np.arange(sizes.size, dtype=np.int32), sizes)
            ),
            firsts=firsts[goes_on],
            counts=counts[goes_on],
        )
