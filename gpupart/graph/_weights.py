"""Weights as the kernels need them: integers whose sums cannot overflow, alike on every device."""

import math
from dataclasses import dataclass

import numpy as np

from ..backend._arguments import Array, Csr, index_dtype
from ..backend._base import Backend

TOTAL_BITS = 59  # leaves room in an int64 for gains, which reach a few times the total
_EXACT_FLOATS = 2**53


@dataclass(frozen=True)
class IntegerWeights:
    """The caller's weights times 2**exponent, rounded. `values` is None where all are 1."""

    values: Array | None
    total: int
    exponent: int = 0


def exact_sum(backend: Backend, values: Array) -> int:
    """The sum of integers that are not negative, however large it is."""
    if values.size == 0:
        return 0
    if values.dtype.itemsize < 8 or backend.scalar(values.max()) * values.size < 2**63:
        return int(backend.scalar(values.sum(dtype=np.int64)))
    return (exact_sum(backend, values >> 32) << 32) + exact_sum(backend, values & 0xFFFFFFFF)


def columns_of(backend: Backend, weights: Array | None) -> list[Array | None]:
    """Each of the vertices' weights as an array of its own."""
    if weights is None or weights.ndim == 1:
        return [weights]
    return [backend.xp.ascontiguousarray(weights[:, c]) for c in range(weights.shape[1])]


def to_integers(
    backend: Backend, weights: Array | None, count: int, bits: int = TOTAL_BITS
) -> IntegerWeights:
    """Whole numbers of moderate size stay as they are; anything else is scaled to fill `bits`."""
    if weights is None or count == 0:
        return IntegerWeights(None, count)
    xp = backend.xp
    largest = backend.scalar(weights.max())
    if weights.dtype.kind == "f" and largest < _EXACT_FLOATS:
        whole = weights.astype(index_dtype(int(largest)))
        if backend.scalar((whole == weights).all()):
            weights = whole
        del whole
    if weights.dtype.kind == "i" and (total := exact_sum(backend, weights)) < 2**bits:
        return IntegerWeights(weights, total)

    # The scale comes from an integer sum, since a float sum rounds differently on each device.
    floats = weights.astype(np.float64, copy=False)
    exponent = TOTAL_BITS - math.frexp(largest)[1] - count.bit_length()
    rough_total = count + exact_sum(backend, xp.ldexp(floats, np.int32(exponent)).astype(np.int64))
    exponent += bits - rough_total.bit_length()
    scaled = xp.ldexp(floats, np.int32(exponent))
    values = xp.rint(scaled, out=scaled).astype(np.int64)
    return IntegerWeights(values, exact_sum(backend, values), exponent)


def weighted_csr(
    backend: Backend,
    indptr: Array,
    indices: Array,
    edges: IntegerWeights,
    vertices: IntegerWeights,
    max_cost: int = 1,
) -> Csr:
    """Both kinds of weight in the narrowest type that holds both totals."""
    dtype = index_dtype(max(edges.total * max(max_cost, 1), vertices.total))
    edge_weights, vertex_weights = (
        None if weights.values is None else weights.values.astype(dtype, copy=False)
        for weights in (edges, vertices)
    )
    graph = Csr(indptr, indices, edge_weights, vertex_weights)
    if graph.weight_dtype == dtype and (dtype == np.int32 or max_cost == 1):
        return graph
    # Only an array of weights tells the kernels to add costs up in 64 bits.
    ones = backend.xp.ones(graph.n, dtype)
    return Csr(indptr, indices, edge_weights, ones if vertex_weights is None else vertex_weights)
