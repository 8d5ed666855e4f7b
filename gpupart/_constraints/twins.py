"""Several unknowns for each node of a mesh: the nodes' graph is partitioned in their place."""

from dataclasses import dataclass, replace

from .._backend.arguments import Csr
from .._backend.base import Backend
from .._coarsening.contraction import contract
from .._coarsening.twins import share_with_twins, twin_clusters
from .._core.context import Context
from .._core.level import Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._refinement.floors import meet_bounds
from .constraint import Constraint, Reduction


@dataclass(frozen=True)
class Twins(Constraint):
    """A best cut seldom parts twins, unless edge weights, given parts or the balance ask for it."""

    min_size: int = 260_000
    min_share: float = 0.75  # of the vertices, that have a twin
    nodes_per_part: int = 100  # at least

    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        backend, graph = problem.backend, problem.graph
        is_plain = graph.edge_weights is None and graph.rules.given_parts is None
        if graph.size < self.min_size or not is_plain:
            return None
        with context.phase("coarsening"):
            if share_with_twins(backend, graph) < self.min_share:
                return None
            clusters = twin_clusters(backend, graph)
            if clusters.leaders.size < self.nodes_per_part * problem.k:
                return None
            nodes, node_of = contract(backend, graph, clusters)
            if backend.max(nodes.vertex_weights) > problem.balance.targets.min() // 2:
                return None
            nodes = _without_equal_edge_weights(backend, nodes)

        def expand(found: list[Partition]) -> Partition:
            partition = replace(found[0], cut=None).project(problem, node_of)
            return meet_bounds(Level(backend, graph), partition, context).for_problem(problem)

        return Reduction([problem.on_graph(backend, nodes)], expand)


def _without_equal_edge_weights(backend: Backend, graph: Csr) -> Csr:
    weights = graph.edge_weights
    are_equal = graph.n_entries == 0 or backend.min(weights) == backend.max(weights)
    return replace(graph, edge_weights=None) if are_equal else graph
