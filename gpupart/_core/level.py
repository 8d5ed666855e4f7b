"""One graph of the multilevel method, and where it lives."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph.host_copy import sorted_on_host
from .._graph.metrics import cut_entries, cut_weight
from .._graph.repair import Edges
from .partition import Partition
from .problem import Problem

HOST_SIZE = 260_000  # levels up to this size move to the host: about 2 MB
LARGE_SIZE = 1_000_000  # from here on, sequential work on a whole level costs more than it gains

_Setting = TypeVar("_Setting")


@dataclass(frozen=True)
class Level:
    """Its *size* is its vertices plus its entries: the measure of what a pass over it costs."""

    backend: Backend
    graph: Csr
    depth: int = 0  # 0 for the finest level
    share: float = 1.0  # its size over the finest level's
    coarse_of: Array | None = None  # its vertex for each vertex of the next finer level
    is_small: bool = False  # it lives on the host even if the call has a GPU
    is_grid: bool = False  # a structured grid, or made from one by matching along the axes
    communities: Array | None = None  # only vertices with the same number may be contracted

    @property
    def n(self) -> int:
        return self.graph.n

    @property
    def size(self) -> int:
        return self.graph.size

    @property
    def is_finest(self) -> bool:
        return self.depth == 0

    @cached_property
    def host_graph(self) -> Csr:
        return sorted_on_host(self.backend.host, self.graph, self.backend)

    def with_cut(self, partition: Partition) -> Partition:
        """Counted where it is not known, unless the refiners lower something else."""
        problem, graph = partition.problem, partition.problem.graph
        is_plain = problem.edge_costs.matrix is None and problem.migration is None
        if partition.cut is not None or not is_plain:
            return partition
        entries = cut_entries(
            problem.backend, Edges.of(graph), partition.labels, partition.boundary
        )
        return replace(partition, cut=int(cut_weight(problem.backend, entries)))

    def host_problem(self, problem: Problem) -> Problem:
        """A problem of this level, as the host's routines take it: with sorted rows."""
        if problem.graph.indices is self.host_graph.indices:
            return problem
        return problem.on_graph(self.backend.host, self.host_graph)

    def on_host(self, partition: Partition) -> Partition:
        return partition.for_problem(self.host_problem(partition.problem))

    def on_device(self, partition: Partition) -> Partition:
        """On the backend that holds this level."""
        if partition.problem.backend is self.backend:
            return partition
        return partition.for_problem(partition.problem.on_graph(self.backend, self.graph))


def at_depth(schedule: tuple[_Setting, ...], depth: int) -> _Setting:
    """A schedule has a setting for each depth from 0. Its last one holds from there on."""
    return schedule[min(depth, len(schedule) - 1)]
