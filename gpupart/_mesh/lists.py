"""Cells and nodes as lists of each other; see kernels/parallel/mesh."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Offsets, index_dtype
from .._backend.base import Backend
from .._graph.checks import plain
from .._graph.repair import Edges, entry_rows
from .blocks import CellBlock, grouped
from .cell_types import POLYHEDRON, shape_of
from .polyhedra import Polyhedra

_MAX_BATCH_ENTRIES = 1 << 25  # which bounds the table on a GPU, too
_MAX_RANKED_ROW = 256


class Lists(NamedTuple):
    """List i is items[indptr[i]:indptr[i + 1]]."""

    indptr: Array
    items: Array

    @property
    def n(self) -> int:
        return int(self.indptr.size) - 1

    @property
    def lengths(self) -> Array:
        return self.indptr[1:] - self.indptr[:-1]


def nodes_of_cells(backend: Backend, blocks: list[CellBlock], *, corners: bool = False) -> Lists:
    """Each cell's distinct nodes, or only its corners."""
    is_on_host = not blocks or isinstance(blocks[0].data, np.ndarray | Polyhedra)
    xp, groups = backend.xp, grouped(blocks, np if is_on_host else backend.xp)
    counts = xp.empty(sum(len(group.data) for group in groups), np.int32)
    polyhedra = [(g, _nodes_of_polyhedra(backend, g.data)) for g in groups if g.type == POLYHEDRON]
    if len(polyhedra) == len(groups) == 1:
        return polyhedra[0][1]
    tables = [(g, plain(backend, g.data, np.int32)) for g in groups if g.type != POLYHEDRON]

    def visit(indptr: Array, nodes: Array | None) -> None:
        for group, data in tables:
            size, width = data.shape
            first = group.first if group.places is None else 0
            backend.kernels.list_nodes(
                size,
                block=data,
                width=width,
                used=(corners and shape_of(group.type).corners) or width,
                places=None if group.places is None else backend.to_device(group.places),
                counts=counts[first:],
                indptr=Offsets(indptr[first:]),
                nodes=nodes,
            )

    visit(counts, None)
    for group, own in polyhedra:
        counts[backend.to_device(group.cells)] = own.lengths.astype(np.int32)
    most = sum(data.size for _, data in tables) + sum(own.items.size for _, own in polyhedra)
    indptr = backend.offsets(counts, index_dtype(most))
    total = backend.scalar(indptr[-1])
    if len(groups) == 1 and total == most:
        return Lists(indptr, tables[0][1].reshape(-1))
    nodes = xp.empty(total, np.int32)
    visit(indptr, nodes)
    for group, own in polyhedra:
        backend.kernels.copy_list(
            own.n,
            rows=xp.arange(own.n, dtype=np.int32),
            starts=Offsets(own.indptr),
            items=own.items,
            copy_starts=Offsets(indptr[backend.to_device(group.cells)]),
            copy=nodes,
        )
    return Lists(indptr, nodes)


def _nodes_of_polyhedra(backend: Backend, cells: Polyhedra) -> Lists:
    host = backend.host
    holders = np.concatenate([cells.owner, cells.neighbour])
    faces = host.order_keys(holders, len(cells))
    faces[faces >= cells.owner.size] -= cells.owner.size
    listed = taken(host, Lists(cells.indptr, cells.nodes), faces.astype(np.int32))
    firsts = host.offsets(np.bincount(holders, minlength=len(cells)))
    found = united(host, Lists(listed.indptr[firsts], listed.items))
    return Lists(*map(backend.to_device, found))


def taken(backend: Backend, lists: Lists, rows: Array) -> Lists:
    """A copy of some of the lists."""
    indptr = backend.offsets(lists.indptr[1:][rows] - lists.indptr[:-1][rows])
    items = backend.xp.empty(backend.scalar(indptr[-1]), np.int32)
    backend.kernels.copy_list(
        rows.size,
        rows=rows,
        starts=Offsets(lists.indptr),
        items=lists.items,
        copy_starts=Offsets(indptr),
        copy=items,
    )
    return Lists(indptr, items)


def united(
    backend: Backend, lists: Lists, more: Lists | None = None, *, is_sorted: bool = False
) -> Lists:
    """Each list with its like in `more`: sorted, without repeats or -1. It changes their items,
    unless `lists` comes from here and so `is_sorted`."""
    lengths = backend.xp.empty(lists.n, np.int32)
    for own in filter(None, [more] if is_sorted else [lists, more]):
        backend.kernels.sort_list(
            own.n, starts=Offsets(own.indptr), items=own.items, lengths=lengths
        )

    def unite(indptr: Array, items: Array | None) -> None:
        backend.kernels.unite_lists(
            lists.n,
            starts=Offsets(lists.indptr),
            items=lists.items,
            more_starts=Offsets((more or lists).indptr),
            more=more.items if more else None,
            lengths=lengths,
            indptr=Offsets(indptr),
            united=items,
        )

    if more:
        unite(lists.indptr, None)
    indptr = backend.offsets(lengths, index_dtype(backend.sum(lengths)))
    items = backend.xp.empty(backend.scalar(indptr[-1]), np.int32)
    unite(indptr, items)
    return Lists(indptr, items)


def filed(
    backend: Backend,
    n: int,
    most: int,
    enter: Callable[[Array, Offsets, Array | None], None],
    spare: int = 0,
) -> Lists:
    """n lists, from a kernel that first counts its entries and then, given the items, makes them.

    They have up to `most` items, and `spare` zeros after them.
    """
    counts = backend.xp.zeros(n, np.int32)
    enter(counts, Offsets(counts), None)
    starts = backend.offsets(counts, index_dtype(most))
    total = backend.scalar(starts[-1])
    items = backend.xp.empty(total + spare, np.int32)
    items[total:] = 0
    counts.fill(0)
    enter(counts, Offsets(starts), items)
    return Lists(starts, items)


def transposed(backend: Backend, lists: Lists, n: int, wanted: Array | None = None) -> Lists:
    """For each of n items, or the `wanted` ones, the lists that hold it, in no fixed order."""

    def enter(counts: Array, starts: Offsets, cells: Array | None) -> None:
        backend.kernels.enter_cell(
            lists.n,
            indptr=Offsets(lists.indptr),
            nodes=lists.items,
            wanted=wanted,
            counts=counts,
            starts=starts,
            cells=cells,
        )

    return filed(backend, n, lists.items.size, enter)


def partners(backend: Backend, ones: Array, others: Array, n: int) -> Lists:
    """For each of n items, those that it is paired with, in no fixed order."""
    ends = [plain(backend, end, np.int32) for end in (ones, others)]

    def enter(counts: Array, starts: Offsets, items: Array | None) -> None:
        backend.kernels.enter_pair(
            ones.size, ones=ends[0], others=ends[1], counts=counts, starts=starts, items=items
        )

    return filed(backend, n, 2 * ones.size, enter)


def overlap_graph(backend: Backend, lists: Lists, holders: Lists, need: int) -> Edges:
    """Join lists that share `need` items, or all but one of the shorter's. Rows are sorted."""
    xp, n, least = backend.xp, lists.n, 1
    if need > 1 and n:
        least = min(need, max(backend.min(lists.lengths) - 1, 1))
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
