"""Connected parts over the ranks: extra pieces are absorbed, and flows then restore the balance."""

from dataclasses import dataclass, replace

from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS
from .._refinement.flow_plan import plan_flows
from .._refinement.refiner import Refiner
from ._coarsen import shard_of
from ._flows import pass_weight, quotient_of
from ._pieces import without_extra_pieces
from ._refine import SharedPropagator, meet_bounds
from ._rows import Shard


@dataclass(frozen=True, kw_only=True)
class SharedContiguity(Refiner):
    """It runs the other `refiners`, which may break parts, and mends what they leave. If a thin
    part loses so much that balance cannot be restored, the level does without them."""

    title = "connecting parts (contiguous)"
    runs_on_host = False
    honours = ALL_REQUIREMENTS

    refiners: tuple[Refiner, ...]
    turns: int = 2
    last_turns: int = 12  # on the finest level
    patience: int = 4  # turns without a better balance
    layers: int = 12  # of vertices, that cross a border in one turn

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        update = shard_of(level).halo.update
        labels, boundary = update(partition.labels.copy()), update(partition.boundary.copy())
        before = replace(partition, labels=labels, boundary=boundary)
        for refiner in self.refiners:
            partition = refiner.apply(level, partition, context)
        partition = self._mended(level, partition, context)
        if partition.flaws()[:2] <= before.flaws()[:2]:
            return partition
        return min(partition, self._mended(level, before, context), key=Partition.flaws)

    def _mended(self, level: Level, partition: Partition, context: Context) -> Partition:
        """A step towards balance may break a part again, so the two take turns."""
        shard, stalls = shard_of(level), 0
        best = partition = connected(shard, partition)
        for _ in range(self.last_turns if level.is_finest else self.turns):
            if not any(best.flaws()[1:]) or stalls == self.patience:
                break
            partition = connected(shard, self._balanced(shard, partition, context))
            best, stalls = (
                (partition, 0) if partition.flaws() < best.flaws() else (best, stalls + 1)
            )
        return best

    def _balanced(self, shard: Shard, partition: Partition, context: Context) -> Partition:
        """In arrays of its own."""
        problem = partition.problem
        labels, boundary = partition.labels.copy(), partition.boundary.copy()
        if problem.graph.rules.n_loads:
            start = Partition(problem, labels, boundary, partition.part_weights)
            meet_bounds(
                propagator := SharedPropagator(shard, start, 0, context.seeds), is_finest=False
            )
            return propagator.partition()
        k, weights = problem.k, partition.part_weights
        flows = plan_flows(quotient_of(shard, labels, boundary, k), weights, problem.balance)
        pass_weight(shard, labels, boundary, k, flows, self.layers)
        return shard.partition(problem, labels, boundary)


def connected(shard: Shard, partition: Partition) -> Partition:
    problem = partition.problem
    labels = without_extra_pieces(shard, partition.labels, problem.is_connected)
    if labels is partition.labels:
        return partition
    return shard.partition(problem, labels, partition.boundary)
