"""The dual graph of cells that lie in slices.

Two cells that share c nodes have the lowest of those among their own lowest, all but c - 1. So the
nodes are cut into *buckets*, and a cell is copied to the buckets of those lowest nodes: two for a
tetrahedron. One process's matching then finds each pair in at least one bucket.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._backend.arguments import MAX_INT32, Array
from .._backend.base import Backend
from .._backend.distinct import distinct
from .._core.network import Route
from .._mesh.lists import Lists, overlap_graph, transposed, united
from .._support.errors import InputError
from ._layout import Slices

_BUCKET_ENTRIES = 1 << 20  # a rank with more takes several buckets in turn, to save memory
_MAX_TURNS = 16
_SAMPLES = 64  # for each bucket


class Cells(NamedTuple):
    """Of one width. All ranks have the same kinds in the same order, though some may be empty."""

    nodes: Array  # a row of global ids for each
    places: Array  # in this rank's slice
    shared: int  # the fewest nodes that one has in common with a neighbour


# From each kind's rows of nodes, and the number of nodes, to the rows of all those cells' graph.
Matching = Callable[[list[Array], int], Lists]


def rows_by_shared_nodes(slices: Slices, cells: Lists, need: int) -> Lists:
    """Cells of no type are joined if they share exactly so many nodes, or more."""
    lengths, kinds = cells.lengths, []
    own = distinct(lengths[lengths >= need]).tolist()
    for width in sorted(set().union(*slices.network.everyones(own))):
        places = slices.backend.flagged(lengths == width)
        is_all = places.size == cells.n
        nodes = cells.items if is_all else cells.items[np.repeat(lengths == width, lengths)]
        kinds.append(Cells(nodes.reshape(-1, width), places, need))
    return matched_rows(slices, kinds, partial(_sharing, slices.backend, need))


def _sharing(host: Backend, need: int, kinds: list[Array], n_nodes: int) -> Lists:
    widths = np.repeat([own.shape[1] for own in kinds], [len(own) for own in kinds])
    nodes = np.concatenate([own.reshape(-1) for own in kinds])
    cells = united(host, Lists(host.offsets(widths.astype(np.int32)), nodes))
    # METIS's rule asks less of a short cell, so those get further nodes of their own.
    lacking = np.maximum(need + 1 - cells.lengths, 0).astype(np.int32)
    if count := int(lacking.sum()):
        more = Lists(host.offsets(lacking), np.arange(n_nodes, n_nodes + count, dtype=np.int32))
        cells = united(host, cells, more, is_sorted=True)
    return Lists(*overlap_graph(host, cells, transposed(host, cells, n_nodes + count), need)[:2])


def matched_rows(slices: Slices, kinds: list[Cells], match: Matching) -> Lists:
    """This rank's sorted rows, with global ids. All arrays are on the host."""
    network = slices.network
    entries = network.add(sum(own.nodes.size for own in kinds)) // network.size
    turns = min(1 + entries // _BUCKET_ENTRIES, _MAX_TURNS)
    bounds = _bucket_bounds(slices, kinds, turns * network.size)
    buckets = [_buckets(own, bounds) for own in kinds]
    rows = Lists(np.zeros(len(slices.own) + 1, np.int32), np.zeros(0, slices.id_dtype))
    ones, others = list[Array](), list[Array]()
    for turn in range(turns if kinds else 0):
        open_ones = range(turn, turns * network.size, turns)
        for places, ids in _meet(slices, kinds, buckets, open_ones, match):
            ones.append(places)
            others.append(ids)
        if turn == turns - 1 or sum(map(len, ones)) > entries // 4:  # as rows, they are smaller
            rows = with_pairs(slices, rows, ones, others)
    return rows


def _lowest(cells: Cells, rows: slice) -> Array:
    return np.sort(cells.nodes[rows], axis=1)[:, : cells.nodes.shape[1] - cells.shared + 1]


def _bucket_bounds(slices: Slices, kinds: list[Cells], count: int) -> Array:
    """From a sample, so that the buckets get about equally many cells."""
    step = slice(None, None, 1 + len(slices.all) // (_SAMPLES * count))
    own = np.concatenate([np.zeros(0, np.int64), *(_lowest(own, step).ravel() for own in kinds)])
    sample = np.sort(np.concatenate(slices.network.everyones(own)))
    return sample[sample.size * np.arange(1, count) // count] if sample.size else sample


def _buckets(cells: Cells, bounds: Array) -> Array:
    """A row of them for each cell, with -1 for a repeat."""
    n, width = cells.nodes.shape
    found = np.empty((n, width - cells.shared + 1), np.min_scalar_type(-bounds.size - 2))
    for first in range(0, n, step := _BUCKET_ENTRIES // width + 1):
        own = np.searchsorted(bounds, _lowest(cells, slice(first, first + step)), side="right")
        own[:, 1:][own[:, 1:] == own[:, :-1]] = -1
        found[first : first + step] = own
    return found


def _meet(
    slices: Slices, kinds: list[Cells], buckets: list[Array], open_ones: range, match: Matching
) -> Iterator[tuple[Array, Array]]:
    """Pairs of one of this rank's cells and a neighbour. Rank r takes the r-th of `open_ones`."""
    network, host = slices.network, slices.backend
    rank_of = np.full(open_ones.stop + 1, -1, np.int32)
    rank_of[open_ones] = np.arange(network.size)
    routes, senders, nodes, ids = [], [], [], []
    for cells, own in zip(kinds, buckets, strict=True):
        copies = host.flagged((rank_of >= 0)[own].reshape(-1), np.int64)
        rows = copies // own.shape[1]
        routes.append(route := Route(network, host, rank_of[own.reshape(-1)[copies]]))
        senders.append(cells.places[rows][route.order])
        nodes.append(route.send(cells.nodes.take(rows, axis=0)))
        ids.append(route.send(cells.places[rows].astype(slices.id_dtype) + slices.own.start))
    with network.checking():
        if sum(own.size for own in nodes) > MAX_INT32:
            raise InputError("too many cells meet at one node: is the mesh's connectivity right?")
        flat = np.concatenate([own.reshape(-1) for own in nodes])
        local, names = host.localise(flat, *[int(flat.min(initial=0))] * 2)
        blocks = np.split(local, np.cumsum([own.size for own in nodes])[:-1])
        blocks = [block.reshape(own.shape) for block, own in zip(blocks, nodes, strict=True)]
        del flat, nodes
        indptr, neighbours = match(blocks, names.size)
    neighbours, first = np.concatenate(ids)[neighbours], 0
    for route, places, block in zip(routes, senders, blocks, strict=True):
        starts, first = indptr[first : first + len(block) + 1], first + len(block)
        degrees = network.swap(host, np.diff(starts).astype(np.int32), route.received, route.sent)
        received, sent = route.entry_counts(host.offsets(degrees), starts)
        yield (
            np.repeat(places, degrees),
            network.swap(host, neighbours[starts[0] : starts[-1]], sent, received),
        )


def rows_of_pairs(slices: Slices, places: list[Array], ids: list[Array]) -> Lists:
    """Each of this rank's vertices with its ids, sorted and without repeats. Empties the lists."""
    host, own = slices.backend, slices.own
    ones = np.concatenate(places)
    places.clear()
    one_each = np.arange(ones.size + 1, dtype=np.int32 if ones.size < MAX_INT32 else np.int64)
    indptr, positions = transposed(host, Lists(one_each, ones), len(own))
    del ones, one_each
    others = np.concatenate(ids)
    ids.clear()
    others = others[positions]
    del positions
    if slices.id_dtype == np.int32:
        return united(host, Lists(indptr, others))
    local, names = host.localise(others, own.start, own.start)
    indptr, local = united(host, Lists(indptr, local))
    return Lists(indptr, names[local])


def with_pairs(slices: Slices, rows: Lists, places: list[Array], ids: list[Array]) -> Lists:
    """As `rows_of_pairs`, joined with sorted rows."""
    if not any(own.size for own in places):
        return rows
    host, more = slices.backend, rows_of_pairs(slices, places, ids)
    if slices.id_dtype == np.int32:
        return united(host, rows, more, is_sorted=True)
    local, names = host.localise(np.append(rows.items, more.items), *[slices.own.start] * 2)
    first, second = np.split(local, [rows.items.size])
    indptr, local = united(host, Lists(rows.indptr, first), Lists(more.indptr, second))
    return Lists(indptr, names[local])
