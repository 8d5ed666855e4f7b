"""Cells that are given by their faces. They live on the host."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.distinct import distinct
from .._support.errors import InputError
from .._support.hints import Int32Array, IntArray


@dataclass(frozen=True, eq=False, repr=False)
class Polyhedra:
    """The data of a block of the type "polyhedron". ``data[i]`` lists the faces of cell i.

    A face's nodes go anticlockwise when seen from outside its owner.

    Attributes
    ----------
    n_cells : int
    indptr, nodes : arrays
        Face f has the nodes ``nodes[indptr[f]:indptr[f + 1]]``.
    owner : array
        The cell of each face, counted within the block.
    neighbour : array
        The second cell of each of the first faces. It may be empty.
    is_matched : bool
        Only those faces join cells, as in OpenFOAM. Otherwise so do faces with the same nodes.
    cyclic : (m, 2) array
        With `is_matched`, the pairs of faces that are the same across a periodic boundary.
    """

    __module__ = "gpupart"

    n_cells: int
    indptr: IntArray
    nodes: Int32Array
    owner: Int32Array
    neighbour: Int32Array = field(default_factory=lambda: np.zeros(0, np.int32))
    is_matched: bool = False
    cyclic: IntArray = field(default_factory=lambda: np.zeros((0, 2), np.int64))

    def __len__(self) -> int:
        return self.n_cells

    def __getitem__(self, cell: int) -> list[Int32Array]:
        cell = range(self.n_cells)[cell]
        is_own = self.owner == cell
        faces = distinct(np.append(np.flatnonzero(is_own), np.flatnonzero(self.neighbour == cell)))
        return [
            self.nodes[self.indptr[f] : self.indptr[f + 1]][:: 1 if is_own[f] else -1]
            for f in faces
        ]

    def __iter__(self) -> Iterator[list[Int32Array]]:
        own = unshared(self)
        faces = np.split(own.nodes, own.indptr[1:-1])
        return (faces[first:last] for first, last in pairwise(first_faces(own)))

    def __repr__(self) -> str:
        return f"Polyhedra({self.n_cells} cells, {self.owner.size} faces)"


def offsets_of(lengths: Array) -> Array:
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def spans(firsts: Array, lengths: Array, is_reversed: Array | None = None) -> Array:
    """The positions of several ranges, one after the other."""
    starts = offsets_of(lengths)
    places = np.repeat(firsts - starts[:-1], lengths)
    places += np.arange(starts[-1])
    if is_reversed is None:
        return places
    mirrored = np.repeat(firsts.astype(np.int64) * 2 + lengths - 1, lengths) - places
    return np.where(np.repeat(is_reversed, lengths), mirrored, places)


def take_lists(
    indptr: Array, items: Array, chosen: Array, is_reversed: Array | None = None
) -> tuple[Array, Array]:
    """`indptr` and `items` for some of the lists."""
    firsts = indptr[chosen]
    lengths = indptr[chosen + 1] - firsts
    return offsets_of(lengths), items[spans(firsts, lengths, is_reversed)]


def next_around(indptr: Array, items: Array) -> Array:
    """For lists that are closed loops, the item after each one."""
    following = np.roll(items, -1, axis=0)
    following[indptr[1:] - 1] = items[indptr[:-1]]
    return following


def previous_around(indptr: Array, items: Array) -> Array:
    """For lists that are closed loops, the item before each one."""
    before = np.roll(items, 1, axis=0)
    before[indptr[:-1]] = items[indptr[1:] - 1]
    return before


def as_polyhedra(name: str, cells: Any) -> Polyhedra:
    """From a list of cells, each a list of faces, as meshio has them."""
    if isinstance(cells, Polyhedra):
        return _checked(name, cells)
    advice = f"{name} must list polyhedra, each as four or more faces of three or more nodes."
    try:
        counts = np.array([len(cell) for cell in cells], np.int64)
        faces = [np.asarray(face) for cell in cells for face in cell]
    except (TypeError, ValueError):
        raise InputError(advice) from None
    if (counts < 4).any() or any(
        f.ndim != 1 or f.size < 3 or f.dtype.kind not in "iu" for f in faces
    ):
        raise InputError(advice)
    nodes: Array = np.concatenate([np.zeros(0, np.int64), *faces], dtype=np.int64, casting="unsafe")
    owner = np.repeat(np.arange(counts.size, dtype=np.int32), counts)
    return Polyhedra(counts.size, offsets_of(np.array([f.size for f in faces], int)), nodes, owner)


def _checked(name: str, cells: Polyhedra) -> Polyhedra:
    """All but the nodes, which are for the mesh to check."""
    indptr, owner, neighbour, cyclic = map(
        np.asarray, (cells.indptr, cells.owner, cells.neighbour, cells.cyclic)
    )

    def is_below(values: Array, bound: int) -> bool:
        return not values.size or (
            values.dtype.kind in "iu" and 0 <= values.min() <= values.max() < bound
        )

    n_entries = np.size(cells.nodes)
    if not (
        owner.ndim == neighbour.ndim == 1
        and neighbour.size <= owner.size
        and (indptr.shape, cyclic.shape[1:]) == ((owner.size + 1,), (2,))
        and is_below(indptr, n_entries + 1)
        and (indptr[0], indptr[-1]) == (0, n_entries)
        and (np.diff(indptr.astype(np.int64, copy=False)) > 0).all()
        and is_below(owner, len(cells))
        and is_below(neighbour, len(cells))
        and is_below(cyclic, owner.size)
    ):
        raise InputError(f"the arrays of the polyhedra in {name} do not fit each other.")
    owner, neighbour = (np.require(own, np.int32, "C") for own in (owner, neighbour))
    has_face = np.zeros(len(cells), np.bool_)
    has_face[owner] = has_face[neighbour] = True
    if not has_face.all():
        raise InputError(f"polyhedron {has_face.argmin()} of {name} has no faces.")
    return replace(
        cells,
        indptr=np.require(indptr, np.int64, "C"),
        owner=owner,
        neighbour=neighbour,
        cyclic=cyclic,
    )


def sides(cells: Polyhedra) -> tuple[Array, Array, Array]:
    """For all cells in turn, their faces in rising order: the cell, the face, and whether the cell
    is that face's neighbour."""
    n_faces, n_inner = cells.owner.size, cells.neighbour.size
    holders = np.concatenate([cells.owner, cells.neighbour])
    faces = np.concatenate([np.arange(n_faces), np.arange(n_inner)])
    order = np.argsort(holders * np.int64(n_faces) + faces, kind="stable")
    return holders[order], faces[order], order >= n_faces


