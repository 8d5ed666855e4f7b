"""Repair: loops go, duplicates add up, and an edge takes the heavier of its two directions."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr, Offsets, index_dtype
from .._backend.base import Backend
from .weights import exact_sum


class Edges(NamedTuple):
    """Rows in CSR form, with weights in the caller's units; None where all are 1."""

    indptr: Array
    indices: Array
    weights: Array | None

    @classmethod
    def of(cls, graph: Csr) -> "Edges":
        return cls(graph.indptr, graph.indices, graph.edge_weights)

    def map(self, move: Callable[[Array], Array]) -> "Edges":
        weights = None if self.weights is None else move(self.weights)
        return Edges(move(self.indptr), move(self.indices), weights)


def entry_rows(backend: Backend, indptr: Array, n_entries: int) -> Array:
    """The row of each entry."""
    rows = backend.xp.empty(n_entries, np.int32)
    backend.kernels.expand_row(indptr.size - 1, indptr=Offsets(indptr), rows=rows)
    return rows


def without_loops(backend: Backend, edges: Edges) -> Edges:
    """For a matrix whose only flaw is its diagonal, which needs no sorting."""
    xp, n = backend.xp, edges.indptr.size - 1
    degrees = xp.empty(n, np.int32)
    backend.kernels.count_off_diagonal(
        n, indptr=Offsets(edges.indptr), indices=edges.indices, degrees=degrees
    )
    indptr = backend.offsets(degrees, edges.indptr.dtype)
    count = backend.scalar(indptr[-1])
    indices = xp.empty(count, edges.indices.dtype)
    weights = None if edges.weights is None else xp.empty(count, edges.weights.dtype)
    given = Csr(edges.indptr, edges.indices, as_words(edges.weights))
    backend.kernels.copy_off_diagonal(
        n, graph=given, indptr=Offsets(indptr), indices=indices, edge_weights=as_words(weights)
    )
    return Edges(indptr, indices, weights)


def as_words(weights: Array | None) -> Array | None:
    """Their bits as integers, for kernels that only hash or copy them."""
    return None if weights is None else weights.view(f"i{weights.dtype.itemsize}")


def symmetrise(
    backend: Backend, n: int, rows: Array, columns: Array, weights: Array | None
) -> Edges:
    """Clean, sorted rows from entries in any order."""
    xp = backend.xp
    keep = rows != columns
    rows, columns = (ends[keep].astype(np.int32, copy=False) for ends in (rows, columns))
    weights = None if weights is None else _summable(backend, weights[keep])
    n_given = rows.size
    rows, columns = xp.concatenate([rows, columns]), xp.concatenate([columns, rows])

    order = backend.order_entries(rows, columns, n)
    is_start = xp.ones(order.size + 1, np.bool_)
    backend.kernels.flag_run_start(
        order.size, order=order, rows=rows, columns=columns, starts=is_start
    )
    starts = backend.flagged(is_start, np.int64)
    merged = xp.empty(starts.size - 1, np.int64 if weights is None else weights.dtype)
    backend.kernels.merge_run(
        merged.size, starts=starts, order=order, n_given=n_given, values=weights, merged=merged
    )

    firsts = order[starts[:-1]]
    del order, starts
    indptr = xp.searchsorted(rows[firsts], xp.arange(n + 1, dtype=np.int32))
    return Edges(indptr.astype(index_dtype(merged.size)), columns[firsts], merged)


def _summable(backend: Backend, weights: Array) -> Array:
    """int64, unless they are floats or duplicates could add up past it."""
    exact = weights.dtype.kind == "i" and exact_sum(backend, weights) < 2**63
    return weights.astype(np.int64 if exact else np.float64, copy=False)
