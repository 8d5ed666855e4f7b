"""A large graph with next to no slack: its parts borrow some, and flows pay it back at the end."""

import math
from dataclasses import dataclass, replace

from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._refinement.diffusion import Borders, Diffusion
from .._refinement.floors import meet_bounds
from .constraint import Constraint, Reduction

_ROOM_PER_SURFACE = 0.02


def trading_room(part_size: float) -> int:
    """The vertices for which a part needs room, if the parallel refiners are to trade.

    They drop moves by whole classes of urgency, whose size grows with a part's surface. With much
    less room, each class that is dropped forces out another, until no move is left.
    """
    return math.ceil(_ROOM_PER_SURFACE * math.pow(part_size, 2 / 3))


@dataclass(frozen=True)
class ExactBalance(Constraint):
    min_vertices: int = 500_000  # with fewer, the host can afford FM on every level
    passes: int = 3  # a flow falls short where an earlier one has moved its border away

    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        graph, part_size = problem.graph, problem.graph.n / problem.k
        has_room = round(problem.balance.relative_slack * part_size) >= trading_room(part_size)
        if graph.n < self.min_vertices or problem.requirements or has_room:
            return None
        context.note_rule("borrowed slack", "Parts need room to trade, and flows pay it back.")
        slack = math.ceil(trading_room(part_size) * problem.balance.total / graph.n)

        def expand(found: list[Partition]) -> Partition:
            partition = found[0].for_problem(problem)
            with context.phase("refinement", step=Diffusion.title):
                borders = Borders(problem, partition.labels, partition.boundary)
                for _ in range(self.passes):
                    with context.phase("refinement", on_host=True, step=Diffusion.title):
                        flows = borders.plan()
                        borders.pass_weight(flows)
                    partition = Partition.of(problem, borders.labels, borders.flags())
                    if not (flows and any(partition.flaws())):
                        break
                    borders.survey(partition.boundary)
            level = Level(problem.backend, graph)
            return meet_bounds(level, partition, context).for_problem(problem)

        loosened = replace(problem, wanted_balance=problem.balance.loosened(slack))
        return Reduction([loosened], expand, keeps_levels=True)
