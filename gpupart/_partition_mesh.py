"""The public `partition_mesh`."""

from dataclasses import replace
from typing import Any

from ._fallback import warn_caller
from ._options import GEOMETRIC_METHODS, check_options
from ._partition import partition_with
from ._results import MeshPartitionResult
from .graph._checks import as_flag
from .mesh._graphs import MeshGraph, as_ncommon, bring_home, open_backend
from .mesh._mesh import as_mesh
from .mesh._topology import Topology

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
    with open_backend(mesh, checked.device, checked.threads) as backend:
        bridge = MeshGraph(Topology(backend, mesh), ncommon, nodal)
        graph = bridge.build(coords=checked.method in GEOMETRIC_METHODS)
        checked = replace(
            checked, **{n: bridge.for_vertices(n, options.get(n)) for n in PER_VERTEX}
        )
        result = partition_with(graph, checked)
        arrays = (result.labels, *bridge.spread(result.labels, len(checked.shares)))
        labels, cells, nodes = (bring_home(mesh, backend, array) for array in arrays)
        notes = checked.notes + bridge.notes()
    warn_caller(notes)
    return MeshPartitionResult(
        **{**vars(result), "labels": labels}, cell_labels=cells, node_labels=nodes
    )
