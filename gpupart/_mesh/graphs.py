"""A mesh's dual or nodal graph, and the way from that graph's labels back to the mesh."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._graph import checks
from .._graph.graph import Graph, assemble
from .._graph.metrics import is_connected
from .._support.errors import InputError
from .boundary import Boundary
from .cell_types import MAX_CELL_NODES, POLYHEDRON
from .lists import centres
from .mesh import Mesh, has_polyhedra
from .topology import Topology

WEIGHTS = "metis:weights"  # the cell data that a METIS mesh's weights become


def as_ncommon(ncommon: Any, nodal: bool) -> int | None:
    if ncommon is not None and nodal:
        raise InputError(
            "ncommon defines the dual graph, so nodal=True cannot honour it: drop one."
        )
    return (
        None if ncommon is None else min(checks.as_integer("ncommon", ncommon, 1), MAX_CELL_NODES)
    )


def origin_of(mesh: Mesh) -> Array:
    """An array on the mesh's device."""
    return mesh.cells[0].data if mesh.cells and not has_polyhedra(mesh) else np.zeros(0)


def dual_size(mesh: Mesh) -> int:
    """About the dual graph's vertices plus entries."""
    return sum(
        len(data) + (2 * data.owner.size if kind == POLYHEDRON else data.size)
        for kind, data in mesh.cells
    )


def check_label_count(topology: Topology, count: int) -> None:
    if count != (n_cells := topology.mesh.n_cells) and count != topology.volume_cells.size:
        raise InputError(
            f"labels has {count} entries, but the mesh has {n_cells} cells, "
            f"{topology.volume_cells.size} of them volume cells: give a label for each of either."
        )


@dataclass(frozen=True)
class MeshGraph:
    """One of a mesh's two graphs, and the translation between its vertices and the mesh."""

    topology: Topology
    ncommon: int | None = None
    nodal: bool = False

    def build(self, *, coords: bool) -> Graph:
        """Even without `coords` it has them if it is not connected, so that its pieces can be
        placed by their position."""
        topology, backend = self.topology, self.topology.backend
        edges = topology.nodal() if self.nodal else topology.dual(self.ncommon)
        points = topology.mesh.points
        if points is not None and not coords and is_connected(backend, edges):
            points = None
        if points is not None:
            points = (
                backend.to_device(points)
                if self.nodal
                else centres(backend, topology.corners, points)
            )
        stored = None if self.nodal else topology.mesh.cell_data.get(WEIGHTS)
        weights = checks.as_vertex_weights(
            backend, self.for_vertices("vertex_weights", stored), edges.indptr.size - 1
        )
        return assemble(*edges, weights, points)

    @property
    def boundary(self) -> Boundary | None:
        """The cells that are no vertices of the dual graph. The nodal graph leaves none out."""
        return None if self.nodal else self.topology.boundary

    def for_vertices(self, name: str, value: Any) -> Any:
        """An array that may have rows for the boundary cells too, as one for the graph."""
        if value is None or self.boundary is None:
            return value
        return self.boundary.for_vertices(name, value)

    def spread(self, labels: Array, k: int) -> tuple[Array, Array]:
        """The labels of all cells and of all nodes."""
        topology = self.topology
        if self.nodal:
            return topology.majority(topology.whole, labels), labels
        cell_labels = topology.cell_labels(labels, k)
        return cell_labels, topology.node_labels(cell_labels, k)[0]

    def notes(self, graph: Graph) -> list[str]:
        if graph.n_edges or graph.n_vertices < 2 or self.nodal or not self.topology.dimension:
            return []
        return [
            "no two cells touch, so any partition has a cut of 0: merge the nodes that coincide, "
            "if the cells should be joined."
        ]
