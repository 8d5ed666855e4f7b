"""Ghost layers and the lists that keep them up to date, for all parts at once, on the host.

A *key* is part * n + id: an entry as one part sees it.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._backend.distinct import distinct
from .._graph.metrics import cut_entries
from .._graph.repair import Edges
from .lists import Lists
from .polyhedra import take_lists
from .subdomains import Decomposition, Subdomain


def expand(lists: Lists, keys: Array, n_items: int) -> Array:
    """The keys of the items in the keys' lists, each once."""
    parts, rows = np.divmod(keys, max(lists.n, 1))
    indptr, items = take_lists(lists.indptr, lists.items, rows)
    return distinct(np.repeat(parts * n_items, np.diff(indptr)) + items)


def grow_layers(
    labels: Array, first: Array, step: Callable[[Array], Array], layers: int
) -> tuple[Array, Array]:
    """The ghosts' keys and layers. `first` covers the first layer; `step` leads to the next."""
    found: list[Array] = []
    while len(found) < layers and (not found or found[-1].size):
        keys = step(found[-1]) if found else first
        keys = keys[labels[keys % max(labels.size, 1)] != keys // max(labels.size, 1)]
        for earlier in found[-2:]:
            keys = keys[~np.isin(keys, earlier, assume_unique=True)]
        found.append(keys)
    depths = np.repeat(np.arange(1, len(found) + 1, dtype=np.int32), [k.size for k in found])
    return np.concatenate([np.zeros(0, np.int64), *found]), depths


def layers_along(host: Backend, edges: Edges, labels: Array, layers: int) -> tuple[Array, Array]:
    """The same for a graph's vertices."""
    cut, rows = cut_entries(host, edges, labels), Lists(edges.indptr, edges.indices)
    first = distinct(labels[cut.vertices].astype(np.int64) * rows.n + cut.neighbours)
    return grow_layers(labels, first, lambda keys: expand(rows, keys, rows.n), layers)


def link_parts(host: Backend, labels: Array, k: int, keys: Array, layers: Array) -> Decomposition:
    """The subdomains that have these ghosts."""
    n, result = labels.size, Decomposition()
    result.perm = host.order_keys(labels, k).astype(np.int32)
    result.offsets = host.offsets(np.bincount(labels, minlength=k).astype(np.int64))
    result.iperm = np.empty(n, np.int32)
    result.iperm[result.perm] = np.arange(n, dtype=np.int32)

    parts, ids = np.divmod(keys, max(n, 1))
    order = np.argsort(parts * n + result.iperm[ids], kind="stable")
    parts, ids, layers = parts[order], ids[order].astype(np.int32), layers[order]
    owners, bounds = labels[ids], np.searchsorted(parts, np.arange(k + 1))
    sent = (result.iperm[ids] - result.offsets[owners]).astype(np.int32)
    received = (np.arange(ids.size) + (np.diff(result.offsets) - bounds[:-1])[parts]).astype(
        np.int32
    )
    for part, (owned, own) in enumerate(
        zip(pairwise(result.offsets), pairwise(bounds), strict=True)
    ):
        ghosts = slice(*own)
        result.append(
            Subdomain(
                part=part,
                owned=result.perm[slice(*owned)],
                ghosts=ids[ghosts],
                ghost_owners=owners[ghosts],
                ghost_layers=layers[ghosts],
                send={},
                recv={},
            )
        )
    starts = np.flatnonzero(np.diff(parts * k + owners, prepend=-1)).tolist()
    for first, last in pairwise([*starts, ids.size]):
        part, owner = int(parts[first]), int(owners[first])
        result[part].recv[owner], result[owner].send[part] = received[first:last], sent[first:last]
    return result
