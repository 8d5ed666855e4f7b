"""Cells from a file that lists faces, each with the cells on its two sides."""

import numpy as np

from ..._backend.arguments import Array
from ..._mesh.blocks import CellBlock
from ..._mesh.cell_types import MAX_CELL_NODES
from ..._mesh.polyhedra import Polyhedra, offsets_of, take_lists
from ..._support.errors import InputError
from .reading import polygon_blocks


def cells_of_faces(
    lengths: Array, nodes: Array, cells: Array, n_cells: int, n_nodes: int, *, are_inward: bool
) -> tuple[Polyhedra, Array]:
    """Also each face's new place: the inner ones come first. `cells` has -1 for a side without one.

    The nodes of a face go anticlockwise from outside its first cell or, if they `are_inward`, from
    inside. An edge of that kind has its first cell on its right.
    """
    if (
        cells.min() < -1
        or cells.max(axis=1).min() < 0
        or cells.max() >= min(n_cells, len(cells))
        or not 0 <= nodes.min() <= nodes.max() < n_nodes
    ):
        raise InputError("a face has a node or a cell that does not exist.")
    if cells.max() + 1 < n_cells or not np.bincount(cells[cells >= 0]).all():
        raise InputError("some of its cells have no faces: is it whole?")
    order = np.argsort((cells < 0).any(axis=1), kind="stable")
    is_swapped = cells[order, 0] < 0
    indptr, nodes = take_lists(offsets_of(lengths), nodes, order, is_swapped != are_inward)
    owner = np.where(is_swapped, cells[order, 1], cells[order, 0]).astype(np.int32)
    neighbour = cells[(cells >= 0).all(axis=1), 1].astype(np.int32)
    nodes = nodes.astype(np.int32)
    return Polyhedra(n_cells, indptr, nodes, owner, neighbour, True), np.argsort(order)


def polygons_of_edges(edges: Polyhedra) -> tuple[list[CellBlock], Array]:
    """Each cell's edges, chained. Also each edge's place in its owner."""
    if (np.diff(edges.indptr) != 2).any():
        raise InputError("a face of this two-dimensional mesh is no edge.")
    ends, n_inner = edges.nodes.reshape(-1, 2), edges.neighbour.size
    cells = np.concatenate([edges.owner, edges.neighbour]).astype(np.int64)
    tails, heads = np.concatenate([ends, ends[:n_inner, ::-1]]).T
    order = np.argsort(keys := cells << 32 | tails)
    following = order[np.minimum(np.searchsorted(keys[order], cells << 32 | heads), keys.size - 1)]
    counts = np.bincount(cells)
    starts = offsets_of(counts)
    nodes, sides = np.empty(keys.size, np.int64), np.full(keys.size, -1)
    is_closed = (keys[following] == cells << 32 | heads).all()
    current, side = order[starts[:-1]] if is_closed else order[:0], 0
    while current.size and side <= MAX_CELL_NODES:
        nodes[starts[cells[current]] + side], sides[current] = tails[current], side
        side += 1
        current = following[current[counts[cells[current]] > side]]
    if (sides < 0).any():
        raise InputError("the edges of a cell do not form a loop.")
    return polygon_blocks(nodes, starts), sides
