"""Taking the edges out of sparse matrices, edge lists and NetworkX graphs, for validation."""

import sys
from numbers import Real
from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._backend.base import Backend
from .._support.errors import InputError
from . import checks
from .foreign import Entries, entries_of, is_foreign_matrix
from .repair import Edges
from .validation import Values, out_of_range, validate_csr, validate_pairs

_PATTERN_ADVICE = ": to partition the pattern, pass Graph.from_sparse(A, weighted=False)"


def is_sparse(value: Any) -> bool:
    """Whether it is a sparse matrix of any library that we know, without importing one."""
    if isinstance(value, Entries) or is_foreign_matrix(value):
        return True
    modules = (sys.modules.get(name) for name in ("scipy.sparse", "cupyx.scipy.sparse"))
    return any(module is not None and module.issparse(value) for module in modules)


def is_networkx(value: Any) -> bool:
    networkx = sys.modules.get("networkx")
    return networkx is not None and isinstance(value, networkx.Graph)


def readable_matrix(matrix: Any) -> Any:
    """A square matrix in CSR, CSC or COO form."""
    if not is_sparse(matrix):
        raise InputError(
            f"the matrix is a {type(matrix).__name__}, but must be a SciPy or CuPy sparse matrix, "
            "or PyTorch's or PETSc's: wrap a dense one in scipy.sparse.csr_array."
        )
    matrix = entries_of(matrix) if is_foreign_matrix(matrix) else matrix
    check_shape(matrix)
    if matrix.format in ("csr", "csc", "coo"):
        return matrix
    if matrix.format != "bsr":
        return matrix.tocoo()
    try:
        matrix = matrix.copy()
        matrix.check_format(full_check=True)  # SciPy converts blocks without looking
    except ValueError as error:
        raise InputError(f"the block matrix is malformed: {error}.") from None
    matrix = matrix.tocoo()
    matrix.eliminate_zeros()  # they only pad the blocks
    return matrix


def check_shape(matrix: Any) -> None:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"the matrix has shape {matrix.shape}, but a graph's must be square: for the graph of "
            "its rows, pass A @ A.T."
        )
    checks.as_count("the number of vertices", matrix.shape[0])


def matrix_edges(backend: Backend, matrix: Any, weighted: bool) -> Edges:
    n = int(matrix.shape[0])
    values = Values(matrix.data, "the matrix", _PATTERN_ADVICE, pattern_only=not weighted)
    if matrix.format == "coo":
        rows, columns = (
            checks.as_ids(backend, name, getattr(matrix, name)) for name in ("row", "col")
        )
        if rows.size != columns.size:
            raise InputError(f"the matrix has {rows.size} row and {columns.size} column indices.")
        checks.check_range(backend, "row", rows, n, out_of_range(n))
        checks.check_range(backend, "col", columns, n, out_of_range(n))
        return validate_pairs(backend, n, rows, columns, values)
    if matrix.indptr.size != n + 1:
        raise InputError(f"indptr has {matrix.indptr.size} entries, but {n} rows need {n + 1}.")
    # Repair treats both directions alike, so columns serve as rows.
    return validate_csr(backend, matrix.indptr, matrix.indices, values)


def listed_edges(backend: Backend, edges: Array, n_vertices: Any, edge_weights: Any) -> Edges:
    if edges.size == 0 and edges.shape in ((0,), (0, 2)):
        edges = backend.xp.zeros((0, 2), np.int32)
    if edges.ndim != 2 or edges.shape[1] != 2:
        is_index = edges.ndim == 2 and edges.shape[0] == 2
        advice = ": pass its transpose, or use from_edge_index" if is_index else ""
        raise InputError(f"edges has shape {edges.shape}, but must have shape (m, 2){advice}.")
    return _pairs(backend, "edges", edges, 1, n_vertices, edge_weights)


def indexed_edges(backend: Backend, index: Array, n_vertices: Any, edge_weights: Any) -> Edges:
    if index.ndim != 2 or index.shape[0] != 2:
        advice = ": use from_edges" if index.ndim == 2 and index.shape[1] == 2 else ""
        raise InputError(f"edge_index has shape {index.shape}, but must have shape (2, m){advice}.")
    return _pairs(backend, "edge_index", index, 0, n_vertices, edge_weights)


def _pairs(
    backend: Backend, name: str, edges: Array, axis: int, n_vertices: Any, edge_weights: Any
) -> Edges:
    """An edge's two ends lie along `axis`."""
    edges = checks.as_ids(backend, name, edges, ndim=2)
    if n_vertices is None:
        largest = max(backend.max(edges), -1) if edges.size else -1
        n = checks.as_count(f"the largest vertex in {name}, plus one,", largest + 1)
    else:
        n = checks.as_count("n_vertices", n_vertices)
    checks.check_range(backend, name, edges, n, out_of_range(n))
    tails, heads = (edges[:, 0], edges[:, 1]) if axis else (edges[0], edges[1])
    return validate_pairs(backend, n, tails, heads, Values(edge_weights))


def networkx_arrays(graph: Any, weight: str | None) -> tuple[Array, Array | None]:
    """The edges, with vertices numbered in the order of `graph.nodes`, and their weights."""
    if not is_networkx(graph):
        raise InputError(f"the graph is a {type(graph).__name__}, but must be a NetworkX graph.")
    number = {node: i for i, node in enumerate(graph)}
    pairs, weights = [], []
    for u, v, attributes in graph.edges(data=True):
        value = 1 if weight is None or u == v else attributes.get(weight, 1)
        if not isinstance(value, Real | np.bool_) or not 0 <= float(value) < np.inf:
            raise InputError(
                f"the edge ({u!r}, {v!r}) has {weight}={value!r}, but edge weights must be real, "
                "finite and not negative: to ignore them, pass Graph.from_networkx(G, weight=None)."
            )
        pairs.append((number[u], number[v]))
        weights.append(value)
    array = np.array(weights)
    return np.array(pairs, np.int64), array.astype(float) if array.dtype == object else array
