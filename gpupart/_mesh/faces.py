"""Faces as lists of nodes, on the host: for polyhedra, periodic boundaries and files of faces."""

from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array
from . import polyhedra
from .blocks import CellBlock, Group, grouped
from .cell_types import POLYHEDRON, shape_of
from .polyhedra import offsets_of, previous_around, spans, take_lists

# The multipliers are those of Steele, Lea and Flood's SplitMix64.
_MIXING = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB))


class Faces(NamedTuple):
    """Face f has nodes[indptr[f]:indptr[f + 1]], and is side sides[f] of the cell cells[f]."""

    indptr: Array
    nodes: Array
    cells: Array
    sides: Array

    def take(self, faces: Array) -> "Faces":
        return Faces(
            *take_lists(self.indptr, self.nodes, faces), self.cells[faces], self.sides[faces]
        )


def faces_of(blocks: list[CellBlock]) -> Faces:
    """The facets of all cells, seen from outside."""
    parts = [faces for group in grouped(blocks) for faces in _faces_of_group(group)]
    nothing = np.zeros(0, np.int32)
    return Faces(
        offsets_of(np.concatenate([nothing, *(np.diff(part.indptr) for part in parts)])),
        *(np.concatenate([nothing, *(part[i] for part in parts)]) for i in (1, 2, 3)),
    )


def _faces_of_group(group: Group) -> list[Faces]:
    data, cells, shape = group.data, group.cells, shape_of(group.type)
    if group.type == POLYHEDRON:
        own = polyhedra.unshared(data)
        sides = np.arange(own.owner.size) - polyhedra.first_faces(own)[own.owner]
        return [Faces(own.indptr, own.nodes, cells[own.owner], sides.astype(np.int32))]
    data = data[:, : shape.corners]
    if shape.dimension == 2:
        data = data[:, [0, 1, 3, 2]] if shape.name == "pixel" else data
        following = np.roll(data, -1, axis=1)
        following = np.where(following < 0, data[:, :1], following)
        rows, sides = np.nonzero(data >= 0)
        nodes = np.stack([data[rows, sides], following[rows, sides]], axis=1)
        return [
            Faces(2 * np.arange(rows.size + 1), nodes.ravel(), cells[rows], sides.astype(np.int32))
        ]
    return [
        Faces(
            len(face) * np.arange(len(data) + 1),
            data[:, list(face)].ravel(),
            cells,
            np.full(len(data), side, np.int32),
        )
        for side, face in enumerate([(0,), (1,)] if shape.dimension == 1 else shape.faces)
    ]


def hashes_of(numbers: Array) -> Array:
    hashes = numbers.astype(np.uint64) + np.uint64(1)
    for shift, multiplier in _MIXING:
        hashes ^= hashes >> np.uint64(shift)
        hashes *= np.uint64(multiplier)
    hashes ^= hashes >> np.uint64(31)
    return hashes


def keys_of(indptr: Array, nodes: Array) -> Array:
    """For lists that are not empty, a 64-bit hash that does not depend on their order."""
    hashes = hashes_of(nodes)
    return np.add.reduceat(hashes, indptr[:-1]) if indptr.size > 1 else hashes


def without_repeats(faces: Faces, least: int) -> Faces:
    """Each face without the nodes that repeat the one before, if it keeps `least` nodes."""
    if not faces.cells.size:
        return faces
    is_new = (faces.nodes != previous_around(faces.indptr, faces.nodes)) | (least == 1)
    if is_new.all():
        return faces
    lengths = np.add.reduceat(is_new, faces.indptr[:-1], dtype=np.int64)
    kept = faces._replace(indptr=offsets_of(lengths), nodes=faces.nodes[is_new])
    return kept.take(np.flatnonzero(lengths >= least))


def equal_pairs(keys: Array) -> tuple[Array, Array]:
    """All pairs of positions that have the same key, the earlier one first."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    later = np.searchsorted(ordered, ordered, "right") - np.arange(1, keys.size + 1)
    return np.repeat(order, later), order[spans(np.arange(1, keys.size + 1), later)]


def matching_faces(faces: Faces) -> tuple[Array, Array]:
    """All pairs of faces that have the same nodes."""
    return equal_pairs(keys_of(faces.indptr, faces.nodes))


def open_faces(faces: Faces) -> Faces:
    """Those that match no other."""
    is_open = np.ones(faces.cells.size, np.bool_)
    is_open[np.concatenate(matching_faces(faces))] = False
    return faces.take(np.flatnonzero(is_open))


def matched_polyhedra(blocks: list[CellBlock]) -> polyhedra.Polyhedra | None:
    """The one block, if it states all neighbours itself."""
    is_matched = len(blocks) == 1 and blocks[0].type == POLYHEDRON and blocks[0].data.is_matched
    return blocks[0].data if is_matched else None
