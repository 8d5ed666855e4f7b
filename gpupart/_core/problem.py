"""What is to be partitioned, in the kernels' terms."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from .._backend.arguments import Array, Costs, Csr
from .._backend.base import Backend
from .._graph.balance import Balance, BalanceRule


class Requirement(Enum):
    """What a method or a refiner may be unable to honour. The values name it in messages."""

    CONTIGUITY = "contiguous"
    FIXED_VERTICES = "fixed"
    MIGRATION = "repartition"
    SEVERAL_WEIGHTS = "several vertex weights"
    VOLUME = "objective='volume'"
    MINCONN = "minconn"


ALL_REQUIREMENTS = frozenset(Requirement)

# What it costs, in cut edges, that a vertex of mean size touches one more part. The cut only breaks
# ties between moves of equal volume.
VOLUME_UNIT = 16


@dataclass(frozen=True)
class Problem:
    """A graph with integer weights on one backend, the parts' limits, and the constraints.

    Each level of the multilevel method has a problem of its own: the same terms, on its graph.
    """

    backend: Backend
    graph: Csr
    wanted_balance: Balance
    rule: BalanceRule  # that gave those limits; with several loads, that of the first
    costs: Array | None = None  # (k, k) int32 on the host: lower the cost, and not the cut
    coords: Array | None = None  # for the geometric methods

    lowers_volume: bool = False
    volume_costs: Array | None = None  # int32 on the host, for the finest level; see VOLUME_UNIT
    contiguous: bool = False  # no part has two pieces in one component of the graph
    minconn: bool = False
    migration: float | None = None  # the trade between cut and moved weight; see `repartition`
    fixed: Array | None = None  # on the host, until _constraints/supervertices.py contracts them
    groups: Array | None = None

    # Found on the way.
    is_connected: bool = True  # the graph has one component; only set under `contiguous`
    input_size: int = 0  # of the graph that this one stands for, if merged or gathered
    slack: int = 0  # by which a part of a coarse level may always pass its target
    penalties: Array | None = None  # costs that also keep certain parts from touching
    fresh_cut: int | None = None  # of a partition that ignores the previous parts, with any costs
    migration_rate: float | None = None  # the cost of moving one unit of weight

    @cached_property
    def k(self) -> int:
        return self.wanted_balance.k

    @cached_property
    def balance(self) -> Balance:
        """The limits that hold on this level."""
        return self.wanted_balance.loosened(self.slack) if self.slack else self.wanted_balance

    @property
    def edge_costs(self) -> Costs:
        """What the refiners multiply a cut edge by."""
        return Costs(self.costs if self.penalties is None else self.penalties, self.k)

    @cached_property
    def requirements(self) -> frozenset[Requirement]:
        rules = self.graph.rules
        applies = {
            Requirement.CONTIGUITY: self.contiguous,
            Requirement.FIXED_VERTICES: self.fixed is not None or rules.pinned is not None,
            Requirement.MIGRATION: self.migration is not None,
            Requirement.SEVERAL_WEIGHTS: rules.n_loads > 0,
            Requirement.VOLUME: self.lowers_volume,
            Requirement.MINCONN: self.minconn,
        }
        return frozenset(requirement for requirement in Requirement if applies[requirement])

    @property
    def allows_distant_moves(self) -> bool:
        """Whether a quick way to balance may send vertices to a part that they do not touch."""
        return not (self.contiguous or self.minconn or self.graph.rules.n_loads)

    def on_graph(self, backend: Backend, graph: Csr, slack: int | None = None) -> "Problem":
        """The same terms for another level, or for another copy of this one."""
        if self.migration_rate is not None:
            graph = with_migration_costs(backend, graph, self.migration_rate)
        slack = self.slack if slack is None else slack
        if backend is self.backend and graph is self.graph and slack == self.slack:
            return self
        return replace(self, backend=backend, graph=graph, slack=slack)

    def select_parts(self, parts: Array) -> "Problem":
        """With only these parts, numbered in this order. Other given parts count as none."""
        graph, given_parts = self.graph, self.graph.rules.given_parts
        if given_parts is not None:
            numbers = np.full(self.k + 1, -1, np.int32)
            numbers[parts + 1] = np.arange(parts.size)
            given_parts = self.backend.to_device(numbers)[given_parts + 1]
            graph = replace(graph, rules=replace(graph.rules, given_parts=given_parts))
        costs = None if self.costs is None else self.costs[np.ix_(parts, parts)]
        balance, rule = self.wanted_balance.select(parts), self.rule.select(parts)
        return replace(self, graph=graph, wanted_balance=balance, rule=rule, costs=costs)


def with_migration_costs(backend: Backend, graph: Csr, rate: float) -> Csr:
    """Leaving its given part costs a vertex `rate` times its weight, and at least 1."""
    xp = backend.xp
    weights = xp.ones(graph.n, np.int32) if graph.vertex_weights is None else graph.vertex_weights
    costs = xp.maximum(xp.rint(weights.astype(np.float64) * rate), 1).astype(graph.weight_dtype)
    return replace(graph, rules=replace(graph.rules, migration_costs=costs))
