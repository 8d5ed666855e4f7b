"""Minimum cuts between pairs of parts, on the host; see kernels/host/refinement/flows.hpp."""

from dataclasses import dataclass

from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import ALL_REQUIREMENTS, Requirement
from .refiner import Refiner


@dataclass(frozen=True, kw_only=True)
class Flows(Refiner):
    """Cuts the band around each border anew, at its narrowest balanced place."""

    title = "flows"
    runs_on_host = True
    honours = ALL_REQUIREMENTS - {Requirement.CONTIGUITY}  # a minimum cut may split a part

    rounds: int = 2  # over all borders; later ones only where the last one gained
    depth: int = 4  # of the band on each side of a border, in edges
    share: float = 0.25  # of a part's weight that the band may hold
    band_work: int = 200  # entries visited for one border, over its band's size
    work: float = 400  # the same for a level

    def refine(self, level: Level, partition: Partition, context: Context) -> Partition:
        problem = partition.problem
        gain = context.host.routines.refine_flows(
            graph=problem.graph,
            rules=problem.graph.rules,
            costs=problem.edge_costs,
            limits=problem.balance.all_limits,
            floors=problem.balance.all_floors,
            rounds=self.rounds,
            depth=self.depth,
            share_percent=round(100 * self.share),
            band_work=self.band_work,
            max_work=int(self.work * problem.graph.size),
            seed=context.seeds.draw(),
            labels=partition.labels,
            boundary=partition.boundary,
        )
        return partition.after_moves(gain)
