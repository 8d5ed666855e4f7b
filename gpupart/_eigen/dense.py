"""Eigenvectors of a graph that is too small to iterate on."""

import numpy as np

from .._backend.arguments import Array
from .._graph.repair import entry_rows
from .laplacian import Eigenpairs, Eigenproblem

DENSE_VERTICES = 150


def dense_vectors(problem: Eigenproblem, count: int) -> Array:
    """The lowest `count` past the constant, of one connected graph."""
    backend, host = problem.backend, problem.backend.host
    graph = host.adopt(problem.graph)
    laplacian = np.zeros((graph.n, graph.n))
    rows = entry_rows(host, graph.indptr, graph.n_entries)
    laplacian[rows, graph.indices] = -1 if graph.edge_weights is None else -graph.edge_weights
    np.fill_diagonal(laplacian, -laplacian.sum(axis=1))
    roots = np.ones(graph.n) if problem.masses is None else np.sqrt(backend.to_host(problem.masses))
    vectors = np.linalg.eigh(laplacian / np.outer(roots, roots))[1][:, 1 : count + 1]
    return backend.to_device(np.ascontiguousarray(vectors / roots[:, None]))


def dense(problem: Eigenproblem, count: int) -> Eigenpairs:
    basis = problem.with_constant(dense_vectors(problem, count))
    return problem.eigenpairs(basis, problem.ritz(basis, count), count)
