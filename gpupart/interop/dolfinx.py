"""A cell partitioner for DOLFINx's meshes."""

from functools import partial
from typing import Any

import numpy as np

from .. import distributed
from .._backend.arguments import Array
from .._backend.distinct import distinct
from .._support.errors import InputError
from .._support.extras import require

__all__ = ["partitioner"]

_mesh = require("dolfinx.mesh", None, __name__)
_dolfinx = require("dolfinx", None, __name__)
_cpp = require("dolfinx.cpp", None, __name__)


def partitioner(
    ghost_mode: Any = None, *, max_facet_to_cell_links: int | None = 2, **options: Any
) -> Any:
    """What `create_mesh`, `create_box` and the like take as their `partitioner`.

    Parameters
    ----------
    ghost_mode : dolfinx.mesh.GhostMode, optional
        `shared_facet` by default, or `none`. It overrides the one of the function that gets it.
    max_facet_to_cell_links : int or None
        As in DOLFINx: more than 2, or None, for a mesh that branches.
    **options
        Those of `gpupart.distributed.partition` that are no arrays over the cells.
    """
    if tuple(map(int, _dolfinx.__version__.split(".")[:2])) > (0, 11):
        raise InputError(
            f"this hook is for DOLFINx 0.11, but this is {_dolfinx.__version__}: "
            "leave it out, and start the program with 'gpupart exec --'."
        )
    modes = _mesh.GhostMode
    ghost_mode = modes.shared_facet if ghost_mode is None else ghost_mode
    if ghost_mode not in (modes.none, modes.shared_facet):
        raise InputError(
            f"ghost_mode is {ghost_mode!r}: use GhostMode.none or GhostMode.shared_facet."
        )
    return _mesh.create_cell_partitioner(
        partial(_destinations, options), ghost_mode, max_facet_to_cell_links
    )


def _destinations(options: dict[str, Any], comm: Any, k: int, graph: Any, ghosting: bool) -> Any:
    """For each of this rank's cells: its owner, and then the ranks that get it as a ghost."""
    indptr, indices = graph.offsets, graph.array
    result = distributed.partition(comm, indptr, indices, k, **options)
    owners, n = result.labels, indptr.size - 1
    cells, ranks = np.zeros((2, 0), np.int64)
    if ghosting:
        around = _labels_of(indices, comm.exscan(n) or 0, result)
        rows = np.repeat(np.arange(n), np.diff(indptr))
        is_cut = around != owners[rows]
        cells, ranks = np.divmod(distinct(rows[is_cut] * k + around[is_cut]), k)
    offsets = np.arange(n + 1) + np.searchsorted(cells, np.arange(n + 1))
    destinations = np.insert(owners, cells + 1, ranks)
    return _cpp.graph.AdjacencyList_int32(destinations, offsets.astype(np.int32))


def _labels_of(ids: Array, first: int, result: Any) -> Array:
    """Of this rank's vertices, which start at the id `first`, and of its ghosts."""
    places = ids - first
    is_ghost = (places < 0) | (places >= result.labels.size)
    places[is_ghost] = result.labels.size + np.searchsorted(result.ghosts, ids[is_ghost])
    return np.concatenate([result.labels, result.ghost_labels])[places]
