"""Which cells, faces and points each piece has, in the order that OpenFOAM expects.

A piece lists its inner faces, those of each patch, and then a patch for each neighbour. Two
neighbours list their common faces in the whole mesh's order, and start each at the same point.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...._mesh.pieces import ByPart, renumber_nodes
from ...._mesh.polyhedra import Polyhedra
from .holding import Holding

INNER = -1  # the origin of a border that was no cyclic patch


class Border(NamedTuple):
    """A processor patch."""

    name: str
    neighbour: int
    origin: int  # the number of its cyclic patch
    faces: slice  # among the piece's

    @property
    def type(self) -> str:
        return "processor" if self.origin == INNER else "processorCyclic"


@dataclass(frozen=True)
class Piece:
    """Its ids are places in the holding."""

    part: int
    mesh: Polyhedra
    cells: Array
    faces: Array
    is_turned: Array
    points: Array
    patch_starts: list[int]  # and their end
    borders: list[Border]

    def on_patch(self, number: int) -> slice:
        return slice(*self.patch_starts[number : number + 2])


class Cutter:
    def __init__(self, host: Backend, holding: Holding, k: int) -> None:
        self.holding, mesh, labels = holding, holding.mesh, holding.labels
        self.cells = ByPart(host, labels, k)
        self.cell_places = self.cells.places()
        self.patch_starts = np.array([*(own.first for own in holding.patches), mesh.owner.size])
        parts, n_inner = labels.take(mesh.owner), mesh.neighbour.size
        inner = np.flatnonzero(parts[:n_inner] != labels.take(mesh.neighbour))
        cyclic = mesh.cyclic[parts[mesh.cyclic[:, 0]] != parts[mesh.cyclic[:, 1]]]

        # A row for each side of each face that is cut.
        faces = np.concatenate([inner, inner, cyclic[:, 0], cyclic[:, 1]])
        ones, others = parts[inner], labels[mesh.neighbour[inner]]
        own = np.concatenate([ones, others, *parts[cyclic.T]])
        across = np.concatenate([others, ones, *parts[cyclic.T[::-1]]])
        origins = np.searchsorted(self.patch_starts, faces, side="right") - 1
        is_turned = np.repeat([False, True, False], [inner.size, inner.size, cyclic.size])
        # The lower part lists the first patches of cyclic pairs before the second ones, and the
        # higher part the reverse. So each meets its partner in the same turn.
        pairs = np.tile(origins[2 * inner.size :][: len(cyclic)], 2)
        is_late = np.repeat([False, True], len(cyclic)) ^ (own > across)[2 * inner.size :]
        turns = np.append(np.full(2 * inner.size, INNER), pairs + is_late * len(holding.patches))
        order = np.lexsort((faces, turns, across))
        self.cut = faces[order], is_turned[order], across[order], origins[order]
        self.cut_rows = ByPart(host, own[order], k)
        parts[faces] = k
        self.faces = ByPart(host, parts, k)

    def piece(self, host: Backend, part: int) -> Piece:
        whole, kept, rows = self.holding.mesh, self.faces[part], self.cut_rows[part]
        cut, is_cut_turned, across, origins = (column[rows] for column in self.cut)
        faces = np.concatenate([kept, cut])
        is_turned = np.concatenate([np.zeros(kept.size, np.bool_), is_cut_turned])
        patch_starts = np.searchsorted(kept, self.patch_starts).tolist()
        indptr = host.offsets(whole.indptr[1:].take(faces) - whole.indptr.take(faces))
        nodes = np.empty(indptr[-1], np.int32)
        host.routines.copy_faces(
            n=faces.size,
            faces=faces,
            is_turned=is_turned,
            indptr=whole.indptr,
            nodes=whole.nodes,
            copy=nodes,
        )
        points = renumber_nodes(host, nodes, self.holding.points.size)
        owner = whole.owner.take(faces)
        owner[kept.size :][is_cut_turned] = whole.neighbour[cut[is_cut_turned]]
        neighbour = self.cell_places.take(whole.neighbour.take(kept[: patch_starts[0]]))
        mesh = Polyhedra(
            self.cells[part].size, indptr, nodes, self.cell_places.take(owner), neighbour
        )
        is_first = (np.diff(across, prepend=-1) != 0) | (np.diff(origins, prepend=-2) != 0)
        starts, borders = [*np.flatnonzero(is_first).tolist(), cut.size], []
        for first, last in pairwise(starts):
            other, origin = int(across[first]), int(origins[first])
            name = f"procBoundary{part}to{other}"
            name += "" if origin == INNER else f"through{self.holding.patches[origin].name}"
            borders.append(Border(name, other, origin, slice(kept.size + first, kept.size + last)))
        return Piece(part, mesh, self.cells[part], faces, is_turned, points, patch_starts, borders)
