"""Cells and nodes as lists of each other; see kernels/parallel/mesh."""

from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Offsets, index_dtype
from .._backend.base import Backend
from .._graph.repair import Edges, entry_rows
from .cell_types import shape_of
from .mesh import CellBlock

_MAX_BATCH_ENTRIES = 1 << 25  # which bounds the table on a GPU, too
_MAX_RANKED_ROW = 256


class Lists(NamedTuple):
    """List i is items[indptr[i]:indptr[i + 1]]."""

    indptr: Array
    items: Array

    @property
    def n(self) -> int:
        return int(self.indptr.size) - 1


def nodes_of_cells(backend: Backend, blocks: list[CellBlock], *, corners: bool = False) -> Lists:
    """Each cell's distinct nodes, or only its corners."""
    xp, firsts = backend.xp, np.cumsum([0, *(len(block.data) for block in blocks)]).tolist()
    arrays = [backend.to_device(block.data) for block in blocks]
    counts = xp.empty(firsts[-1], np.int32)

    def visit(indptr: Array, nodes: Array | None) -> None:
        for block, data, first in zip(blocks, arrays, firsts, strict=False):
            size, width = data.shape
            used = (corners and shape_of(block.type).corners) or width
            backend.kernels.list_nodes(
                size,
                block=data,
                width=width,
                used=used,
                counts=counts[first:],
                indptr=Offsets(indptr[first:]),
                nodes=nodes,
            )

    visit(counts, None)
    indptr = backend.offsets(counts, index_dtype(sum(data.size for data in arrays)))
    total = backend.scalar(indptr[-1])
    if len(arrays) == 1 and total == arrays[0].size:
        return Lists(indptr, arrays[0].reshape(-1))
    nodes = xp.empty(total, np.int32)
    visit(indptr, nodes)
    return Lists(indptr, nodes)


def transposed(backend: Backend, lists: Lists, n: int) -> Lists:
    """For each of n items, the lists that hold it, in no fixed order."""
    counts, holders = backend.xp.zeros(n, np.int32), backend.xp.empty(lists.items.size, np.int32)
    backend.kernels.enter_cell(
        lists.n,
        indptr=Offsets(lists.indptr),
        nodes=lists.items,
        counts=counts,
        starts=Offsets(counts),
        cells=None,
    )
    starts = backend.offsets(counts, lists.indptr.dtype)
    counts.fill(0)
    backend.kernels.enter_cell(
        lists.n,
        indptr=Offsets(lists.indptr),
        nodes=lists.items,
        counts=counts,
        starts=Offsets(starts),
        cells=holders,
    )
    return Lists(starts, holders)


def overlap_graph(backend: Backend, lists: Lists, holders: Lists, need: int) -> Edges:
    """Join lists that share `need` items, or all but one of the shorter's. Rows are sorted."""
    xp, n, least = backend.xp, lists.n, 1
    if need > 1 and n:
        least = min(need, max(backend.min(lists.indptr[1:] - lists.indptr[:-1]) - 1, 1))
    lengths, degrees = xp.empty(n, np.int64), xp.empty(n, np.int32)
    backend.kernels.measure_overlaps(
        n,
        indptr=Offsets(lists.indptr),
        items=lists.items,
        starts=Offsets(holders.indptr),
        skips=least - 1,
        lengths=lengths,
    )
    work = backend.sum(lengths)
    batches = min(1 + work // min(2 * backend.batch_entries, _MAX_BATCH_ENTRIES), max(n, 1))
    pieces, capacity = [], -1
    for batch in range(batches):
        own = slice(n * batch // batches, n * (batch + 1) // batches)
        positions = lengths[own]
        firsts, count = backend.offsets(positions), positions.size
        if (entries := backend.scalar(firsts[-1])) > capacity:
            capacity = entries + entries // 4
            table = backend.row_table(capacity, np.int32, kept_rows=count + 1)
        backend.kernels.find_overlaps(
            count,
            first=own.start,
            indptr=Offsets(lists.indptr),
            items=lists.items,
            starts=Offsets(holders.indptr),
            holders=holders.items,
            need=need,
            least_need=least,
            firsts=firsts,
            table=table,
            positions=positions,
            degrees=degrees[own],
        )
        indptr = backend.offsets(degrees[own])
        pieces.append(xp.empty(backend.scalar(indptr[-1]), np.int32))
        backend.kernels.pack_sorted(
            count, keys=table.keys, positions=positions, indptr=Offsets(indptr), indices=pieces[-1]
        )
    indices = xp.concatenate(pieces)
    indptr = backend.offsets(degrees, index_dtype(indices.size))
    if n and backend.max(degrees) > _MAX_RANKED_ROW:
        indices = indices[
            backend.order_entries(entry_rows(backend, indptr, indices.size), indices, n)
        ]
    return Edges(indptr, indices, None)


def centres(backend: Backend, lists: Lists, points: Array) -> Array:
    points = backend.to_device(points).astype(np.float64, copy=False)
    found = backend.xp.empty((lists.n, points.shape[1]), np.float64)
    backend.kernels.average_points(
        lists.n,
        indptr=Offsets(lists.indptr),
        nodes=lists.items,
        points=points,
        d=points.shape[1],
        centres=found,
    )
    return found
