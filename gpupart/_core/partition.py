"""A partition, as the algorithms hand it to each other."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array
from .._graph.metrics import weigh_columns
from .problem import Problem


@dataclass(frozen=True)
class Partition:
    """Labels for a problem's graph, on its backend. A refiner may change the arrays in place."""

    problem: Problem
    labels: Array
    boundary: Array  # flags on at least the boundary vertices
    part_weights: Array  # on the host, and followed by the parts' sums of each load
    cut: int | None = None  # what the refiners lower, with any costs, where it is known

    @classmethod
    def of(
        cls, problem: Problem, labels: Array, boundary: Array | None = None, cut: int | None = None
    ) -> "Partition":
        """Weighs the parts. Without `boundary`, every vertex is flagged."""
        backend, graph = problem.backend, problem.graph
        boundary = backend.xp.ones(graph.n, np.bool_) if boundary is None else boundary
        weights = backend.to_host(weigh_columns(backend, graph, labels, problem.k))
        return cls(problem, labels, boundary, weights, cut)

    def after_moves(self, gain: int | None) -> "Partition":
        """Once a routine has changed the labels and the boundary in place, and gained this much."""
        cut = None if self.cut is None or gain is None else self.cut - gain
        return Partition.of(self.problem, self.labels, self.boundary, cut)

    def for_problem(self, problem: Problem) -> "Partition":
        """For a problem with the same vertices, weights and parts, perhaps on another backend."""
        if problem is self.problem:
            return self
        labels, boundary = self.labels, self.boundary
        if problem.backend is problem.backend.host:
            labels, boundary = self.problem.backend.all_to_host([labels, boundary])
        move = problem.backend.to_device
        return Partition(problem, move(labels), move(boundary), self.part_weights, self.cut)

    def project(self, finer: Problem, coarse_of: Array) -> "Partition":
        """Each vertex of a finer problem takes the label of its coarse vertex."""
        backend, n = finer.backend, coarse_of.size
        labels, boundary = backend.xp.empty(n, np.int32), backend.xp.empty(n, np.bool_)
        backend.kernels.project_label(
            n,
            coarse_of=coarse_of,
            coarse_labels=backend.to_device(self.labels),
            coarse_boundary=backend.to_device(self.boundary),
            labels=labels,
            boundary=boundary,
        )
        return Partition(finer, labels, boundary, self.part_weights, self.cut)

    def overload(self) -> int:
        """The weight by which the parts pass their limits, all together."""
        return int(np.maximum(self.part_weights - self.problem.balance.all_limits.ravel(), 0).sum())

    def shortfall(self) -> int:
        """The weight by which the parts miss their floors, all together."""
        return int(np.maximum(self.problem.balance.all_floors.ravel() - self.part_weights, 0).sum())

    def flaws(self) -> tuple[int, int, int]:
        """The parts without weight, the overload and the shortfall. Smaller is better."""
        weightless = int(np.count_nonzero(self.part_weights[: self.problem.k] == 0))
        return weightless, self.overload(), self.shortfall()

    def is_valid(self) -> bool:
        """Whether every part is within its limit and, having weight, is sure to have a vertex."""
        weights, balance = self.part_weights, self.problem.balance
        has_empty_part = np.count_nonzero(weights[: balance.k]) < balance.k
        return not (has_empty_part or np.count_nonzero(weights > balance.all_limits.ravel()))
