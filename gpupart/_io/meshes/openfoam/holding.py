"""The share of a polyMesh that one process needs for its parts. Alone, that is all of it.

Over MPI it is a small polyMesh in the whole one's order: the faces of the rank's cells, the cyclic
partners of those, and all their cells and points. So pieces are cut from either in the same way.
"""

from dataclasses import dataclass

import numpy as np

from ...._backend.arguments import Array
from ...._core.selection import Selection, Whole, fetch, ids_in
from ...._mesh.polyhedra import Polyhedra
from ..reading import Reading
from .couplings import Patch, cyclic_faces
from .reader import Cells


@dataclass(frozen=True)
class Holding:
    mesh: Polyhedra
    patches: list[Patch]
    labels: Array
    cells: Whole
    faces: Whole
    inner_faces: Whole
    points: Whole
    patch_faces: list[Whole]


def hold(
    reading: Reading, cells: Cells, faces: tuple[Array, Array], n_points: int, labels: Array, k: int
) -> Holding:
    """From this rank's slices."""
    network, host = reading.network, reading.host
    if network.size == 1:
        mesh = Polyhedra(cells.n, *faces, cells.owner, cells.neighbour, True, cells.cyclic)
        return Holding(
            mesh,
            cells.patches,
            labels,
            Whole(cells.n),
            Whole(cells.n_faces),
            Whole(cells.n_inner),
            Whole(n_points),
            [Whole(patch.size) for patch in cells.patches],
        )
    parts = Selection(network, host, ids_in(network.span(k)), k)
    found = [
        parts.mentions(fetch(network, host, labels, side, cells.n), ids_in(network.span(count)))
        for side, count in ((cells.owner, cells.n_faces), (cells.neighbour, cells.n_inner))
    ]
    found.append(cells.cyclic[np.isin(cells.cyclic, found[0]).any(axis=1)].ravel())
    own = Selection(network, host, host.distinct(np.concatenate(found)), cells.n_faces)
    inner = Selection(network, host, own.ids[own.ids < cells.n_inner], cells.n_inner)
    sides = np.concatenate([own.take(cells.owner), inner.take(cells.neighbour)])
    own_cells, sides = Selection.of(network, host, sides, cells.n)
    indptr, nodes = own.take_lists(*faces)
    points, nodes = Selection.of(network, host, nodes, n_points)
    patches, on_patches = [], list[Whole]()
    for patch in cells.patches:
        first, last = np.searchsorted(own.ids, [patch.first, patch.first + patch.size]).tolist()
        patches.append(patch._replace(first=first, size=last - first))
        on_patches.append(Selection(network, host, own.ids[first:last] - patch.first, patch.size))
    owner, neighbour = np.split(sides, [own.size])
    mesh = Polyhedra(own_cells.size, indptr, nodes, owner, neighbour, True, cyclic_faces(patches))
    return Holding(mesh, patches, own_cells.take(labels), own_cells, own, inner, points, on_patches)
