"""The cells that share a facet, by matching faces; see kernels/parallel/mesh/faces.hpp."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Offsets
from .._backend.base import Backend
from .._graph.repair import entry_rows
from .blocks import CellBlock
from .cell_types import shape_of
from .faces import Faces
from .lists import Lists, filed, overlap_graph, partners, taken, transposed, united
from .polyhedra import offsets_of

_SPARE_ENTRIES = 16  # that `match_faces` looks ahead
_SCRATCH_WORDS = 32  # that it needs on a GPU for each cell at a node, so nodes go in batches
_MIN_BATCH_CELLS, _MAX_BATCHES = 1 << 15, 15
_FILLED_AT_ONCE = 1 << 26  # Ctrl-C waits for so many
_SHAPES_WITH_LIKE_FACES = ({"triangle", "quad"}, {"tetra"}, {"hexahedron"})


class OpenFacets(NamedTuple):
    """Those that no other cell has, on the host."""

    nodes: Array  # a row for each, in their order around it; -1 pads a triangle
    cells: Array

    def as_faces(self) -> Faces:
        """They do not tell their sides."""
        count, width = self.nodes.shape
        indptr, nodes = width * np.arange(count + 1), self.nodes.ravel()
        if (is_short := self.nodes[:, -1] < 0).any():
            indptr, nodes = indptr - offsets_of(is_short), nodes[nodes >= 0]
        return Faces(indptr, nodes, self.cells, np.zeros_like(self.cells))


def facet_graph(
    backend: Backend, blocks: list[CellBlock], corners: Lists, n_nodes: int
) -> tuple[Lists, OpenFacets | None]:
    """Join the cells, all of one dimension, that share a facet. Rows are sorted.

    Matching finds the pairs that share a whole face. Unless that is all there can be, the cells
    with an open face are then compared by their corners, of which they must share as many as they
    have dimensions. That finds faces of more than two cells, two triangles on a quadrilateral, and
    shapes whose faces the kernel does not know.
    """
    names = {shape_of(kind).name for kind in {block.type for block in blocks}}
    dimension = shape_of(blocks[0].type).dimension
    if dimension < 2:
        return _by_corners(backend, corners, n_nodes, 1), None
    neighbours, is_irregular = _matched(backend, corners, n_nodes, dimension)
    is_open = backend.xp.empty(corners.n, np.bool_)
    backend.kernels.flag_open_cell(
        corners.n,
        indptr=Offsets(corners.indptr),
        dimension=dimension,
        neighbours=neighbours.items,
        is_open=is_open,
    )
    cells = backend.flagged(is_open)
    del is_open
    facets = _open_facets(backend, corners, neighbours, cells, dimension)
    is_alike = any(names <= alike for alike in _SHAPES_WITH_LIKE_FACES)
    if is_alike and not is_irregular and has_all_corners(blocks, corners):
        return united(backend, neighbours), facets
    among = _by_corners(backend, taken(backend, corners, cells), n_nodes, dimension)
    rows = entry_rows(backend, among.indptr, among.items.size)
    is_first = rows < among.items
    pairs = cells[rows[is_first]], cells[among.items[is_first]]
    return united(backend, neighbours, partners(backend, *pairs, corners.n)), facets


def has_all_corners(blocks: list[CellBlock], corners: Lists) -> bool:
    """Whether all cells have a fixed number of corners, and none repeats one."""
    given = sum(len(data) * (shape_of(kind).corners or 0) for kind, data in blocks)
    return bool(corners.items.size == given)


def _open_facets(
    backend: Backend, corners: Lists, neighbours: Lists, cells: Array, dimension: int
) -> OpenFacets:
    xp, counts = backend.xp, backend.xp.empty(cells.size, np.int32)

    def visit(starts: Array, facets: Array | None, holders: Array | None) -> None:
        backend.kernels.list_open_facets(
            cells.size,
            cells=cells,
            indptr=Offsets(corners.indptr),
            nodes=corners.items,
            dimension=dimension,
            neighbours=neighbours.items,
            counts=counts,
            starts=Offsets(starts),
            facets=facets,
            holders=holders,
        )

    visit(counts, None, None)
    starts = backend.offsets(counts)
    count = backend.scalar(starts[-1])
    facets, holders = xp.empty((count, 2 * dimension - 2), np.int32), xp.empty(count, np.int32)
    visit(starts, facets, holders)
    return OpenFacets(*backend.all_to_host([facets, holders]))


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
