"""Finding the tetrahedra, pyramids, wedges and hexahedra among polyhedra, on the host."""

import numpy as np

from .._backend.arguments import Array
from .blocks import CellBlock, CellPicker, in_runs
from .cell_types import POLYHEDRON, shape_of
from .faces import Faces, faces_of, hashes_of, keys_of
from .mesh import Mesh, changed, has_polyhedra
from .polyhedra import (
    Polyhedra,
    PolyhedronPicker,
    first_faces,
    next_around,
    previous_around,
    unshared,
)

# Each shape's triangles, its quadrilaterals, and the corners of its base.
_SHAPES = {"tetra": (4, 0, 3), "pyramid": (4, 1, 4), "wedge": (2, 3, 3), "hexahedron": (0, 6, 4)}


def with_plain_shapes(mesh: Mesh) -> Mesh:
    """Polyhedra that have one of those shapes become cells of that type, in the same order."""
    if not has_polyhedra(mesh):
        return mesh
    kinds, kind_of = CellPicker(mesh.cells).take(np.arange(mesh.n_cells))
    number = [kind for kind, _ in kinds].index(POLYHEDRON)
    data, places = unshared(kinds[number].data), np.flatnonzero(kind_of == number)
    for kind in _SHAPES:
        cells, corners = _cells_of_shape(data, kind)
        kind_of[places[cells]] = len(kinds)
        kinds.append(CellBlock(kind, corners))
    others = PolyhedronPicker(data).take(np.flatnonzero(kind_of[places] == number))
    kinds[number] = CellBlock(POLYHEDRON, others)
    found = changed(mesh, cells=in_runs(kinds, kind_of))
    if not mesh.side_sets:
        return found
    before, after = faces_of(mesh.cells), faces_of(found.cells)
    by_side, new_keys = before.cells.astype(np.int64) << 32 | before.sides, _keys(after)
    old_keys, side_sets = _keys(before), {}
    every = np.concatenate(list(mesh.side_sets.values())).astype(np.int64)
    sides = after.sides[_find(new_keys, old_keys[_find(by_side, every[:, 0] << 32 | every[:, 1])])]
    for name, own in mesh.side_sets.items():
        side_sets[name], sides = np.stack([own[:, 0], sides[: len(own)]], axis=1), sides[len(own) :]
    return changed(found, side_sets=side_sets)


def _keys(faces: Faces) -> Array:
    """The same for the same face of the same cell."""
    return keys_of(faces.indptr, faces.nodes) + faces.cells.astype(np.uint64)


def _find(keys: Array, wanted: Array) -> Array:
    """The position of each wanted key, or any position if it is missing."""
    order = np.argsort(keys)
    return order[np.minimum(np.searchsorted(keys[order], wanted), keys.size - 1)]


def _edge_keys(cells: Array, tails: Array, heads: Array) -> Array:
    edges = tails.astype(np.int64) << 32 | heads
    return hashes_of(edges) + cells.astype(np.uint64)


def _cells_of_shape(data: Polyhedra, kind: str) -> tuple[Array, Array]:
    """Those cells, and their corners: a base, and then the node above each of its own."""
    (triangles, quadrilaterals, n), shape = _SHAPES[kind], shape_of(kind)
    lengths = np.diff(data.indptr)
    fits = np.diff(first_faces(data)) == triangles + quadrilaterals
    for length, count in ((3, triangles), (4, quadrilaterals)):
        fits &= np.bincount(data.owner[lengths == length], minlength=len(data)) == count
    cells = np.flatnonzero(fits)
    if not cells.size:
        return cells, np.zeros((0, shape.corners or 0), np.int32)
    own = PolyhedronPicker(data).take(cells)
    lengths, starts = np.diff(own.indptr), own.indptr[:-1]
    candidates = np.flatnonzero(lengths == n).reshape(cells.size, -1)
    base = own.nodes[starts[candidates[:, :1]] + [0, *range(n - 1, 0, -1)]]

    # The wall that runs along an edge of the base comes to it from above.
    following, before = next_around(own.indptr, own.nodes), previous_around(own.indptr, own.nodes)
    edges = _edge_keys(np.repeat(own.owner, lengths), own.nodes, following)
    wanted = _edge_keys(
        np.repeat(np.arange(cells.size), n), base.ravel(), np.roll(base, -1, axis=1).ravel()
    )
    corners = np.hstack([base, before[_find(edges, wanted)].reshape(-1, n)])[:, : shape.corners]

    # Other polyhedra have as many faces of each kind.
    sums = np.zeros((2, cells.size), np.uint64)
    for row, faces in zip(
        sums,
        (faces_of([CellBlock(POLYHEDRON, own)]), faces_of([CellBlock(kind, corners)])),
        strict=True,
    ):
        np.add.at(row, faces.cells, hashes_of(keys_of(faces.indptr, faces.nodes)))
    return cells[sums[0] == sums[1]], corners[sums[0] == sums[1]]
