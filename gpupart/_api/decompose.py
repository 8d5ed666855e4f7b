"""The public `decompose`."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.cpu import CpuBackend
from .._graph import checks
from .._graph.foreign import entries_of, is_foreign_matrix
from .._graph.graph import as_pattern
from .._graph.labels import as_labels
from .._graph.repair import Edges
from .._graph.sources import is_sparse
from .._mesh.graphs import check_label_count
from .._mesh.halos import layers_along, link_parts
from .._mesh.mesh import as_mesh, is_mesh, on_host
from .._mesh.subdomains import Decomposition
from .._mesh.submeshes import decompose_mesh
from .._mesh.topology import Topology
from .._support.errors import InputError
from .._support.keywords import suggests_keywords
from .hints import (
    Adjacency,
    GraphOrMesh,
    Labels,
)
from .results import MeshPartitionResult
from .subject import label_array, number_of_parts


@suggests_keywords()
def decompose(
    graph_or_mesh: GraphOrMesh,
    labels: Labels,
    layers: int = 1,
    *,
    k: int | None = None,
    adjacency: Adjacency | None = None,
    periodic: bool | None = None,
    threads: int | None = None,
) -> Decomposition:
    """What a solver needs: each part's own entries, its ghosts, and what to send and receive.

    It works on the host, and returns a list of `Subdomain` that also holds a renumbering.

    Parameters
    ----------
    graph_or_mesh : Graph, NetworkX graph, square sparse matrix, Mesh or meshio.Mesh
        A matrix's ghosts follow the pattern of A + A.T, and each part also gets its rows. A
        mesh's entries are its cells, and each part also gets its nodes and a mesh of its own.
    labels : integers, or a result
        For a mesh, one for each cell or each volume cell.
    layers : int
        Of ghosts, from 0.
    k : int, optional
        The number of parts. By default it follows from the labels.
    adjacency : "node" or "facet", for a mesh
        What a layer's cells share with the one before. With "node", the default, a part has
        every cell around the nodes that it owns.
    periodic : bool, optional, for a mesh
        Whether layers cross its periodic pairs. By default they do, unless `labels` is a result
        that ignored them.

    Examples
    --------
    >>> import gpupart as gp
    >>> path = gp.Graph.from_edges([(0, 1), (1, 2), (2, 3)])
    >>> left, right = gp.decompose(path, [0, 0, 1, 1])
    >>> left.ghosts.tolist(), left.recv[1].tolist(), right.send[0].tolist()
    ([2], [2], [0])
    """
    layers = checks.as_integer("layers", layers, 0)
    owners: Array | None = None
    checks.check_choice("adjacency", adjacency, ("node", "facet", None))
    if isinstance(labels, MeshPartitionResult) and is_mesh(graph_or_mesh):
        owners = labels.node_labels
        periodic = labels.periodic if periodic is None else periodic
    k, given = number_of_parts(labels, k), label_array(labels, of_cells=is_mesh(graph_or_mesh))
    with CpuBackend(checks.as_threads(threads)) as host:
        if is_mesh(graph_or_mesh):
            crosses = periodic is None or checks.as_flag("periodic", periodic)
            topology = Topology(host, on_host(as_mesh(graph_or_mesh)), crosses)
            owners = None if owners is None else as_labels(host, owners, topology.mesh.n_nodes, k)
            given = as_cell_labels(topology, given, k)
            return decompose_mesh(topology, given, owners, k, layers, adjacency == "facet")
        if adjacency is not None or periodic is not None:
            name = "periodic" if adjacency is None else "adjacency"
            raise InputError(f"{name} is for meshes, but this is a graph or a matrix: drop it.")
        pattern = as_pattern(graph_or_mesh, threads)
        graph = host.adopt(Csr(pattern.indptr, pattern.indices))
        given, edges = as_labels(host, given, graph.n, k), Edges(graph.indptr, graph.indices, None)
        result = link_parts(host, given, k, *layers_along(host, edges, given, layers))
    if is_sparse(graph_or_mesh) and layers:
        _add_rows(result, graph_or_mesh)
    return result


def as_cell_labels(topology: Topology, labels: Any, k: int) -> Array:
    """Labels for all cells, also from those of the volume cells alone."""
    host, mesh = topology.backend, topology.mesh
    labels = checks.as_ids(host, "labels", labels)
    labels = labels if topology.boundary is None else topology.boundary.completed(labels)
    check_label_count(topology, labels.size)
    labels = as_labels(host, labels, labels.size, k)
    return labels if labels.size == mesh.n_cells else topology.cell_labels(labels, k)


def _add_rows(result: Decomposition, matrix: Any) -> None:
    from scipy.sparse import csr_array

    matrix = entries_of(matrix) if is_foreign_matrix(matrix) else matrix
    is_scipy = type(matrix).__module__.startswith("scipy")
    matrix = matrix if is_scipy else matrix.get()
    if matrix.format == "bsr":  # its graph has no edges for the zeros that pad the blocks
        matrix = matrix.tocoo(copy=True)
        matrix.eliminate_zeros()
    rows, columns = csr_array(matrix)[result.perm], np.empty(matrix.shape[0], np.int32)
    for part, subdomain in enumerate(result):
        ids, indptr = (
            subdomain.ids,
            rows.indptr[result.offsets[part] : result.offsets[part + 1] + 1],
        )
        columns[ids], entries = np.arange(ids.size), slice(indptr[0], indptr[-1])
        arrays = (rows.data[entries], columns[rows.indices[entries]], indptr - indptr[0])
        result[part] = replace(subdomain, matrix=csr_array(arrays, (indptr.size - 1, ids.size)))
