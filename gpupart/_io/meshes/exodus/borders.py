"""What Nemesis calls communication maps: the nodes and the sides that two pieces share.

Both list them in the same order.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...._backend.arguments import Array
from ...._backend.base import Backend
from ...._mesh.faces import equal_pairs, hashes_of
from ...._mesh.pieces import ByPart
from ...._mesh.polyhedra import next_around
from .sides import corners_of_sides
from .source import Block


class Listed(NamedTuple):
    """Nodes or sides of one piece that another may have too."""

    keys: Array  # the same for the same thing
    rows: Array  # what the map holds of each: its number, and for an element its side
    facing: Array  # for a face, 1 or -1 by the way round that its nodes go; twice that on a shell


def shared_nodes(nodes: Array, is_shared: Array) -> Listed:
    """Those of a piece, given its flags."""
    places = np.flatnonzero(is_shared).astype(np.int32)
    return Listed(nodes[places], places[:, None] + 1, np.zeros(places.size, np.int8))


def shared_sides(
    blocks: list[tuple[Block, Array, Array | None]],
    n_dimensions: int,
    has_shells: bool,
    nodes: Array,
    is_shared: Array,
) -> Listed:
    """Those with only shared corners. A block has its nodes, and polygons their starts."""
    hashes, found, first = (
        hashes_of(nodes),
        [Listed(np.zeros(0, np.uint64), np.zeros((0, 2), np.int32), np.zeros(0, np.int8))],
        0,
    )
    for block, own, starts in blocks:
        for elements, sides, corners in _sides(block, own, starts, n_dimensions, is_shared):
            is_new = np.ones(corners.shape, np.bool_)
            if corners.shape[1] > 1:
                is_new = corners != np.roll(corners, 1, axis=1)
            facing = np.zeros(elements.size, np.int8)
            if corners.shape[1] > 2 and has_shells:
                facing = _facing(corners) * np.int8(1 + (block.shape.dimension == 2))
            rows = np.column_stack([elements + first + 1, np.broadcast_to(sides, elements.shape)])
            listed = Listed((hashes[corners] * is_new).sum(axis=1), rows.astype(np.int32), facing)
            is_kept = is_new.sum(axis=1) >= min(corners.shape[1], 3)  # or else it has collapsed
            found.append(listed if is_kept.all() else Listed(*(part[is_kept] for part in listed)))
        first += len(own) if starts is None else starts.size - 1
    return Listed(*map(np.concatenate, zip(*found, strict=True)))


def _sides(
    block: Block, nodes: Array, starts: Array | None, n_dimensions: int, is_shared: Array
) -> Iterator[tuple[Array, Array | int, Array]]:
    """Elements, their sides from 1 up, and a row of corners for each."""
    if starts is not None:
        edges = np.stack([nodes, next_around(starts, nodes)], axis=1)
        places = np.flatnonzero(is_shared[edges].all(axis=1))
        elements = np.searchsorted(starts, places, side="right") - 1
        yield elements, places - starts[elements] + 1, edges[places]
        return
    flags = is_shared.take(nodes[:, : block.shape.corners].T)
    for side, corners in enumerate(corners_of_sides(block, n_dimensions), 1):
        elements = np.flatnonzero(flags[list(corners)].all(axis=0))
        yield elements, side, nodes.take(elements, axis=0)[:, corners]


def _facing(corners: Array) -> Array:
    lowest, rows = corners.argmin(axis=1), np.arange(len(corners))
    after, before = corners[rows, (lowest + 1) % corners.shape[1]], corners[rows, lowest - 1]
    return np.where(after < before, 1, -1).astype(np.int8)


class Borders:
    def __init__(self, host: Backend, parts: list[int], listed: list[Listed], k: int) -> None:
        keys, rows, facing = map(np.concatenate, zip(*listed, strict=True))
        owners = np.repeat(np.array(parts, np.int32), [own.keys.size for own in listed])
        ones, others = equal_pairs(keys)
        # A shell's two faces have the same nodes. Only that which looks the other way touches.
        is_pair = (owners[ones] != owners[others]) & (facing[ones] * facing[others] <= 1)
        ones, others = ones[is_pair], others[is_pair]
        # The lower part's order is that of both.
        by_side = rows[ones, 0].astype(np.int64) * (rows[:, -1].max(initial=0) + 1) + rows[ones, -1]
        order = host.order_keys(by_side, int(by_side.max(initial=0)) + 1)
        ones, others = ones[order], others[order]
        ones, others = np.append(ones, others), np.append(others, ones)
        order = host.order_keys(owners[others], k)
        self._rows, self._neighbours = rows[ones[order]], owners[others[order]]
        self._by_part = ByPart(host, owners[ones[order]], k)

    def of(self, part: int) -> tuple[Array, Array]:
        """Its rows, and the neighbour for each, rising."""
        own = self._by_part[part]
        return self._rows.take(own, axis=0), self._neighbours.take(own)
