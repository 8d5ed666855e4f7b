"""A caller's weights in the kernels' terms: integers whose sums cannot overflow."""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from .._backend.arguments import Array, Csr, Rules
from .._backend.base import Backend
from .._constraints.minconn import PENALTY
from .._core.problem import VOLUME_UNIT
from .._graph.balance import Balance, BalanceRule
from .._graph.costs import EDGE_BITS
from .._graph.outliers import capped
from .._graph.ranks import Ranks
from .._graph.repair import Edges, entry_rows
from .._graph.weights import TOTAL_BITS, IntegerWeights, exact_sum, to_integers, weighted_csr
from .options import Options

_FINE_TOTAL = 2**24  # smaller loads are scaled up to about this, so that they come out alike
_EDGE_STEPS = 32  # light edges are scaled up by this, so that a migration cost can be a part of one
_FINE_EDGE = 2**8  # a weight that is scaled to less than this has lost digits that matter
_MAX_VOLUME_COST = 2**24


class BalancedWeight(NamedTuple):
    """One column of the vertex weights, and how to balance it."""

    weights: IntegerWeights
    rule: BalanceRule

    def balance(self) -> Balance:
        return self.rule.balance(self.weights.total, unit_weights=self.weights.values is None)


def integer_graph(
    backend: Backend,
    edges: Edges,
    columns: list[BalancedWeight],
    costs: Array | None,
    options: Options,
    ranks: Ranks,
) -> tuple[Csr, int]:
    """Also the power of two by which the edge weights were scaled. `costs` are integers already.
    No column is all zeros."""
    n = edges.indptr.size - 1
    factor = 1 if costs is None else max(int(costs.max()), 1)  # the most that an edge is multiplied
    factor *= PENALTY if options.minconn else 1
    factor *= 6 + 2 * ceil(options.migration) if options.migration else 1
    bits = min(TOTAL_BITS + 1 - factor.bit_length(), TOTAL_BITS if costs is None else EDGE_BITS)
    edge_weights = _edge_weights(backend, edges, bits, options, ranks)
    if options.migration:  # each vertex's migration cost is at least 1
        edge_weights = replace(edge_weights, total=edge_weights.total + ranks.add(n))
    if len(columns) == 1:
        graph = weighted_csr(
            backend, edges.indptr, edges.indices, edge_weights, columns[0].weights, factor
        )
        return graph, edge_weights.exponent

    loads, factors = backend.xp.empty((n, len(columns)), np.int64), _load_factors(columns)
    for c, (weights, _) in enumerate(columns):
        loads[:, c] = (
            factors[c] if weights.values is None else weights.values.astype(np.int64) * factors[c]
        )
    weights = IntegerWeights(loads.sum(axis=1), integer_balance(columns).total)
    graph = weighted_csr(backend, edges.indptr, edges.indices, edge_weights, weights, factor)
    rules = Rules(loads.astype(graph.weight_dtype, copy=False))
    return replace(graph, rules=rules), edge_weights.exponent


def integer_balance(columns: list[BalancedWeight]) -> Balance:
    """Of the graph that `integer_graph` makes from these columns."""
    balances = [column.balance() for column in columns]
    if len(balances) == 1:
        return balances[0]
    factors = np.array(_load_factors(columns), np.int64)[:, None]
    rows = zip(*(balance.rows() for balance in balances), strict=True)
    return Balance.of_rows(*(np.concatenate(kind) * factors for kind in rows))


def integer_sizes(backend: Backend, sizes: Array | None) -> Array | None:
    """Scaled so that their mean is VOLUME_UNIT. Equal ones rank all partitions as none do."""
    if sizes is None or sizes.size == 0 or backend.min(sizes) == backend.max(sizes):
        return None
    scaled = sizes.astype(np.float64) * (VOLUME_UNIT * sizes.size / exact_sum(backend, sizes))
    return backend.xp.minimum(backend.xp.rint(scaled), _MAX_VOLUME_COST).astype(np.int32)


def edges_for_volume(backend: Backend, edges: Edges, costs: Array | None) -> Edges:
    """Weighted so that a small cut is a good start: cutting an edge makes both its ends send."""
    if costs is None:
        return edges._replace(weights=None)
    rows = entry_rows(backend, edges.indptr, edges.indices.size)
    return edges._replace(weights=costs[rows] + costs[edges.indices] + 1)


def _load_factors(columns: list[BalancedWeight]) -> list[int]:
    """For each load, a whole number that makes the totals alike."""
    common = max(_FINE_TOTAL, *(column.weights.total for column in columns))
    return [common // column.weights.total for column in columns]


def _are_equal(backend: Backend, weights: Array, ranks: Ranks) -> bool:
    """The first few usually settle it."""
    return all(ranks.min(backend, w) == ranks.max(backend, w) for w in (weights[:1024], weights))


def _edge_weights(
    backend: Backend, edges: Edges, bits: int, options: Options, ranks: Ranks
) -> IntegerWeights:
    xp, given, count = backend.xp, edges.weights, ranks.add(edges.indices.size)
    if given is not None and _are_equal(backend, given, ranks):
        given = None  # equal weights, even of zero, rank all cuts as ones do
    weights = to_integers(backend, given, count, bits, ranks)
    if given is not None and weights.values is not None and weights.is_rounded:
        is_coarse = ranks.min(backend, weights.values) < _FINE_EDGE
        if is_coarse and (nearer := capped(backend, given, bits, ranks)) is not None:
            weights = to_integers(backend, nearer, count, bits, ranks)
    values = weights.values
    # An edge of weight 0 still connects, and still makes two parts neighbours.
    zeros_matter = options.contiguous or options.minconn
    has_zeros = zeros_matter and values is not None and ranks.min(backend, values) == 0
    if not (has_zeros or options.migration) or count == 0:
        return weights
    steps = _EDGE_STEPS if weights.total < min(2**bits // _EDGE_STEPS, _EDGE_STEPS * count) else 1
    if values is None:
        values = xp.empty(edges.indices.size, np.int32)
        values.fill(steps)
        return IntegerWeights(values, steps * count, steps.bit_length() - 1)
    values = xp.maximum(values.astype(np.int64) * steps, 1)
    exponent = weights.exponent + steps.bit_length() - 1
    return IntegerWeights(values, ranks.add(exact_sum(backend, values)), exponent)
