"""The public `partition_mesh`."""

from functools import partial

from .._graph.checks import as_flag
from .._mesh.graphs import as_ncommon
from .._mesh.mesh import MeshLike, as_mesh
from .._support.hints import Unpack
from .._support.keywords import suggests_keywords
from .hints import (
    PartitionOptions,
)
from .options import OPTION_NAMES, check_options
from .partition import partition_subject
from .results import MeshPartitionResult
from .subject import run_on_mesh


@suggests_keywords(OPTION_NAMES)
def partition_mesh(
    mesh: MeshLike,
    k: int,
    *,
    ncommon: int | None = None,
    nodal: bool = False,
    periodic: bool = True,
    **options: Unpack[PartitionOptions],
) -> MeshPartitionResult:
    """Split a mesh's cells into k balanced parts, and give each node an owner.

    Parameters
    ----------
    mesh : MeshLike
        A `Mesh` or a ``meshio.Mesh``.
    k : int
    ncommon : int, optional
        As for `dual_graph`.
    nodal : bool
        Partition the nodes instead. Each cell then goes to the part that has most of its nodes.
    periodic : bool
        With False, the mesh's periodic pairs join nothing.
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
    work = partial(partition_subject, options=checked)
    result: MeshPartitionResult = run_on_mesh(
        work,
        mesh,
        checked.execution,
        checked.needs_coords,
        ncommon,
        nodal,
        as_flag("periodic", periodic),
    )
    return result
