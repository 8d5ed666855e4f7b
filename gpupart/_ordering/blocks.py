"""A matrix of square blocks is ordered by its blocks, each of which stands for its rows."""

from typing import Any

import numpy as np

from .._backend.arguments import Array
from .._graph.sources import check_shape, is_sparse
from .._support.errors import InputError
from .dissection import Nodes


def as_blocks(matrix: Any) -> tuple[Any, int]:
    """For a BSR matrix, the pattern of its stored blocks and their side. Else the input, and 1."""
    if not (is_sparse(matrix) and getattr(matrix, "format", None) == "bsr"):
        return matrix, 1
    check_shape(matrix)
    side, other_side = matrix.blocksize
    if side != other_side or side == 1:
        return matrix, 1
    from scipy.sparse import csr_array

    arrays = np.ones(len(matrix.data), np.bool_), matrix.indices, matrix.indptr
    try:
        return csr_array(arrays, shape=(matrix.shape[0] // side,) * 2), side
    except ValueError as error:
        raise InputError(f"the block matrix is malformed: {error}.") from None


def expand_blocks(order: Array, nodes: Nodes, side: int) -> tuple[Array, Nodes]:
    rows = order[:, None] * np.int32(side) + np.arange(side, dtype=np.int32)
    first, start, stop, parent = nodes
    return rows.ravel(), Nodes(first * side, start * side, stop * side, parent)
