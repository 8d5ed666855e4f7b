"""A planar embedding: each vertex's neighbours in the order in which their edges leave it."""

from dataclasses import replace

import numpy as np

from .._backend.arguments import Array, Csr
from .._backend.base import Backend
from .._graph.metrics import find_roots
from .._graph.repair import entry_rows
from .._support.errors import InputError


def embed(host: Backend, graph: Csr, coords: Array | None) -> tuple[Csr, Array]:
    """The graph with its rows in that order, and the position of each entry's reverse."""
    n, m = graph.n, graph.n_entries // 2
    if n >= 3 and m > 3 * n - 6:
        raise _not_planar(f"it has {m} edges, and {n} vertices allow at most {3 * n - 6}")
    rows = entry_rows(host, graph.indptr, graph.n_entries)
    if coords is not None and coords.shape[1] == 2:
        indices = _by_angle(graph, rows, coords)
    else:
        indices = _by_networkx(graph, rows)
    graph = replace(graph, indices=indices.astype(np.int32), edge_weights=None)
    twins = np.empty(graph.n_entries, np.int64)
    twins[host.order_entries(rows, graph.indices, n)] = host.order_entries(graph.indices, rows, n)

    has_edges = np.diff(graph.indptr) > 0
    components = host.count(
        has_edges & (find_roots(host, graph, np.zeros(n, np.int32)) == np.arange(n))
    )
    faces, expected = (
        host.routines.count_faces(graph=graph, twins=twins),
        m - host.count(has_edges) + 2 * components,
    )
    if faces != expected:
        raise InputError(
            f"the coordinates draw the graph with crossing edges, or it is not planar: they give "
            f"{faces} faces, and Euler's formula needs {expected}. Leave the coordinates out to "
            "have an embedding looked for, or use another method."
        )
    return graph, twins


def _not_planar(cause: str) -> InputError:
    return InputError(f"the graph is not planar: {cause}. Use another method.")


def _by_angle(graph: Csr, rows: Array, coords: Array) -> Array:
    steps = coords[graph.indices] - coords[rows]
    return graph.indices[np.lexsort((graph.indices, np.arctan2(steps[:, 1], steps[:, 0]), rows))]


def _by_networkx(graph: Csr, rows: Array) -> Array:
    try:
        import networkx
    except ImportError:
        raise InputError(
            "without 2-D coordinates, the method 'planar' needs NetworkX: pass coords, or install "
            "gpupart with the extra [planar]."
        ) from None
    whole = networkx.empty_graph(graph.n)
    whole.add_edges_from(zip(rows.tolist(), graph.indices.tolist(), strict=True))
    is_planar, embedding = networkx.check_planarity(whole)
    if not is_planar:
        raise _not_planar("it holds a subdivision of K5 or K3,3")
    around = (u for v in range(graph.n) for u in embedding.neighbors_cw_order(v))
    return np.fromiter(around, np.int32, graph.n_entries)
