"""The public `partition_mesh`."""

from dataclasses import replace
from typing import Any

from .._backend.devices import choose_backend
from .._graph.checks import as_flag
from .._mesh.graphs import MeshGraph, as_ncommon, origin_of
from .._mesh.mesh import as_mesh
from .._mesh.topology import Topology
from .devices import sent_back, with_fallback
from .options import check_options
from .partition import partition_with
from .results import MeshPartitionResult

PER_VERTEX = ("vertex_weights", "coords", "fixed", "groups")


def partition_mesh(
    mesh: Any, k: int, *, ncommon: int | None = None, nodal: bool = False, **options: Any
) -> MeshPartitionResult:
    """Split a mesh's cells into k balanced parts, and give each node an owner.

    Parameters
    ----------
    mesh : Mesh or meshio.Mesh
    k : int
    ncommon : int, optional
        As for `dual_graph`.
    nodal : bool
        Partition the nodes instead. Each cell then goes to the part that has most of its nodes.
    **options
        Those of `partition`. `vertex_weights`, `coords`, `fixed` and `groups` have a row for each
        cell or each volume cell, or with `nodal` for each node. A boundary cell follows the volume
        cell that it touches, and adds its weight to that.

    Examples
    --------
    >>> import gpupart as gp
    >>> strip = gp.Mesh(None, [("quad", [(i, i + 1, i + 6, i + 5) for i in range(4)])])
    >>> result = gp.partition_mesh(strip, 2)
    >>> result.cut, len(result.cell_labels), len(result.node_labels)
    (1, 4, 10)
    """
    mesh, nodal = as_mesh(mesh), as_flag("nodal", nodal)
    ncommon, checked = as_ncommon(ncommon, nodal), check_options(k, **options)
    origin = origin_of(mesh)

    def attempt(device: str) -> tuple[MeshPartitionResult, list[str]]:
        """With "auto", the graph is built where the mesh is, and may then go to a GPU."""
        execution = replace(checked.execution, device=device)
        with choose_backend(device, origin, execution.threads) as backend:
            bridge = MeshGraph(Topology(backend, mesh), ncommon, nodal)
            graph = bridge.build(coords=checked.needs_coords)
            arrays = {name: bridge.for_vertices(name, options.get(name)) for name in PER_VERTEX}
            result = partition_with(graph, replace(checked, execution=execution, **arrays))
            cells, nodes = bridge.spread(result.labels, checked.k)
            return MeshPartitionResult(
                **vars(result), cell_labels=cells, node_labels=nodes
            ), bridge.notes()

    fields = ("labels", "cell_labels", "node_labels")
    return with_fallback(
        attempt,
        checked.execution.device,
        lambda result: sent_back(result, fields, origin),
        "labels",
    )
