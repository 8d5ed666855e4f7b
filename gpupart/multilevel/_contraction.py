"""Building the coarse graph from clusters."""

from dataclasses import replace

import numpy as np

from ..backend._arguments import Array, Csr, Offsets, Rules, index_dtype
from ..backend._base import Backend
from ._matching import Clusters


def contract(backend: Backend, graph: Csr, clusters: Clusters) -> tuple[Csr, Array]:
    """The coarse graph, and each vertex's coarse vertex. The numbering keeps its locality."""
    xp, n_coarse = backend.xp, clusters.leaders.size
    members = (clusters.leaders, clusters.next)

    coarse_of = xp.empty(graph.n, np.int32)
    weights, lengths = xp.empty(n_coarse, graph.weight_dtype), xp.empty(n_coarse, np.int64)
    backend.launch("measure_cluster", n_coarse, graph, *members, coarse_of, weights, lengths)
    firsts = backend.offsets(lengths)

    table = backend.row_table(graph, keep=True)
    positions, degrees = lengths, xp.empty(n_coarse, np.int32)
    backend.launch(
        "merge_rows",
        n_coarse,
        graph,
        n_coarse,
        *members,
        coarse_of,
        firsts,
        table,
        positions,
        degrees,
    )
    del firsts

    indptr = backend.offsets(degrees, index_dtype(graph.n_entries))
    n_entries = backend.scalar(indptr[-1])
    indices, edge_weights = xp.empty(n_entries, np.int32), xp.empty(n_entries, graph.weight_dtype)
    backend.launch("pack_row", n_coarse, table, positions, Offsets(indptr), indices, edge_weights)
    rules = _coarse_rules(backend, graph.rules, clusters)
    return Csr(indptr, indices, edge_weights, weights, rules), coarse_of


def _coarse_rules(backend: Backend, rules: Rules, clusters: Clusters) -> Rules:
    """Loads add up. The rest is the leader's."""
    coarse = replace(rules, loads=None).map(lambda array: array[clusters.leaders])
    if rules.loads is None:
        return coarse
    loads = backend.xp.empty((clusters.leaders.size, rules.n_loads), rules.loads.dtype)
    backend.launch("sum_loads", len(loads), rules, clusters.leaders, clusters.next, loads)
    return replace(coarse, loads=loads)
