"""A mesh's dual or nodal graph, and the way from that graph's labels back to the mesh."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._graph import checks
from .._graph.graph import Graph, assemble
from .._support.errors import InputError
from .cell_types import MAX_CELL_NODES
from .lists import centres
from .mesh import Mesh
from .topology import Topology

_TOLERATED_LOOSE, _TOLERATED_LOOSE_SHARE = 20, 0.01  # a mesher's construction points and lines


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
    return mesh.cells[0].data if mesh.cells else np.zeros(0)


def check_label_count(mesh: Mesh, count: int) -> None:
    if count != mesh.n_cells and count != mesh.volume_cells.size:
        raise InputError(
            f"labels has {count} entries, but the mesh has {mesh.n_cells} cells, "
            f"{mesh.volume_cells.size} of them volume cells: give a label for each of either."
        )


@dataclass(frozen=True)
class MeshGraph:
    """One of a mesh's two graphs, and the translation between its vertices and the mesh."""

    topology: Topology
    ncommon: int | None = None
    nodal: bool = False

    def build(self, *, coords: bool) -> Graph:
        topology, backend = self.topology, self.topology.backend
        edges = topology.nodal() if self.nodal else topology.dual(self.ncommon)
        points = topology.mesh.points if coords else None
        if points is not None:
            points = (
                backend.to_device(points)
                if self.nodal
                else centres(backend, topology.corners.nodes, points)
            )
        return assemble(*edges, None, points)

    def for_vertices(self, name: str, value: Any) -> Any:
        """An array that may have rows for the boundary cells too, as one for the graph."""
        topology = self.topology
        if value is None or self.nodal or not topology.has_boundary:
            return value
        array, is_volume = checks.as_array(name, value), topology.is_volume
        if array.shape[:1] != is_volume.shape:
            return value
        host, array = topology.backend.host, topology.backend.to_host(array)
        if name in ("fixed", "groups"):
            cause = "but that is a boundary cell, which follows its volume cell: give it -1."
            checks.refuse_first(
                host,
                name,
                array,
                (array != -1) & ~is_volume.reshape(-1, *[1] * (array.ndim - 1)),
                cause,
            )
        if name != "vertex_weights":
            return array[is_volume]
        array = checks.as_vertex_weights(host, array, is_volume.size)
        assert array is not None
        is_exact = array.dtype.kind == "i" and array.sum(dtype=float) < 2.0**62
        sums = array[is_volume].astype(np.int64 if is_exact else np.float64)
        np.add.at(sums, topology.hosts[topology.hosts >= 0], array[~is_volume][topology.hosts >= 0])
        return sums

    def spread(self, labels: Array, k: int) -> tuple[Array, Array]:
        """The labels of all cells and of all nodes."""
        topology = self.topology
        if self.nodal:
            return topology.majority(topology.whole.nodes, labels)[0], labels
        cell_labels = topology.cell_labels(labels, k)
        return cell_labels, topology.node_labels(cell_labels, k)[0]

    def notes(self) -> list[str]:
        topology = self.topology
        loose = 0 if self.nodal or not topology.has_boundary else int((topology.hosts < 0).sum())
        if loose <= _TOLERATED_LOOSE_SHARE * topology.is_volume.size + _TOLERATED_LOOSE:
            return []
        return [
            f"{loose} cells of lower dimension touch no volume cell, and were not balanced: "
            "nodal=True (--nodal) takes every cell into account."
        ]
