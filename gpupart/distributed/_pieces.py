"""The connected pieces of parts that lie across ranks.

Each rank finds the pieces of what it holds, and only those travel. A whole piece is known by its
*root*, the lowest id in it, and the rank that holds the root keeps its books. An edge between
two ranks counts on the one that holds its higher end.
"""

from collections.abc import Callable

import numpy as np

from .._backend.arguments import Array
from .._core.network import Route
from .._graph.metrics import cut_entries, number_pieces, weigh_parts
from .._graph.repair import Edges
from ._layout import Slices
from ._rows import Shard
from ._runs import merge_runs, run_starts


class Pieces:
    """Of the labels, which cover the ghosts, or with None of the graph. All but `local_piece_of`
    are host arrays."""

    def __init__(self, shard: Shard, labels: Array | None) -> None:
        halo, backend = shard.halo, shard.halo.backend
        self.shard, self.slices = shard, halo.slices.on_host()
        self.local_piece_of, self.firsts = number_pieces(backend, shard.graph, labels)
        names = halo.global_ids()[self.firsts]
        named = names[self.local_piece_of]
        here, there = (
            backend.to_host(halo.get_ghosts(ids)) for ids in (named, halo.update(named.copy()))
        )
        parents = _unite(self.slices, here, there)
        self.root_of = _fetch(self.slices, parents, backend.to_host(names))  # each local piece
        weights = shard.own_rows().vertex_weights
        weights = weigh_parts(backend, self.local_piece_of[halo.own], weights, names.size)
        # Of the pieces whose root is here. A rank's own root is always in one of its local pieces.
        arrived = _to_owners(self.slices, self.root_of, backend.to_host(weights))
        self.roots, self.weights = merge_runs(np.add, *arrived)

    def count(self) -> int:
        return self.slices.network.add(self.roots.size)

    def heaviest(self) -> int:
        return int(self.slices.network.max(self.slices.backend, self.weights))

    def at_roots(self, values: Array) -> Array:
        """From an array over the local vertices."""
        halo = self.shard.halo
        return halo.backend.to_host(values[halo.backend.to_device(self.roots - halo.shift)])

    def for_local_pieces(self, values: Array) -> Array:
        """From a value for each of `roots`."""
        return _ask(self.slices, self.root_of, lambda ids: values[np.searchsorted(self.roots, ids)])


def without_extra_pieces(shard: Shard, labels: Array, is_connected: bool) -> Array:
    """In each component a part keeps its heaviest piece, and its neighbours absorb the others.

    Returns `labels` itself if there are none.
    """
    backend, network, pieces = shard.halo.backend, shard.halo.network, Pieces(shard, labels)
    parts = pieces.at_roots(labels)
    components = np.zeros(parts.size, np.int64)
    if not is_connected:
        whole = Pieces(shard, None)
        components = whole.root_of[pieces.at_roots(whole.local_piece_of)]
    is_extra = _flag_extra(pieces, parts, components)
    if not network.total(is_extra.sum())[0]:
        return labels

    parts[is_extra], piece_of, graph = -1, pieces.local_piece_of, shard.graph
    local_parts, edges = pieces.for_local_pieces(parts), Edges.of(graph)
    cut = cut_entries(backend, edges, labels, backend.to_device(local_parts < 0)[piece_of])
    ends, others = (backend.to_host(piece_of[end]) for end in (cut.vertices, cut.neighbours))
    weights = np.ones(ends.size, np.int32) if cut.weights is None else backend.to_host(cut.weights)
    while network.total((parts < 0).sum())[0]:  # a piece among extra ones waits for those
        is_ready = (local_parts[ends] < 0) & (local_parts[others] >= 0)
        bonds = pieces.root_of[ends], local_parts[others], weights.astype(np.int64)
        own = merge_runs(np.add, *(column[is_ready] for column in bonds))
        roots, bound_to, sums = merge_runs(np.add, *_to_owners(pieces.slices, *own))
        order = np.lexsort((-sums, roots))
        best = order[run_starts(roots[order])]
        parts[np.searchsorted(pieces.roots, roots[best])] = bound_to[best]
        local_parts = pieces.for_local_pieces(parts)
    return backend.to_device(local_parts)[piece_of]


def _flag_extra(pieces: Pieces, parts: Array, components: Array) -> Array:
    """The pieces of one part and component meet on one rank, in the order of their roots."""
    network, host = pieces.slices.network, pieces.slices.backend
    route = Route(network, host, ((components + parts) % network.size).astype(np.int32))
    parts, components, weights = map(route.send, (parts, components, pieces.weights))
    order = np.lexsort((-weights, parts, components))
    is_extra = np.ones(order.size, np.bool_)
    is_extra[order[run_starts(components[order], parts[order])]] = False
    return route.answer(is_extra)


def _unite(slices: Slices, ids: Array, others: Array) -> Array:
    """For each own id, the lowest that these pairs link it to.

    In each round a root hooks onto the lowest one that it is paired with, and pointer jumping then
    flattens the trees, so the rounds are few however often a piece crosses between ranks.
    """
    network, first = slices.network, slices.own.start
    parents, hooked = np.arange(first, slices.own.stop), np.zeros(0, np.int64)
    while network.total((is_apart := ids != others).sum())[0]:
        pairs = np.maximum(ids, others)[is_apart], np.minimum(ids, others)[is_apart]
        order = np.lexsort(pairs[::-1])
        kept = order[run_starts(pairs[0][order], pairs[1][order])]
        ids, others = pairs[0][kept], pairs[1][kept]
        roots, lowest = merge_runs(
            np.minimum, *_to_owners(slices, *merge_runs(np.minimum, ids, others))
        )
        parents[roots - first], hooked = lowest, np.append(hooked, roots - first)
        pending = hooked
        while network.total(pending.size)[0]:
            further = _fetch(slices, parents, parents[pending])
            has_jumped = further != parents[pending]
            parents[pending], pending = further, pending[has_jumped]
        ids, others = np.split(_fetch(slices, parents, np.append(ids, others)), 2)
    return parents


def _ask(slices: Slices, ids: Array, answer: Callable[[Array], Array]) -> Array:
    """What each id's owner answers. It is asked once, however often the id comes up."""
    asked, places = np.unique(ids, return_inverse=True)
    route = slices.route(asked)
    return route.answer(answer(route.send(asked)))[places]


def _fetch(slices: Slices, table: Array, ids: Array) -> Array:
    return _ask(slices, ids, lambda asked: table[asked - slices.own.start])


def _to_owners(slices: Slices, ids: Array, *columns: Array) -> list[Array]:
    route = slices.route(ids)
    return [route.send(column) for column in (ids, *columns)]
