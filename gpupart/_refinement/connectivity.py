"""Making parts connected: each keeps its main piece, and its neighbours absorb the others."""

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._core.partition import Partition
from .._graph.balance import Goal
from .._graph.metrics import number_pieces, weigh_columns, weigh_parts
from .._graph.subgraph import graph_of_parts


def absorb_disconnected_pieces(
    backend: Backend, graph: Csr, goal: Goal, state: Partition
) -> Partition:
    """Afterwards no part has two pieces in one component. Only the pieces go to the host."""
    piece_of, firsts = number_pieces(backend, graph, state.labels)
    parts = backend.to_host(state.labels[firsts])
    places = parts.astype(np.int64)
    if not goal.connected:
        places += goal.k * backend.to_host(number_pieces(backend, graph, None)[0][firsts]).astype(
            np.int64
        )
    if np.unique(places).size == places.size:
        return state

    is_stray = _flag_strays(backend, graph, piece_of, places)
    strays = backend.to_device(is_stray)[piece_of]
    pieces = graph_of_parts(backend, graph, piece_of, parts.size, strays)
    parts[is_stray] = -1
    backend.call("flood_labels", pieces, goal.k, parts)
    labels = backend.to_device(parts)[piece_of]
    # No vertex newly touches another part, so the boundary's flags still cover it.
    return Partition(labels, state.boundary, weigh_columns(backend, graph, labels, goal.k))


def _flag_strays(backend: Backend, graph: Csr, piece_of: Array, places: Array) -> Array:
    """In each place, all pieces but the one with a pinned vertex, or else the heaviest."""
    ranks = backend.to_host(weigh_parts(backend, piece_of, graph.vertex_weights, places.size))
    if graph.rules.pinned is not None:
        ranks[backend.to_host(piece_of[backend.flagged(graph.rules.pinned)])] = 2**62
    order = np.lexsort((-ranks, places))
    is_stray = np.zeros(places.size, np.bool_)
    is_stray[order[1:]] = places[order[1:]] == places[order[:-1]]
    return is_stray
