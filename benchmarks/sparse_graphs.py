"""Graphs as SciPy matrices, from lists of edges."""

from itertools import combinations

import numpy as np
import scipy.sparse as sp


def symmetric(
    rows: np.ndarray, columns: np.ndarray, n: int, weights: np.ndarray | None = None
) -> sp.csr_array:
    """A float64 matrix with sorted int32 indices, as SciPy users usually have it.

    Without `weights` its values are 1. With them, each edge must be listed once.
    """
    ends = (rows.astype(np.int32), columns.astype(np.int32))
    values = np.ones(rows.size) if weights is None else weights.astype(np.float64)
    matrix = sp.coo_array((values, ends), shape=(n, n)).tocsr()
    matrix = (matrix + matrix.T).tocsr()
    if weights is None:
        matrix.data[:] = 1
    matrix.sort_indices()
    return matrix


def cell_edges(simplices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of each edge of each simplex."""
    pairs = combinations(range(simplices.shape[1]), 2)
    ones, others = np.concatenate([simplices[:, pair] for pair in pairs]).T
    return ones, others
