"""From a checked request to labels: the cases that need no method, and then the method."""

from dataclasses import replace

import numpy as np

from ._options import Options
from ._progress import Report
from ._seeds import Seeds
from .backend._arguments import Array
from .backend._base import Backend
from .graph._balance import BalanceRule
from .graph._metrics import weigh_parts
from .graph._repair import Edges, entry_rows
from .graph._weights import IntegerWeights, exact_sum, to_integers, weighted_csr
from .multilevel._driver import partition_multilevel


def solve(
    backend: Backend,
    edges: Edges,
    weights: IntegerWeights,
    rule: BalanceRule,
    options: Options,
    report: Report,
) -> tuple[Array, Array, float | None]:
    """The labels, the parts' integer weights, and the cut if it came as a by-product."""
    n, k = edges.indptr.size - 1, rule.shares.size
    if k == 1 or n == 0:
        labels = backend.xp.zeros(n, np.int32)
    elif k >= n:
        labels = _each_alone(backend, n, weights, rule)
    elif weights.total == 0:  # any labels are balanced, so even out the sizes
        labels = solve(
            backend, edges, IntegerWeights(None, n), replace(rule, whole=True), options, report
        )[0]
    elif (giants := _find_giants(backend, weights, rule)).size:
        labels = _solve_without(giants, backend, edges, weights, rule, options, report)
    else:
        edge_weights = _integer_edge_weights(backend, edges)
        graph = weighted_csr(edges.indptr, edges.indices, edge_weights, weights)
        del edge_weights
        goal = rule.goal(weights.total, unit_weights=weights.values is None)
        state = partition_multilevel(
            backend, graph, goal, options.preset, Seeds(options.seed), report
        )
        return state.labels, state.part_weights, state.cut if edges.weights is None else None
    return labels, weigh_parts(backend, labels, weights.values, k), None


def _integer_edge_weights(backend: Backend, edges: Edges) -> IntegerWeights:
    weights = edges.weights
    if weights is not None and backend.scalar(weights.min()) == backend.scalar(weights.max()):
        weights = None  # equal weights, even of zero, rank all cuts as ones do
    return to_integers(backend, weights, edges.indices.size)


def _largest_parts_first(rule: BalanceRule) -> Array:
    return np.argsort(-rule.shares, kind="stable").astype(np.int32)


def _each_alone(backend: Backend, n: int, weights: IntegerWeights, rule: BalanceRule) -> Array:
    parts = backend.to_device(_largest_parts_first(rule)[:n])
    if weights.values is None:
        return parts
    labels = backend.xp.empty(n, np.int32)
    labels[backend.xp.argsort(-weights.values, kind="stable")] = parts
    return labels


def _find_giants(backend: Backend, weights: IntegerWeights, rule: BalanceRule) -> Array:
    """The vertices too heavy for any part, once each heavier one has been given its own."""
    values = weights.values
    if (
        values is None
        or backend.scalar(values.max()) <= rule.goal(weights.total, False).limits.max()
    ):
        return np.zeros(0, np.int64)
    vertices = backend.xp.argsort(-values, kind="stable")[: rule.shares.size - 1]
    heaviest = backend.to_host(values[vertices]).astype(np.int64)
    shares = rule.shares[_largest_parts_first(rule)]
    weight_left = weights.total - np.cumsum(heaviest) + heaviest
    share_of_rest = (shares / np.cumsum(shares[::-1])[::-1])[:-1]
    fits = heaviest / (1 + rule.imbalance) <= np.ceil(weight_left * share_of_rest)
    return vertices[: int(np.append(fits, True).argmax())]


def _solve_without(
    giants: Array,
    backend: Backend,
    edges: Edges,
    weights: IntegerWeights,
    rule: BalanceRule,
    options: Options,
    report: Report,
) -> Array:
    """Each giant gets one of the largest parts, and the other parts share the rest evenly."""
    xp, n = backend.xp, edges.indptr.size - 1
    parts = _largest_parts_first(rule)
    labels, stays = xp.empty(n, np.int32), xp.ones(n, np.bool_)
    labels[giants], stays[giants] = backend.to_device(parts[: giants.size]), False
    vertices, parts = backend.flagged(stays), parts[giants.size :]

    assert weights.values is not None
    values = weights.values[vertices]
    rest = IntegerWeights(values, exact_sum(backend, values))
    rule = replace(rule, shares=rule.shares[parts] / rule.shares[parts].sum())
    inner = solve(backend, _subgraph(backend, edges, stays), rest, rule, options, report)[0]
    labels[vertices] = backend.to_device(parts)[inner]
    return labels


def _subgraph(backend: Backend, edges: Edges, stays: Array) -> Edges:
    indptr, indices, weights = edges
    kept = stays[entry_rows(backend, indptr, indices.size)] & stays[indices]
    number = backend.offsets(stays.astype(np.int32), np.int32)
    starts = backend.offsets(kept.astype(np.int32), indptr.dtype)[indptr]
    indptr = backend.xp.concatenate([starts[:-1][stays], starts[-1:]])
    weights = weights[kept] if weights is not None and backend.scalar(indptr[-1]) else None
    return Edges(indptr, number[indices[kept]], weights)
