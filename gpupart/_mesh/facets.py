"""The cells that share a facet, by matching faces; see kernels/parallel/mesh/faces.hpp."""

from itertools import pairwise

import numpy as np

from .._backend.arguments import Array, Offsets
from .._backend.base import Backend
from .._graph.repair import entry_rows
from .lists import Lists, filed, overlap_graph, partners, taken, transposed, united

_SPARE_ENTRIES = 16  # that `match_faces` looks ahead
_SCRATCH_WORDS = 32  # that it needs on a GPU for each cell at a node, so nodes go in batches
_MIN_BATCH_CELLS, _MAX_BATCHES = 1 << 15, 15
_FILLED_AT_ONCE = 1 << 26  # Ctrl-C waits for so many


def facet_graph(backend: Backend, corners: Lists, n_nodes: int, dimension: int) -> Lists:
    """Join the cells that share as many corners as the mesh has dimensions. Rows are sorted.

    Matching finds the pairs that share a whole face. The cells that it leaves with an open face
    are then compared with each other by their corners. That finds faces of more than two cells,
    two triangles on a quadrilateral, and shapes whose faces the kernel does not know.
    """
    if dimension < 2 or corners.n == 0:
        return _by_corners(backend, corners, n_nodes, max(dimension, 1))
    neighbours, is_irregular = _matched(backend, corners, n_nodes, dimension)
    is_simplicial = corners.items.size == (dimension + 1) * corners.n
    if is_simplicial and not is_irregular and backend.max(corners.lengths) == dimension + 1:
        return united(backend, neighbours)
    is_open = backend.xp.empty(corners.n, np.bool_)
    backend.kernels.flag_open_cell(
        corners.n,
        indptr=Offsets(corners.indptr),
        dimension=dimension,
        neighbours=neighbours.items,
        is_open=is_open,
    )
    cells = backend.flagged(is_open)
    among = _by_corners(backend, taken(backend, corners, cells), n_nodes, dimension)
    rows = entry_rows(backend, among.indptr, among.items.size)
    is_first = rows < among.items
    pairs = cells[rows[is_first]], cells[among.items[is_first]]
    return united(backend, neighbours, partners(backend, *pairs, corners.n))


def _by_corners(backend: Backend, corners: Lists, n_nodes: int, need: int) -> Lists:
    edges = overlap_graph(backend, corners, transposed(backend, corners, n_nodes), need)
    return Lists(edges.indptr, edges.indices)


def _matched(backend: Backend, corners: Lists, n_nodes: int, dimension: int) -> tuple[Lists, bool]:
    """The neighbour across each face, or -1; and whether a face that has one may be left so."""
    indptr = Offsets(corners.indptr)

    def enter(counts: Array, starts: Offsets, cells: Array | None) -> None:
        backend.kernels.enter_face_starts(
            corners.n,
            indptr=indptr,
            nodes=corners.items,
            dimension=dimension,
            counts=counts,
            starts=starts,
            cells=cells,
        )

    listed = filed(backend, n_nodes, corners.items.size, enter, _SPARE_ENTRIES)
    neighbours, is_irregular = backend.xp.empty(corners.items.size, np.int32), backend.flag()
    for first in range(0, neighbours.size, _FILLED_AT_ONCE):
        neighbours[first : first + _FILLED_AT_ONCE].fill(-1)
    starts = backend.to_host(listed.indptr)
    shares = np.linspace(0, starts[-1], 2 + min(starts[-1] // _MIN_BATCH_CELLS, _MAX_BATCHES))
    bounds = [0, *np.searchsorted(starts, shares[1:-1].astype(starts.dtype)).tolist(), n_nodes]
    scratch = backend.scratch(_SCRATCH_WORDS * int(np.diff(starts[bounds]).max()))
    for first, last in pairwise(bounds):
        backend.kernels.match_faces(
            last - first,
            first_node=first,
            indptr=indptr,
            nodes=corners.items,
            dimension=dimension,
            starts=Offsets(listed.indptr),
            cells=listed.items,
            scratch=scratch,
            neighbours=neighbours,
            is_irregular=is_irregular,
        )
    return Lists(corners.indptr, neighbours), bool(backend.scalar(is_irregular))
