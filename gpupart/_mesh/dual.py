"""Putting a dual graph together, from its strata, their contacts and the seams."""

import numpy as np

from .._backend.arguments import Array, index_dtype
from .._backend.base import Backend
from .._graph.repair import Edges
from .lists import Lists, partners, taken, transposed, united
from .polyhedra import spans, take_lists
from .seams import Seams


def interleaved(backend: Backend, rows: list[Lists], members: list[Array]) -> Lists:
    """One graph of several. The vertices of each become its `members`, which rise."""
    xp = backend.xp
    items = [backend.to_device(own)[part.items] for part, own in zip(rows, members, strict=True)]
    lengths = xp.concatenate([part.lengths.astype(np.int32, copy=False) for part in rows])
    indptr = backend.offsets(lengths, index_dtype(sum(own.size for own in items)))
    whole, order = Lists(indptr, xp.concatenate(items)), np.concatenate(members)
    if (order[1:] > order[:-1]).all():
        return whole
    places = np.empty_like(order)
    places[order] = np.arange(order.size, dtype=order.dtype)
    found = taken(backend, whole, backend.to_device(places))
    return Lists(found.indptr.astype(indptr.dtype), found.items)


def contacts(backend: Backend, lower: Lists, higher: Lists, n_nodes: int, need: int) -> Array:
    """The pairs of a list of `lower` and one of `higher` that share so many nodes."""
    is_touched = backend.xp.zeros(n_nodes, np.bool_)
    is_touched[lower.items] = True
    starts, cells = backend.all_to_host(list(transposed(backend, higher, n_nodes, is_touched)))
    indptr, nodes = backend.all_to_host(list(lower))
    entries = np.flatnonzero((starts[1:] > starts[:-1]).take(nodes))
    firsts, others = take_lists(starts, cells, nodes[entries])
    ones = np.repeat(np.searchsorted(indptr, entries, "right") - 1, np.diff(firsts))
    keys, counts = np.unique(ones.astype(np.int64) << 32 | others, return_counts=True)
    return np.stack(np.divmod(keys[counts >= need], 1 << 32), axis=1).astype(np.int32)


def with_pairs(backend: Backend, rows: Lists, pairs: Array) -> Lists:
    if not len(pairs):
        return rows
    return united(
        backend, rows, partners(backend, pairs[:, 0], pairs[:, 1], rows.n), is_sorted=True
    )


def with_seams(backend: Backend, rows: Lists, seams: Seams) -> Edges:
    """An edge weighs as much as the number of times that its cells meet: inside the mesh, and
    across each pair of periodic facets."""
    rows = with_pairs(backend, rows, seams.cells)
    across = seams.periodic_cells[seams.periodic_cells[:, 0] != seams.periodic_cells[:, 1]]
    if not len(across):
        return Edges(*rows, None)
    ends = np.concatenate([across, across[:, ::-1]]).astype(np.int64)
    keys, counts = np.unique(ends[:, 0] << 32 | ends[:, 1], return_counts=True)
    ones, others = (own.astype(np.int32) for own in np.divmod(keys, 1 << 32))
    counts += _entries(backend, rows, ones, others) >= 0
    rows = with_pairs(backend, rows, across)
    if counts.max() == 1:
        return Edges(*rows, None)
    weights = backend.xp.ones(rows.items.size, np.int32)
    places = backend.to_device(_entries(backend, rows, ones, others))
    weights[places] = backend.to_device(counts.astype(np.int32))
    return Edges(*rows, weights)


def _entries(backend: Backend, rows: Lists, ones: Array, others: Array) -> Array:
    """Where the row of each of `ones` has its like in `others`, or -1."""
    chosen = backend.to_device(ones)
    firsts, indptr, items = backend.all_to_host(
        [rows.indptr[chosen], *taken(backend, rows, chosen)]
    )
    lengths, found = np.diff(indptr), np.full(ones.size, -1, np.int64)
    is_wanted = items == np.repeat(others, lengths)
    found[np.repeat(np.arange(ones.size), lengths)[is_wanted]] = spans(firsts, lengths)[is_wanted]
    return found