def side_numbers(cells: Polyhedra) -> Array:
    """Each face's position among those of its owner."""
    holders, faces, is_neighbour = sides(cells)
    numbers = np.empty(cells.owner.size, np.int64)
    firsts = offsets_of(np.bincount(holders, minlength=len(cells)))
    numbers[faces[~is_neighbour]] = (np.arange(faces.size) - firsts[holders])[~is_neighbour]
    return numbers


def unshared(cells: Polyhedra) -> Polyhedra:
    """With a face of its own for each side of each cell, in the order of the cells."""
    if not cells.neighbour.size and (np.diff(cells.owner) >= 0).all():
        return cells
    holders, faces, is_neighbour = sides(cells)
    return Polyhedra(
        len(cells), *take_lists(cells.indptr, cells.nodes, faces, is_neighbour), holders
    )


def first_faces(cells: Polyhedra) -> Array:
    """Where each cell's faces start, and where the last one's end, if they are `unshared`."""
    return offsets_of(np.bincount(cells.owner, minlength=len(cells)))


def split(cells: Polyhedra, bounds: Array) -> list[Polyhedra]:
    """The cells from each bound to below the next."""
    if len(bounds) == 2:
        return [cells]
    own = unshared(cells)
    faces = pairwise(first_faces(own)[bounds].tolist())
    return [
        replace(
            own,
            n_cells=last - first,
            indptr=own.indptr[begin : end + 1] - own.indptr[begin],
            nodes=own.nodes[own.indptr[begin] : own.indptr[end]],
            owner=own.owner[begin:end] - first,
        )
        for (first, last), (begin, end) in zip(pairwise(bounds.tolist()), faces, strict=True)
    ]


def joined(blocks: Sequence[Polyhedra]) -> Polyhedra:
    if len(blocks) == 1:
        return blocks[0]
    own = [unshared(block) for block in blocks]
    firsts = offsets_of(np.array([len(block) for block in own])).tolist()
    return Polyhedra(
        firsts[-1],
        offsets_of(np.concatenate([np.diff(block.indptr) for block in own])),
        np.concatenate([block.nodes for block in own]),
        np.concatenate([block.owner + first for block, first in zip(own, firsts, strict=False)]),
    )


class PolyhedronPicker:
    """Takes some cells out of a block, in a time that depends only on how many."""

    def __init__(self, cells: Polyhedra) -> None:
        self.cells = unshared(cells)
        self.firsts = first_faces(self.cells)

    def take(self, chosen: Array) -> Polyhedra:
        """Each keeps the order of its faces."""
        counts = self.firsts[chosen + 1] - self.firsts[chosen]
        lists = take_lists(self.cells.indptr, self.cells.nodes, spans(self.firsts[chosen], counts))
        return Polyhedra(
            chosen.size, *lists, np.repeat(np.arange(chosen.size, dtype=np.int32), counts)
        )
