"""All that planning may ask about a problem. Over MPI it is measured on all ranks together."""

from dataclasses import dataclass

from .._coarsening.grids import looks_like_grid
from .._core.problem import Problem, Requirement
from .._graph.metrics import degree_spread
from .strategy import Strategy


@dataclass(frozen=True)
class Traits:
    strategy: Strategy
    n: int
    size: int  # vertices plus entries
    input_size: int  # the same before twins were merged, or a level was gathered
    k: int
    degree_spread: float  # the deviation of the degrees, over their mean
    is_grid: bool
    slack: float  # the room in all parts, as a share of the total weight
    spare: float  # the same for what they may lack
    requirements: frozenset[Requirement]
    has_costs: bool
    allows_distant_moves: bool

    @classmethod
    def of(
        cls, problem: Problem, strategy: Strategy, n: int, size: int, spread: float, is_grid: bool
    ) -> "Traits":
        balance = problem.balance
        return cls(
            strategy=strategy,
            n=n,
            size=size,
            input_size=max(size, problem.input_size),
            k=problem.k,
            degree_spread=spread,
            is_grid=is_grid,
            slack=balance.relative_slack,
            spare=1 - balance.floors.sum(dtype=float) / max(balance.total, 1),
            requirements=problem.requirements,
            has_costs=problem.costs is not None,
            allows_distant_moves=problem.allows_distant_moves,
        )

    @property
    def part_size(self) -> float:
        return self.n / self.k

    @property
    def room(self) -> float:
        """For how many more vertices a part has room."""
        return self.slack * self.n / self.k

    @property
    def has_previous_parts(self) -> bool:
        return Requirement.MIGRATION in self.requirements

    @property
    def lowers_volume(self) -> bool:
        return Requirement.VOLUME in self.requirements


def measure_traits(problem: Problem, strategy: Strategy, is_grid: bool | None = None) -> Traits:
    """In one process. `is_grid` is found out here unless the caller knows it."""
    backend, graph = problem.backend, problem.graph
    if is_grid is None:
        # A grid's borders have least volume along its diagonals, which matching along axes hides.
        matters = graph.size > strategy.preset.coarsener.min_size and not problem.lowers_volume
        is_grid = matters and looks_like_grid(backend, graph)
    spread = degree_spread(backend, graph.indptr)
    return Traits.of(problem, strategy, graph.n, graph.size, spread, is_grid)
