"""k-way Fiduccia-Mattheyses on the host; see kernels/host/refinement/kway_fm.hpp."""

from dataclasses import dataclass

from .._backend.arguments import fixed_point
from .._core.context import Context
from .._core.level import HOST_SIZE, Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS
from .refiner import Refiner, Sizes


@dataclass(frozen=True, kw_only=True)
class KwayFm(Refiner):
    """One search along each border of two parts, and then many from single vertices."""

    title = "FM"
    runs_on_host = True
    honours = ALL_REQUIREMENTS

    levels: Sizes = Sizes(most=HOST_SIZE)
    border_rounds: int = 1
    border_patience: int = 30  # fruitless moves that end a search along a border
    rounds: int = 3  # of searches from single vertices; later ones start only near kept moves
    patience: int = 30  # fruitless moves that end such a search
    tolerance: float = 0.5  # of its first vertex's internal degree, that the first move may lose
    max_loss: float = 1.0  # the same for the whole search
    work: float = 8  # entries visited, over the level's size; caps the time on dense levels
    volume_unit: int | None = None  # the gain for each unit of volume saved, if that counts

    def is_due(self, level: Level, partition: Partition, context: Context) -> bool:
        return self.border_rounds + self.rounds > 0 and super().is_due(level, partition, context)

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        problem = partition.problem
        if context.overdue():
            return partition
        gain = context.host.routines.refine_fm(
            graph=problem.graph,
            rules=problem.graph.rules,
            costs=problem.edge_costs,
            limits=problem.balance.all_limits,
            floors=problem.balance.all_floors,
            contiguous=problem.contiguous,
            volume_unit=self.volume_unit or 0,
            volume_costs=problem.volume_costs if self.volume_unit else None,
            border_rounds=self.border_rounds,
            border_patience=self.border_patience,
            rounds=self.rounds,
            patience=self.patience,
            tolerance=fixed_point(self.tolerance),
            max_loss=fixed_point(self.max_loss),
            max_work=int(self.work * problem.graph.size),
            seed=context.seeds.draw(),
            labels=partition.labels,
            boundary=partition.boundary,
        )
        return partition.after_moves(None if self.volume_unit else gain)
