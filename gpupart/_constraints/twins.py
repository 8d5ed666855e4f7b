"""Several unknowns for each node of a mesh: the nodes' graph is partitioned in their place."""

from dataclasses import dataclass, replace

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._coarsening.twins import first_twins, merge_twins, share_with_twins
from .._core.context import Context
from .._core.level import HOST_SIZE, Level
from .._core.partition import Partition
from .._core.problem import Problem
from .._graph.metrics import weigh_parts
from .._graph.repair import entry_rows
from .._refinement.floors import meet_bounds
from .constraint import Constraint, Reduction


@dataclass(frozen=True)
class Twins(Constraint):
    """A best cut seldom parts twins, unless edge weights, given parts or the balance ask for it."""

    min_size: int = HOST_SIZE
    min_share: float = 0.75  # of the vertices, that have a twin
    nodes_per_part: int = 100  # at least

    def reduce(self, problem: Problem, context: Context) -> Reduction | None:
        backend, graph = problem.backend, problem.graph
        is_plain = graph.edge_weights is None and graph.rules.given_parts is None
        if graph.size < self.min_size or not is_plain:
            return None
        with context.phase("coarsening", step="merging twins"):
            if share_with_twins(backend, graph) < self.min_share:
                return None
            nodes, node_of = merge_twins(backend, graph, first_twins(backend, graph))
            assert nodes.vertex_weights is not None
            is_fine = backend.max(nodes.vertex_weights) <= problem.balance.targets.min() // 2
            if nodes.n < self.nodes_per_part * problem.k or not is_fine:
                return None
            nodes = _with_edge_weights(backend, nodes, weigh_parts(backend, node_of, None, nodes.n))
        context.note_rule("twins are merged", "The unknowns of one node seldom part in a best cut.")

        def expand(found: list[Partition]) -> Partition:
            partition = replace(found[0], cut=None).project(problem, node_of)
            return meet_bounds(Level(backend, graph), partition, context).for_problem(problem)

        return Reduction([replace(problem.on_graph(backend, nodes), input_size=graph.size)], expand)


def _with_edge_weights(backend: Backend, nodes: Csr, sizes: Array) -> Csr:
    """An edge stands for one between each two unknowns of its ends. Equal weights are left out."""
    if backend.min(sizes) == backend.max(sizes):
        return nodes
    weights = sizes[entry_rows(backend, nodes.indptr, nodes.n_entries)] * sizes[nodes.indices]
    return replace(nodes, edge_weights=weights.astype(nodes.weight_dtype))
