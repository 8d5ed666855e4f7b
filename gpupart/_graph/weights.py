"""Weights as the kernels need them: integers whose sums cannot overflow, alike on every device."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._backend.arguments import Array, Csr, index_dtype
from .._backend.base import Backend
from .ranks import ALONE, Ranks

TOTAL_BITS = 59  # leaves room in an int64 for gains, which reach a few times the total
_EXACT_FLOATS = 2**53


@dataclass(frozen=True)
class IntegerWeights:
    """The caller's weights times 2**exponent, rounded. `values` is None where all are 1."""

    values: Array | None
    total: int
    exponent: int = 0
    is_rounded: bool = False


def exact_sum(backend: Backend, values: Array) -> int:
    """The sum of integers that are not negative, however large it is."""
    if values.size == 0:
        return 0
    if values.dtype.itemsize < 8 or backend.max(values) * values.size < 2**63:
        return backend.sum(values)
    return (exact_sum(backend, values >> 32) << 32) + exact_sum(backend, values & 0xFFFFFFFF)


def columns_of(backend: Backend, weights: Array | None) -> list[Array | None]:
    """Each of the vertices' weights as an array of its own."""
    if weights is None or weights.ndim == 1:
        return [weights]
    return [backend.xp.ascontiguousarray(weights[:, c]) for c in range(weights.shape[1])]


def to_integers(
    backend: Backend,
    weights: Array | None,
    count: int,
    bits: int = TOTAL_BITS,
    ranks: Ranks = ALONE,
) -> IntegerWeights:
    """Whole numbers of moderate size stay as they are; anything else is scaled to fill `bits`.

    `count` is the number of weights on all ranks together, and so is the total that of all.
    """
    if weights is None or count == 0:
        return IntegerWeights(None, count)

    def total_of(integers: Array) -> int:
        return ranks.add(exact_sum(backend, integers))

    largest = ranks.max(backend, weights)
    if weights.dtype.kind == "f" and largest < _EXACT_FLOATS:
        whole, is_exact = scale_to_integers(backend, weights, 0, index_dtype(int(largest)))
        weights = whole if all(ranks.everyones(is_exact)) else weights
        del whole
    if weights.dtype.kind == "i" and (total := total_of(weights)) < 2**bits:
        return IntegerWeights(weights, total)

    # The scale comes from an integer sum, since a float sum rounds differently on each device.
    floats = weights if weights.dtype.kind == "f" else weights.astype(np.float64)
    exponent = TOTAL_BITS - math.frexp(largest)[1] - count.bit_length()
    rough_total = count + total_of(scale_to_integers(backend, floats, exponent)[0])
    exponent += bits - rough_total.bit_length()
    values, _ = scale_to_integers(backend, floats, exponent, to_nearest=True)
    return IntegerWeights(values, total_of(values), exponent, is_rounded=True)


def scale_to_integers(
    backend: Backend,
    floats: Array,
    exponent: int,
    dtype: Any = np.int64,
    *,
    to_nearest: bool = False,
) -> tuple[Array, bool]:
    """The floats times 2**exponent, rounded down or to nearest; and whether none was rounded."""
    factors = backend.to_device(np.ldexp(1.0, [exponent // 2, exponent - exponent // 2]))
    floats, integers = backend.xp.ascontiguousarray(floats), backend.xp.empty(floats.size, dtype)
    is_inexact = backend.flag()
    backend.kernels.scale_weight(
        floats.size,
        weights=floats,
        factors=factors,
        to_nearest=to_nearest,
        integers=integers,
        is_inexact=is_inexact,
    )
    return integers, not backend.scalar(is_inexact)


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
    needs_array = edge_weights is None or max_cost > 1
    if dtype == np.int64 and vertex_weights is None and needs_array:
        # Only an array of weights tells the kernels to add up in 64 bits.
        vertex_weights = backend.xp.ones(indptr.size - 1, dtype)
    return Csr(indptr, indices, edge_weights, vertex_weights)
