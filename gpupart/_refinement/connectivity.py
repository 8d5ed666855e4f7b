"""Making parts connected: each keeps its main piece, and its neighbours absorb the others."""

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._backend.distinct import distinct
from .._core.partition import Partition
from .._graph.host_copy import narrow_on_host
from .._graph.metrics import number_pieces, weigh_parts
from .._graph.subgraph import quotient_graph


def absorb_disconnected_pieces(partition: Partition) -> Partition:
    """Afterwards no part has two pieces in one component. Only the pieces go to the host."""
    problem = partition.problem
    backend, graph = problem.backend, problem.graph
    piece_of, firsts = number_pieces(backend, graph, partition.labels)
    parts = backend.to_host(partition.labels[firsts])
    places = parts.astype(np.int64)  # a part within a component
    if not problem.is_connected:
        component_of, _ = number_pieces(backend, graph, None)
        places += problem.k * backend.to_host(component_of[firsts]).astype(np.int64)
    if distinct(places).size == places.size:
        return partition

    is_extra = _flag_extra_pieces(backend, graph, piece_of, places)
    pieces = quotient_graph(
        backend, graph, piece_of, parts.size, backend.to_device(is_extra)[piece_of]
    )
    parts[is_extra] = -1
    backend.routines.flood_labels(graph=pieces, k=problem.k, labels=parts)
    # No vertex newly touches another part, so the boundary's flags still cover it.
    return Partition.of(problem, backend.to_device(parts)[piece_of], partition.boundary)


def _flag_extra_pieces(backend: Backend, graph: Csr, piece_of: Array, places: Array) -> Array:
    """In each place, all pieces but the one with a pinned vertex, or else the heaviest."""
    ranks = backend.to_host(weigh_parts(backend, piece_of, graph.vertex_weights, places.size))
    if graph.rules.pinned is not None:
        ranks[backend.to_host(piece_of[backend.flagged(graph.rules.pinned)])] = 2**62
    order = np.lexsort((-ranks, places))
    is_extra = np.zeros(places.size, np.bool_)
    is_extra[order[1:]] = places[order[1:]] == places[order[:-1]]
    return is_extra


def absorb_fragments(partition: Partition, near: Array, max_size: int) -> Partition:
    """Only the tiny pieces with one of the vertices `near`, and as far as the bounds allow."""
    problem, backend = partition.problem, partition.problem.backend
    labels, weights = backend.to_host(partition.labels), partition.part_weights
    starts = backend.to_host(near)
    absorbed = backend.host.routines.absorb_fragments(
        graph=narrow_on_host(backend.host, problem.graph),
        k=problem.k,
        starts=starts,
        n_starts=starts.size,
        max_size=max_size,
        room=problem.balance.limits - weights,
        spare=weights - np.maximum(problem.balance.floors, 1),
        labels=labels,
    )
    return (
        Partition.of(problem, backend.to_device(labels), partition.boundary)
        if absorbed
        else partition
    )
