"""Nodes that stand for one another. `same[node]` is the lowest that is the same, on the host."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph.checks import plain
from .._graph.metrics import find_roots
from .blocks import CellBlock
from .cell_types import POLYHEDRON, shape_of
from .lists import partners

_MAX_GAPS = 8  # a table by id may be this many times as long as there are nodes


def same_by_pairs(host: Backend, pairs: Array, n_nodes: int) -> Array:
    """A corner may be the same as another through several pairs."""
    links = partners(host, pairs[:, 0], pairs[:, 1], n_nodes)
    return find_roots(host, Csr(*links), np.zeros(n_nodes, np.int32))


def same_by_ids(ids: Array) -> Array:
    """A negative id is shared with no other node."""
    places, highest = np.arange(ids.size, dtype=np.int32), int(ids.max(initial=0))
    keys = np.maximum(ids, -1)
    if highest > _MAX_GAPS * ids.size:
        keys, highest = np.unique(keys, return_inverse=True)[1], ids.size
    lowest = np.empty(highest + 2, np.int32)
    lowest[keys[::-1]] = places[::-1]  # the last assignment holds
    return np.where(ids < 0, places, lowest.take(keys))


def same_by_position(points: Array) -> Array:
    order = np.lexsort(points.T).astype(np.int32)
    is_new = np.append(True, (points[order[1:]] != points[order[:-1]]).any(axis=1))
    same = np.empty_like(order)
    same[order] = order[is_new][np.cumsum(is_new) - 1]
    return same


def pairs_of(same: Array) -> Array:
    """The reverse of `same_by_pairs`."""
    later = np.flatnonzero(same != np.arange(same.size, dtype=np.int32)).astype(np.int32)
    return np.stack([same[later], later], axis=1)


def welded(backend: Backend, blocks: list[CellBlock], same: Array) -> list[CellBlock]:
    """The cells with one node for all that are the same. Those on the host stay there."""
    tables: dict[Backend, Array] = {}

    def renamed(nodes: Array, is_padded: bool) -> Array:
        own = backend.host if isinstance(nodes, np.ndarray) else backend
        nodes = own.to_device(nodes)
        if own not in tables:
            tables[own] = own.to_device(same)
        if is_padded:
            return own.xp.where(nodes < 0, nodes, tables[own][own.xp.maximum(nodes, 0)])
        found = own.xp.empty(nodes.shape, np.int32)
        positions = plain(own, nodes, np.int32)
        own.kernels.look_up(nodes.size, positions=positions, values=tables[own], found=found)
        return found

    return [
        CellBlock(kind, replace(data, nodes=renamed(data.nodes, False)))
        if kind == POLYHEDRON
        else CellBlock(kind, renamed(data, shape_of(kind).corners is None))
        for kind, data in blocks
    ]
