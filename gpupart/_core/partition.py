"""A partition of one level, as the refiners hand it to each other."""

from dataclasses import dataclass

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph.balance import Goal
from .._graph.metrics import weigh_columns


@dataclass(frozen=True)
class Partition:
    labels: Array
    boundary: Array  # flags on at least the boundary vertices
    part_weights: Array  # followed by the parts' sums of each load
    cut: int | None = None  # in integer units, where it is known

    @classmethod
    def of(cls, backend: Backend, graph: Csr, labels: Array, k: int) -> "Partition":
        part_weights = weigh_columns(backend, graph, labels, k)
        return cls(labels, backend.xp.ones(graph.n, np.bool_), part_weights)

    def on(self, backend: Backend) -> "Partition":
        labels, boundary, part_weights = map(
            backend.to_device, (self.labels, self.boundary, self.part_weights)
        )
        return Partition(labels, boundary, part_weights, self.cut)

    def project(self, backend: Backend, coarse_of: Array) -> "Partition":
        """The same partition of the next finer level."""
        n, coarse = coarse_of.size, self.on(backend)
        labels, boundary = backend.xp.empty(n, np.int32), backend.xp.empty(n, np.bool_)
        backend.launch(
            "project_label", n, coarse_of, coarse.labels, coarse.boundary, labels, boundary
        )
        return Partition(labels, boundary, coarse.part_weights, self.cut)

    def overload(self, backend: Backend, goal: Goal) -> int:
        return int(
            np.maximum(backend.to_host(self.part_weights) - goal.all_limits.ravel(), 0).sum()
        )

    def is_valid(self, backend: Backend, goal: Goal) -> bool:
        """Whether every part is within its limit and, having weight, is sure to have a vertex."""
        weights = backend.to_host(self.part_weights)
        return bool(weights[: goal.k].all() and (weights <= goal.all_limits.ravel()).all())
