"""A node's rows of a graph, and what ParMETIS's and Scotch's calls do with them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import distributed
from .._api.devices import Execution
from .._api.measuring import LIGHT_PART
from .._api.order import order_graph
from .._api.partition import partition
from .._api.repartition import repartition
from .._api.results import Ordering, PartitionResult
from .._backend.arguments import Array
from .._backend.cpu import CpuBackend
from .._graph.graph import Graph, build
from .._graph.repair import Edges
from .._graph.validation import Values, validate_csr
from .._support.notes import held_notes, warn_caller
from .job import Job, Numbering
from .options import setting


@dataclass(frozen=True)
class NodeGraph:
    job: Job
    numbering: Numbering
    edges: Edges  # with the workers' ids

    def totals(self, weights: Array | None) -> Array:
        """Of each column, over all nodes."""
        if weights is None:
            return np.array([self.numbering.n], np.float64)
        own = np.atleast_1d(weights.sum(axis=0, dtype=np.float64))
        return np.sum(self.job.network.everyones(own), axis=0)

    def split(self, k: int, previous: Array | None = None, **options: Any) -> PartitionResult:
        """On one node it is a plain call."""
        network, edges = self.job.network, self.edges
        options = {name: value for name, value in options.items() if value is not None}
        options |= {"device": setting("device", "auto"), "threads": self.job.threads}
        options["preset"] = setting("preset", options.get("preset", "default"))
        given: tuple[Any, ...] = (k,) if previous is None else (previous, k)
        call: Any
        with held_notes() as notes:
            if network.size == 1:
                call = partition if previous is None else repartition
                result: PartitionResult = call(self.whole(edges), *given, **options)
            else:
                call = distributed.partition if previous is None else distributed.repartition
                result = call(network, *edges[:2], *given, edge_weights=edges.weights, **options)
        warn_caller(note for note in notes if not note.startswith(LIGHT_PART))  # none was asked for
        return result

    def order(self, edges: Edges, weights: Array | None, seed: int, leaves: int = 1) -> Ordering:
        """Of a whole graph's edges, on this node alone."""
        execution = Execution.of(
            device=setting("device", "auto"), threads=self.job.threads, seed=seed
        )
        return order_graph(
            self.whole(edges), weights, execution, setting("preset", "default"), leaves
        )

    def whole(self, edges: Edges) -> Graph:
        host, values = CpuBackend(self.job.threads), Values(edges.weights, "the edges' weights")
        return build(host, lambda _: validate_csr(host, *edges[:2], values), None, None)
