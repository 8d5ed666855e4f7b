"""Twins: adjacent vertices with the same other neighbours, such as the unknowns of one node."""

import numpy as np

from .._backend.arguments import Array, Csr, Offsets, Rules
from .._backend.base import Backend
from .._backend.segments import Segments
from .._graph.metrics import weigh_columns
from .._graph.subgraph import inner_graph

_SAMPLES = 64


def share_with_twins(backend: Backend, graph: Csr) -> float:
    """Of the vertices, from a sample."""
    found = backend.tally(1)
    backend.kernels.sample_twins(
        _SAMPLES, indptr=Offsets(graph.indptr), indices=graph.indices, n=graph.n, found=found
    )
    return float(backend.scalar(backend.totals(found)) / _SAMPLES)


def first_twins(backend: Backend, graph: Csr) -> Array:
    """The smallest of each vertex and its twins."""
    xp, n, rows = backend.xp, graph.n, {"indptr": Offsets(graph.indptr), "indices": graph.indices}
    hashes, firsts = xp.empty(n, np.int64), xp.empty(n, np.int32)
    backend.kernels.hash_neighbourhood(n, **rows, hashes=hashes)
    backend.kernels.find_first_twin(n, **rows, hashes=hashes, firsts=firsts)
    return firsts


def merge_twins(backend: Backend, graph: Csr, firsts: Array) -> tuple[Csr, Array]:
    """As `contract` for a graph with no edge weights, and without making any. One twin's row says
    all, so only that is read."""
    xp = backend.xp
    is_first = xp.zeros(graph.n, np.bool_)
    is_first[firsts] = True
    leaders, node_of = backend.flagged(is_first), backend.offsets(is_first, np.int32)[firsts]
    rows = inner_graph(backend, graph, leaders, Segments.single(backend, leaders.size))
    sums = weigh_columns(backend, graph, node_of, leaders.size).astype(graph.weight_dtype)
    weights, loads = sums[: leaders.size], None
    if graph.rules.n_loads:
        loads = xp.ascontiguousarray(sums[leaders.size :].reshape(-1, leaders.size).T)
    return Csr(rows.indptr, rows.indices, None, weights, Rules(loads)), node_of
